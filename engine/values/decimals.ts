export type Rounding = "halfUp" | "halfEven" | "down" | "floor" | "ceiling";

/** An exact number: `unscaled / 10 ** scale`. The scale may be negative. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

const POWERS = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));

/** A double holds any integer of this many digits. */
export const EXACT_DIGITS = 15;

/** The powers of ten that a double holds exactly. */
export const EXACT_POWERS = Float64Array.from(POWERS.slice(0, 23), Number);

export function powerOfTen(exponent: number): bigint {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

export function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

export function fitsPrecision(unscaled: bigint, precision: number): boolean {
  return magnitude(unscaled) < powerOfTen(precision);
}

export function divideRounding(dividend: bigint, divisor: bigint, rounding: Rounding = "halfUp"): bigint {
  const quotient = dividend / divisor;
  const remainder = dividend - quotient * divisor;
  if (remainder === 0n || rounding === "down") return quotient;
  const negative = dividend < 0n !== divisor < 0n;
  const away = negative ? quotient - 1n : quotient + 1n;
  if (rounding === "floor") return negative ? away : quotient;
  if (rounding === "ceiling") return negative ? quotient : away;
  const pastHalf = 2n * magnitude(remainder) - magnitude(divisor);
  if (pastHalf === 0n && rounding === "halfEven") return quotient % 2n === 0n ? quotient : away;
  return pastHalf >= 0n ? away : quotient;
}

export function rescale(unscaled: bigint, from: number, to: number, rounding: Rounding = "halfUp"): bigint {
  if (to >= from) return unscaled * powerOfTen(to - from);
  // Dropping more digits than the value has gives the same result, and the power of ten could be enormous.
  const dropped = from - to < POWERS.length ? from - to : Math.min(from - to, unscaled.toString().length + 1);
  return divideRounding(unscaled, powerOfTen(dropped), rounding);
}

/** The unscaled value at a precision and scale, rounded half up, or undefined when it does not fit. */
export function fitDecimal({ unscaled, scale }: Decimal, to: { precision: number; scale: number }): bigint | undefined {
  if (unscaled === 0n) return 0n;
  if (to.scale - scale > to.precision) return undefined;
  const result = rescale(unscaled, scale, to.scale);
  return fitsPrecision(result, to.precision) ? result : undefined;
}

const DECIMAL_SYNTAX = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,10}))?$/;

export function parseDecimal(text: string): Decimal | undefined {
  const match = DECIMAL_SYNTAX.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  return { unscaled: BigInt(`${sign}${whole}${fraction}`), scale: fraction.length - Number(exponent) };
}

/**
 * The shortest decimal that parses back to the number, which is the one Spark rounds. Undefined for NaN and infinity.
 */
export function decimalFromNumber(value: number): Decimal | undefined {
  return parseDecimal(String(value));
}

/** Below this, a double tells apart every unscaled value and every tie between two of them. */
const MAX_ROUNDED_UNSCALED = 1e14;

/**
 * Rounds the shortest decimal of a positive double to the nearest at a scale, without finding that decimal. It returns the
 * unscaled value, or NaN if that is too large or the rounding is not to the nearest.
 */
export function roundShortest(size: number, scale: number, rounding: Rounding): number {
  const unit = EXACT_POWERS[Math.abs(scale)];
  if (unit === undefined || (rounding !== "halfUp" && rounding !== "halfEven")) return NaN;
  const lower = Math.floor(scale < 0 ? size / unit : size * unit);
  if (!(lower < MAX_ROUNDED_UNSCALED)) return NaN;
  // The tie has at most 15 digits, so it is the shortest decimal of the double nearest to it.
  const tie = scale < 0 ? (lower + 0.5) * unit : (lower + 0.5) / unit;
  return size > tie || (size === tie && (rounding === "halfUp" || lower % 2 === 1)) ? lower + 1 : lower;
}

export function decimalToNumber(unscaled: bigint, scale: number): number {
  return Number(`${unscaled}e${-scale}`);
}

/** Halfway from the largest float to the next power of two. */
const OVERFLOW_TIE = 2 ** 128 - 2 ** 103;

/** Whether a double lies halfway between two floats. Only then can rounding by way of it give the wrong float. */
export function isFloatTie(value: number): boolean {
  const nearest = Math.fround(value);
  if (!Number.isFinite(nearest)) return Math.abs(value) === OVERFLOW_TIE;
  const opposite = 2 * value - nearest;
  return value !== nearest && Math.fround(opposite) === opposite;
}

/** The nearest float. */
export function decimalToFloat(unscaled: bigint, scale: number): number {
  const value = decimalToNumber(unscaled, scale);
  if (!isFloatTie(value)) return Math.fround(value);
  // Every tie is a multiple of 2^-150.
  const common = Math.max(scale, 0);
  const excess = rescale(unscaled << 150n, scale, common) - rescale(BigInt(value * 2 ** 150), 0, common);
  return Math.fround(value + Math.sign(Number(excess)) * Math.abs(value) * Number.EPSILON);
}

/** Plain notation with every digit of the scale: 150 at scale 2 is `1.50`. */
export function decimalText(unscaled: bigint, scale: number): string {
  if (scale === 0) return unscaled.toString();
  const digits = magnitude(unscaled)
    .toString()
    .padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** Java's `BigDecimal.toString`, which uses an exponent below one millionth. */
export function scientificDecimalText(unscaled: bigint, scale: number): string {
  const digits = magnitude(unscaled).toString();
  const exponent = digits.length - 1 - scale;
  if (exponent >= -6) return decimalText(unscaled, scale);
  return `${decimalText(unscaled, digits.length - 1)}E${exponent}`;
}
