import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { type DataType, type IntegralKind, isIntegral } from "../../../plan/data-types.ts";
import { INTEGRAL_BITS } from "../../../values/number-text.ts";

/** Appends the value that a range of bytes spells. It returns false for a rare form, which `fieldReader` then reads. */
export type BytesReader = (bytes: Buffer, start: number, end: number, output: ColumnBuilder) => boolean;

const [MINUS, POINT, ZERO] = [0x2d, 0x2e, 0x30];
/** A double holds every integer of this many digits. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const WORD = 2 ** 32;

/** The digits after the point in the number that `readUnscaled` read last, or -1 if it had no point. */
let scale = 0;

/** Reads `-?\d+(\.\d+)?` without its point. The result is NaN for other text, and inexact past `EXACT_DIGITS`. */
function readUnscaled(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let value = first < end ? 0 : Number.NaN;
  scale = -1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit >= 0 && digit <= 9) value = value * 10 + digit;
    else if (bytes[at] === POINT && scale < 0 && at > first && at < end - 1) scale = end - at - 1;
    else return Number.NaN;
  }
  return first === start ? value : -value;
}

/** Appends an integer of more than `EXACT_DIGITS` digits, if it fits 63 bits. */
function appendLong(bytes: Buffer, start: number, end: number, output: ColumnBuilder): boolean {
  const isNegative = bytes[start] === MINUS;
  let low = 0;
  let high = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    low = low * 10 + (bytes[at]! - ZERO);
    const carry = Math.floor(low / WORD);
    high = high * 10 + carry;
    low -= carry * WORD;
  }
  if (high >= WORD / 2) return false;
  if (isNegative) output.appendWords(-low | 0, low === 0 ? -high : ~high);
  else output.appendWords(low | 0, high);
  return true;
}

function integerReader(kind: IntegralKind): BytesReader {
  const limit = kind === "bigint" ? POWERS_OF_TEN[EXACT_DIGITS]! : 2 ** (INTEGRAL_BITS[kind] - 1);
  return (bytes, start, end, output) => {
    const value = readUnscaled(bytes, start, end);
    if (scale >= 0 || Number.isNaN(value)) return false;
    if (value < -limit || value >= limit) return kind === "bigint" && appendLong(bytes, start, end, output);
    output.appendInteger(value || 0);
    return true;
  };
}

function floatingReader(isFloat: boolean): BytesReader {
  return (bytes, start, end, output) => {
    const unscaled = readUnscaled(bytes, start, end);
    // JSON and CSV differ on the sign of `-0`.
    if (Number.isNaN(unscaled) || (scale < 0 && Object.is(unscaled, -0))) return false;
    // The quotient of two exact doubles is rounded once, as a parser would round it.
    const isExact = Math.abs(unscaled) < POWERS_OF_TEN[EXACT_DIGITS]! && scale < POWERS_OF_TEN.length;
    const value = isExact
      ? unscaled / POWERS_OF_TEN[Math.max(scale, 0)]!
      : Number(bytes.toString("latin1", start, end));
    output.appendDouble(isFloat ? Math.fround(value) : value);
    return true;
  };
}

function decimalReader(type: { precision: number; scale: number }): BytesReader {
  const limit = POWERS_OF_TEN[Math.min(type.precision, EXACT_DIGITS)]!;
  return (bytes, start, end, output) => {
    const unscaled = readUnscaled(bytes, start, end);
    const value = unscaled * (POWERS_OF_TEN[type.scale - Math.max(scale, 0)] ?? Number.NaN);
    if (!(Math.abs(value) < limit)) return false;
    output.appendInteger(value || 0);
    return true;
  };
}

/** Reads the plain decimal forms of a numeric type, as `fieldReader` does. */
export function numberReader(type: DataType): BytesReader | undefined {
  if (isIntegral(type)) return integerReader(type.kind as IntegralKind);
  if (type.kind === "float" || type.kind === "double") return floatingReader(type.kind === "float");
  return type.kind === "decimal" ? decimalReader(type) : undefined;
}
