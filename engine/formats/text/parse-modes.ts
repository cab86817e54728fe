import { sqlStruct } from "../../dialect/literals.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { BIGINT, INT, type Schema, STRING, typeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { choiceOption, stringOption } from "../options.ts";
import { FALL_BACK_SQL } from "../scan/fallback.ts";
import { malformedWarning } from "../scan/warnings.ts";
import { TextFile } from "./text-file.ts";

export const MODE_OPTIONS = ["mode", "columnNameOfCorruptRecord"];

type ParseMode = "PERMISSIVE" | "DROPMALFORMED" | "FAILFAST";

export function parseModeOf(options: FileOptions): ParseMode {
  return choiceOption(options, "mode", "PERMISSIVE", "DROPMALFORMED", "FAILFAST") ?? "PERMISSIVE";
}

export function corruptRecordName(options: FileOptions): string {
  return stringOption(options, "columnNameOfCorruptRecord") ?? "_corrupt_record";
}

/** The position of the column that receives the text of malformed records, or -1. */
export function corruptRecordIndex(schema: Schema, options: FileOptions): number {
  const index = schema.findIndex(({ name }) => name === corruptRecordName(options));
  if (index < 0 || schema[index]!.type.kind === "string") return index;
  throw new FavillaError(
    "INVALID_CORRUPT_RECORD_TYPE",
    `The column \`${corruptRecordName(options)}\` must be a string.`,
  );
}

/** Whether a malformed record is dropped, fails the query or fills the corrupt record column. */
export function actsOnMalformed({ schema, columns, options }: FileScan): boolean {
  return parseModeOf(options) !== "PERMISSIVE" || columns.includes(corruptRecordIndex(schema, options));
}

/**
 * The columns whose values can make a record malformed. As in Spark, they are those that the query reads. Spark refuses
 * a query that reads only the corrupt record column, and here it checks them all.
 */
export function checkedColumns({ schema, columns, options }: FileScan): number[] {
  const corrupt = corruptRecordIndex(schema, options);
  const checksAll = columns.length > 0 && columns.every((column) => column === corrupt);
  return [...new Set(checksAll ? schema.keys() : columns)].filter((column) => column !== corrupt);
}

/** How one column of the scan's schema is read from a record. */
export interface ColumnConversion {
  readonly column: number;
  /** SQL for the value. It is null where the field does not fit the column's type. */
  readonly value: string;
  /** Absent if every field is known to fit. `isInvalid` gets SQL for the raw field and for the converted value. */
  readonly validation?: { readonly field: string; isInvalid(field: string, value: string): string } | undefined;
}

/** Builds a subquery with the converted values as `v0`, `v1` and so on, and a SQL test for each validated column. */
function convertColumns(
  conversions: readonly ColumnConversion[],
  from: string,
  passThrough: string,
): { table: string; invalid: Map<number, string> } {
  const list = conversions.map(
    ({ column, value, validation }) =>
      `${value} AS v${column}${validation ? `, ${validation.field} AS f${column}` : ""}`,
  );
  const invalid = conversions.flatMap(({ column, validation }) =>
    validation ? [[column, validation.isInvalid(`f${column}`, `v${column}`)] as const] : [],
  );
  return { table: `(SELECT ${[passThrough, ...list].join(", ")} FROM ${from})`, invalid: new Map(invalid) };
}

/** Reads records on the assumption that none is malformed. The first malformed record triggers the fallback. */
export function fastPathQuery(
  scan: FileScan,
  conversions: readonly ColumnConversion[],
  from: string,
  splits: readonly FileSplit[],
): ScanQuery {
  const { table, invalid } = convertColumns(conversions, from, "file_index");
  const files = splits.map(({ file }) => file);
  const corrupt = corruptRecordIndex(scan.schema, scan.options);
  const columns = scan.columns.map((column) => (column === corrupt ? "CAST(NULL AS VARCHAR)" : `v${column}`));
  if (invalid.size === 0) return { columns, from: table, files };
  // The check is in a projection, so that DuckDB cannot push one of the query's filters below it.
  const checked = `(SELECT *, CASE WHEN ${[...invalid.values()].join(" OR ")} THEN ${FALL_BACK_SQL} ELSE true END AS fits FROM ${table})`;
  return { columns, from: `${checked} WHERE fits`, files };
}

