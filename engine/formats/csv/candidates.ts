import { BIGINT, BOOLEAN, DATE, type DataType, DOUBLE, decimalOf, INT, TIMESTAMP } from "../../plan/data-types.ts";
import type { FileOptions } from "../../plan/files.ts";
import { flagOption } from "../options.ts";
import { DATE_SPELLINGS, ISO_DATE, matches, NUMBER_SPELLINGS, type Spelling } from "../text/spellings.ts";
import { localeSpelling, patternOption, type ValueReader } from "../text/value-reader.ts";

/** One way to read a column. Inference keeps those that every value fits, and takes the first. */
export interface Candidate {
  readonly type: DataType;
  readonly spelling: Spelling | null;
}

/** These two stand for a decimal whose size the values decide. */
export const LONG_INTEGER = decimalOf(38, 0);
export const LONG_FRACTION = decimalOf(38, 1);

export function candidatesFor(options: FileOptions, detects: boolean): Candidate[] {
  const locale = localeSpelling(options);
  const standard = (type: DataType): Candidate => ({ type, spelling: null });
  const numbers = [INT, BIGINT, LONG_INTEGER, DOUBLE, LONG_FRACTION];
  const numberSpellings = locale ? [locale] : detects ? (Object.keys(NUMBER_SPELLINGS) as Spelling[]) : [];
  const dateTypes = flagOption(options, "preferDate") === false ? [TIMESTAMP] : [DATE, TIMESTAMP];
  const speltDates = detects ? dateTypes.filter((type) => !patternOption(options, type)) : [];
  return [
    ...(locale === "decimalComma" ? [] : numbers.map(standard)),
    ...numberSpellings.flatMap((spelling) => [INT, BIGINT, DOUBLE].map((type) => ({ type, spelling }))),
    ...dateTypes.map(standard),
    ...speltDates.flatMap((type) =>
      (Object.keys(DATE_SPELLINGS) as Spelling[]).map((spelling) => ({ type, spelling })),
    ),
    standard(BOOLEAN),
  ];
}

/** SQL that is true if the text fits, and false otherwise. It is stricter than reading: nothing may be lost. */
export function fitsSql(
  text: string,
  { type, spelling }: Candidate,
  reader: ValueReader,
  options: FileOptions,
  detects: boolean,
): string {
  const tests = [
    type === LONG_FRACTION ? matches(text, "[+-]?\\d*\\.?\\d+") : `${reader.read(text, type, spelling)} IS NOT NULL`,
  ];
  if (type === LONG_INTEGER) tests.push(matches(text, "[+-]?\\d+"));
  if (type === DOUBLE) {
    // A whole number of many digits is an id, which a double would round. So is what overflows, such as the hash 12e3456.
    const digits = spelling ? "(?:\\d\\D?){16,}" : "\\d{16,}";
    const isId = spelling
      ? `(${matches(text, `[+-]?${digits}`)} AND NOT contains(${text}, '${spelling === "decimalComma" ? "," : "."}'))`
      : matches(text, `[+-]?${digits}`);
    tests.push(`(strlen(${text}) < 16 OR NOT ${isId})`);
  }
  if (type === DATE && !spelling && !patternOption(options, type))
    tests.push(`(strlen(${text}) = 10 OR ${matches(text, ISO_DATE)})`);
  // A postcode or an account number is no number.
  if (detects && !/^(date|timestamp|boolean)$/.test(type.kind))
    tests.push(`NOT (starts_with(${text}, '0') AND ${matches(text, "0\\d+")})`);
  return `(${tests.join(" AND ")})`;
}

/** The candidates that fit whatever `guess` does, apart from the lengths of decimals. */
export function impliedBy(guess: Candidate, candidates: readonly Candidate[]): Candidate[] {
  const wider: readonly DataType[] =
    guess.type === INT
      ? [INT, BIGINT, LONG_INTEGER, DOUBLE, LONG_FRACTION]
      : guess.type === BIGINT
        ? [BIGINT, LONG_INTEGER, LONG_FRACTION]
        : guess.type === DATE
          ? [DATE, TIMESTAMP]
          : [guess.type];
  // Plain digits are the same number in every spelling.
  const isPlainInteger = !guess.spelling && (guess.type === INT || guess.type === BIGINT);
  return candidates.filter(
    ({ type, spelling }) => wider.includes(type) && (spelling === guess.spelling || isPlainInteger),
  );
}
