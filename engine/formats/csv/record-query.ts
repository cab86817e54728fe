import { sqlStruct } from "../../dialect/literals.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { BIGINT, INT, STRING, typeName } from "../../plan/data-types.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { corruptRecordIndex, parseModeOf, reportMalformed } from "../text/parse-modes.ts";
import type { FieldTable } from "./field-tables.ts";

/** How one column of the scan's schema is read from a record. */
export interface ColumnConversion {
  readonly column: number;
  readonly field: string;
  /** The type as which DuckDB parses the field, unless it is text. */
  readonly parserType?: string | undefined;
  /** SQL for the value. It is null where the field does not fit the column's type. */
  readonly value: string;
  /** Absent if every field is known to fit. It gets SQL for the field and for the value. */
  readonly isInvalid?: ((field: string, value: string) => string) | undefined;
}

type FirstMalformed = [split: number, line: bigint, problem: string | null, column: number, field: string];

/** Converts the fields and applies the parse mode. If any record may be malformed, a first statement counts those. */
export async function recordQuery(
  scan: FileScan,
  table: FieldTable,
  conversions: readonly ColumnConversion[],
  workspace: Workspace,
): Promise<ScanQuery> {
  const from = table.from(conversions.map(({ parserType }) => parserType));
  const values = conversions.map(({ column, value }) => `${value} AS v${column}`);
  const converted = (where = ""): string => `(SELECT ${["*", ...values].join(", ")} FROM ${from}${where})`;
  const corrupt = corruptRecordIndex(scan.schema, scan.options);
  const queryOf = (corruptRecord: string, where = ""): ScanQuery => ({
    columns: scan.columns.map((column) => (column === corrupt ? corruptRecord : `v${column}`)),
    from: converted() + where,
    files: table.splits.map(({ file }) => file),
  });
  const wellFormed = queryOf("CAST(NULL AS VARCHAR)");
  const checks = conversions.flatMap(({ column, field, isInvalid }) =>
    isInvalid ? [{ column, field, test: isInvalid(field, `v${column}`) }] : [],
  );
  if (checks.length === 0 && !table.hasProblems) return wellFormed;

  const tests = ["problem IS NOT NULL", ...checks.map(({ test }) => `coalesce(${test}, false)`)];
  const isMalformed = `(${tests.join(" OR ")})`;
  const firstInvalid = (key: "column" | "field"): string =>
    checks.length === 0
      ? "NULL"
      : `CASE ${checks.map((check) => `WHEN ${check.test} THEN ${check[key]}`).join(" ")} END`;
  const details = sqlStruct([
    "CAST(file_index AS INTEGER)",
    "line",
    "problem",
    `CAST(${firstInvalid("column")} AS INTEGER)`,
    `left(CAST(${firstInvalid("field")} AS VARCHAR), 80)`,
  ]);
  const summary = `SELECT count(*), unnest(min(${details})) FROM ${converted(" WHERE line IS NOT NULL")} WHERE ${isMalformed}`;
  const connection = await workspace.connection();
  const [row] = await connection.rows(summary, [BIGINT, INT, BIGINT, STRING, INT, STRING]);
  const [count, split, line, problem, column, field] = row as [bigint, ...FirstMalformed];
  if (count === 0n) return wellFormed;

  const mode = parseModeOf(scan.options);
  const found = { count: Number(count), split, line: Number(line), problem: problem ?? misfit(scan, column, field) };
  await reportMalformed(found, mode !== "FAILFAST", scan, table.splits, workspace);
  return queryOf(
    `CASE WHEN ${isMalformed} THEN record END`,
    mode === "DROPMALFORMED" ? ` WHERE NOT ${isMalformed}` : "",
  );
}

function misfit({ schema }: FileScan, column: number, field: string): string {
  const { name, type } = schema[column]!;
  const advice = /^(date|timestamp)/.test(type.kind)
    ? ". The options `dateFormat` and `timestampFormat` set other patterns"
    : "";
  return `the column \`${name}\` is ${typeName(type)}, but holds ${field}${advice}`;
}
