import { sqlLiteral } from "../../dialect/literals.ts";
import { positionalName } from "../../dialect/types.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { type DataType, STRING } from "../../plan/data-types.ts";
import { type FileColumn, type FileSplit, METADATA_FIELDS, type ScanSpec, type SourceFile } from "../../plan/files.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { type Constant, fromConstant, toConstant } from "../../plan/values.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { inputChanged } from "../../storage/reading.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { loadFormat } from "../registry.ts";
import { withFallback } from "./fallback.ts";
import { FILE_CONSTANTS } from "./file-constants.ts";
import { readSkipping, skipPolicyOf } from "./unreadable-files.ts";

/** A SELECT of the splits' rows, with columns `p0`, `p1` and so on, of exactly `sqlType`. */
type ScanSql = (spec: ScanSpec, splits: readonly FileSplit[]) => Promise<string>;

/**
 * Runs `work`, which reads files through `scanSql`. On the fast path, DuckDB reads the files directly and fails at any
 * irregular input. `work` then runs again on the fallback path, where the format parses or checks each file itself.
 */
export function withScans<T>(workspace: Workspace, work: (scanSql: ScanSql) => Promise<T>): Promise<T> {
  let readsFiles = false;
  const attempt = async (isFallback: boolean): Promise<T> => {
    const started: ScanQuery[] = [];
    let succeeded = false;
    try {
      const result = await work((spec, splits) => {
        readsFiles = true;
        return selectSplits(spec, splits, isFallback, started, workspace);
      });
      succeeded = true;
      return result;
    } finally {
      await Promise.all(started.map((query) => query.finish?.(succeeded)));
    }
  };
  return withFallback(attempt, () => readsFiles);
}

/** Reduces a scan to the columns that the files hold, without partition columns and file names. */
export function fileScanOf({ source, columns, filters }: ScanSpec, conf: SqlConf, isFallback = false): FileScan {
  const schema = source.schema.slice(0, source.schema.length - source.partitionColumns);
  return {
    schema,
    columns: columns.filter((column): column is number => typeof column === "number" && column < schema.length),
    filters: filters.filter(({ index }) => index < schema.length),
    options: source.options,
    layout: source.layout,
    conf,
    isFallback,
    needsRowIndex: columns.includes("row_index"),
  };
}

async function selectSplits(
  spec: ScanSpec,
  splits: readonly FileSplit[],
  isFallback: boolean,
  started: ScanQuery[],
  workspace: Workspace,
): Promise<string> {
  const scan = fileScanOf(spec, workspace.conf, isFallback);
  const format = await loadFormat(spec.source.format);
  const queries = await readSkipping(
    splits,
    ({ file }) => file,
    (batch) => format.scan(scan, batch, workspace),
    skipPolicyOf(scan.options),
    workspace,
  );
  for (const query of queries) started.push(query);
  const typeOf = (column: number | FileColumn): DataType => {
    if (typeof column === "number") return spec.source.schema[column]!.type;
    return column === "fileName" ? STRING : METADATA_FIELDS[column];
  };
  if (queries.length === 0)
    return `${selectList(spec.columns.map((column) => sqlLiteral(null, typeOf(column))))} WHERE false`;

  const times = spec.columns.includes("file_modification_time")
    ? await modificationTimes(queries, workspace)
    : undefined;
  const constantOf = (file: SourceFile, column: number | FileColumn): Constant => {
    if (typeof column === "number") return file.partitionValues[column - scan.schema.length]!;
    return column === "file_modification_time" ? times!.get(file.url)! : FILE_CONSTANTS[column]!(file);
  };
  const select = (query: ScanQuery): string => {
    const values = spec.columns.map((column) => {
      if (column === "row_index") return query.rowIndex!;
      if (typeof column === "number" && column < scan.schema.length)
        return query.columns[scan.columns.indexOf(column)]!;
      return perFileConstant(
        query.files.map((file) => constantOf(file, column)),
        typeOf(column),
      );
    });
    return `${selectList(values)} FROM ${query.from}`;
  };
  return unionAll(queries.map(select));
}

function selectList(values: readonly string[]): string {
  const columns = values.length === 0 ? ["CAST(NULL AS INTEGER)"] : values;
  return `SELECT ${columns.map((value, index) => `${value} AS ${positionalName(index)}`).join(", ")}`;
}

/** By URL. A split does not carry its file's time, which few queries use and which would be hashed into the journal. */
async function modificationTimes(
  queries: readonly ScanQuery[],
  { storage }: Workspace,
): Promise<Map<string, Constant>> {
  const urls = [...new Set(queries.flatMap(({ files }) => files.map(({ url }) => url)))];
  const entries = await mapConcurrently(urls, FILE_CONCURRENCY, async (url) => {
    const object = await storage.stat(url);
    if (!object) throw inputChanged(url);
    return [url, toConstant(BigInt(object.modifiedAt ?? 0) * 1000n)] as const;
  });
  return new Map(entries);
}

function perFileConstant(constants: readonly Constant[], type: DataType): string {
  const literals = constants.map((constant) => sqlLiteral(fromConstant(constant, type), type));
  if (literals.every((literal) => literal === literals[0])) return literals[0]!;
  return `[${literals.join(", ")}][CAST(file_index AS BIGINT) + 1]`;
}

/** Builds a balanced tree, because DuckDB limits the depth of a statement. */
function unionAll(selects: readonly string[]): string {
  if (selects.length === 1) return selects[0]!;
  const half = selects.length >> 1;
  return `(${unionAll(selects.slice(0, half))}) UNION ALL (${unionAll(selects.slice(half))})`;
}
