import type { IntegralKind } from "../plan/data-types.ts";
import { decimalToFloat, EXACT_POWERS, isFloatTie, parseDecimal } from "./decimals.ts";

export const INTEGRAL_BITS: Readonly<Record<IntegralKind, number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

export function fitsBits(value: bigint, bits: number): boolean {
  return BigInt.asIntN(bits, value) === value;
}

function isBlank(unit: number): boolean {
  return unit <= 0x20 || unit === 0x7f;
}

/** Removes the spaces and control characters that Spark's casts ignore around a value. */
export function trimWhitespace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start += 1;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end -= 1;
  return text.slice(start, end);
}

/** Java's `Double.toString`: `1.0`, `0.001`, `1.0E7`. */
export function doubleText(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (!Number.isFinite(value)) return String(value);
  const shortest = value.toExponential();
  return (shortest.includes(".") ? shortest : value.toExponential(1)).replace(/e\+?/, "E");
}

/** The double with the fewest digits that rounds to this float: 0.1 for the float nearest to 0.1. */
export function shortestFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Math.sign(value) * shortestPlainFloat(size);
  for (let digits = 2; digits < 9; digits += 1) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return digits < 7 ? candidate : (evenOfTie(value, digits) ?? candidate);
  }
  return Number(value.toPrecision(9));
}

/**
 * In this range a float times each power of ten is exact, so no text is needed. The search starts at six digits, which
 * give any shorter form too, with zeros after it.
 */
function shortestPlainFloat(size: number): number {
  const mostPlaces = 8 - Math.floor(Math.log10(size));
  for (let places = Math.max(mostPlaces - 3, 0); ; places++) {
    const unit = EXACT_POWERS[places]!;
    const nearest = Math.round(size * unit);
    if (places === mostPlaces) return nearest / unit;
    if (Math.fround(nearest / unit) !== size) continue;
    const prefersLower = nearest - size * unit === 0.5 && nearest % 2 === 1;
    return prefersLower && Math.fround((nearest - 1) / unit) === size ? (nearest - 1) / unit : nearest / unit;
  }
}

/** Halfway between two shortest forms, Java takes the even one and `toPrecision` the larger. */
function evenOfTie(value: number, digits: number): number | undefined {
  const longer = value.toExponential(digits);
  const lower = Number(longer.replace(/(?<=[02468])5e/, "e"));
  return Number(longer) === value && lower !== value && Math.fround(lower) === value ? lower : undefined;
}

export function floatText(value: number): string {
  return doubleText(shortestFloat(value));
}

const DOUBLE_SYNTAX = /^([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)[df]?$/i;
const HEX_DOUBLE_SYNTAX = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+)[df]?$/i;

/** Parses as CAST does: Java's syntax, and `inf` and `nan` in upper or lower case. */
export function parseDouble(text: string): number | undefined {
  const trimmed = trimWhitespace(text);
  const plain = DOUBLE_SYNTAX.exec(trimmed);
  if (plain) return Number(plain[1]);
  if (/^[+-]?inf(inity)?$/i.test(trimmed)) return trimmed.startsWith("-") ? -Infinity : Infinity;
  if (/^nan$/i.test(trimmed) || /^[+-]NaN$/.test(trimmed)) return NaN;
  const hex = HEX_DOUBLE_SYNTAX.exec(trimmed);
  if (!hex) return undefined;
  const size = Number(BigInt(`0x${hex[2]}${hex[3]}`)) * 2 ** (Number(hex[4]) - 4 * hex[3]!.length);
  return hex[1] === "-" ? -size : size;
}

/** `parseDouble` for a FLOAT. */
export function parseFloat32(text: string): number | undefined {
  const value = parseDouble(text);
  if (value === undefined) return undefined;
  const exact = isFloatTie(value) ? parseDecimal(trimWhitespace(text).replace(/[df]$/i, "")) : undefined;
  return exact ? decimalToFloat(exact.unscaled, exact.scale) : Math.fround(value);
}

export function parseInteger(text: string): bigint | undefined {
  const trimmed = trimWhitespace(text);
  return /^[+-]?\d+$/.test(trimmed) ? BigInt(trimmed) : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  const trimmed = trimWhitespace(text);
  if (/^(t|true|y|yes|1)$/i.test(trimmed)) return true;
  return /^(f|false|n|no|0)$/i.test(trimmed) ? false : undefined;
}
