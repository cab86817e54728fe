import type { Column } from "../../../duckdb/vectors/column.ts";
import type { Value } from "../../../plan/values.ts";
import type { ScalarFunction } from "../../definition.ts";
import { copyCell, hasCell, isNested, SHORT_LIST, setKey } from "../../host/cells.ts";

// DuckDB's own set functions lose the order and the nulls, and searching a list for each element takes quadratic time.

/** What the second array does: it adds its elements, or an element is kept only if it has it, or only if it lacks it. */
export type SetOperation = "union" | "intersect" | "except";

type Elements = readonly Value[];

/** Spark turns -0.0 into 0.0, at any depth. */
function normalized(value: Value): Value {
  if (typeof value === "number") return value + 0;
  return Array.isArray(value) ? value.map(normalized) : value;
}

/** The first of each distinct element that the operation keeps, in order. A union may have only one array. */
export function setImplementation(operation: SetOperation): Pick<ScalarFunction, "host" | "kernel"> {
  const isUnion = operation === "union";
  const keepsShared = operation === "intersect";
  return {
    host:
      () =>
      (left: Elements, right: Elements = []) => {
        const others = isUnion ? undefined : new Set(right.map(setKey));
        const seen = new Set<unknown>();
        const kept: Value[] = [];
        for (const element of isUnion ? left.concat(right) : left) {
          const key = setKey(element);
          if (seen.has(key) || (others && others.has(key) !== keepsShared)) continue;
          seen.add(key);
          kept.push(normalized(element));
        }
        return kept;
      },

    kernel: () => (args, output) => {
      const [left, right] = args as [Column, Column?];
      const [first, second = first] = args.map(({ children }) => children[0]!) as [Column, Column?];
      if (isNested(first)) return undefined;
      const kept = output.children[0]!;
      const isFloating = first.layout === "double" || first.layout === "float";
      const keep = (elements: Column, at: number): void => {
        if (isFloating && !elements.isNull(at)) kept.appendDouble(elements.doubles[at]! + 0);
        else copyCell(elements, at, kept);
      };
      return (row) => {
        const start = left.starts[row]!;
        const end = left.ends[row]!;
        const otherStart = right ? right.starts[row]! : 0;
        const otherEnd = right ? right.ends[row]! : 0;
        if (end - start > SHORT_LIST || otherEnd - otherStart > SHORT_LIST) return false;
        for (let at = start; at < end; at++) {
          if (hasCell(first, start, at, first, at)) continue;
          if (isUnion || hasCell(second, otherStart, otherEnd, first, at) === keepsShared) keep(first, at);
        }
        for (let at = otherStart; isUnion && at < otherEnd; at++) {
          if (!hasCell(first, start, end, second, at) && !hasCell(second, otherStart, at, second, at)) keep(second, at);
        }
        output.endList();
        return true;
      };
    },
  };
}
