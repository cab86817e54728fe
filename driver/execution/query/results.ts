import type { ChunkReader, Connection } from "../../../engine/duckdb/connection.ts";
import type { DataType } from "../../../engine/plan/data-types.ts";
import type { TaskResult } from "../../../engine/plan/tasks.ts";
import { toConstant, type ValueRow } from "../../../engine/plan/values.ts";
import { segmentsSql } from "../../../engine/shuffle/read-segments.ts";
import { writeRowPartition } from "../../../engine/shuffle/write-partitions.ts";
import { driverEnvironment, withDriverWorkspace } from "../../../engine/task/driver-workspace.ts";
import { TaskWorkspace } from "../../../engine/task/task-workspace.ts";
import type { Action, IndexRange, StageResult, StoredStageSpec } from "../../scheduler/action.ts";

/** Task outputs are fetched in groups of about this size, so a reader that stops early fetches little. */
const GROUP_BYTES = 16 * 2 ** 20;
const ONE_BATCH_ROWS = 16_384;

/** The rows of a stage whose tasks each hold one Parquet partition, in task order. Few are in memory at a time. */
export async function* readRows<Row = ValueRow>(
  action: Action,
  result: StageResult,
  types: readonly DataType[],
  reader?: ChunkReader<Row>,
): AsyncIterable<Row[]> {
  for await (const { connection, sql, rows } of openGroups(action, result, types)) {
    if (rows <= ONE_BATCH_ROWS) yield await connection.rows(sql, types, reader);
    else yield* connection.batches(sql, types, reader);
  }
}

export async function readAllRows<Row = ValueRow>(
  action: Action,
  result: StageResult,
  types: readonly DataType[],
  reader?: ChunkReader<Row>,
): Promise<Row[]> {
  const groups: Row[][] = [];
  for await (const { connection, sql } of openGroups(action, result, types)) {
    groups.push(await connection.rows(sql, types, reader));
  }
  return groups.length === 1 ? groups[0]! : ([] as Row[]).concat(...groups);
}

/** Fetches each group of tasks, and yields a SELECT of its rows. The connection lasts until the next is asked for. */
async function* openGroups(
  action: Action,
  result: StageResult,
  types: readonly DataType[],
): AsyncIterable<{ connection: Connection; sql: string; rows: number }> {
  for (const tasks of groupsOf(result.tasks)) {
    const workspace = new TaskWorkspace(driverEnvironment(action.storage, action.signal), action.settings.sqlConf);
    try {
      const input = { kind: "stage", stage: result.id, partitions: [0, 1], tasks } as const;
      const sql = await action.readStage(input, (segments) => segmentsSql(segments, types, workspace));
      const rows = result.tasks.slice(...tasks).reduce((sum, task) => sum + task.rows, 0);
      yield { connection: await workspace.connection(), sql, rows };
    } finally {
      await workspace.release();
    }
  }
}

function* groupsOf(tasks: readonly TaskResult[]): Iterable<IndexRange> {
  let from = 0;
  let bytes = 0;
  for (const [index, task] of tasks.entries()) {
    bytes += task.output?.offsets.at(-1) ?? 0;
    if (bytes < GROUP_BYTES && index < tasks.length - 1) continue;
    if (bytes > 0) yield [from, index + 1];
    [from, bytes] = [index + 1, 0];
  }
}

/** Stores the driver's rows as a kept stage, with one task for each partition. */
export function storeRows(
  action: Action,
  name: string,
  types: readonly DataType[],
  partitions: readonly (readonly ValueRow[])[],
  options: Pick<StoredStageSpec, "variesByRelease"> = {},
): Promise<StageResult> {
  const conf = action.settings.sqlConf;
  return action.storeStage({
    ...options,
    name,
    tasks: partitions.length,
    *content() {
      yield types;
      for (const rows of partitions) {
        yield rows.length;
        for (const row of rows) yield toConstant(row);
      }
    },
    store(index, url, storage, signal) {
      const rows = partitions[index]!;
      const write = async (workspace: TaskWorkspace): Promise<TaskResult> => {
        const output = await writeRowPartition([rows], types, url, workspace);
        return { output, rows: rows.length, bytesRead: 0, warnings: [] };
      };
      return withDriverWorkspace(storage, conf, write, signal);
    },
  });
}
