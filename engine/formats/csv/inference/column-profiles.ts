import type { Workspace } from "../../../duckdb/workspace.ts";
import { BIGINT, DOUBLE, INT, STRING, TIMESTAMP } from "../../../plan/data-types.ts";
import type { FileOptions, FileSplit } from "../../../plan/files.ts";
import { booleanOption, samplingRatioOf } from "../../options.ts";
import { withFallback } from "../../scan/fallback.ts";
import { fieldTables } from "../field-tables.ts";
import type { CsvLayout } from "../layout.ts";
import { formOf, Seen, UNKNOWN_FORM } from "../scanner/field-forms.ts";
import {
  candidatesFor,
  type FitTest,
  fitTestFor,
  ID_DIGITS,
  implies,
  isLongId,
  LONG_FRACTION,
  LONG_INTEGER,
  type TypeCandidate,
} from "./candidates.ts";

/**
 * What all values of one column have in common. Profiles are stored in the run journal, so the keys must not change.
 */
export interface ColumnProfile {
  /** Bit N is set if every value fits candidate N. */
  readonly fitting: number;
  /** The most digits before and after the point. */
  readonly digits: number;
  readonly scale: number;
  /** One of the values, or null if there was none. */
  readonly example: string | null;
  /** A record repeats the header. As in Spark, inference passes over it, so it may not fit. */
  readonly repeatsHeader?: true | undefined;
}

const EMPTY_PROFILE: ColumnProfile = { fitting: -1, digits: 0, scale: 0, example: null };

export function mergeProfiles(left: ColumnProfile, right: ColumnProfile): ColumnProfile {
  return {
    fitting: left.fitting & right.fitting,
    digits: Math.max(left.digits, right.digits),
    scale: Math.max(left.scale, right.scale),
    example: left.example ?? right.example,
    repeatsHeader: left.repeatsHeader ?? right.repeatsHeader,
  };
}

export interface InferenceProbe {
  readonly kind: "inference";
  readonly options: FileOptions;
  readonly layout: CsvLayout;
  /** The profiles of the first records. A column that they already show to be a string is not examined again. */
  readonly sampled: readonly ColumnProfile[];
}

/** Spark's inference passes over every line that equals the header, except under `multiLine`. */
export function infersPastHeaders(options: FileOptions): boolean {
  return booleanOption(options, "multiLine") !== true;
}

/** Tests each value against every candidate. `values` is a SELECT of a column position and a text. */
async function classify(
  values: string,
  width: number,
  options: FileOptions,
  detects: boolean,
  fits: FitTest,
  workspace: Workspace,
): Promise<ColumnProfile[]> {
  const bits = candidatesFor(options, detects).map(
    (candidate, bit) => `if(${fits("text", candidate)}, ${2 ** bit}, 0)`,
  );
  const longest = (pattern: string): string => `CAST(max(strlen(regexp_extract(text, '${pattern}', 1))) AS INTEGER)`;
  const sql =
    `SELECT CAST(position AS INTEGER), CAST(bit_and(${bits.join(" | ")}) AS BIGINT), ` +
    `${longest("^\\s*[+-]?0*(\\d*)")}, ${longest("\\.(\\d*)")}, ` +
    `left(max(text), 80) FROM (${values}) AS cells(position, text) WHERE ${detects ? "trim(text)" : "text"} <> '' GROUP BY position`;
  const found = Array.from({ length: width }, () => EMPTY_PROFILE);
  for (const row of await (await workspace.connection()).rows(sql, [INT, BIGINT, INT, INT, STRING])) {
    const [position, fitting, digits, scale, example] = row as [number, bigint, number, number, string];
    found[position] = { fitting: Number(fitting), digits, scale, example };
  }
  return found;
}

/** Profiles records that the driver has already parsed. */
export async function profileSample(
  rows: readonly (readonly (string | null)[])[],
  { width, detects }: CsvLayout,
  options: FileOptions,
  workspace: Workspace,
): Promise<ColumnProfile[]> {
  const connection = await workspace.connection();
  const cells = Array.from({ length: width }, (_, position) =>
    [...new Set(rows.map((row) => row[position] ?? null))].map((text) => [position, text]),
  );
  const table = await connection.load([INT, STRING], [cells.flat()]);
  const profiles = await classify(
    `FROM ${table}`,
    width,
    options,
    detects,
    fitTestFor(options, detects, connection),
    workspace,
  );
  // A year alone fits a timestamp. As in Spark, it does so only in a column that does not begin with a number.
  const timestamps = bitsOf(candidatesFor(options, detects), ({ type }) => type === TIMESTAMP);
  return profiles.map((profile, position) => {
    const first = rows.find((row) => row[position])?.[position] ?? "";
    const isNumber = !detects && /^\s*[+-]?\d+\s*$/.test(first);
    return isNumber ? { ...profile, fitting: profile.fitting & ~timestamps } : profile;
  });
}

