import type { Column } from "../../../duckdb/vectors/column.ts";
import { arrayOf, type MapType } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Value } from "../../../plan/values.ts";
import { castText } from "../../../values/text.ts";
import type { CallSignature, Kernel, RowFunction, SqlContext } from "../../definition.ts";
import { copyCell, hasCell, isNested, SHORT_LIST, setKey } from "../../host/cells.ts";

// Each of DuckDB's ways to make a map checks the keys in a hash table of boxed values, which takes over a microsecond a
// row. So every function that makes a map calls the implementation of `map_from_arrays`, which is here.

/** A map of the call's type from two lists, with Spark's errors for null and repeated keys. */
export function sqlMap(context: SqlContext, keys: string, values: string): string {
  const { key, value } = context.type as MapType;
  return context.host({ name: "map_from_arrays", args: [keys, values], types: [arrayOf(key), arrayOf(value)] });
}

export function mapHost({ type, conf }: CallSignature): RowFunction {
  return (keys: readonly Value[], values: readonly Value[]) => {
    if (keys.length !== values.length) {
      throw new FavillaError("INVALID_PARAMETER_VALUE.LENGTH", "A map needs as many values as keys.");
    }
    const seen = new Set<unknown>();
    return keys.map((key, index) => {
      if (key === null) throw new FavillaError("NULL_MAP_KEY", "A map key cannot be null.");
      if (seen.add(setKey(key)).size > index) return [key, values[index]!];
      const text = castText(key, (type as MapType).key, conf);
      throw new FavillaError("DUPLICATED_MAP_KEY", `A map cannot hold a key twice: ${text}`);
    });
  };
}

export const mapKernel: Kernel = (args, output) => {
  const [keyLists, valueLists] = args as [Column, Column];
  const [keys, values] = [keyLists.children[0]!, valueLists.children[0]!];
  if (isNested(keys)) return undefined;
  const entries = output.children[0]!;
  return (row) => {
    const start = keyLists.starts[row]!;
    const valueStart = valueLists.starts[row]!;
    const length = keyLists.ends[row]! - start;
    if (length > SHORT_LIST || length !== valueLists.ends[row]! - valueStart) return false;
    for (let index = 0; index < length; index++) {
      const at = start + index;
      if (keys.isNull(at) || hasCell(keys, start, at, keys, at)) return false;
      copyCell(keys, at, entries.children[0]!);
      copyCell(values, valueStart + index, entries.children[1]!);
      entries.endStruct();
    }
    output.endList();
    return true;
  };
};
