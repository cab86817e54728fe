import { setImmediate } from "node:timers/promises";
import duckdb, { type DataChunk, type Connection as Handle, type Result } from "@duckdb/node-bindings";
import { positionalName, sqlType } from "../dialect/types.ts";
import { BIGINT, type DataType, INT } from "../plan/data-types.ts";
import { FavillaError, internal } from "../plan/errors.ts";
import type { ValueRow } from "../plan/values.ts";
import type {
  ChunkReader,
  ColumnFunction,
  Connection,
  ConnectionOptions,
  TableSource,
  VectorFunction,
} from "./connection.ts";
import { translateError } from "./errors.ts";
import { FUNCTION_FAILED, type FunctionSlot, type FunctionSlots } from "./function-slots.ts";
import { Limiter } from "./limiter.ts";
import type { BoundTable, TableFunctions } from "./table-functions.ts";
import type { Column } from "./vectors/column.ts";
import { ColumnBuilder } from "./vectors/column-builder.ts";
import { logicalType, logicalTypeName, matchesType } from "./vectors/logical-types.ts";
import { readChunkRows, readColumns } from "./vectors/read-vectors.ts";
import { VECTOR_ROWS } from "./vectors/vector-layout.ts";
import { writeVector } from "./vectors/write-vectors.ts";

const PAGE_ROWS = 30_720;

/** DuckDB forgets an interrupt when a statement begins, so it is repeated until the statement ends. */
const INTERRUPT_INTERVAL_MS = 10;

// A statement holds one of libuv's four threads until it ends. File I/O and compression need the others.
const SHARED_THREADS = new Limiter(2);

export class NativeConnection implements Connection {
  readonly threads: number;
  readonly #handle: Handle;
  readonly #slots: FunctionSlots;
  readonly #tableFunctions: TableFunctions;
  readonly #options: ConnectionOptions;
  readonly #acquiredSlots: FunctionSlot[] = [];
  readonly #boundTables: number[] = [];
  /** Its reason is the error of every later call. */
  readonly #failure = new AbortController();
  #queue: Promise<unknown> = Promise.resolve();
  #isExecuting = false;
  #interrupts: NodeJS.Timeout | undefined;
  #functionError: unknown;
  #tables = 0;

