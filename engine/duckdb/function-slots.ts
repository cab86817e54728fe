import duckdb, { type Connection as NativeConnection } from "@duckdb/node-bindings";
import { sqlType } from "../dialect/types.ts";
import type { DataType } from "../plan/data-types.ts";
import { internal } from "../plan/errors.ts";
import type { ColumnFunction } from "./connection.ts";
import type { ColumnBuilder } from "./vectors/column-builder.ts";
import { logicalType } from "./vectors/logical-types.ts";
import { readColumns } from "./vectors/read-vectors.ts";
import { writeVector } from "./vectors/write-vectors.ts";

/** The message that DuckDB gets when JavaScript throws. The error object bypasses DuckDB through `onError`. */
export const FUNCTION_FAILED = "a JavaScript function failed";

interface BoundFunction {
  readonly parameters: readonly DataType[];
  readonly returns: DataType;
  readonly volatile: boolean;
  readonly compute: ColumnFunction;
  /** Holds the results of one call at a time. */
  readonly results: ColumnBuilder;
  /** Once it aborts, `compute` is not called again. */
  readonly signal: AbortSignal;
  readonly onCall: ((ms: number) => void) | undefined;
  onError(error: unknown): void;
}

export interface FunctionSlot {
  readonly name: string;
  bound: BoundFunction | undefined;
}

/**
 * DuckDB registers a function for the whole database and cannot drop it. So each registration is a reusable slot for
 * one signature. A connection binds its function to a free slot, and a warm worker keeps no earlier task's code.
 */
export class FunctionSlots {
  readonly #bySignature = new Map<string, FunctionSlot[]>();
  #count = 0;

  get count(): number {
    return this.#count;
  }

  /** The caller frees the slot by clearing its `bound`. */
  acquire(connection: NativeConnection, bound: BoundFunction): FunctionSlot {
    const signature = [bound.volatile, ...[bound.returns, ...bound.parameters].map(sqlType)].join();
    const slots = this.#bySignature.get(signature) ?? [];
    this.#bySignature.set(signature, slots);
    let slot = slots.find((candidate) => !candidate.bound);
    if (slot) {
      slot.bound = bound;
    } else {
      slot = { name: `javascript_${this.#count++}`, bound };
      register(connection, slot);
      slots.push(slot);
    }
    return slot;
  }
}

function register(connection: NativeConnection, slot: FunctionSlot): void {
  const definition = duckdb.create_scalar_function();
  duckdb.scalar_function_set_name(definition, slot.name);
  for (const type of slot.bound!.parameters) duckdb.scalar_function_add_parameter(definition, logicalType(type));
  duckdb.scalar_function_set_return_type(definition, logicalType(slot.bound!.returns));
  duckdb.scalar_function_set_special_handling(definition);
  if (slot.bound!.volatile) duckdb.scalar_function_set_volatile(definition);
  duckdb.scalar_function_set_function(definition, (info, input, output) => {
    try {
      const { parameters, compute, results, signal, onCall } = slot.bound!;
      signal.throwIfAborted();
      const started = performance.now();
      const count = duckdb.data_chunk_get_size(input);
      results.clear();
      compute(readColumns(input, parameters, count), results, count);
      if (results.length !== count) throw internal(`A function returned ${results.length} results for ${count} rows.`);
      writeVector(output, results);
      onCall?.(performance.now() - started);
    } catch (error) {
      slot.bound?.onError(error);
      duckdb.scalar_function_set_error(info, FUNCTION_FAILED);
    }
  });
  duckdb.register_scalar_function(connection, definition);
  duckdb.destroy_scalar_function_sync(definition);
}
