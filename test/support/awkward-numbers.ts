import fc from "fast-check";
import type { Value } from "../../engine/plan/values.ts";

/** Unscaled values of every length, many of them made of the digits that cause ties and carries. */
export function unscaledValues(precision: number): fc.Arbitrary<bigint> {
  const digits = fc.oneof(fc.nat(9), fc.constantFrom(0, 0, 5, 9, 9));
  const sizes = fc.oneof(
    fc.array(digits, { maxLength: precision, size: "max" }).map((all) => BigInt(all.join(""))),
    fc.tuple(fc.bigInt(0n, 125n), fc.nat(precision)).map(([head, zeros]) => head * 10n ** BigInt(zeros)),
    fc.tuple(fc.bigInt(0n, 126n), fc.bigInt(-1n, 1n)).map(([bits, step]) => 2n ** bits + step),
  );
  return fc.tuple(sizes, fc.constantFrom(1n, -1n)).map(([size, sign]) => (sign * size) % 10n ** BigInt(precision));
}

export function decimalColumn(precision: number, scale: number): readonly [string, fc.Arbitrary<Value>] {
  return [`decimal(${precision},${scale})`, unscaledValues(precision)];
}

export const AWKWARD_DOUBLES = fc.oneof(
  fc.double(),
  fc.tuple(fc.integer(), fc.nat(9)).map(([unscaled, scale]) => Number(`${unscaled}5e-${scale}`)),
  fc.tuple(unscaledValues(17), fc.nat(20)).map(([unscaled, scale]) => Number(`${unscaled}e-${scale}`)),
  fc.integer({ min: -9999, max: 9999 }).map((sixteenths) => sixteenths / 16),
  fc.constantFrom(0, -0, Number.NaN, Infinity, 1.005, 2.675, -0.001, 99.995),
);

export const AWKWARD_FLOATS = AWKWARD_DOUBLES.map(Math.fround);

/** Around changes of the clock in Berlin, on Lord Howe Island and in Sao Paulo, where midnight was skipped. */
const CLOCK_CHANGES = ["2024-03-31T01:00Z", "2024-10-27T01:00Z", "2024-04-06T15:00Z", "2018-11-04T03:00Z"];

export const AWKWARD_INSTANTS = fc.oneof(
  fc.bigInt(-(10n ** 17n), 3n * 10n ** 17n),
  fc.bigInt(-(10n ** 11n), 10n ** 11n),
  fc
    .tuple(fc.constantFrom(...CLOCK_CHANGES), fc.integer({ min: -100, max: 100 }), fc.bigInt(-1n, 1n))
    .map(([change, quarters, step]) => BigInt(Date.parse(change) + quarters * 900_000) * 1000n + step),
);

/** Well-formed dates and times whose fields are often out of range. */
export const UNCHECKED_TIME_TEXT = fc.stringMatching(
  /^[0-9]{4}-[01][0-9]-[0-3][0-9]([ T][0-2][0-9]:[0-6][0-9]:[0-6][0-9](\.[0-9]{1,7})?)?$/,
);

/** The texts, some of them with one character replaced, added or dropped. */
export function withTypos(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const typos = fc.tuple(texts, fc.nat(), fc.nat(1), fc.constantFrom("", ..."0369 :-+.,TZeé"));
  return fc.oneof(
    texts,
    typos.map(([text, position, dropped, added]) => {
      const at = position % (text.length + 1);
      return text.slice(0, at) + added + text.slice(at + dropped);
    }),
  );
}
