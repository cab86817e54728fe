import duckdb, { type Connection as NativeConnection } from "@duckdb/node-bindings";
import { positionalName } from "../dialect/types.ts";
import type { TableSource } from "./connection.ts";
import { FUNCTION_FAILED } from "./function-slots.ts";
import type { ColumnBuilder } from "./vectors/column-builder.ts";
import { logicalType } from "./vectors/logical-types.ts";
import { writeVector } from "./vectors/write-vectors.ts";

const NAME = "javascript_table";
/** The size of a row group, by which DuckDB shares its own tables among threads. */
const ROWS_PER_THREAD = 122_880;

export interface BoundTable {
  readonly source: TableSource;
  /** Once it aborts, the source is not read again. */
  readonly signal: AbortSignal;
  readonly onCall: ((ms: number) => void) | undefined;
  onError(error: unknown): void;
}

type Chunk = readonly ColumnBuilder[] | undefined;

/** One pass over a table. It fills the next chunk on the main thread while DuckDB's thread works on the last one. */
class TableScan {
  readonly table: BoundTable;
  #read: (() => Chunk) | undefined;
  #ahead: { chunk: Chunk } | { error: unknown } | undefined;

  constructor(table: BoundTable) {
    this.table = table;
  }

  next(): Chunk {
    this.#readAhead();
    const result = this.#ahead!;
    if ("error" in result) throw result.error;
    if (result.chunk) {
      this.#ahead = undefined;
      setImmediate(this.#readAhead);
    }
    return result.chunk;
  }

  readonly #readAhead = (): void => {
    if (this.#ahead) return;
    const { source, signal, onCall } = this.table;
    try {
      signal.throwIfAborted();
      const started = performance.now();
      this.#read ??= source.open();
      this.#ahead = { chunk: this.#read() };
      onCall?.(performance.now() - started);
    } catch (error) {
      this.#ahead = { error };
    }
  };
}

/** DuckDB cannot drop a table function, so one function serves every table of an instance, and takes the table's number. */
export class TableFunctions {
  readonly #tables = new Map<number, BoundTable>();
  /** DuckDB holds only numbers, so that nothing of a table outlives its connection. */
  readonly #scans = new Map<number, TableScan[]>();
  #count = 0;
  #isRegistered = false;

  /** Returns the table's number, which the caller passes to `release`, and the SQL that reads it. */
  bind(table: BoundTable): { id: number; sql: string } {
    const id = this.#count++;
    this.#tables.set(id, table);
    this.#scans.set(id, []);
    return { id, sql: `${NAME}(${id})` };
  }

  release(id: number): void {
    this.#tables.delete(id);
    this.#scans.delete(id);
  }

  register(connection: NativeConnection): void {
    if (this.#isRegistered) return;
    const definition = duckdb.create_table_function();
    duckdb.table_function_set_name(definition, NAME);
    duckdb.table_function_add_parameter(definition, duckdb.create_logical_type(duckdb.Type.INTEGER));
    duckdb.table_function_set_bind(definition, (info) => {
      const id = duckdb.get_int32(duckdb.bind_get_parameter(info, 0));
      const { types, estimatedRows } = this.#tables.get(id)!.source;
      for (const [index, type] of types.entries())
        duckdb.bind_add_result_column(info, positionalName(index), logicalType(type));
      duckdb.bind_set_cardinality(info, estimatedRows, false);
      duckdb.bind_set_bind_data(info, { id });
    });
    duckdb.table_function_set_init(definition, (info) => {
      const { id } = duckdb.init_get_bind_data(info) as { id: number };
      const pass = this.#scans.get(id)!.push(new TableScan(this.#tables.get(id)!)) - 1;
      duckdb.init_set_init_data(info, { id, pass });
      // DuckDB still takes one thread where the order of rows must be kept, because the chunks have no batch index.
      const { isParallel, estimatedRows } = this.#tables.get(id)!.source;
      if (isParallel) duckdb.init_set_max_threads(info, Math.max(1, Math.floor(estimatedRows / ROWS_PER_THREAD)));
    });
    duckdb.table_function_set_function(definition, (info, output) => {
      const { id, pass } = duckdb.function_get_init_data(info) as { id: number; pass: number };
      const scan = this.#scans.get(id)![pass]!;
      try {
        const columns = scan.next() ?? [];
        for (const [index, column] of columns.entries())
          writeVector(duckdb.data_chunk_get_vector(output, index), column);
        duckdb.data_chunk_set_size(output, columns[0]?.length ?? 0);
      } catch (error) {
        scan.table.onError(error);
        duckdb.function_set_error(info, FUNCTION_FAILED);
      }
    });
    duckdb.register_table_function(connection, definition);
    duckdb.destroy_table_function_sync(definition);
    this.#isRegistered = true;
  }
}
