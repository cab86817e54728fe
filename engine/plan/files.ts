import { BIGINT, type Field, type Schema, STRING, TIMESTAMP } from "./data-types.ts";
import type { Constant } from "./values.ts";

/** Spark's option names in lower case, with their values as text. */
export type FileOptions = Readonly<Record<string, string>>;

export type Direction = "reading" | "writing";

export interface ReadRequest {
  /** If absent, the format is detected from the files. */
  readonly format?: string | undefined;
  readonly paths: readonly string[];
  readonly options: FileOptions;
  readonly schema?: Schema | undefined;
  /** Also detect the header, types and spellings that `spark.read` leaves to options. */
  readonly detect?: boolean;
}

export interface SourceFile {
  readonly url: string;
  readonly size: number;
  /** Identifies the content, so that a run never mixes two versions of a file that was replaced meanwhile. */
  readonly version: string;
  readonly partitionValues: readonly Constant[];
}

/**
 * Estimates for the whole source, from the footers of some of its files. They guide planning and never affect a result.
 */
export interface SourceStatistics {
  readonly rows: number;
  /** One for each column in the files. `min` and `max` are given for integers and dates. */
  readonly columns: readonly ColumnStatistics[];
}

export interface ColumnStatistics {
  readonly bytes: number;
  readonly min?: Constant | undefined;
  readonly max?: Constant | undefined;
  readonly nulls?: number | undefined;
  readonly distinct?: number | undefined;
}

/** A field of a struct in the schema of a scan. */
export interface ScanField extends Field {
  /** The query never uses the field, so a reader gives null for it. */
  readonly pruned?: true;
}

/** Files that have been listed and whose schema is known. */
export interface FileSource {
  readonly format: string;
  readonly paths: readonly string[];
  readonly options: FileOptions;
  /** The columns in the files, then the partition columns. */
  readonly schema: Schema;
  readonly partitionColumns: number;
  /** Positions in `schema`, in the order that the user sees. Absent if that is the schema's own order. */
  readonly columnOrder?: readonly number[] | undefined;
  /** What the format found out about the files, such as a CSV dialect. Only the format reads it. */
  readonly layout?: unknown;
  readonly statistics?: SourceStatistics | undefined;
  readonly files: readonly SourceFile[];
}

/** A condition on a column of the source's schema. It only lets a reader skip data: the plan still filters rows. */
export type ScanFilter = { readonly index: number } & (
  | { readonly test: "=" | "<" | "<=" | ">" | ">="; readonly value: Constant }
  | { readonly test: "in"; readonly values: readonly Constant[] }
  | { readonly test: "isNull" | "isNotNull" }
);

/** The fields of the hidden column `_metadata`, in Spark's order. Only Parquet has `row_index`. */
export const METADATA_FIELDS = {
  file_path: STRING,
  file_name: STRING,
  file_size: BIGINT,
  file_block_start: BIGINT,
  file_block_length: BIGINT,
  file_modification_time: TIMESTAMP,
  row_index: BIGINT,
} as const;

export type MetadataField = keyof typeof METADATA_FIELDS;

/** A column that describes a row's file. `fileName` is the value of `input_file_name()`. */
export type FileColumn = "fileName" | MetadataField;

/** What every task of a scan has in common. */
export interface ScanSpec {
  readonly source: Omit<FileSource, "files" | "statistics" | "columnOrder">;
  readonly columns: readonly (number | FileColumn)[];
  readonly filters: readonly ScanFilter[];
}

export interface FileSplit {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
  /** The reader finds its own record boundaries, so the range may be cut again at any byte. */
  readonly divisible?: boolean;
}

export type SaveMode = "error" | "append" | "overwrite" | "ignore";

export interface WriteRequest {
  readonly format: string;
  readonly path: string;
  readonly mode: SaveMode;
  readonly options: FileOptions;
  readonly partitionBy: readonly string[];
}

/** How a task turns its rows into files. */
export interface FileSink {
  readonly format: string;
  readonly options: FileOptions;
  readonly schema: readonly Field[];
  /** Positions in `schema`. */
  readonly partitionBy: readonly number[];
  /** The output is one file, so one task must write every row, in order. */
  readonly single?: boolean;
  /** Where attempts write their files. The commit then publishes those of the winning attempts. */
  readonly stagingUrl: string;
}

export interface StagedFile {
  readonly url: string;
  /** The file's path under the output folder, including partition folders. */
  readonly path: string;
  readonly size: number;
  readonly rows: number;
}

/** A task that inspects splits before a query is planned, as schema inference does. */
export interface ProbeProgram {
  readonly kind: "probe";
  readonly format: string;
  readonly request: unknown;
}
