import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileSplit } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { booleanOption, stringOption } from "../options.ts";
import { actsOnMalformed, checkedColumns, corruptRecordIndex } from "../text/parse-modes.ts";
import { ValueReader } from "../text/value-reader.ts";
import type { FieldCountRule, FieldRequest } from "./field-request.ts";
import { type FieldTable, fieldTables } from "./field-tables.ts";
import { FieldValues } from "./field-values.ts";
import type { CsvLayout } from "./layout.ts";
import { type ColumnConversion, recordQuery } from "./record-query.ts";
import { formOf, nativeReading, Seen } from "./scanner/field-forms.ts";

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
  const request: FieldRequest = {
    options,
    layout,
    fields: columns.map((column) => ({
      position: layout.positions[column]!,
      form: formOf(schema[column]!.type, layout.spellings[column], options),
    })),
    fieldCount: fieldCountRule(scan),
    isFallback,
    keepsRecords: scan.columns.includes(corruptRecordIndex(schema, options)),
    // Spark reads a repeated header as a record. Only detection leaves it out.
    onRepeatedHeader: layout.detects && layout.width > 1 ? () => {} : undefined,
    warn,
  };

  const conversionOf = (table: FieldTable, column: number, index: number): ColumnConversion => {
    const { type } = schema[column]!;
    const field = `f${index}`;
    if (type.kind === "string") return { column, field, value: field };
    const seen = table.seen[index]!;
    const isProven = !(seen & Seen.doubt);
    const native = nativeReading(type, request.fields[index]!.form, seen, reader);
    if (native && isProven) return { column, field, parserType: native.parserType, value: native.convert(field) };
    const format = layout.spellings[column];
    const exact = layout.detects ? reader.readWithFallback(field, type, format) : values.read(field, type, format);
    const proven = native && table.isRewritten && native.convert(`CAST(${field} AS ${native.parserType})`);
    return {
      column,
      field,
      value: proven ? `CASE WHEN line IS NULL THEN ${proven} ELSE ${exact} END` : exact,
      isInvalid: layout.verified || isProven ? undefined : isLenient ? isInvalidUnlessBlank : isInvalid,
    };
  };

  return mapConcurrently(await fieldTables(request, splits, workspace), 1, (table) => {
    const conversions = columns.map((column, index) => conversionOf(table, column, index));
    return recordQuery(scan, table, conversions, workspace);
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
