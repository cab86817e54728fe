import { crc32 } from "node:zlib";
import { unsupported } from "../../plan/errors.ts";
import type { SourceFile } from "../../plan/files.ts";
import { mapAhead } from "../../storage/concurrency.ts";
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

interface Block<Bytes> {
  readonly rows: number;
  readonly bytes: Bytes;
}

/** The blocks whose preceding sync marker begins in the range, decompressed. */
export async function* readBlocks(
  file: SourceFile,
  header: Header,
  range: { start: number; end: number },
  storage: Storage,
): AsyncIterable<Block<Uint8Array>> {
  const codec = header.metadata.get("avro.codec") ?? "null";
  if (codec === "zstandard") await prepareZstd(file.size);
  // Only deflate runs on other threads. A block may be large, so few are decompressed ahead.
  yield* mapAhead(storedBlocks(file, header, range, storage), codec === "deflate" ? 3 : 1, async ({ rows, bytes }) => ({
    rows,
    bytes: await decompressBlock(codec, bytes, file.url),
  }));
}

async function* storedBlocks(
  file: SourceFile,
  header: Header,
  range: { start: number; end: number },
  storage: Storage,
): AsyncIterable<Block<Buffer>> {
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
    yield { rows, bytes: stored };
  }
}

async function decompressBlock(codec: string, stored: Buffer, url: string): Promise<Uint8Array> {
  switch (codec) {
    case "null":
      return stored;
    case "deflate":
      return inflateBlock(stored, MAX_BLOCK_BYTES);
    case "zstandard":
      return decompressZstd(stored, MAX_BLOCK_BYTES);
    case "snappy": {
      const bytes = decompressSnappy(stored.subarray(0, -4), MAX_BLOCK_BYTES);
      if (crc32(bytes) !== stored.readUInt32BE(stored.length - 4)) throw new Error("a block's checksum is wrong");
      return bytes;
    }
    case "bzip2":
    case "xz": {
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of decompress(codec, [stored])) {
        size += chunk.length;
        checkBlockSize(url, size);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks);
    }
    default:
      throw unsupported(`The Avro codec \`${codec}\` of ${url}`);
  }
}
