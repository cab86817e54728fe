import type { DataType } from "../plan/data-types.ts";
import type { Value, ValueRow } from "../plan/values.ts";
import type { Column } from "./vectors/column.ts";
import type { ColumnBuilder } from "./vectors/column-builder.ts";

/** Computes a whole vector: one array for each argument in, one array of results out. */
export type VectorFunction = (columns: readonly (readonly Value[])[], rowCount: number) => readonly Value[];

/** Computes a whole vector without making values: it appends one result for each row to `output`. */
export type ColumnFunction = (args: readonly Column[], output: ColumnBuilder, rowCount: number) => void;

/** Makes the rows of a chunk from its columns. Where none is given, a row is a `ValueRow`. */
export type ChunkReader<Row> = (columns: readonly Column[]) => (row: number) => Row;

/** Rows that JavaScript produces while a statement reads them, so that they are never all in memory. */
export interface TableSource {
  /** At least one. */
  readonly types: readonly DataType[];
  /** For DuckDB's choice of a join order. */
  readonly estimatedRows: number;
  /** Several threads may take turns at the chunks of a large source. Without it, one thread takes all in order. */
  readonly isParallel?: boolean;
  /**
   * Starts a pass over the rows. The returned function gives 1 to `VECTOR_ROWS` of them, in builders that it may reuse,
   * and undefined at the end. A statement may make several passes at once, or stop one early.
   */
  open(): () => readonly ColumnBuilder[] | undefined;
}

export interface ConnectionOptions {
  /** Fails the waiting or running statement, and every later one, with `CANCELLED`. */
  readonly signal?: AbortSignal | undefined;
  /** The caller has reserved one of libuv's threads, so statements skip the queue that other connections share. */
  readonly hasReservedThread?: boolean | undefined;
  /** Called after each vector that a JavaScript function computes, with the time for which it held the main thread. */
  readonly onFunctionCall?: ((ms: number) => void) | undefined;
}

/** A DuckDB connection with the engine's types and errors. Its tables and functions are dropped when it closes. */
export interface Connection {
  readonly threads: number;
  run(sql: string): Promise<void>;
  /** Returns all rows of a result that fits in memory. Its first columns must match `types`, and further columns are ignored. */
  rows<Row = ValueRow>(sql: string, types: readonly DataType[], reader?: ChunkReader<Row>): Promise<Row[]>;
  /** Like `rows`, as the columns of each chunk. They are valid only until any other chunk is read. */
  columns(sql: string, types: readonly DataType[]): Promise<Iterable<readonly Column[]>>;
  /** Yields a result of any size in batches. It yields every row or throws, and never truncates silently. */
  batches<Row = ValueRow>(sql: string, types: readonly DataType[], reader?: ChunkReader<Row>): AsyncIterable<Row[]>;
  /** Loads rows into a new temporary table, whose columns are named by position, and returns the table's name. */
  load(
    types: readonly DataType[],
    batches: AsyncIterable<readonly ValueRow[]> | Iterable<readonly ValueRow[]>,
  ): Promise<string>;
  /**
   * Like `load`, for chunks of up to `VECTOR_ROWS` rows with a builder for each column. The builders are cleared before
   * the next chunk is asked for, so a reader can yield the same ones again.
   */
  loadColumns(
    types: readonly DataType[],
    chunks: AsyncIterable<readonly ColumnBuilder[]> | Iterable<readonly ColumnBuilder[]>,
  ): Promise<string>;
  /** Returns SQL for a FROM clause that reads the source. Its columns are named by position. */
  registerTable(source: TableSource): string;
  /** Makes a JavaScript function callable from SQL. It also receives null arguments. A `volatile` one runs for every row. */
  registerFunction(
    sqlName: string,
    parameters: readonly DataType[],
    returns: DataType,
    compute: VectorFunction,
    options?: { readonly volatile?: boolean },
  ): void;
  registerColumnFunction(
    sqlName: string,
    parameters: readonly DataType[],
    returns: DataType,
    compute: ColumnFunction,
    options?: { readonly volatile?: boolean },
  ): void;
}
