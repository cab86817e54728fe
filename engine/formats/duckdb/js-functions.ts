import type { Kernel } from "../../builtins/definition.ts";
import { columnFunctionOf } from "../../builtins/host/vectorize.ts";
import type { Connection } from "../../duckdb/connection.ts";
import type { DataType } from "../../plan/data-types.ts";
import type { Value } from "../../plan/values.ts";

let defined = 0;

/**
 * Registers a one-argument JavaScript function with DuckDB, and returns a builder of SQL calls to it. It serves the
 * conversions that DuckDB cannot do as Spark does. A null argument gives null. A `kernel` is its fast path.
 */
export function defineJsFunction<Input extends Value>(
  connection: Connection,
  [from, to]: readonly [from: DataType, to: DataType],
  compute: (value: Input) => Value | undefined,
  kernel?: Kernel,
): (sql: string) => string {
  const name = `file_value_${defined++}`;
  const exact = (value: Value): Value => compute(value as Input) ?? null;
  connection.registerColumnFunction(name, [from], to, columnFunctionOf(exact, kernel));
  return (sql) => `${name}(${sql})`;
}
