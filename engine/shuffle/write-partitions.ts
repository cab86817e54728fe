import { sqlString } from "../dialect/literals.ts";
import { positionalName, sqlType } from "../dialect/types.ts";
import type { Connection } from "../duckdb/connection.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { BIGINT, childTypes, containsType, type DataType, INT, isFloating, STRING } from "../plan/data-types.ts";
import { hasCode } from "../plan/error-codes.ts";
import { internal } from "../plan/errors.ts";
import type { ShuffleOutput } from "../plan/shuffle-output.ts";
import type { ValueRow } from "../plan/values.ts";

/** One partition of a task's output, in a local file. */
interface PartitionFile {
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
}

type Copy = (select: string, options?: string) => Promise<PartitionFile[]>;
type Partitions = (PartitionFile | undefined)[];

/** DuckDB holds a file and a row group for each partition that it writes at once, and cannot spill those. */
const MAX_OPEN_PARTITIONS = 100;
const ROW_GROUP_MEMORY_FRACTION = 1 / 8;
const MIN_GROUP_ROWS = 2048;
const MAX_GROUP_ROWS = 122_880;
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
  const connection = await workspace.connection();
  const sql = `SELECT ${outputColumns(types, count).join(", ")} FROM (${select}\n)`;
  const encoding = encodingOptions(types);

  const write = (groupRows: number, onePass: boolean): Promise<Partitions> => {
    const copy: Copy = (rows, options = "") =>
      copyToParquet(rows, `, ROW_GROUP_SIZE ${groupRows}${encoding}${options}`, workspace);
    if (count === 1) return copy(sql);
    return onePass ? copyInOnePass(sql, count, copy) : copyEachPartition(sql, count, copy, connection);
  };
  const onePass = count <= MAX_OPEN_PARTITIONS && connection.threads === 1;
  const groupBytes = (workspace.memoryBytes * ROW_GROUP_MEMORY_FRACTION) / (onePass ? count : connection.threads);
  const fitting = Math.floor(groupBytes / types.reduce((sum, type) => sum + estimatedBytes(type), 1));

  const files = await write(Math.max(MIN_GROUP_ROWS, Math.min(MAX_GROUP_ROWS, fitting)), onePass).catch((error) => {
    // Strings and lists can have any size, so the rows may be far wider than estimated.
    if (!hasCode(error, "OUT_OF_MEMORY") || !types.some((type) => containsType(type, isVariableLength))) throw error;
    return write(MIN_GROUP_ROWS, false);
  });
  return uploadConcatenated(files, url, workspace);
}

/** A partition with no rows has no bytes, and with no rows at all nothing is stored. */
async function uploadConcatenated(files: Partitions, url: string, { storage }: Workspace): Promise<ShuffleOutput> {
  const offsets = [0];
  for (const file of files) offsets.push(offsets.at(-1)! + (file?.rows ? file.bytes : 0));
  const paths = files.flatMap((file) => (file?.rows ? file.path : []));
  if (paths.length > 0) await storage.upload(url, paths);
  return { url, offsets, rows: files.map((file) => file?.rows ?? 0) };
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

/** The casts matter because Parquet would store a HUGEINT as a DOUBLE. */
function outputColumns(types: readonly DataType[], count: number): string[] {
  const columns = types.map(
    (type, index) => `CAST(${positionalName(index)} AS ${sqlType(type)}) AS ${positionalName(index)}`,
  );
  if (types.length === 0) columns.push(`CAST(NULL AS ${sqlType(INT)}) AS ${positionalName(0)}`);
  if (count > 1) columns.push("CAST(part AS BIGINT) AS part");
  return columns;
}

function encodingOptions(types: readonly DataType[]): string {
  // The delta encodings of version 2 take less time to write and to read than plain values that LZ4 must compress. But
  // DuckDB gives them too small a buffer for the strings of a list that several rows share, as they do a constant.
  const hasStringsInLists = types.some((type) =>
    containsType(type, (part) => isList(part) && containsType(part, isBytes)),
  );
  // DuckDB's dictionary encoding treats 0.0 and -0.0 as one value.
  const plain = types.some((type) => containsType(type, isFloating)) ? ", DICTIONARY_SIZE_LIMIT 0" : "";
  return `, PARQUET_VERSION ${hasStringsInLists ? "V1" : "V2"}${plain}`;
}

function isBytes({ kind }: DataType): boolean {
  return kind === "string" || kind === "binary";
}

function isList({ kind }: DataType): boolean {
  return kind === "array" || kind === "map";
}

function isVariableLength(type: DataType): boolean {
  return isBytes(type) || isList(type);
}

function estimatedBytes(type: DataType): number {
  const children = childTypes(type).reduce((sum, child) => sum + estimatedBytes(child), 0);
  return isVariableLength(type) ? 64 + 4 * children : 8 + children;
}

async function copyToParquet(sql: string, options: string, workspace: Workspace): Promise<PartitionFile[]> {
  const connection = await workspace.connection();
  const statement = `COPY (${sql}) TO ${sqlString(workspace.scratchPath("parquet"))} (${PARQUET}${options})`;
  const written = await connection.rows(statement, [STRING, BIGINT, BIGINT]);
  return written.map(([path, rows, bytes]) => ({ path: path as string, rows: Number(rows), bytes: Number(bytes) }));
}

/** DuckDB's partitioned COPY keeps the order of rows only on one thread. */
async function copyInOnePass(sql: string, count: number, copy: Copy): Promise<Partitions> {
  const files = new Array<PartitionFile | undefined>(count).fill(undefined);
  for (const file of await copy(sql, ", PARTITION_BY (part)")) {
    const part = checkedPart(/part=([^/\\]*)[/\\][^/\\]*$/.exec(file.path)?.[1], count);
    if (files[part]) throw internal(`Partition ${part} was written as two files.`);
    files[part] = file;
  }
  return files;
}

/** Sorts the rows by partition first, so that each partition's COPY skips the row groups of the others. */
async function copyEachPartition(sql: string, count: number, copy: Copy, connection: Connection): Promise<Partitions> {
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
