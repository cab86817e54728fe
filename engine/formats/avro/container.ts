import { crc32 } from "node:zlib";
import { unsupported } from "../../plan/errors.ts";
import type { SourceFile } from "../../plan/files.ts";
import type { Storage } from "../../storage/storage.ts";
import { ByteReader } from "../codecs/bytes.ts";
import { inflateBlock } from "../codecs/deflate.ts";
import { decompressSnappy } from "../codecs/snappy.ts";
import { decompress } from "../codecs/stream-codecs.ts";
import { decompressZstd, prepareZstd } from "../codecs/zstd.ts";
import { checkBlockSize, MAX_BLOCK_BYTES } from "../limits.ts";
import { readCount } from "./primitives.ts";

export const MAGIC = Buffer.from("Obj\u0001");
export const SYNC_BYTES = 16;

const MAX_VARINT_BYTES = 10;
const HEADER_WINDOW = 16 * 1024;
const DATA_WINDOW = 4 * 1024 * 1024;

/** Reads a file sequentially, one buffered window at a time. Large read-ahead stops at `readAheadEnd`. */
class Cursor {
  position: number;
  readonly #file: SourceFile;
  readonly #storage: Storage;
  readonly #readAheadEnd: number;
  #window: Buffer = Buffer.alloc(0);

  constructor(file: SourceFile, storage: Storage, position: number, readAheadEnd: number) {
    this.#file = file;
    this.#storage = storage;
    this.position = position;
    this.#readAheadEnd = readAheadEnd;
  }

  /** Returns the buffered bytes from the current position: at least `length`, unless the file ends first. */
  async peek(length: number): Promise<Buffer> {
    const { url, size, version } = this.#file;
    const start = this.position + this.#window.length;
    if (this.#window.length < length && start < size) {
      const ahead = Math.max(start + HEADER_WINDOW, Math.min(start + DATA_WINDOW, this.#readAheadEnd));
      const end = Math.min(size, Math.max(this.position + length, ahead));
      this.#window = Buffer.concat([this.#window, await this.#storage.read(url, { start, end, version })]);
    }
    return this.#window;
  }

  async take(length: number): Promise<Buffer> {
    if (length < 0 || this.position + length > this.#file.size) throw new Error("it ends in the middle of a block");
    checkBlockSize(this.#file.url, length);
    const window = await this.peek(length);
    this.#window = window.subarray(length);
    this.position += length;
    return window.subarray(0, length);
  }

  async count(): Promise<number> {
    const length =
      (await this.peek(MAX_VARINT_BYTES)).subarray(0, MAX_VARINT_BYTES).findIndex((byte) => byte < 128) + 1;
    return readCount(new ByteReader([await this.take(length)]));
  }
}

interface Header {
  readonly metadata: ReadonlyMap<string, string>;
  readonly sync: Buffer;
  /** The offset of the first sync marker. */
  readonly end: number;
}

export async function readHeader(file: SourceFile, storage: Storage): Promise<Header> {
  const cursor = new Cursor(file, storage, 0, 0);
  if (!MAGIC.equals((await cursor.peek(MAGIC.length)).subarray(0, MAGIC.length)))
    throw new Error("it does not begin as an Avro file does");
  await cursor.take(MAGIC.length);
  const text = async (): Promise<string> => (await cursor.take(await cursor.count())).toString();
  const metadata = new Map<string, string>();
  for (let count = await cursor.count(); count !== 0; count = await cursor.count()) {
    if (count < 0) await cursor.count();
    for (let left = Math.abs(count); left > 0; left--) metadata.set(await text(), await text());
  }
  return { metadata, end: cursor.position, sync: Buffer.from(await cursor.take(SYNC_BYTES)) };
}

interface Block {
  readonly rows: number;
  /** The bytes that it holds in memory. */
  readonly size: number;
  decompressed(): Uint8Array;
}

const DECOMPRESSORS: Readonly<Record<string, (stored: Buffer, maxBytes: number) => Uint8Array>> = {
  null: (stored) => stored,
  deflate: inflateBlock,
  zstandard: decompressZstd,
  snappy(stored, maxBytes) {
    const bytes = decompressSnappy(stored.subarray(0, -4), maxBytes);
    if (crc32(bytes) !== stored.readUInt32BE(stored.length - 4)) throw new Error("a block's checksum is wrong");
    return bytes;
  },
};

/** The blocks whose preceding sync marker begins in the range. */
export async function* readBlocks(
  file: SourceFile,
  header: Header,
  range: { start: number; end: number },
  storage: Storage,
): AsyncIterable<Block> {
  const codec = header.metadata.get("avro.codec") ?? "null";
  if (codec === "zstandard") await prepareZstd(file.size);
  const cursor = new Cursor(file, storage, Math.max(range.start, header.end), range.end);
  while (cursor.position < range.end) {
    const window = await cursor.peek(2 * SYNC_BYTES);
    const found = window.indexOf(header.sync);
    if (found < 0 && window.length < 2 * SYNC_BYTES) return;
    await cursor.take(found < 0 ? window.length - SYNC_BYTES : found);
    if (found >= 0) break;
  }

  while (cursor.position < range.end && cursor.position + SYNC_BYTES < file.size) {
    await cursor.take(SYNC_BYTES);
    const rows = await cursor.count();
    const stored = await cursor.take(await cursor.count());
    if (rows < 0 || !header.sync.equals((await cursor.peek(SYNC_BYTES)).subarray(0, SYNC_BYTES))) {
      throw new Error("a block does not end with the sync marker");
    }
    yield { rows, ...(await contentOf(codec, stored, file.url)) };
  }
}

/** The decoders of bzip2 and xz are asynchronous, so they run at once. The others run when the rows are needed. */
async function contentOf(codec: string, stored: Buffer, url: string): Promise<Omit<Block, "rows">> {
  if (Object.hasOwn(DECOMPRESSORS, codec))
    return { size: stored.length, decompressed: () => DECOMPRESSORS[codec]!(stored, MAX_BLOCK_BYTES) };
  if (codec !== "bzip2" && codec !== "xz") throw unsupported(`The Avro codec \`${codec}\` of ${url}`);
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of decompress(codec, [stored])) {
    size += chunk.length;
    checkBlockSize(url, size);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  return { size, decompressed: () => bytes };
}
