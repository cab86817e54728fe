import type { Workspace } from "../duckdb/workspace.ts";
import type { Schema } from "../plan/data-types.ts";
import type { FileOptions, FileSplit, ScanFilter, SourceFile, SourceStatistics } from "../plan/files.ts";
import type { SqlConf } from "../plan/sql-conf.ts";

/**
 * A file format. `describe` and `planSplits` run in the driver, and the other methods run in tasks. `Layout` is what
 * `describe` learned about the files, and `Probe` is a request that the driver sends to tasks. Both are sent as JSON
 * and hashed into the run journal, so their keys must not change. `rowFormat` builds a format from a JavaScript codec.
 */
export interface FileFormat<Layout = unknown, Probe = unknown> {
  /** The format's option names, spelt as in the manual. Any other option is an error. */
  readonly readOptions: readonly string[];
  readonly writeOptions: readonly string[];
  describe(request: DescribeRequest, inspector: FileInspector): Promise<SourceDescription<Layout>>;
  /** Returns splits of about `bytes`, in file order. It may omit ranges that the scan's filters rule out. */
  planSplits(
    files: readonly SourceFile[],
    bytes: number,
    scan: FileScan<Layout>,
    inspector: FileInspector,
  ): Promise<FileSplit[]>;
  probe?(request: Probe, splits: readonly FileSplit[], workspace: Workspace): Promise<unknown>;
  /** Returns queries that together yield the rows of the splits, in order. */
  scan(scan: FileScan<Layout>, splits: readonly FileSplit[], workspace: Workspace): Promise<ScanQuery[]>;
  /** Throws if the format cannot hold the schema or an option is wrong. The driver calls it before any task runs. */
  writer(schema: Schema, options: FileOptions): OutputWriter;
}

export interface DescribeRequest {
  /** No file is empty. The list may be empty if a schema is given. */
  readonly files: readonly SourceFile[];
  readonly options: FileOptions;
  /** The schema that the user gave, without partition columns. */
  readonly schema: Schema | undefined;
  /** A column in the files that has a partition column's name is left out of the schema. */
  readonly partitionSchema: Schema;
  readonly detect: boolean;
}

export interface SourceDescription<Layout> {
  readonly schema: Schema;
  /** The names of the columns that were found in the files, including any that has a partition column's name. */
  readonly storedNames?: readonly string[] | undefined;
  readonly layout: Layout;
  readonly statistics?: SourceStatistics | undefined;
}

/** Lets a format read files while the driver plans a query. */
export interface FileInspector {
  /** For small work, such as reading a header. */
  readonly workspace: Workspace;
  /** The split size for a pass over every row. It is infinite where a single task is fastest. */
  readonly splitBytes: number;
  /** False if the input is large and no task may start. The format must then work from a sample. */
  readonly canScanAll: boolean;
  /** How many tasks can run at once. */
  readonly parallelism: number;
  /**
   * Runs the format's `probe` on groups of splits, in tasks if they are large. The results keep the splits' order. With
   * `taskBytes`, the groups have that size even where a single task is usually fastest.
   */
  probe<Result>(request: unknown, splits: readonly FileSplit[], taskBytes?: number): Promise<Result[]>;
}

/** The part of a scan that a format handles. The caller adds partition columns and file names. */
export interface FileScan<Layout = unknown> {
  readonly schema: Schema;
  /** Positions in `schema`. */
  readonly columns: readonly number[];
  readonly filters: readonly ScanFilter[];
  readonly options: FileOptions;
  readonly layout: Layout;
  readonly conf: SqlConf;
  /** The fast path failed. The format must now parse each file itself, or throw an error that names the bad file. */
  readonly isFallback: boolean;
  /** Each query must have a `rowIndex`. Only Parquet is asked for it. */
  readonly needsRowIndex?: boolean;
}

/** `SELECT columns FROM from` gives the rows of consecutive splits. */
export interface ScanQuery {
  /** One SQL expression for each column of the scan, of exactly that column's `sqlType`. */
  readonly columns: readonly string[];
  /** May end in a WHERE clause. With several files, it has a column `file_index`: the row's index into `files`. */
  readonly from: string;
  /** SQL for a row's position in its file, from 0. */
  readonly rowIndex?: string | undefined;
  readonly files: readonly SourceFile[];
  /** Called when the task's statements have ended. It may warn, or throw an error that replaces theirs. */
  finish?(succeeded: boolean): Promise<void>;
}

/** Configures DuckDB's COPY statement, which writes every output file and divides the rows among partitions. */
export interface OutputWriter {
  /** With its dot, such as `.snappy.parquet`. */
  readonly extension: string;
  /** The options of COPY. */
  readonly copyOptions: string;
  /** COPY's select list, given SQL for each column of the schema. */
  select(values: readonly string[], workspace: Workspace): Promise<string[]>;
  /** Converts a file that COPY wrote into the final file, and returns the local path of the result. */
  finish?(path: string, workspace: Workspace): Promise<string>;
}
