import { stat } from "node:fs/promises";
import type { Workspace } from "../../duckdb/workspace.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions, FileSplit, SourceFile } from "../../plan/files.ts";
import { joinChunks } from "../../storage/reading.ts";
import { bufferOf } from "../../values/bytes.ts";
import { CODEC_SIGNATURES, type StreamCodec } from "../codecs/signatures.ts";
import { decompress } from "../codecs/stream-codecs.ts";
import { pathInPlace, writeScratchFile } from "../duckdb/local-files.ts";
import { asFileError, corruptFileError } from "../errors.ts";
import { MAX_RECORD_BYTES, recordTooLong } from "../limits.ts";
import { stringOption } from "../options.ts";
import { SMALL_FILE_BYTES } from "../scan/splits.ts";
import {
  checkEncoding,
  decodeAs,
  decodeUtf8,
  decodeUtf8OrWindows1252,
  detectEncoding,
  encodingOption,
  isAsciiCompatible,
  UTF_8,
  type Utf8Repairer,
} from "./encodings.ts";
import type { LocalText } from "./local-text.ts";

export const LF = 0x0a;
export const CR = 0x0d;

const UTF_8_BOM = Buffer.from("\ufeff");
/** Past this offset, a message gives a byte position. Counting lines would mean reading too much of the file again. */
const MAX_LINE_COUNT_BYTES = 256 * 1024 * 1024;

const NOT_TEXT: readonly (readonly [magic: RegExp, what: string])[] = [
  [/^504b0304/, "a ZIP archive or an Excel workbook. Unpack it, or save it as CSV"],
  [/^d0cf11e0/, "an Excel workbook. Save it as CSV"],
  [/^5041523115/, "Parquet. Read it as that"],
  [/^4f626a01/, "Avro. Read it as that"],
];

/** The frames of the `lz4` command, of Snappy's own tools and of snappy-java. Hadoop reads none of them either. */
const OTHER_FRAMINGS = /^(04224d18|ff060000734e61507059|82534e4150505900)/;

export type ByteRange = Pick<FileSplit, "start" | "end">;

/** A text file in any supported compression and encoding. Only a `splittable` file can be read in ranges. */
export class TextFile {
  readonly file: SourceFile;
  readonly #workspace: Workspace;
  readonly #first: Buffer;
  readonly #codec: StreamCodec | undefined;
  readonly #declared: string | undefined;
  /** Bytes that can end a record. The brace ends an object in a JSON document that is all one line. */
  readonly #recordEnds: readonly number[];
  #encoding = UTF_8;
  #bomBytes = 0;

  private constructor(file: SourceFile, first: Buffer, options: FileOptions, workspace: Workspace) {
    this.file = file;
    this.#first = first;
    this.#declared = encodingOption(options);
    this.#recordEnds = [LF, CR, ...Buffer.from(`}${stringOption(options, "lineSep") ?? ""}`)];
    this.#workspace = workspace;
    this.#codec = codecOf(file.url, first.toString("hex", 0, 10));
  }

