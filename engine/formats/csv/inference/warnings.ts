import { roundingWarning } from "../../scan/warnings.ts";
import type { CsvRecord } from "../record-parser.ts";
import { looksLikeValue } from "../sniff.ts";
import { ID_DIGITS, type TypeCandidate } from "./candidates.ts";
import type { ColumnProfile } from "./column-profiles.ts";

const SHOWN_COLUMNS = 3;
/** A negative number such as `(19)` or `19-`. */
const ACCOUNTING_NEGATIVE = /^(\([\d.,]+\)|[\d.,]+-)$/;
const SHORT_YEAR = /^\d\d?([/.-])(\d\d?|[a-z]{3})\1\d\d(\s|$)/i;

/** Spark infers a type for these, and loses the letter or adds the day on which the query runs. */
const MISREAD_BY_SPARK = [
  [/^\s*[+-]?(\d+\.?\d*|\.\d+)[df]?\s*$/i, "a double, and drops the letter"],
  [/^\s*([01]?\d|2[0-3]):[0-5]?\d(:[0-5]?\d(\.\d*)?)?\s*$/, "a timestamp on the current day"],
] as const;

/** Warnings for the columns that Spark would infer otherwise, or whose type may round them. */
export function inferenceWarnings(
  url: string,
  names: readonly string[],
  chosen: readonly TypeCandidate[],
  profiles: readonly ColumnProfile[],
  records: readonly CsvRecord[],
): string[] {
  return names.flatMap((name, position) => {
    const column = `The column \`${name}\` of ${url}`;
    const { kind } = chosen[position]!.type;
    if (kind === "double" && profiles[position]!.digits >= ID_DIGITS) return [roundingWarning(column)];
    const cells = kind === "string" ? records.flatMap(({ fields }) => fields[position] || []) : [];
    const example = cells.find((cell) => /[df:]/i.test(cell));
    const [, reading] =
      MISREAD_BY_SPARK.find(([pattern]) => example && cells.every((cell) => pattern.test(cell))) ?? [];
    return reading ? [`${column} holds "${example}", and was read as a string. Spark infers ${reading}.`] : [];
  });
}

/** A warning for the columns that detection left as text although they mostly look like numbers or dates. */
export function stringColumnWarning(
  url: string,
  names: readonly string[],
  chosen: readonly TypeCandidate[],
  records: readonly CsvRecord[],
): string | undefined {
  const findings = names.flatMap((name, position) => {
    if (chosen[position]!.type.kind !== "string") return [];
    const cells = records.flatMap(({ fields }) => fields[position]?.trim() || []);
    const others = cells.filter((cell) => !looksLikeValue(cell));
    if (cells.length > 0 && cells.every((cell) => SHORT_YEAR.test(cell)))
      return [`\`${name}\` has two-digit years, as in "${cells[0]}"`];
    const negative = cells.find((cell) => ACCOUNTING_NEGATIVE.test(cell));
    if (negative && others.every((cell) => ACCOUNTING_NEGATIVE.test(cell))) return [`\`${name}\` holds "${negative}"`];
    return others.length > 0 && others.length <= cells.length / 5
      ? [`\`${name}\` holds "${others[0]!.slice(0, 40)}"`]
      : [];
  });
  if (findings.length === 0) return undefined;
  const more = findings.length > SHOWN_COLUMNS ? `, and ${findings.length - SHOWN_COLUMNS} more` : "";
  return (
    `Columns of ${url} were read as strings: ${findings.slice(0, SHOWN_COLUMNS).join(", ")}${more}. ` +
    "The option `nullValue` names a word for missing values, and `dateFormat` a date pattern."
  );
}
