import fc from "fast-check";
import { expect, test } from "vitest";
import { ByteReader, ByteWriter, zigzag } from "../../engine/formats/codecs/bytes.ts";
import { IntegerDecoder } from "../../engine/formats/orc/rle-decoders.ts";
import { RunLengthEncoder } from "../../engine/formats/orc/rle-encoders.ts";

const RUNS = { seed: 7, numRuns: 100 * Number(process.env.PROPERTY_SCALE ?? 1) };
const WIDTHS = [...Array.from({ length: 24 }, (_, index) => index + 1), 26, 28, 30, 32, 40, 48, 56, 64];

const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");
const longs = fc.oneof(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.bigInt({ min: -300n, max: 300n }));

function decode(bytes: Uint8Array, version: 1 | 2, isSigned: boolean, count: number) {
  const decoder = new IntegerDecoder(new ByteReader([bytes]), version, isSigned);
  return Array.from({ length: count }, () => BigInt(decoder.nextLow() >>> 0) + (BigInt(decoder.high) << 32n));
}

function packed(values: readonly bigint[], width: number) {
  const bits = values.map((value) => value.toString(2).padStart(width, "0")).join("");
  return (bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2));
}

const headerOf = (form: number, width: number, count: number) => [
  (form << 6) | (WIDTHS.indexOf(width) << 1) | ((count - 1) >> 8),
  (count - 1) & 255,
];

const runsOf = (widths: number[]) =>
  fc
    .constantFrom(...widths)
    .chain((width) =>
      fc.tuple(fc.constant(width), fc.array(fc.bigInt({ min: 0n, max: 2n ** BigInt(width) - 1n }), { minLength: 1 })),
    );

test("a repeat, direct values, a patched base and deltas", () => {
  expect(decode(hex("09 0102"), 2, false, 4)).toEqual([258n, 258n, 258n, 258n]);
  expect(decode(hex("44 02 ab 80"), 2, false, 3)).toEqual([5n, 2n, 7n]);
  // Two-bit offsets from -5, with the bits 1001 patched above the third.
  expect(decode(hex("82 03 03 21 85 1b a4"), 2, true, 4)).toEqual([-5n, -4n, 33n, -2n]);
  expect(decode(hex("c6 03 14 03 51"), 2, false, 4)).toEqual([20n, 18n, 13n, 12n]);
});

test("direct values of every width", () => {
  const property = fc.property(runsOf(WIDTHS), ([width, stored]) => {
    const bytes = Uint8Array.of(...headerOf(1, width, stored.length), ...packed(stored, width));
    expect(decode(bytes, 2, true, stored.length)).toEqual(stored.map((value) => (value >> 1n) ^ -(value & 1n)));
  });
  fc.assert(property, { ...RUNS, numRuns: 3 * RUNS.numRuns });
});

test("deltas of every width rise or fall, and wrap at 64 bits", () => {
  const property = fc.property(longs, longs, runsOf(WIDTHS.slice(1)), (first, step, [width, deltas]) => {
    const start = new ByteWriter();
    for (const value of [first, step]) start.varint(zigzag(value));
    const expected = [first, first + step];
    for (const delta of deltas) expected.push(expected.at(-1)! + (step < 0n ? -delta : delta));
    const bytes = Uint8Array.of(...headerOf(3, width, expected.length), ...start.finish(), ...packed(deltas, width));
    expect(decode(bytes, 2, true, expected.length)).toEqual(expected.map((value) => BigInt.asIntN(64, value)));
  });
  fc.assert(property, RUNS);
});

test("any 64-bit integers survive a round trip, in runs and between them", () => {
  const edges = fc.constantFrom(2n ** 31n - 9n, 2n ** 32n - 9n, 2n ** 63n - 9n);
  const progression = fc
    .tuple(fc.oneof(longs, edges), fc.bigInt({ min: -130n, max: 130n }), fc.constantFrom(1, 2, 3, 4, 140))
    .map(([first, step, length]) => Array.from({ length }, (_, at) => BigInt.asIntN(64, first + step * BigInt(at))));
  const property = fc.property(fc.array(fc.oneof(progression, fc.array(longs, { size: "large" }))), (parts) => {
    const values = parts.flat();
    const encoder = new RunLengthEncoder("signed");
    for (const value of values) encoder.writeWords(Number(BigInt.asIntN(32, value)), Number(value >> 32n));
    expect(decode(encoder.finish(), 1, true, values.length)).toEqual(values);
  });
  fc.assert(property, RUNS);
});
