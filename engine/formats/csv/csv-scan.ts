import { sqlType } from "../../dialect/types.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileSplit } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { booleanOption, stringOption } from "../options.ts";
import {
  actsOnMalformed,
  type ColumnConversion,
  checkedColumns,
  corruptRecordIndex,
  fallbackQuery,
  fastPathQuery,
} from "../text/parse-modes.ts";
import { ValueReader } from "../text/value-reader.ts";
import { type FieldCountRule, type FieldTable, fieldTables, isQuotedEmptyNull } from "./field-tables.ts";
import { FieldValues } from "./field-values.ts";
import type { CsvLayout } from "./layout.ts";

export async function scanCsv(
  scan: FileScan<CsvLayout>,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<ScanQuery[]> {
  const { schema, options, layout, isFallback } = scan;
  const { conf } = workspace;
  const connection = await workspace.connection();
  const warn = (message: string): void => workspace.warn(message);
  const reader = new ValueReader(options, connection, conf);
  const isLenient = layout.detects || isLenientRead(scan);
  const values = new FieldValues({ options, connection, conf, onLenient: isLenient ? warn : undefined });
  const columns = checkedColumns(scan);
  const fieldCount = fieldCountRule(scan);
  const isNative = (column: number): boolean =>
    layout.verified &&
    fieldCount !== "exact" &&
    isQuotedEmptyNull(options) &&
    !layout.spellings[column] &&
    reader.isNative(schema[column]!.type);
  const nativeTypes = new Map(
    columns.filter(isNative).map((column) => [layout.positions[column]!, sqlType(schema[column]!.type)]),
  );

  const conversionOf = (table: FieldTable, column: number): ColumnConversion => {
    const { type } = schema[column]!;
    const format = layout.spellings[column];
    const field = table.field(layout.positions[column]!);
    if (type.kind === "string" || (isNative(column) && !table.isFallback)) return { column, value: field };
    return {
      column,
      value: layout.detects ? reader.readWithFallback(field, type, format) : values.read(field, type, format),
      validation: layout.verified ? undefined : { field, isInvalid: isLenient ? isInvalidUnlessBlank : isInvalid },
    };
  };

  const keepsRecords = scan.columns.includes(corruptRecordIndex(schema, options));
  // Spark reads a repeated header as a record. Only detection leaves it out.
  const onRepeatedHeader = layout.detects && layout.width > 1 ? () => {} : undefined;
  const tables = await fieldTables(
    {
      options,
      layout,
      isFallback,
      nativeTypes,
      keepsRecords,
      onRepeatedHeader,
      fieldCount,
      warn,
    },
    splits,
    workspace,
  );
  return mapConcurrently(tables, 1, async (table) => {
    const conversions = columns.map((column) => conversionOf(table, column));
    return table.isFallback
      ? fallbackQuery(scan, conversions, table.from, table.splits, workspace)
      : fastPathQuery(scan, conversions, table.from, table.splits);
  });
}

/** Options that say how to treat malformed records or spaces get Spark's reading exactly. */
function isLenientRead({ schema, options }: FileScan): boolean {
  return (
    stringOption(options, "mode") === undefined &&
    corruptRecordIndex(schema, options) < 0 &&
    ["ignoreLeadingWhiteSpace", "ignoreTrailingWhiteSpace"].every((name) => booleanOption(options, name) !== false)
  );
}

/** Spark's parser does not count the fields when it prunes columns, which by default it does unless `multiLine` is set. */
function fieldCountRule(scan: FileScan<CsvLayout>): FieldCountRule {
  const { schema, options, layout } = scan;
  if (layout.detects || !actsOnMalformed(scan)) return "padded";
  const prunes = booleanOption(options, "columnPruning") ?? !booleanOption(options, "multiLine");
  const stored = schema.length - (corruptRecordIndex(schema, options) < 0 ? 0 : 1);
  return prunes && checkedColumns(scan).length < stored ? "any" : "exact";
}

function isInvalid(field: string, value: string): string {
  return `(${value} IS NULL AND ${field} IS NOT NULL)`;
}

function isInvalidUnlessBlank(field: string, value: string): string {
  return `(${value} IS NULL AND trim(${field}) <> '')`;
}
