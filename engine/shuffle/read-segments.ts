import { sqlString } from "../dialect/literals.ts";
import { positionalName, sqlType } from "../dialect/types.ts";
import type { ChunkReader } from "../duckdb/connection.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { type DataType, INT } from "../plan/data-types.ts";
import type { Segment } from "../plan/tasks.ts";
import type { ValueRow } from "../plan/values.ts";
import { fetchSegments } from "./fetch-segments.ts";

/** Segments up to this size are read as one result, which avoids the temporary table that batched reads need. */
const SMALL_RESULT_BYTES = 256 * 1024;

/** A SELECT of the rows of Parquet segments, in order, with columns named by position. */
export async function segmentsSql(
  segments: readonly Segment[],
  types: readonly DataType[],
  workspace: Workspace,
): Promise<string> {
  const paths = await fetchSegments(segments, workspace);
  if (paths.length > 0) {
    const files = paths.map((path) => sqlString(path.replace(/[*?[]/g, "[$&]")));
    return `SELECT * FROM read_parquet([${files.join(", ")}], hive_partitioning = false)`;
  }
  const columns = (types.length === 0 ? [INT] : types).map(
    (type, index) => `CAST(NULL AS ${sqlType(type)}) AS ${positionalName(index)}`,
  );
  return `SELECT ${columns.join(", ")} WHERE false`;
}

export async function* readSegmentRows<Row = ValueRow>(
  segments: readonly Segment[],
  types: readonly DataType[],
  workspace: Workspace,
  reader?: ChunkReader<Row>,
): AsyncIterable<Row[]> {
  const bytes = segments.reduce((sum, { length }) => sum + length, 0);
  if (bytes === 0) return;
  const sql = await segmentsSql(segments, types, workspace);
  const connection = await workspace.connection();
  if (bytes <= SMALL_RESULT_BYTES) yield await connection.rows(sql, types, reader);
  else yield* connection.batches(sql, types, reader);
}
