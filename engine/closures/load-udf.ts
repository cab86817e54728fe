import type { ColumnFunction } from "../duckdb/connection.ts";
import type { Column } from "../duckdb/vectors/column.ts";
import { externalReader } from "../duckdb/vectors/external-values.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { typeName } from "../plan/data-types.ts";
import { FavillaError } from "../plan/errors.ts";
import type { HostFunction } from "../plan/tasks.ts";
import type { ShippedCode } from "../plan/user-code.ts";
import { fromExternalConverter } from "../values/from-external.ts";
import type { Deserialized } from "./deserialize/deserialize.ts";
import { loadCode } from "./deserialize/load-code.ts";
import { showValue, userError } from "./user-errors.ts";

type UserHostFunction = Extract<HostFunction, { kind: "user" }>;

/** The UDFs of one task share the variables that they captured. */
const loaded = new WeakMap<Workspace, Promise<Deserialized>>();

/** Wraps a UDF in a loop over a DuckDB vector. Each UDF gets a loop of its own, so that V8 can inline the call. */
export async function loadUserFunction(
  shipped: ShippedCode,
  { function: { id, name }, parameters, returns }: UserHostFunction,
  workspace: Workspace,
): Promise<ColumnFunction> {
  if (!loaded.has(workspace)) loaded.set(workspace, loadCode(shipped, workspace.storage));
  const code = (await loaded.get(workspace)!).roots.get(id) as object;
  const readers = parameters.map((type) => externalReader(type));

  const fail = (thrown: unknown, columns: readonly Column[], row: number, result?: [unknown]): unknown => {
    const args = readers.map((readerOf, index) => showValue(readerOf(columns[index]!)(row))).join(", ");
    const cause = result ? returnTypeMismatch(result[0], typeName(returns)) : thrown;
    return userError(cause, { subject: `The UDF \`${name}\``, code, details: [["arguments", args || undefined]] });
  };

  const positions = parameters.map((_, index) => index);
  const loop = `
    return (columns, output, rowCount) => {
      const [${positions.map((index) => `read${index}`)}] = readers.map((readerOf, index) => readerOf(columns[index]));
      let row = 0, result, returned;
      try {
        for (; row < rowCount; row++) {
          returned = false;
          result = code(${positions.map((index) => `read${index}(row)`)});
          returned = true;
          output.append(write(result));
        }
      } catch (thrown) {
        throw fail(thrown, columns, row, returned ? [result] : undefined);
      }
    };
    // UDF ${id}`;
  const write = fromExternalConverter(returns, workspace.conf);
  return new Function("code", "readers", "write", "fail", loop)(code, readers, write, fail);
}

function returnTypeMismatch(result: unknown, type: string): FavillaError {
  const reason =
    result instanceof Promise
      ? "it returned a promise. A UDF must be synchronous; `df.rdd.mapPartitions` can wait."
      : `it returned ${showValue(result)}, which does not fit its declared type ${type}. Convert it, or declare another type.`;
  return new FavillaError("UDF_RETURN_TYPE_MISMATCH", reason);
}