  static async open(file: SourceFile, options: FileOptions, workspace: Workspace): Promise<TextFile> {
    const declared = encodingOption(options);
    await checkEncoding(declared);
    const first = await workspace.storage.read(file.url, {
      start: 0,
      end: Math.min(file.size, SMALL_FILE_BYTES),
      version: file.version,
    });
    const opened = new TextFile(file, bufferOf(first), options, workspace);
    const head = opened.#codec ? await opened.#decompressedHead() : opened.#first;
    ({ encoding: opened.#encoding, bomBytes: opened.#bomBytes } = detectEncoding(head, declared));
    return opened;
  }

  get whole(): ByteRange {
    return { start: 0, end: this.file.size };
  }

  get splittable(): boolean {
    return !this.#codec && isAsciiCompatible(this.#encoding);
  }

  /** Where the text begins, after any byte-order mark. */
  get textStart(): number {
    return this.#bomBytes;
  }

  /** Yields the range's bytes, decompressed and without the byte-order mark. */
  async *bytes({ start, end }: ByteRange): AsyncIterable<Uint8Array> {
    if (!this.#codec) return yield* this.#rawBytes(Math.max(start, this.#bomBytes), end);
    let skip = this.#bomBytes;
    let sinceBreak = 0;
    try {
      for await (const chunk of decompress(this.#codec, this.#rawBytes(start, end))) {
        // DuckDB also refuses long lines, but by then a small compressed file could have filled the disk.
        sinceBreak = this.#recordEnds.some((byte) => chunk.includes(byte)) ? 0 : sinceBreak + chunk.length;
        if (sinceBreak > MAX_RECORD_BYTES) throw recordTooLong(this.file.url);
        if (chunk.length > skip) yield chunk.subarray(skip);
        skip = Math.max(0, skip - chunk.length);
      }
    } catch (error) {
      throw asFileError(this.file.url, error);
    }
  }

  text(range: ByteRange, warns = true): AsyncIterable<string> {
    if (this.#encoding !== UTF_8) return decodeAs(this.#encoding, this.bytes(range));
    return decodeUtf8(this.bytes(range), this.repairer(warns));
  }

  /** Yields the range as UTF-8. The invalid bytes of a UTF-8 file are left in place. */
  async *utf8Bytes(range: ByteRange): AsyncIterable<Uint8Array> {
    if (this.#encoding === UTF_8) return yield* this.bytes(range);
    for await (const text of this.text(range)) yield Buffer.from(text);
  }

  /** The result does not keep the file's first bytes in memory. */
  repairer(warns = true): Utf8Repairer {
    const isDeclared = this.#declared !== undefined || this.#bomBytes > 0;
    return utf8Repairer(this.file.url, isDeclared, warns ? this.#workspace : undefined);
  }

  /** Returns the first `length` characters, and whether they are the whole file. */
  async head(length: number): Promise<{ text: string; complete: boolean }> {
    let text = "";
    for await (const chunk of this.text(this.whole, false)) {
      text += chunk;
      if (text.length > length) return { text: text.slice(0, length), complete: false };
    }
    return { text, complete: true };
  }

  /**
   * Returns the path of a local UTF-8 file that holds the range, which is the file itself where possible. Invalid UTF-8
   * is left in place, so that DuckDB fails on it.
   */
  async toLocalFile(range: ByteRange): Promise<string> {
    if (this.#encoding !== UTF_8) return writeScratchFile(this.text(range), this.#workspace);
    const path = range.start === 0 && range.end === this.file.size ? await this.pathInPlace() : undefined;
    if (path === undefined) return writeScratchFile(protectLeadingBom(this.bytes(range)), this.#workspace);
    this.countReadInPlace();
    return path;
  }

  /** A path at which DuckDB can read the text without a copy, if there is one. */
  async pathInPlace(): Promise<string | undefined> {
    const isAsStored = !this.#codec && this.#bomBytes === 0 && this.#encoding === UTF_8;
    return isAsStored ? pathInPlace(this.file, this.#workspace) : undefined;
  }

  countReadInPlace(): void {
    this.#workspace.countRead(this.file.size - this.#first.length);
  }

  /** Makes the range readable without waiting: in memory if it is small and `mayHold`, in place, or in a scratch file. */
  async toLocalText(range: ByteRange, mayHold: boolean): Promise<LocalText> {
    return { url: this.file.url, source: await this.#localSource(range, mayHold), repair: this.repairer() };
  }

  async #localSource(range: ByteRange, mayHold: boolean): Promise<LocalText["source"]> {
    const [start, end] = [Math.min(Math.max(range.start, this.#bomBytes), range.end), range.end];
    const isAsStored = !this.#codec && this.#encoding === UTF_8;
    if (isAsStored && mayHold && end <= this.#first.length) return this.#first.subarray(start, end);
    const inPlace = isAsStored ? await pathInPlace(this.file, this.#workspace) : undefined;
    if (inPlace !== undefined) {
      this.#workspace.countRead(Math.max(0, end - Math.max(start, this.#first.length)));
      return { path: inPlace, start, end };
    }
    const path = await writeScratchFile(this.utf8Bytes(range), this.#workspace);
    return { path, start: 0, end: (await stat(path)).size };
  }

  /**
   * Moves both ends of the range forward to a line start. Adjacent ranges agree, because both search from the same
   * offset.
   */
  async alignToLines({ start, end }: ByteRange): Promise<ByteRange> {
    const from = await this.#lineStartFrom(start);
    return { start: from, end: from >= end ? from : await this.#lineStartFrom(end) };
  }

  /** Describes a line's location for a message. `line` counts from 0 at the offset `start`. */
  async describeLine(start: number, line: number): Promise<string> {
    if (start > MAX_LINE_COUNT_BYTES) return `${this.file.url}, line ${line + 1} after byte ${start}`;
    let before = 0;
    let previous = 0;
    for await (const chunk of this.#rawBytes(0, start)) {
      for (let at = chunk.indexOf(CR); at >= 0; at = chunk.indexOf(CR, at + 1)) before++;
      for (let at = chunk.indexOf(LF); at >= 0; at = chunk.indexOf(LF, at + 1))
        if ((chunk[at - 1] ?? previous) !== CR) before++;
      previous = chunk.at(-1)!;
    }
    return `${this.file.url}, line ${before + line + 1}`;
  }

  async #decompressedHead(): Promise<Buffer> {
    let head = Buffer.alloc(0);
    for await (const chunk of this.bytes(this.whole)) {
      head = Buffer.concat([head, chunk.subarray(0, 1024)]);
      if (head.length >= 1024) break;
    }
    return head;
  }

  async #lineStartFrom(offset: number): Promise<number> {
    const { size, url } = this.file;
    if (offset === 0 || offset >= size) return offset;
    // Each window has one extra byte, to see whether LF follows CR.
    for (let start = offset - 1, step = 4096; start < size; start += step, step *= 4) {
      if (start - offset > MAX_RECORD_BYTES) throw recordTooLong(url);
      const window = await joinChunks(this.#rawBytes(start, Math.min(size, start + step + 1)));
      const found = [LF, CR].map((byte) => window.indexOf(byte)).filter((index) => index >= 0 && index < step);
      const index = Math.min(...found);
      if (found.length > 0) return start + index + (window[index] === CR && window[index + 1] === LF ? 2 : 1);
    }
    return size;
  }

  async *#rawBytes(start: number, end: number): AsyncIterable<Uint8Array> {
    const known = Math.min(end, this.#first.length);
    if (start < known) yield this.#first.subarray(start, known);
    const { url, version } = this.file;
    if (Math.max(start, known) < end)
      yield* this.#workspace.storage.stream(url, { start: Math.max(start, known), end, version });
  }
}

function utf8Repairer(url: string, isDeclared: boolean, workspace: Workspace | undefined): Utf8Repairer {
  return (bytes) => {
    const outcome = isDeclared ? "replaced with \ufffd" : "read as Windows-1252";
    workspace?.warn(
      `${url} has bytes that are not UTF-8. They were ${outcome}. The option \`encoding\` names another encoding.`,
    );
    return isDeclared ? bytes.toString() : decodeUtf8OrWindows1252(bytes);
  };
}

function codecOf(url: string, start: string): StreamCodec | undefined {
  const found = CODEC_SIGNATURES.find(({ magic }) => magic?.test(start));
  if (found) return found.codec;
  const named = CODEC_SIGNATURES.find(({ extension }) => extension.test(url));
  if (named?.magic) throw corruptFileError(url, `it does not begin as ${named.codec} data does`);
  // A text file can also begin with "ORC", so the extension must agree.
  const isOrc = start.startsWith("4f5243") && /\.orc$/i.test(url);
  const what = isOrc ? "ORC. Read it as that" : NOT_TEXT.find(([magic]) => magic.test(start))?.[1];
  if (what) throw new FavillaError("FAILED_READ_FILE", `The file ${url} is not text but ${what}.`);
  if (!/\.lzo(_deflate)?$/i.test(url) && !OTHER_FRAMINGS.test(start)) return named?.codec;
  throw new FavillaError(
    "UNSUPPORTED_FEATURE",
    `The compression of ${url} is not supported. Text may use gzip, bzip2, zstd, xz, or Hadoop's deflate, snappy or lz4.`,
  );
}

/** DuckDB drops U+FEFF at the start of a file. At the start of a later split it is data, so this doubles it. */
async function* protectLeadingBom(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let isFirst = true;
  for await (const chunk of chunks) {
    if (isFirst && UTF_8_BOM.equals(chunk.subarray(0, UTF_8_BOM.length))) yield UTF_8_BOM;
    isFirst = false;
    yield chunk;
  }
}
