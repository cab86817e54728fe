import fc from "fast-check";
import { expect, test } from "vitest";
import { divideRounding } from "../../engine/values/decimals.ts";
import { MutableDecimal } from "../../engine/values/mutable-decimal.ts";

const RUNS = { numRuns: 2000 * Number(process.env.PROPERTY_SCALE ?? 1), seed: 7 };

/** Limbs at their extremes make the estimate of a quotient's digit too large. */
const NUMBERS = fc
  .array(fc.oneof(fc.constantFrom(0n, 1n, 0x800000n, 0xffffffn), fc.bigInt(0n, 0xffffffn)), { maxLength: 7 })
  .map((limbs) => limbs.reduce((number, limb) => (number << 24n) + limb, 0n));

function parsed(value: bigint): MutableDecimal {
  const [number, bytes] = [new MutableDecimal(), Buffer.from(String(value))];
  expect(number.parse(bytes, 0, bytes.length)).toBe(true);
  return number;
}

test("long division agrees with BigInt", () => {
  const bytes = Buffer.alloc(64);
  const property = fc.property(NUMBERS, NUMBERS, (dividend, divisor) => {
    fc.pre(divisor > 0n);
    const quotient = parsed(-dividend);
    quotient.divide(parsed(divisor), 0, "halfEven");
    return (
      bytes.toString("latin1", 0, quotient.write(bytes, 0)) === `${divideRounding(-dividend, divisor, "halfEven")}`
    );
  });
  fc.assert(property, RUNS);
});
