import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteReader, ByteWriter, unzigzag, zigzag } from "../../engine/formats/codecs/bytes.ts";

function readerOf(bytes: Uint8Array, chunkBytes: number) {
  const count = Math.ceil(bytes.length / chunkBytes);
  return new ByteReader(
    Array.from({ length: count }, (_, at) => bytes.subarray(at * chunkBytes, (at + 1) * chunkBytes)),
  );
}

function referenceVarint(signed: bigint) {
  const bytes = [];
  let rest = BigInt.asUintN(64, (signed << 1n) ^ (signed >> 63n));
  for (; rest >= 128n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest)];
}

test("zigzag varints are exact on both sides of every power of two", () => {
  const powers = Array.from({ length: 64 }, (_, bits) => 1n << BigInt(bits));
  const values = powers.flatMap((power) => [power - 1n, power, power + 1n, 1n - power, -power, -power - 1n]);
  for (const value of values.filter((value) => BigInt.asIntN(64, value) === value)) {
    const output = new ByteWriter();
    output.varint(zigzag(value));
    expect([...output.finish()]).toEqual(referenceVarint(value));
    for (const chunkBytes of [1, 7, 16]) {
      expect(BigInt(unzigzag(readerOf(output.finish(), chunkBytes).varint()))).toBe(value);
    }
  }
});

test("text and floating-point numbers read the same wherever the chunks end", () => {
  const values = fc.tuple(fc.string({ unit: "grapheme" }), fc.float(), fc.double());
  const property = fc.property(values, fc.integer({ min: 1, max: 64 }), ([text, float, double], chunkBytes) => {
    const output = new ByteWriter();
    output.bytes(Buffer.from(text));
    const { length } = output;
    output.float(float);
    output.double(double);
    const input = readerOf(output.finish(), chunkBytes);
    expect([input.text(length), input.float(), input.double()]).toEqual([text, float, double]);
    expect(() => input.text(1)).toThrow("ends early");
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
