import type { ColumnFunction } from "../../duckdb/connection.ts";
import type { Column } from "../../duckdb/vectors/column.ts";
import { internal } from "../../plan/errors.ts";
import type { Value } from "../../plan/values.ts";
import type { Builtin, CallSignature, Kernel } from "../definition.ts";

type Compute = (...args: Value[]) => Value;

/** Runs a built-in over vectors. Each row goes to its kernel, if it has one, and to its `host` if the kernel declines. */
export function vectorize(builtin: Builtin, signature: CallSignature): ColumnFunction {
  if (!builtin.host) throw internal(`The function ${builtin.names[0]} has no JavaScript implementation.`);
  return columnFunctionOf(builtin.host(signature) as Compute, builtin.kernel?.(signature), builtin.hostAcceptsNulls);
}

/** Gives each row to the kernel, and to `compute` if it declines. Unless `acceptsNulls`, a null argument gives null. */
export function columnFunctionOf(compute: Compute, kernel: Kernel | undefined, acceptsNulls = false): ColumnFunction {
  return (args, output, rowCount) => {
    const valid = acceptsNulls ? undefined : rowsWithoutNulls(args);
    const fast = kernel?.(args, output);
    const exact = bindArguments(compute, args);
    for (let row = 0; row < rowCount; row++) {
      if (valid !== undefined && valid[row] === 0) {
        output.appendNull();
      } else if (fast === undefined) {
        output.append(exact(row));
      } else if (!fast(row)) {
        output.truncate(row);
        output.append(exact(row));
      }
    }
  };
}

function rowsWithoutNulls(columns: readonly Column[]): Uint8Array | undefined {
  const masks = columns.flatMap(({ valid }) => (valid ? [valid] : []));
  if (masks.length <= 1) return masks[0];
  const all = new Uint8Array(masks[0]!);
  for (const mask of masks) for (let row = 0; row < all.length; row++) all[row]! &= mask[row]!;
  return all;
}

/** Returns `compute` as a function of the row. A constant argument is decoded once. */
function bindArguments(compute: Compute, columns: readonly Column[]): (row: number) => Value {
  const args = columns.map((column) => (column.isConstant ? column.value(0) : null));
  const varying = columns.flatMap((column, index) => (column.isConstant ? [] : [index]));
  return (row) => {
    for (const index of varying) {
      const column = columns[index]!;
      args[index] = column.type.kind === "string" && !column.isNull(row) ? column.text(row) : column.value(row);
    }
    return compute(...args);
  };
}
