import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bunzip2 } from "../../engine/formats/codecs/bzip2.ts";
import { gzip } from "../../engine/formats/codecs/deflate.ts";
import { compressLz4, decompressLz4, decompressLzo } from "../../engine/formats/codecs/lz4-lzo.ts";
import { compressSnappy, decompressSnappy } from "../../engine/formats/codecs/snappy.ts";
import { decompressZstd, prepareZstd } from "../../engine/formats/codecs/zstd.ts";
import { fixture } from "./harness.ts";

const RUNS = { seed: 7, numRuns: 100 * Number(process.env.PROPERTY_SCALE ?? 1) };
const repetitiveBytes = fc.uint8Array({ max: 2, maxLength: 3000, size: "max" });
const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1");

test.each([
  ["LZ4", compressLz4, decompressLz4],
  ["Snappy", compressSnappy, decompressSnappy],
])("%s decompresses what it compressed, and no more than it may", (_, compress, decompress) => {
  const property = fc.property(repetitiveBytes, (bytes) => {
    expect(textOf(decompress(compress(bytes), bytes.length))).toBe(textOf(bytes));
    if (bytes.length > 0) expect(() => decompress(compress(bytes), bytes.length - 1)).toThrow();
  });
  fc.assert(property, RUNS);
});

test("Snappy refuses a block that is cut short", () => {
  const block = compressSnappy(Buffer.from("some text, and some more text, and an end"));
  for (let end = 0; end < block.length; end++) expect(() => decompressSnappy(block.subarray(0, end), 99)).toThrow();
});

test("LZO copies literals and overlapping matches", () => {
  expect(textOf(decompressLzo(Buffer.from("14616263a90021110000", "hex"), 64))).toBe("abcabcabc!");
});

test("both decoders of Zstandard read a block, and refuse one that is too large or cut short", async () => {
  const block = Buffer.from("KLUv/WAsAFUAABhhYmMBACaqbgg=", "base64");
  for (const fileBytes of [0, 2 ** 30]) {
    await prepareZstd(fileBytes);
    expect(textOf(decompressZstd(block, 300))).toBe("abc".repeat(100));
    expect(() => decompressZstd(block, 299)).toThrow("more than 299 bytes");
    expect(() => decompressZstd(block.subarray(0, -1), 300)).toThrow();
  }
});

test("gzip joins chunks of any size into one member", async () => {
  const property = fc.asyncProperty(fc.array(repetitiveBytes), async (chunks) => {
    const member = await buffer(Readable.from(gzip(Readable.from(chunks))));
    expect(textOf(gunzipSync(member))).toBe(textOf(Buffer.concat(chunks)));
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns / 10 });
});

// Python's bz2 compressed these lines in blocks of 100 KB.
const SQUARES = Array.from({ length: 80_000 }, (_, n) => `${(n * n) % 101}${"x".repeat(n % 50 ? 0 : (n % 3) * 150)}\n`);
const BZIP2 = readFileSync(fixture("squares.txt.bz2"));
const bunzipped = async (...chunks: Uint8Array[]) => textOf(await buffer(Readable.from(bunzip2(chunks))));

test("bzip2 reads several blocks, long runs and joined streams", async () => {
  expect(await bunzipped(BZIP2.subarray(0, 9), BZIP2.subarray(9), BZIP2)).toBe(SQUARES.join("").repeat(2));
});

test("bzip2 reads a block that repeats a short text", async () => {
  const stream = Buffer.from("QlpoOTFBWSZTWZXQRGsAAfOBADgAIAAwzAmqaapB1SDVIPF3JFOFCQldBEaw", "base64");
  expect(await bunzipped(stream)).toBe("abc".repeat(1000));
});

test("bzip2 refuses a stream that is damaged or cut short", async () => {
  for (let position = 0; position < BZIP2.length - 1; position += 41) {
    await expect(bunzipped(BZIP2.with(position, BZIP2[position]! ^ 0xff))).rejects.toThrow(/bzip2/);
    await expect(bunzipped(BZIP2.subarray(0, position + 1))).rejects.toThrow(/bzip2/);
  }
});
