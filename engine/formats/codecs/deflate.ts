import { promisify } from "node:util";
import { constants, crc32, deflateRaw, inflateRawSync, type ZlibOptions } from "node:zlib";
import { mapAhead } from "../../storage/concurrency.ts";

/** Keeps libuv's four threads busy. */
export const BLOCKS_IN_FLIGHT = 4;

/** Node returns to JavaScript whenever its output buffer is full, so the buffer should hold a typical block. */
function chunkSizeFor(expectedBytes: number): number {
  return Math.min(1024 * 1024, Math.max(1024, expectedBytes));
}

export function inflateBlock(bytes: Uint8Array, maxOutputLength: number): Uint8Array {
  return inflateRawSync(bytes, { maxOutputLength, chunkSize: chunkSizeFor(5 * bytes.length) });
}

/** It runs on one of libuv's threads, so several blocks can use several cores. */
export function deflateBlock(bytes: Uint8Array, options?: ZlibOptions): Promise<Uint8Array> {
  return promisify(deflateRaw)(bytes, { chunkSize: chunkSizeFor(bytes.length), ...options });
}

const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255);
const EMPTY_LAST_BLOCK = Uint8Array.of(3, 0);

/** Writes one gzip member. As in pigz, each chunk is deflated by itself and ends on a whole byte, so they can be joined. */
export async function* gzip(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let checksum = 0;
  let size = 0;
  yield GZIP_HEADER;
  yield* mapAhead(chunks, BLOCKS_IN_FLIGHT, (chunk) => {
    if (chunk.length > 0) checksum = crc32(chunk, checksum);
    size += chunk.length;
    return deflateBlock(chunk, { finishFlush: constants.Z_SYNC_FLUSH });
  });
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  yield Buffer.concat([EMPTY_LAST_BLOCK, trailer]);
}