  constructor(
    handle: Handle,
    slots: FunctionSlots,
    tables: TableFunctions,
    threads: number,
    options: ConnectionOptions,
  ) {
    this.#handle = handle;
    this.#slots = slots;
    this.#tableFunctions = tables;
    this.threads = threads;
    this.#options = options;
    if (options.signal?.aborted) this.#cancel();
    else options.signal?.addEventListener("abort", this.#cancel);
  }

  async run(sql: string): Promise<void> {
    await this.#query(sql);
  }

  async rows<Row = ValueRow>(sql: string, types: readonly DataType[], reader?: ChunkReader<Row>): Promise<Row[]> {
    const rows: Row[] = [];
    let pauseAt = PAGE_ROWS;
    for (const batch of batchesOf(await this.#query(sql), types, reader)) {
      if (rows.push(...batch) < pauseAt) continue;
      // Other sessions and a cancellation need the main thread too.
      await setImmediate();
      this.#failure.signal.throwIfAborted();
      pauseAt += PAGE_ROWS;
    }
    return rows;
  }

  async columns(sql: string, types: readonly DataType[]): Promise<Iterable<readonly Column[]>> {
    return readChunks(await this.#query(sql), types, (chunk) =>
      readColumns(chunk, types, duckdb.data_chunk_get_size(chunk)),
    );
  }

  // The binding ends a streamed result silently on an error, and when a second query starts. A temporary table reports
  // errors, can spill, and can be read a page at a time between other queries.
  async *batches<Row = ValueRow>(
    sql: string,
    types: readonly DataType[],
    reader?: ChunkReader<Row>,
  ): AsyncIterable<Row[]> {
    const table = `result_${this.#tables++}`;
    const [created] = await this.rows(`CREATE TEMP TABLE ${table} AS ${sql}`, [BIGINT]);
    const total = Number(created![0]);
    let seen = 0;
    try {
      for (let start = 0; start < total; start += PAGE_ROWS) {
        const page = await this.#query(`FROM ${table} WHERE rowid >= ${start} AND rowid < ${start + PAGE_ROWS}`);
        for (const batch of batchesOf(page, types, reader)) {
          seen += batch.length;
          yield batch;
        }
      }
    } finally {
      await this.run(`DROP TABLE ${table}`).catch(() => {});
    }
    if (seen !== total) throw internal(`A result of ${total} rows ended after ${seen}.`);
  }

  load(
    types: readonly DataType[],
    batches: AsyncIterable<readonly ValueRow[]> | Iterable<readonly ValueRow[]>,
  ): Promise<string> {
    const columns = types.length === 0 ? [INT] : types;
    return this.loadColumns(columns, chunksOf(columns, batches));
  }

  async loadColumns(
    columns: readonly DataType[],
    chunks: AsyncIterable<readonly ColumnBuilder[]> | Iterable<readonly ColumnBuilder[]>,
  ): Promise<string> {
    const table = `loaded_${this.#tables++}`;
    const definitions = columns.map((type, index) => `${positionalName(index)} ${sqlType(type)}`);
    await this.run(`CREATE TEMP TABLE ${table} (${definitions.join(", ")})`);
    const appender = await this.#enqueue(() => duckdb.appender_create_ext(this.#handle, "temp", "main", table));
    const chunk = duckdb.create_data_chunk(columns.map(logicalType));
    const append = (builders: readonly ColumnBuilder[]): void => {
      const { length } = builders[0]!;
      duckdb.data_chunk_reset(chunk);
      columns.forEach((type, index) => {
        const builder = builders[index];
        // Vectors are written as raw memory.
        const hasType = builder && (builder.type === type || sqlType(builder.type) === sqlType(type));
        if (!hasType || builder.length !== length || length > VECTOR_ROWS) {
          throw internal(`Column ${index} of a chunk has the wrong type or length.`);
        }
        writeVector(duckdb.data_chunk_get_vector(chunk, index), builder);
        builder.clear();
      });
      duckdb.data_chunk_set_size(chunk, length);
      duckdb.append_data_chunk(appender, chunk);
    };
    try {
      for await (const builders of chunks) await this.#enqueue(() => append(builders));
      await this.#enqueue(() => duckdb.appender_flush_sync(appender));
    } finally {
      // Left to the garbage collector, an appender would flush at a time when another query may hold the connection.
      this.#queue = this.#queue
        .then(() => {
          duckdb.appender_clear(appender);
          duckdb.appender_close_sync(appender);
        })
        .catch(() => {});
    }
    return table;
  }

  registerTable(source: TableSource): string {
    const { id, sql } = this.#tableFunctions.bind({ source, ...this.#callbacks() });
    this.#boundTables.push(id);
    this.#enqueue(() => this.#tableFunctions.register(this.#handle)).catch((error) => this.#failure.abort(error));
    return sql;
  }

  registerFunction(
    sqlName: string,
    parameters: readonly DataType[],
    returns: DataType,
    compute: VectorFunction,
    options: { readonly volatile?: boolean } = {},
  ): void {
    const overValues: ColumnFunction = (args, output, rowCount) => {
      const columns = args.map((column) => column.values());
      for (const result of compute(columns, rowCount)) output.append(result);
    };
    this.registerColumnFunction(sqlName, parameters, returns, overValues, options);
  }

  registerColumnFunction(
    sqlName: string,
    parameters: readonly DataType[],
    returns: DataType,
    compute: ColumnFunction,
    { volatile = false } = {},
  ): void {
    const bound = { parameters, returns, volatile, compute, results: new ColumnBuilder(returns), ...this.#callbacks() };
    const names = parameters.map((_, index) => `argument_${index}`).join(", ");
    const registration = this.#enqueue(() => {
      const slot = this.#slots.acquire(this.#handle, bound);
      this.#acquiredSlots.push(slot);
      return duckdb.query(this.#handle, `CREATE OR REPLACE TEMP MACRO ${sqlName}(${names}) AS ${slot.name}(${names})`);
    });
    // No caller awaits a registration, so the next statement reports its failure.
    registration.catch((error) => this.#failure.abort(error));
  }

  async close(): Promise<void> {
    this.#options.signal?.removeEventListener("abort", this.#cancel);
    this.#cancel();
    await this.#queue;
    duckdb.disconnect_sync(this.#handle);
    for (const slot of this.#acquiredSlots) slot.bound = undefined;
    for (const id of this.#boundTables) this.#tableFunctions.release(id);
  }

  /** What JavaScript that DuckDB calls needs of the connection. */
  #callbacks(): Omit<BoundTable, "source"> {
    const onError = (error: unknown): void => {
      this.#functionError = error;
    };
    return { signal: this.#failure.signal, onCall: this.#options.onFunctionCall, onError };
  }

  readonly #cancel = (): void => {
    this.#failure.abort(new FavillaError("CANCELLED", "The query was cancelled."));
    if (!this.#isExecuting) return;
    duckdb.interrupt(this.#handle);
    this.#interrupts ??= setInterval(() => duckdb.interrupt(this.#handle), INTERRUPT_INTERVAL_MS);
  };

  #query(sql: string): Promise<Result> {
    const { signal } = this.#failure;
    const execute = async (): Promise<Result> => {
      signal.throwIfAborted();
      this.#isExecuting = true;
      try {
        return await duckdb.query(this.#handle, sql);
      } finally {
        this.#isExecuting = false;
        clearInterval(this.#interrupts);
      }
    };
    return this.#enqueue(this.#options.hasReservedThread ? execute : () => SHARED_THREADS.run(execute, signal), sql);
  }

  // Calls run one at a time to avoid a deadlock. A synchronous call would block the main thread on the connection's
  // lock, while the query that holds the lock waits for the main thread to run a JavaScript function.
  #enqueue<T>(call: () => T | Promise<T>, sql = ""): Promise<T> {
    const { signal } = this.#failure;
    const outcome = this.#queue.then(async () => {
      try {
        signal.throwIfAborted();
        return await call();
      } catch (error) {
        signal.throwIfAborted();
        if (error instanceof FavillaError) throw error;
        if (!String(error).includes(FUNCTION_FAILED)) throw translateError(error, sql);
        throw this.#functionError instanceof FavillaError
          ? this.#functionError
          : internal(`A function failed with ${String(this.#functionError)}.`, this.#functionError);
      }
    });
    this.#queue = outcome.catch(() => {});
    return outcome;
  }
}

async function* chunksOf(
  types: readonly DataType[],
  batches: AsyncIterable<readonly ValueRow[]> | Iterable<readonly ValueRow[]>,
): AsyncIterable<ColumnBuilder[]> {
  const builders = types.map((type) => new ColumnBuilder(type));
  for await (const rows of batches) {
    for (let start = 0; start < rows.length; start += VECTOR_ROWS) {
      const end = Math.min(start + VECTOR_ROWS, rows.length);
      builders.forEach((builder, index) => {
        for (let row = start; row < end; row++) builder.append(rows[row]![index]);
      });
      yield builders;
    }
  }
}

function batchesOf<Row>(
  result: Result,
  types: readonly DataType[],
  reader: ChunkReader<Row> | undefined,
): Iterable<Row[]> {
  return readChunks(result, types, (chunk) => readChunkRows(chunk, types, reader));
}

function* readChunks<T>(result: Result, types: readonly DataType[], read: (chunk: DataChunk) => T): Iterable<T> {
  const columns = duckdb.column_count(result);
  if (columns < types.length) throw internal(`A result has ${columns} columns instead of ${types.length}.`);
  types.forEach((type, index) => {
    const actual = duckdb.column_logical_type(result, index);
    if (matchesType(actual, type)) return;
    throw internal(`Column ${index} of a result is ${logicalTypeName(actual)} instead of ${sqlType(type)}.`);
  });
  for (let index = 0, count = duckdb.result_chunk_count(result); index < count; index++) {
    yield read(duckdb.result_get_chunk(result, index));
  }
}
