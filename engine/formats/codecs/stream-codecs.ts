import { pipeline, Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { createDeflate, createGunzip, createInflate } from "node:zlib";
import { bunzip2 } from "./bzip2.ts";
import { gzip } from "./deflate.ts";
import { compressBlocks, decompressBlocks } from "./hadoop-blocks.ts";
import { compressLz4, decompressLz4 } from "./lz4-lzo.ts";
import type { StreamCodec, WRITABLE_CODECS } from "./signatures.ts";

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Decompresses incrementally, so that memory stays bounded. The input may be several concatenated members. */
export function decompress(codec: StreamCodec, chunks: Chunks): AsyncIterable<Uint8Array> {
  if (codec === "lz4") return decompressBlocks(chunks, decompressLz4);
  return { gzip: gunzip, bzip2: bunzip2, zstd: unzstd, xz: unxz, deflate: inflate, snappy: unsnappy }[codec](chunks);
}

export async function* compress(
  codec: (typeof WRITABLE_CODECS)[number],
  chunks: AsyncIterable<Uint8Array>,
): AsyncIterable<Uint8Array> {
  if (codec === "snappy") yield* compressBlocks(chunks, (await import("./snappy.ts")).compressSnappy);
  else if (codec === "lz4") yield* compressBlocks(chunks, compressLz4);
  else if (codec === "gzip") yield* gzip(chunks);
  else yield* pipeline(chunks, createDeflate(), () => {});
}

async function* unsnappy(chunks: Chunks): AsyncIterable<Uint8Array> {
  yield* decompressBlocks(chunks, (await import("./snappy.ts")).decompressSnappy);
}

/** Deflate expands at most about a thousand times, so this bounds the output of one step. */
const INFLATE_STEP = 16 * 1024;

/** Node's inflater ignores whatever follows the first zlib stream, so each stream gets an inflater of its own. */
async function* inflate(chunks: Chunks): AsyncIterable<Uint8Array> {
  const output: Uint8Array[] = [];
  let member = inflateMember(output);
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; ) {
      const step = chunk.subarray(start, start + INFLATE_STEP);
      const consumed = await member.write(step);
      start += consumed;
      if (consumed < step.length) {
        await member.end();
        member = inflateMember(output);
      }
      yield* output.splice(0);
    }
  }
  await member.end();
  yield* output;
}

/** `write` returns how many of the bytes belong to this zlib stream. `end` rejects if the stream is incomplete. */
function inflateMember(output: Uint8Array[]): { write(bytes: Uint8Array): Promise<number>; end(): Promise<void> } {
  const inflater = createInflate({ chunkSize: 256 * 1024 }).on("data", (bytes) => output.push(bytes));
  return {
    write: (bytes) =>
      new Promise((resolve, reject) => {
        const before = inflater.bytesWritten;
        inflater.once("error", reject).write(bytes, (error) => {
          if (error) return reject(error);
          inflater.off("error", reject);
          resolve(inflater.bytesWritten - before);
        });
      }),
    end: () => finished(inflater.end()),
  };
}

function gunzip(chunks: Chunks): AsyncIterable<Uint8Array> {
  // The callback can ignore errors, because `pipeline` also passes them to the reader of the last stream.
  return pipeline(Readable.from(chunks, { objectMode: false }), createGunzip({ chunkSize: 256 * 1024 }), () => {});
}

/** Four bytes of Zstandard can expand to 128 KB, so the decoder gets its input in small steps. */
const ZSTD_STEP = 2048;

async function* unzstd(chunks: Chunks): AsyncIterable<Uint8Array> {
  const { Decompress } = await import("fzstd");
  const output: Uint8Array[] = [];
  const decoder = new Decompress((bytes) => void output.push(bytes));
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += ZSTD_STEP) {
      decoder.push(new Uint8Array(chunk.subarray(start, start + ZSTD_STEP)));
      yield* output.splice(0);
    }
  }
  decoder.push(new Uint8Array(), true);
  yield* output;
}

async function* unxz(chunks: Chunks): AsyncIterable<Uint8Array> {
  // Node exposes this CommonJS module's exports under `default`, and tsx exposes them at the top level.
  const loaded = await import("xz-decompress");
  const xz = loaded.default ?? loaded;
  yield* new xz.XzReadableStream(Readable.toWeb(Readable.from(chunks, { objectMode: false })));
}
