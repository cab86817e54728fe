import type { Workspace } from "../../duckdb/workspace.ts";
import type { Schema } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import type { FileScan } from "../format.ts";
import { choiceOption, stringOption } from "../options.ts";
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
  const { file, start, end } = splits[split]!;
  const text = await TextFile.open(file, scan.options, workspace);
  const place = await text.describeLine((await text.alignToLines({ start, end })).start, line);
  report(mode, count, `${place}: ${problem}.`, workspace);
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
