import { isUtf8 } from "node:buffer";
import type { FileOptions } from "../../plan/files.ts";
import { bufferOf } from "../../values/bytes.ts";
import { invalidOption, stringOption } from "../options.ts";

export const ENCODING_OPTIONS = ["encoding", "charset"];
export const UTF_8 = "utf-8";

type Iconv = typeof import("iconv-lite");

export async function loadIconv(): Promise<Iconv> {
  return (await import("iconv-lite")).default;
}

/** The encoding that the options name, in lower case. */
export function encodingOption(options: FileOptions): string | undefined {
  const name = (stringOption(options, "encoding") ?? stringOption(options, "charset"))?.toLowerCase();
  return name === "utf8" ? UTF_8 : name;
}

export async function checkEncoding(name: string | undefined): Promise<void> {
  if (name === undefined || name === UTF_8 || (await loadIconv()).encodingExists(name)) return;
  throw invalidOption("encoding", name, "the name of an encoding, such as UTF-8, UTF-16 or windows-1252");
}

/** Whether every byte below 128 is its ASCII character, so that a file can be split without decoding it. */
export function isAsciiCompatible(encoding: string): boolean {
  return /^(utf-8|(us-)?ascii|latin-?\d|iso[-_]?8859[-_]?\d+|(windows-?|cp)125\d|koi8-?[ru])$/.test(encoding);
}

const BYTE_ORDER_MARKS = [
  ["efbbbf", UTF_8],
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

/** A byte-order mark overrides the option. With neither, the zero bytes in ASCII characters identify UTF-16. */
export function detectEncoding(head: Buffer, given: string | undefined): { encoding: string; bomBytes: number } {
  const start = head.toString("hex", 0, 4);
  const [mark, marked] = BYTE_ORDER_MARKS.find(([bytes]) => start.startsWith(bytes)) ?? [];
  if (mark) return { encoding: marked, bomBytes: mark.length / 2 };
  if (given !== undefined) return { encoding: given, bomBytes: 0 };

  const sample = head.subarray(0, 1024);
  if (!sample.includes(0)) return { encoding: UTF_8, bomBytes: 0 };
  const zeros = [0, 1].map((parity) => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length);
  const isWide = (side: number): boolean =>
    zeros[side]! >= Math.max(2, sample.length / 8) && zeros[1 - side]! * 8 < zeros[side]!;
  return { encoding: isWide(1) ? "utf-16le" : isWide(0) ? "utf-16be" : UTF_8, bomBytes: 0 };
}

/** Decodes bytes that are not valid UTF-8. */
export type Utf8Repairer = (bytes: Buffer) => string;

const NO_BYTES = Buffer.alloc(0);

/** Turns chunks of bytes into chunks of valid UTF-8. A run of non-ASCII bytes is never split between chunks. */
export class Utf8Checker {
  readonly #repair: Utf8Repairer;
  #pending: Uint8Array[] = [];

  constructor(repair: Utf8Repairer) {
    this.#repair = repair;
  }

  /** The result may be a part of `chunk`. Nothing else refers to `chunk` afterwards. */
  push(chunk: Uint8Array): Buffer {
    let end = chunk.length;
    while (end > 0 && chunk[end - 1]! >= 0x80) end--;
    const complete = end > 0 ? this.#afterPending(bufferOf(chunk.subarray(0, end))) : NO_BYTES;
    if (end < chunk.length) this.#pending.push(Buffer.from(chunk.subarray(end)));
    return complete;
  }

  flush(): Buffer {
    return this.#afterPending(NO_BYTES);
  }

  #afterPending(bytes: Buffer): Buffer {
    const all = this.#pending.length === 0 ? bytes : Buffer.concat([...this.#pending, bytes]);
    this.#pending = [];
    return isUtf8(all) ? all : Buffer.from(this.#repair(all));
  }
}

export async function* decodeUtf8(chunks: AsyncIterable<Uint8Array>, repair: Utf8Repairer): AsyncIterable<string> {
  const checker = new Utf8Checker(repair);
  for await (const chunk of chunks) {
    const bytes = checker.push(chunk);
    if (bytes.length > 0) yield bytes.toString();
  }
  const rest = checker.flush();
  if (rest.length > 0) yield rest.toString();
}

/** The characters from 0x80 to 0x9f. The later ones are those of Latin-1. */
const WINDOWS_1252 = "€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";

/**
 * Decodes each run of non-ASCII bytes as UTF-8 if it is valid, and otherwise as Windows-1252. Deciding for each run,
 * and not for the whole file, gives the same text wherever the file is split.
 */
export function decodeUtf8OrWindows1252(bytes: Buffer): string {
  return bytes.toString("latin1").replace(/[\x80-\xff]+/g, (run) => {
    const runBytes = Buffer.from(run, "latin1");
    if (isUtf8(runBytes)) return runBytes.toString();
    return run.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252[character.charCodeAt(0) - 0x80]!);
  });
}

export async function* decodeAs(encoding: string, chunks: AsyncIterable<Uint8Array>): AsyncIterable<string> {
  const decoder = (await loadIconv()).getDecoder(encoding as "utf8", { stripBOM: false });
  // A trailing high surrogate is held back for the next chunk, because each chunk is encoded as UTF-8 on its own.
  let pending = "";
  for await (const chunk of chunks) {
    const text = pending + decoder.write(bufferOf(chunk));
    pending = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    yield text.slice(0, text.length - pending.length);
  }
  yield pending + (decoder.end() ?? "");
}
