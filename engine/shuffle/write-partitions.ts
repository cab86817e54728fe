import { sqlString } from "../dialect/literals.ts";
import { positionalName, sqlType } from "../dialect/types.ts";
import type { Connection } from "../duckdb/connection.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { BIGINT, containsType, type DataType, INT, isFloating, STRING } from "../plan/data-types.ts";
import { internal } from "../plan/errors.ts";
import type { ValueRow } from "../plan/values.ts";
import { type PartitionFile, type ShuffleOutput, writeShuffleObject } from "./write-object.ts";

type Copy = (select: string, options?: string) => Promise<PartitionFile[]>;

/** DuckDB holds a file and a row group open for each partition that it writes at once. */
const MAX_OPEN_PARTITIONS = 100;
const PARQUET = "FORMAT parquet, COMPRESSION lz4_raw, WRITE_BLOOM_FILTER false, RETURN_STATS";

/**
 * Runs a SELECT and stores its rows as one object of Parquet segments, in their order within each partition. With
 * several partitions, the SELECT has one more column, `part`.
 */
export async function writeSqlPartitions(
  select: string,
  types: readonly DataType[],
  count: number,
  url: string,
  workspace: Workspace,
): Promise<ShuffleOutput> {
  // Parquet would store a stray HUGEINT as a DOUBLE.
  const columns = types.map(
    (type, index) => `CAST(${positionalName(index)} AS ${sqlType(type)}) AS ${positionalName(index)}`,
  );
  if (types.length === 0) columns.push(`CAST(NULL AS ${sqlType(INT)}) AS ${positionalName(0)}`);
  if (count > 1) columns.push("CAST(part AS BIGINT) AS part");
  const sql = `SELECT ${columns.join(", ")} FROM (${select}\n)`;

  // A dictionary takes 0.0 and -0.0 for one value.
  const plain = types.some((type) => containsType(type, isFloating)) ? ", DICTIONARY_SIZE_LIMIT 0" : "";
  const copy: Copy = (rows, options = "") => copyToParquet(rows, plain + options, workspace);

  let files: (PartitionFile | undefined)[];
  if (count === 1) files = await copy(sql);
  else if (count <= MAX_OPEN_PARTITIONS && (await workspace.connection()).threads === 1) {
    files = await copyAtOnce(sql, count, copy);
  } else files = await copyInTurn(sql, count, copy, await workspace.connection());
  return writeShuffleObject(
    workspace.storage,
    url,
    files.map((file) => (file?.rows ? file : undefined)),
  );
}

/** Stores rows as one object of one Parquet segment. */
export async function writeRowPartition(
  batches: AsyncIterable<readonly ValueRow[]> | Iterable<readonly ValueRow[]>,
  types: readonly DataType[],
  url: string,
  workspace: Workspace,
): Promise<ShuffleOutput> {
  const connection = await workspace.connection();
  const table = await connection.load(types, batches);
  const output = await writeSqlPartitions(`FROM ${table}`, types, 1, url, workspace);
  await connection.run(`DROP TABLE ${table}`);
  return output;
}

async function copyToParquet(sql: string, options: string, workspace: Workspace): Promise<PartitionFile[]> {
  const connection = await workspace.connection();
  const statement = `COPY (${sql}) TO ${sqlString(workspace.scratchPath("parquet"))} (${PARQUET}${options})`;
  const written = await connection.rows(statement, [STRING, BIGINT, BIGINT]);
  return written.map(([path, rows, bytes]) => ({ path: path as string, rows: Number(rows), bytes: Number(bytes) }));
}

/** One pass. It keeps the order of rows only on one thread. */
async function copyAtOnce(sql: string, count: number, copy: Copy): Promise<(PartitionFile | undefined)[]> {
  const files = new Array<PartitionFile | undefined>(count).fill(undefined);
  for (const file of await copy(sql, ", PARTITION_BY (part)")) {
    const part = checkedPart(/part=([^/\\]*)[/\\][^/\\]*$/.exec(file.path)?.[1], count);
    if (files[part]) throw internal(`Partition ${part} was written as two files.`);
    files[part] = file;
  }
  return files;
}

/** Through a table sorted by partition, so that each partition's copy skips the row groups of the others. */
async function copyInTurn(
  sql: string,
  count: number,
  copy: Copy,
  connection: Connection,
): Promise<(PartitionFile | undefined)[]> {
  await connection.run(`CREATE OR REPLACE TEMP TABLE unsorted_output AS ${sql}`);
  await connection.run("CREATE OR REPLACE TEMP TABLE sorted_output AS FROM unsorted_output ORDER BY part, rowid");
  await connection.run("DROP TABLE unsorted_output");
  const files = new Array<PartitionFile | undefined>(count).fill(undefined);
  for (const [value] of await connection.rows("SELECT DISTINCT part FROM sorted_output", [BIGINT])) {
    const part = checkedPart(String(value), count);
    [files[part]] = await copy(`SELECT * EXCLUDE (part) FROM sorted_output WHERE part = ${part}`);
  }
  await connection.run("DROP TABLE sorted_output");
  return files;
}

function checkedPart(text: string | undefined, count: number): number {
  const part = Number(text);
  if (part >= 0 && part < count) return part;
  throw internal(`Rows were sent to partition ${text} of ${count}.`);
}
