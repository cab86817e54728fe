import type { Connection } from "../../../duckdb/connection.ts";
import { BIGINT, BOOLEAN, DATE, type DataType, DOUBLE, decimalOf, INT, TIMESTAMP } from "../../../plan/data-types.ts";
import type { FileOptions } from "../../../plan/files.ts";
import { DEFAULT_SQL_CONF } from "../../../plan/sql-conf.ts";
import { booleanOption } from "../../options.ts";
import {
  DATE_FORMATS,
  ISO_DATE,
  isUsualDate,
  matches,
  NUMBER_FORMATS,
  type ValueFormat,
} from "../../text/value-formats.ts";
import { localeNumberFormat, patternOption, ValueReader } from "../../text/value-reader.ts";
import { FRACTION, INTEGER, isSpecialNumber, readCommonForm } from "../field-values.ts";

/** A type and text format that a column may have. Inference takes the first candidate that fits every value. */
export interface TypeCandidate {
  readonly type: DataType;
  readonly format: ValueFormat | null;
}

/** These two are placeholders for a decimal whose precision and scale come from the values. */
export const LONG_INTEGER = decimalOf(38, 0);
export const LONG_FRACTION = decimalOf(38, 1);

/** An integer with this many digits may be an id, which a double would round. */
export const ID_DIGITS = 16;

export function candidatesFor(options: FileOptions, detects: boolean): TypeCandidate[] {
  const locale = localeNumberFormat(options);
  const standard = (type: DataType): TypeCandidate => ({ type, format: null });
  const numbers = [INT, BIGINT, LONG_INTEGER, DOUBLE, LONG_FRACTION];
  const numberFormats = locale ? [locale] : detects ? (Object.keys(NUMBER_FORMATS) as ValueFormat[]) : [];
  const dateTypes = booleanOption(options, "preferDate") === false ? [TIMESTAMP] : [DATE, TIMESTAMP];
  const formattedDateTypes = detects ? dateTypes.filter((type) => !patternOption(options, type)) : [];
  return [
    ...(locale === "decimalComma" ? [] : numbers.map(standard)),
    ...numberFormats.flatMap((format) => [INT, BIGINT, DOUBLE].map((type) => ({ type, format }))),
    ...dateTypes.map(standard),
    ...formattedDateTypes.flatMap((type) =>
      (Object.keys(DATE_FORMATS) as ValueFormat[]).map((format) => ({ type, format })),
    ),
    standard(BOOLEAN),
  ];
}

/** SQL that tests whether a text fits a candidate. */
export type FitTest = (text: string, candidate: TypeCandidate) => string;

export function fitTestFor(options: FileOptions, detects: boolean, connection: Connection): FitTest {
  const reader = new ValueReader(options, connection, DEFAULT_SQL_CONF);
  return (text, candidate) =>
    detects || candidate.format
      ? fitsWithoutLoss(text, candidate, reader, options, detects)
      : fitsInSpark(text, candidate.type, reader, options);
}

/** Spark's inference, except that `1d` is no double and a time without a date is no timestamp. */
function fitsInSpark(text: string, type: DataType, reader: ValueReader, options: FileOptions): string {
  if (type === LONG_FRACTION) return "false";
  if (type === LONG_INTEGER) return `regexp_full_match(${text}, '${INTEGER}')`;
  if (type === DOUBLE)
    return `(${matches(text, `${FRACTION}|[+-]?(?:NaN|Infinity)`)} OR ${isSpecialNumber(text, options)})`;
  const common = readCommonForm(text, type);
  if (common !== undefined) return `(${common} IS NOT NULL)`;
  const fits = `${reader.read(text, type)} IS NOT NULL`;
  if (patternOption(options, type)) return `(${fits})`;
  if (type === DATE) return `(${isUsualDate(text)} AND TRY_CAST(${text} AS DATE) IS NOT NULL)`;
  const fitsRareForm = `${reader.readWithFallback(text, type)} IS NOT NULL`;
  return `CASE WHEN ${fits} THEN true WHEN ${matches(text, "[+-]?\\d{4,6}(?:-.*)?")} THEN ${fitsRareForm} ELSE false END`;
}

/** Detection is stricter than reading, because no information may be lost. */
function fitsWithoutLoss(
  text: string,
  { type, format }: TypeCandidate,
  reader: ValueReader,
  options: FileOptions,
  detects: boolean,
): string {
  const tests = [
    type === LONG_FRACTION ? matches(text, "[+-]?\\d*\\.?\\d+") : `${reader.read(text, type, format)} IS NOT NULL`,
  ];
  if (type === LONG_INTEGER) tests.push(matches(text, "[+-]?\\d+"));
  if (type === DOUBLE) tests.push(`NOT ${isLongId(text, format)}`);
  if (type === DATE && !format && !patternOption(options, type))
    tests.push(`(strlen(${text}) = 10 OR ${matches(text, ISO_DATE)})`);
  // Digits with a leading zero, such as a postcode, stay a string.
  if (detects && !/^(date|timestamp|boolean)$/.test(type.kind))
    tests.push(`NOT (starts_with(${text}, '0') AND ${matches(text, "0\\d+")})`);
  return `(${tests.join(" AND ")})`;
}

export function isLongId(text: string, format: ValueFormat | null): string {
  const digits = format ? `(?:\\d\\D?){${ID_DIGITS},}` : `\\d{${ID_DIGITS},}`;
  const isOther = `strlen(${text}) < ${ID_DIGITS} OR contains(${text}, '${format === "decimalComma" ? "," : "."}')`;
  return `CASE WHEN ${isOther} THEN false ELSE ${matches(text, `[+-]?${digits}`)} END`;
}

const WIDER_TYPES = new Map<DataType, readonly DataType[]>([
  [INT, [BIGINT, LONG_INTEGER, DOUBLE, LONG_FRACTION]],
  [BIGINT, [LONG_INTEGER, DOUBLE, LONG_FRACTION]],
  [DATE, [TIMESTAMP]],
]);

/** Whether `other` fits every value that `guess` fits. Callers check decimal precision and long ids separately. */
export function implies(guess: TypeCandidate, other: TypeCandidate): boolean {
  // Plain digits are the same number in every format.
  const isPlainInteger = !guess.format && (guess.type === INT || guess.type === BIGINT);
  const isAsWide = other.type === guess.type || (WIDER_TYPES.get(guess.type)?.includes(other.type) ?? false);
  return isAsWide && (other.format === guess.format || isPlainInteger);
}
