import { snappyCompressor, snappyUncompressor } from "hysnappy";
import { ByteReader } from "./bytes.ts";

/** WebAssembly never returns memory, so a larger block gets an instance that can be freed with it. */
const MAX_SHARED_BYTES = 8 * 1024 * 1024;

const sharedCompressor = snappyCompressor();
const sharedUncompressor = snappyUncompressor();

export function compressSnappy(bytes: Uint8Array): Uint8Array {
  return (bytes.length > MAX_SHARED_BYTES ? snappyCompressor() : sharedCompressor)(bytes);
}

export function decompressSnappy(bytes: Uint8Array, maxBytes: number): Uint8Array {
  const size = new ByteReader([bytes]).varint();
  if (size > maxBytes) throw new RangeError(`a block expands to more than ${maxBytes} bytes`);
  const isLarge = Math.max(bytes.length, Number(size)) > MAX_SHARED_BYTES;
  return (isLarge ? snappyUncompressor() : sharedUncompressor)(bytes, Number(size));
}
