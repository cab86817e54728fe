import zlib from "node:zlib";
import { FavillaError } from "../../plan/errors.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { BLOCKS_IN_FLIGHT, deflateBlock, inflateBlock } from "../codecs/deflate.ts";
import { compressLz4, decompressLz4, decompressLzo } from "../codecs/lz4-lzo.ts";
import { compressSnappy, decompressSnappy } from "../codecs/snappy.ts";
import { decompressZstd } from "../codecs/zstd.ts";
import type { COMPRESSIONS } from "./constants.ts";

type CompressionKind = (typeof COMPRESSIONS)[number];

export interface Compression {
  readonly kind: CompressionKind;
  /** No chunk expands to more than this. */
  readonly blockSize: number;
}

const HEADER_BYTES = 3;

const DECOMPRESSORS: Record<Exclude<CompressionKind, "none">, (bytes: Uint8Array, maxBytes: number) => Uint8Array> = {
  zlib: inflateBlock,
  snappy: decompressSnappy,
  lzo: decompressLzo,
  lz4: decompressLz4,
  zstd: decompressZstd,
  brotli: (bytes, maxOutputLength) => zlib.brotliDecompressSync(bytes, { maxOutputLength }),
};

/** A stream's chunks, each decompressed when it is reached. */
export function* decompress(bytes: Uint8Array, { kind, blockSize }: Compression): Iterable<Uint8Array> {
  if (kind === "none") return yield bytes;
  for (let position = 0; position < bytes.length; ) {
    const header = bytes[position]! | (bytes[position + 1]! << 8) | (bytes[position + 2]! << 16);
    const start = position + HEADER_BYTES;
    position = start + (header >> 1);
    if (position > bytes.length) throw new Error("a compressed block ends early");
    const chunk = bytes.subarray(start, position);
    yield header & 1 ? chunk : DECOMPRESSORS[kind](chunk, blockSize);
  }
}

type BlockCompressor = (bytes: Uint8Array) => Uint8Array | Promise<Uint8Array>;

export type StreamCompressor = (bytes: Uint8Array) => Promise<Uint8Array>;

/** The level of ORC's own writer under its default strategy, SPEED. */
const ZLIB_LEVEL = 2;

function blockCompressor(kind: CompressionKind): BlockCompressor {
  const compressors: Partial<Record<CompressionKind, BlockCompressor>> = {
    zlib: (bytes) => deflateBlock(bytes, { level: ZLIB_LEVEL }),
    snappy: compressSnappy,
    lz4: compressLz4,
    zstd: (zlib as { zstdCompressSync?: BlockCompressor }).zstdCompressSync,
  };
  const compressor = compressors[kind];
  if (compressor) return compressor;
  const advice = kind === "zstd" ? "It needs Node 22.15 or later." : "Use snappy, zlib, lz4 or zstd.";
  throw new FavillaError("UNSUPPORTED_FEATURE", `Writing ORC with ${kind} is not supported here. ${advice}`);
}

export function streamCompressor({ kind, blockSize }: Compression): StreamCompressor {
  if (kind === "none") return async (bytes) => bytes;
  const compress = blockCompressor(kind);
  return async (bytes) => {
    const blocks = Array.from({ length: Math.ceil(bytes.length / blockSize) }, (_, index) =>
      bytes.subarray(index * blockSize, (index + 1) * blockSize),
    );
    const chunks = await mapConcurrently(blocks, BLOCKS_IN_FLIGHT, async (original) => {
      const compressed = await compress(original);
      const chunk = compressed.length < original.length ? compressed : original;
      const header = chunk.length * 2 + (chunk === original ? 1 : 0);
      return [Uint8Array.of(header, header >> 8, header >> 16), chunk];
    });
    return Buffer.concat(chunks.flat());
  };
}