function bitsOf(candidates: readonly TypeCandidate[], test: (candidate: TypeCandidate) => boolean): number {
  return candidates.reduce((bits, candidate, bit) => (test(candidate) ? bits | (1 << bit) : bits), 0);
}

/**
 * Profiles every record. Nearly all values fit the candidate that the sample suggested, which the scanner proves, or else
 * one test in SQL. Only the remaining values are tested against every candidate.
 */
export async function profileSplits(
  { options, layout, sampled }: InferenceProbe,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<ColumnProfile[]> {
  const fits = fitTestFor(options, layout.detects, await workspace.connection());
  const candidates = candidatesFor(options, layout.detects);
  const undecided = [...sampled.keys()].filter((position) => sampled[position]!.fitting !== 0);
  const guesses = sampled.map((profile) => guessOf(profile, candidates));
  const ratio = samplingRatioOf(options);

  /** A long id may rule out a double, or call for a warning. */
  function seeksLongIds(position: number): boolean {
    const profile = sampled[position]!;
    const mayBeDouble = fittingOf(profile, candidates).some(({ type }) => type === DOUBLE);
    return guesses[position]!.type !== INT && mayBeDouble && (layout.detects || profile.digits < ID_DIGITS);
  }

  function isExpected(field: string, position: number): string {
    const guess = guesses[position];
    if (!guess) return "false";
    return seeksLongIds(position) ? `(${fits(field, guess)} AND NOT ${isLongId(field, null)})` : fits(field, guess);
  }

  const fields = undecided.map((position) => {
    const guess = guesses[position];
    const form = guess ? formOf(guess.type, guess.format, options) : UNKNOWN_FORM;
    return { position, form: guess && seeksLongIds(position) ? { ...form, digits: ID_DIGITS - 1 } : form };
  });

  return withFallback(async (isFallback) => {
    let found = guesses.map((guess) => (guess ? profileOf(guess, candidates) : EMPTY_PROFILE));
    const markRepeatedHeader = (): void => {
      found[0] = { ...found[0]!, repeatsHeader: true };
    };
    const onRepeatedHeader = infersPastHeaders(options) ? markRepeatedHeader : undefined;
    const request = { options, layout, fields, isFallback, wantsOnlyDoubtful: true, onRepeatedHeader };
    for (const table of await fieldTables({ ...request, fieldCount: "any", warn: () => {} }, splits, workspace)) {
      if (!table.seen.some((seen) => seen & Seen.doubt)) continue;
      const unexpected = undecided.map(
        (position, index) => `CASE WHEN NOT ${isExpected(`f${index}`, position)} THEN f${index} END AS s${position}`,
      );
      const names = undecided.map((position) => `s${position}`);
      const sample = ratio < 1 ? ` USING SAMPLE ${100 * ratio} PERCENT (bernoulli, 1)` : "";
      const rows = `SELECT ${unexpected.join(", ")} FROM ${table.from([])}${sample}`;
      const values = `SELECT unnest([${undecided}]), unnest([${names}]) FROM (${rows}) WHERE coalesce(${names}) IS NOT NULL`;
      const profiles = await classify(values, layout.width, options, layout.detects, fits, workspace);
      found = found.map((before, position) => mergeProfiles(before, profiles[position]!));
    }
    return found;
  });
}

function fittingOf({ fitting }: ColumnProfile, candidates: readonly TypeCandidate[]): TypeCandidate[] {
  return candidates.filter((_, bit) => fitting & (1 << bit));
}

/** Returns the first fitting candidate, unless a candidate in a conflicting format also fits and must be tracked. */
function guessOf(profile: ColumnProfile, candidates: readonly TypeCandidate[]): TypeCandidate | undefined {
  const [first, ...others] = fittingOf(profile, candidates);
  if (profile.example === null || !first || first.type === LONG_INTEGER || first.type === LONG_FRACTION)
    return undefined;
  const conflicts = ({ format }: TypeCandidate): boolean =>
    first.format ? format !== first.format : first.type === DOUBLE && format === "decimalComma";
  return others.some(conflicts) ? undefined : first;
}

function profileOf(guess: TypeCandidate, candidates: readonly TypeCandidate[]): ColumnProfile {
  return { ...EMPTY_PROFILE, fitting: bitsOf(candidates, (other) => implies(guess, other)) };
}
