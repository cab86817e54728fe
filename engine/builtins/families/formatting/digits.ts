import { type Decimal, decimalText, type Rounding, rescale } from "../../../values/decimals.ts";

/**
 * Lays out a number as text. `whole` has no leading zeros and `fraction` no trailing ones, so both are empty for zero. A
 * layout may depend on how many digits there are, but not on which they are.
 */
export type DigitLayout = (negative: boolean, whole: string, fraction: string) => string;

/** The digits of a decimal's magnitude as a `DigitLayout` takes them, rounded to `places`. */
export function significantDigits(
  { unscaled, scale }: Decimal,
  places: number,
  rounding: Rounding,
): [whole: string, fraction: string] {
  const [whole, fraction = ""] = decimalText(rescale(unscaled, scale, places, rounding), places).split(".");
  return [whole!.replace(/^-?0*/, ""), fraction.replace(/0+$/, "")];
}

export function groupDigits(digits: string, size = 3): string {
  let end = digits.length % size || size;
  let text = digits.slice(0, end);
  for (; end < digits.length; end += size) text += `,${digits.slice(end, end + size)}`;
  return text;
}
