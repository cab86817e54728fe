import { sqlString } from "../../../dialect/literals.ts";
import { patternParts } from "../../../values/datetime-pattern.ts";
import { sqlHasFourDigitYear } from "./timestamp-sql.ts";

/** The fields that DuckDB formats as Java does, in years of four digits. */
const SPECIFIERS: Readonly<Record<string, string>> = {
  yyyy: "%Y",
  yy: "%y",
  y: "%Y",
  MMMM: "%B",
  MMM: "%b",
  MM: "%m",
  M: "%-m",
  dd: "%d",
  d: "%-d",
  DDD: "%j",
  EEEE: "%A",
  EEE: "%a",
  EE: "%a",
  E: "%a",
  HH: "%H",
  H: "%-H",
  hh: "%I",
  h: "%-I",
  mm: "%M",
  ss: "%S",
  SSS: "%g",
  SSSSSS: "%f",
  a: "%p",
};

/** The fields that DuckDB parses as Java does, each with a regular expression for the text on which they agree. */
const PARSABLE_FIELDS: Readonly<Record<string, string>> = {
  yyyy: String.raw`[1-9]\d{3}`,
  MM: String.raw`\d\d`,
  dd: String.raw`\d\d`,
  HH: String.raw`([01]\d|2[0-3])`,
  mm: String.raw`[0-5]\d`,
  ss: String.raw`[0-5]\d`,
};

/** Replaces each field of the pattern from a table. Returns undefined if the table lacks one. */
function translate(
  pattern: string,
  fields: typeof PARSABLE_FIELDS,
  quote: (text: string) => string,
): string | undefined {
  const pieces = patternParts(pattern, "format").map((part) => {
    if (part.kind === "text") return /^[ -~]+$/.test(part.text) ? quote(part.text) : undefined;
    return part.kind === "field" ? fields[part.letter.repeat(part.count)] : undefined;
  });
  return pieces.length === 0 || pieces.includes(undefined) ? undefined : pieces.join("");
}

function duckFormat(pattern: string): string | undefined {
  return translate(pattern, SPECIFIERS, (text) => text.replaceAll("%", "%%"));
}

/**
 * SQL that formats a wall clock, or gives null unless its year has four digits. Undefined if DuckDB lacks a field of
 * the pattern.
 */
export function sqlFormat(wallClock: string, pattern: string): string | undefined {
  const format = duckFormat(pattern);
  return format && `CASE WHEN ${sqlHasFourDigitYear(wallClock)} THEN strftime(${wallClock}, ${sqlString(format)}) END`;
}

/**
 * SQL that parses well-formed text to a wall clock, and gives null for other text. Undefined if DuckDB would differ
 * from Java.
 */
export function sqlParse(text: string, pattern: string): string | undefined {
  const shape = translate(pattern, PARSABLE_FIELDS, (literal) => literal.replace(/\W/g, "\\$&"));
  const format = duckFormat(pattern);
  // DuckDB's default year differs from Spark's, and DuckDB does not check that a repeated field has the same value
  // twice.
  if (!shape || !format?.includes("%Y") || /(%\w).*\1|%Y\d/.test(format)) return undefined;
  return `CASE WHEN regexp_full_match(${text}, ${sqlString(shape)}) THEN try_strptime(${text}, ${sqlString(format)}) END`;
}