/**
 * Applies the parse mode to records that JavaScript has parsed. Besides the fields, `from` has the columns
 * `file_index`, `line` (from 0 in its split), `problem` (why the record is malformed, or null) and `record` (its text).
 */
export async function fallbackQuery(
  scan: FileScan,
  conversions: readonly ColumnConversion[],
  from: string,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<ScanQuery> {
  const { table, invalid } = convertColumns(conversions, from, "file_index, line, problem, record");
  const isMalformed = ["problem IS NOT NULL", ...invalid.values()]
    .map((test) => `coalesce(${test}, false)`)
    .join(" OR ");
  const firstInvalid = (of: (column: number) => string): string =>
    invalid.size === 0
      ? "NULL"
      : `CASE ${[...invalid].map(([column, test]) => `WHEN ${test} THEN ${of(column)}`).join(" ")} END`;
  const details = sqlStruct([
    "CAST(file_index AS INTEGER)",
    "CAST(line AS BIGINT)",
    "problem",
    `CAST(${firstInvalid(String)} AS INTEGER)`,
    `left(CAST(${firstInvalid((column) => `f${column}`)} AS VARCHAR), 80)`,
  ]);
  const summary = `SELECT count(*), unnest(min(${details})) FROM ${table} WHERE ${isMalformed}`;
  const [[count, ...first]] = (await (
    await workspace.connection()
  ).rows(summary, [BIGINT, INT, BIGINT, STRING, INT, STRING])) as [[bigint, ...MalformedRecord]];

  const mode = parseModeOf(scan.options);
  if (count > 0n) report(mode, Number(count), await describeMalformed(first, scan, splits, workspace), workspace);
  const corrupt = corruptRecordIndex(scan.schema, scan.options);
  return {
    columns: scan.columns.map((column) =>
      column === corrupt ? `CASE WHEN ${isMalformed} THEN record END` : `v${column}`,
    ),
    from: mode === "DROPMALFORMED" && count > 0n ? `${table} WHERE NOT (${isMalformed})` : table,
    files: splits.map(({ file }) => file),
  };
}

/** What a scan that streams its rows has found. The other fields describe the first record. */
export interface MalformedRecords {
  count: number;
  readonly split: number;
  /** From 0 in the split. */
  readonly line: number;
  readonly problem: string;
}

/**
 * For `ScanQuery.finish`. It warns if the query succeeded. With FAILFAST it gives the error, unless the query succeeded
 * without reaching the record.
 */
export async function reportMalformed(
  { count, split, line, problem }: MalformedRecords,
  succeeded: boolean,
  scan: FileScan,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<void> {
  const mode = parseModeOf(scan.options);
  if (succeeded === (mode === "FAILFAST")) return;
  const first = await describeMalformed([split, BigInt(line), problem, 0, ""], scan, splits, workspace);
  report(mode, count, first, workspace);
}

type MalformedRecord = [split: number, line: bigint, problem: string | null, column: number, field: string];

async function describeMalformed(
  [index, line, problem, column, field]: MalformedRecord,
  { schema, options }: FileScan,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<string> {
  const split = splits[index]!;
  const file = await TextFile.open(split.file, options, workspace);
  const place = await file.describeLine((await file.alignToLines(split)).start, Number(line));
  if (problem !== null) return `${place}: ${problem}.`;
  const { name, type } = schema[column]!;
  const advice = /^(date|timestamp)/.test(type.kind)
    ? " The options `dateFormat` and `timestampFormat` set other patterns."
    : "";
  return `${place}: the column \`${name}\` is ${typeName(type)}, but holds ${field}.${advice}`;
}

function report(mode: ParseMode, count: number, first: string, workspace: Workspace): void {
  if (mode === "FAILFAST") {
    throw new FavillaError(
      "MALFORMED_RECORD_IN_PARSING",
      `Malformed record in ${first} The mode PERMISSIVE reads what does not fit as null.`,
    );
  }
  workspace.warn(malformedWarning(count, mode === "PERMISSIVE" ? "read with nulls" : "dropped", first));
}
