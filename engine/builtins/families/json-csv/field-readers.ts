import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { type DataType, type DecimalType, type IntegralKind, isDatetime } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { MINUS, POINT, ZERO } from "../../../values/ascii.ts";
import { SECONDS_PER_DAY } from "../../../values/calendar.ts";
import { readDate, TimestampReader } from "../../../values/datetime-bytes.ts";
import { DatetimeParser } from "../../../values/datetime-parser.ts";
import { EXACT_DIGITS, EXACT_POWERS, isFloatTie } from "../../../values/decimals.ts";
import { MutableDecimal } from "../../../values/mutable-decimal.ts";
import { INTEGRAL_BITS } from "../../../values/number-text.ts";
import { toInstantSeconds } from "../../../values/zones.ts";
import { zoneForType } from "../datetime/add-interval.ts";
import { appendTimestamp } from "../datetime/timestamp-kernels.ts";
import { readPatternOf } from "./field-converters.ts";
import type { RecordOptions } from "./options.ts";

/** Appends the value that a range of bytes spells. It returns false for a rare form, which `fieldReader` then reads. */
export type BytesReader = (bytes: Buffer, start: number, end: number, output: ColumnBuilder) => boolean;

const WORD = 2 ** 32;
/** A pattern can give a year that no timestamp holds. */
const MAX_PATTERN_SECONDS = 2 ** 38;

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
  const limit = kind === "bigint" ? EXACT_POWERS[EXACT_DIGITS]! : 2 ** (INTEGRAL_BITS[kind] - 1);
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
    const isExact = Math.abs(unscaled) < EXACT_POWERS[EXACT_DIGITS]! && scale < EXACT_POWERS.length;
    const value = isExact ? unscaled / EXACT_POWERS[Math.max(scale, 0)]! : Number(bytes.toString("latin1", start, end));
    if (isFloat && isFloatTie(value)) return false;
    output.appendDouble(isFloat ? Math.fround(value) : value);
    return true;
  };
}

function decimalReader(type: DecimalType): BytesReader {
  const limit = EXACT_POWERS[Math.min(type.precision, EXACT_DIGITS)]!;
  const wide = new MutableDecimal();
  return (bytes, start, end, output) => {
    const unscaled = readUnscaled(bytes, start, end);
    const value = unscaled * (EXACT_POWERS[type.scale - Math.max(scale, 0)] ?? Number.NaN);
    if (Math.abs(value) < limit) {
      output.appendInteger(value || 0);
      return true;
    }
    if (Number.isNaN(unscaled) || !wide.parse(bytes, start, end)) return false;
    wide.rescale(type.scale, "halfUp");
    if (!wide.fitsPrecision(type.precision)) return false;
    output.appendInteger(0);
    wide.writeWords(output.words, (output.length - 1) * output.width, output.width);
    return true;
  };
}

function appendDays(days: number, output: ColumnBuilder): boolean {
  if (!Number.isNaN(days)) output.appendInteger(days);
  return !Number.isNaN(days);
}

function datetimeReader(type: DataType, options: RecordOptions, conf: SqlConf): BytesReader {
  const pattern = readPatternOf(type, options);
  const zone = zoneForType(type, options.timezone ?? conf.timeZone);
  const isInstant = type.kind === "timestamp";
  if (pattern !== undefined) {
    const parser = new DatetimeParser(pattern);
    return (bytes, start, end, output) => {
      if (!parser.parse(bytes, start, end) || Math.abs(parser.seconds) > MAX_PATTERN_SECONDS) return false;
      const { seconds, fields } = parser;
      if (type.kind === "date") return appendDays(Math.floor(seconds / SECONDS_PER_DAY), output);
      return appendTimestamp(
        output,
        isInstant ? toInstantSeconds(seconds, fields.zone ?? zone) : seconds,
        fields.micros,
      );
    };
  }
  if (type.kind === "date") return (bytes, start, end, output) => appendDays(readDate(bytes, start, end), output);
  const reader = new TimestampReader();
  return (bytes, start, end, output) =>
    reader.read(bytes, start, end) &&
    (isInstant || reader.zone === undefined) &&
    appendTimestamp(output, toInstantSeconds(reader.seconds, reader.zone ?? zone), reader.micros);
}

const TRUE = Buffer.from("true");
const FALSE = Buffer.from("false");

function readBoolean(bytes: Buffer, start: number, end: number, output: ColumnBuilder): boolean {
  const word = end - start === TRUE.length ? TRUE : FALSE;
  if (end - start !== word.length) return false;
  for (let index = 0; index < word.length; index++) if ((bytes[start + index]! | 0x20) !== word[index]) return false;
  output.appendInteger(word === TRUE ? 1 : 0);
  return true;
}

/** The fast path of `fieldReader`, for the types that have one. */
export function fieldBytesReader(type: DataType, options: RecordOptions, conf: SqlConf): BytesReader | undefined {
  switch (type.kind) {
    case "boolean":
      return readBoolean;
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint":
      return integerReader(type.kind);
    case "float":
    case "double":
      return floatingReader(type.kind === "float");
    case "decimal":
      return decimalReader(type);
    default:
      return isDatetime(type) ? datetimeReader(type, options, conf) : undefined;
  }
}
