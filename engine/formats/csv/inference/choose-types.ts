import { DOUBLE, decimalOf, isIntegral, MAX_DECIMAL_PRECISION, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { ValueFormat } from "../../text/value-formats.ts";
import { LONG_FRACTION, LONG_INTEGER, type TypeCandidate } from "./candidates.ts";
import type { ColumnProfile } from "./column-profiles.ts";

const STRING_CANDIDATE: TypeCandidate = { type: STRING, format: null };
const BIGINT_DIGITS = 19;

/** Pairs of formats that can read the same text as different values. A plain `1.5` counts as `decimalPoint`. */
const CONFLICTING_FORMATS: Readonly<Partial<Record<ValueFormat, ValueFormat>>> = {
  dayFirst: "monthFirst",
  monthFirst: "dayFirst",
  decimalPoint: "decimalComma",
  decimalComma: "decimalPoint",
};

interface Table {
  readonly url: string;
  readonly names: readonly string[];
  readonly delimiter: string;
  readonly detects: boolean;
}

/**
 * Chooses each column's type and format. If two conflicting formats fit a column, the formats of the other columns
 * decide. If they do not, the column is ambiguous, which is an error.
 */
export function chooseCandidates(
  profiles: readonly ColumnProfile[],
  candidates: readonly TypeCandidate[],
  table: Table,
): TypeCandidate[] {
  const choices = profiles.map(({ fitting, example }) => {
    const [first, ...others] = example === null ? [] : candidates.filter((_, bit) => fitting & (1 << bit));
    const convention = first && conventionOf(first);
    const alternative = convention && others.find(({ format }) => format === CONFLICTING_FORMATS[convention]);
    // Integers that fit both formats use only spaces as thousands separators, so both give the same values.
    return alternative && isIntegral(first!.type) && isIntegral(alternative.type)
      ? { first }
      : { first, convention, alternative };
  });
  const conventions = new Set(
    choices.flatMap(({ convention, alternative }) => (convention && !alternative ? [convention] : [])),
  );

  return choices.map(({ first, convention, alternative }, position) => {
    if (!first) return STRING_CANDIDATE;
    if (!convention || !alternative) return withPrecision(first, profiles[position]!, table.detects);
    const [forFirst, forAlternative] = [conventions.has(convention), conventions.has(alternative.format!)];
    if (forFirst !== forAlternative) return forFirst ? first : alternative;
    // Where a comma is the decimal mark, programs separate fields with semicolons.
    if (convention === "decimalPoint" && (table.delimiter === "," || (!first.format && table.delimiter !== ";")))
      return first;
    throw ambiguityError(table, position, profiles[position]!.example!, convention);
  });
}

function conventionOf({ type, format }: TypeCandidate): ValueFormat | undefined {
  return format ?? (type === DOUBLE ? "decimalPoint" : undefined);
}

function withPrecision(candidate: TypeCandidate, { digits, scale }: ColumnProfile, detects: boolean): TypeCandidate {
  if (candidate.type !== LONG_INTEGER && candidate.type !== LONG_FRACTION) return candidate;
  // The digits of values that fitted a BIGINT were not counted.
  const precision = Math.max(digits, BIGINT_DIGITS) + scale;
  if (precision <= MAX_DECIMAL_PRECISION) return { type: decimalOf(precision, scale), format: null };
  return detects ? STRING_CANDIDATE : { type: DOUBLE, format: null };
}

function ambiguityError(
  { url, names }: Table,
  position: number,
  example: string,
  convention: ValueFormat,
): FavillaError {
  const isNumber = convention === "decimalPoint" || convention === "decimalComma";
  const [option, time] = example.includes(":") ? ["timestampFormat", " HH:mm"] : ["dateFormat", ""];
  const advice = isNumber
    ? "the mark may begin the decimals or separate thousands. Set the option `locale`, such as en-US or de-DE"
    : `the day or the month may come first. Set the option \`${option}\`, such as dd/MM/yyyy${time} or MM/dd/yyyy${time}`;
  return new FavillaError(
    "AMBIGUOUS_FILE",
    `The column \`${names[position]}\` of ${url} is ambiguous: in "${example}", ${advice}.`,
  );
}
