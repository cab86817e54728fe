import { sqlLiteral, sqlString, sqlStruct } from "../../dialect/literals.ts";
import { sqlType } from "../../dialect/types.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { containsType, type DataType, isFloating, isIntegral, type Schema, structOf } from "../../plan/data-types.ts";
import type { FileSplit } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { readerCall } from "../duckdb/local-files.ts";
import { preserveNullStruct, structFieldAt, transformList } from "../duckdb/nested-values.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { FALL_BACK_SQL } from "../scan/fallback.ts";
import { groupConsecutive } from "../scan/splits.ts";
import { differOnlyInCase, quoteColumnName } from "../schema/schemas.ts";
import { actsOnMalformed, type ColumnConversion, checkedColumns, fastPathQuery } from "../text/parse-modes.ts";
import { ValueReader } from "../text/value-reader.ts";
import { localJson, optionsAllowFastPath } from "./json-file.ts";

export interface JsonLayout {
  /** Inference saw every value, and each already has its column's type. */
  readonly verified: boolean;
}

/** DuckDB's JSON parser reads fractions as doubles, so it could round a decimal with more digits than this. */
const DOUBLE_DIGITS = 15;

/** The record `null` shows only as a row of nulls. Where it matters, every column is parsed, so that few rows look so. */
function parsedColumns(scan: FileScan): number[] {
  return checkedColumns(actsOnMalformed(scan) ? { ...scan, columns: [...scan.schema.keys()] } : scan);
}

function checkedFields(scan: FileScan): Schema {
  return parsedColumns(scan).map((column) => scan.schema[column]!);
}

export function canUseFastPath(scan: FileScan): boolean {
  const isUnsupported = (type: DataType): boolean =>
    type.kind === "struct"
      ? differOnlyInCase(type.fields) ||
        type.fields.some(({ name }) => !/^\P{Cc}+$/u.test(name) || name.toLowerCase() === "file_index")
      : /binary|Interval|void/.test(type.kind);
  const fields = checkedFields(scan);
  const hasEmptyStruct = fields.some(({ type }) =>
    containsType(type, (part) => part.kind === "struct" && part.fields.length === 0),
  );
  return (
    !scan.isFallback &&
    optionsAllowFastPath(scan.options) &&
    !hasEmptyStruct &&
    !containsType(structOf(fields), isUnsupported)
  );
}

/**
 * Lets DuckDB parse the records. DuckDB rounds and coerces values silently, so unverified values are read as raw JSON
 * and converted by `convert`.
 */
export async function scanFastPath(
  scan: FileScan<JsonLayout>,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<ScanQuery[]> {
  const { schema, options, layout } = scan;
  const reader = new ValueReader(options, await workspace.connection(), workspace.conf);
  const columns = parsedColumns(scan);
  const conversions = columns.map((column, index): ColumnConversion => {
    const field = `c${index}`;
    const value = convert(field, schema[column]!.type, layout.verified ? undefined : reader);
    // The conversion triggers the fallback itself. The validation only forces it to run for columns that the query does
    // not read.
    return {
      column,
      value,
      validation: layout.verified
        ? undefined
        : { field, isInvalid: (raw, result) => `(${result} IS NULL AND ${raw} IS NOT NULL)` },
    };
  });

  const types = checkedFields(scan).map(
    ({ name, type }) => `${sqlString(name)}: ${sqlString(parsedType(type, layout.verified))}`,
  );
  const names = columns.length === 0 ? ["c0"] : columns.map((_, index) => `c${index}`);
  // DuckDB takes the record `null` for an object without members.
  const where =
    !actsOnMalformed(scan) || layout.verified
      ? ""
      : ` WHERE CASE WHEN ${names.map((name) => `${name} IS NULL`).join(" AND ")} THEN ${FALL_BACK_SQL} ELSE true END`;
  const locals = await mapConcurrently(splits, FILE_CONCURRENCY, (split) => localJson(split, options, workspace));
  return groupConsecutive(locals, ({ settings }) => settings).map((group) => {
    const call = readerCall(
      "read_json",
      group.map(({ path }) => path),
      group[0]!.settings,
      "records = true",
      `columns = {${types.join(", ") || "unused: 'JSON'"}}`,
    );
    return fastPathQuery(
      scan,
      conversions,
      `${call} AS records(${names.join(", ")})${where}`,
      group.map(({ split }) => split),
    );
  });
}

function parsedType(type: DataType, verified: boolean): string {
  if (type.kind === "array") return `${parsedType(type.element, verified)}[]`;
  if (type.kind === "map") return `MAP(VARCHAR, ${parsedType(type.value, verified)})`;
  if (type.kind !== "struct") return verified ? sqlType(type) : "JSON";
  return `STRUCT(${type.fields.map((field) => `${quoteColumnName(field.name)} ${parsedType(field.type, verified)}`).join(", ")})`;
}

/** Converts from `parsedType` to the engine's type. Without a reader, the primitive values already have their types. */
function convert(value: string, type: DataType, reader: ValueReader | undefined): string {
  if (type.kind === "array") return transformList(value, (element) => convert(element, type.element, reader));
  if (type.kind === "map") {
    return `map(map_keys(${value}), ${transformList(`map_values(${value})`, (item) => convert(item, type.value, reader))})`;
  }
  if (type.kind === "struct") {
    const fields = type.fields.map((field, index) => convert(structFieldAt(value, index), field.type, reader));
    return preserveNullStruct(value, sqlStruct(fields));
  }
  if (!reader) return value;
  const text = `CAST(${value} AS VARCHAR)`;
  return `coalesce(${convertToken(text, type, reader)}, CASE WHEN ${text} <> 'null' THEN ${FALL_BACK_SQL} ELSE ${sqlLiteral(null, type)} END)`;
}

/** Converts only a value's most common form, and gives null otherwise. The fallback handles the other forms. */
function convertToken(token: string, type: DataType, reader: ValueReader): string {
  if (type.kind === "boolean") return `CASE ${token} WHEN 'true' THEN true WHEN 'false' THEN false END`;
  if (type.kind === "decimal" && type.precision <= DOUBLE_DIGITS) return `TRY_CAST(${token} AS ${sqlType(type)})`;
  if (isFloating(type)) return `TRY_CAST(${token} AS ${sqlType(type)})`;
  if (isIntegral(type) || type.kind === "decimal") {
    return `CASE WHEN NOT (contains(${token}, '.') OR contains(${token}, 'e')) THEN TRY_CAST(${token} AS ${sqlType(type)}) END`;
  }
  return `CASE WHEN starts_with(${token}, '"') THEN ${reader.read(`json_extract_string(${token}, '$')`, type)} END`;
}
