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

/** Undefined if DuckDB lacks a field of the pattern. */
function duckFormat(pattern: string): string | undefined {
  const pieces = patternParts(pattern, "format").map((part) => {
    if (part.kind === "text") return /^[ -~]+$/.test(part.text) ? part.text.replaceAll("%", "%%") : undefined;
    return part.kind === "field" ? SPECIFIERS[part.letter.repeat(part.count)] : undefined;
  });
  return pieces.length === 0 || pieces.includes(undefined) ? undefined : pieces.join("");
}

/**
 * SQL that formats a wall clock, or gives null unless its year has four digits. Undefined if DuckDB lacks a field of
 * the pattern.
 */
export function sqlFormat(wallClock: string, pattern: string): string | undefined {
  const format = duckFormat(pattern);
  return format && `CASE WHEN ${sqlHasFourDigitYear(wallClock)} THEN strftime(${wallClock}, ${sqlString(format)}) END`;
}
