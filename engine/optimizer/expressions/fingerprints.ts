import type { Operator, OperatorOf } from "../../plan/operators.ts";

type Leaf = OperatorOf<"scan" | "range" | "external">;

/**
 * Equal for plans that differ only in the ids and names of their columns. `rowsOf` is equal for leaves that read the same
 * rows.
 */
export function fingerprintOf(plan: Operator, rowsOf: (leaf: Leaf) => unknown): string {
  const ids = new Map<number, number>();
  return JSON.stringify(plan, (_, value) => {
    if (value?.id !== undefined && value.type) {
      if (!ids.has(value.id)) ids.set(value.id, ids.size);
      return `#${ids.get(value.id)}:${JSON.stringify(value.type)}`;
    }
    if (value?.kind === "range") return [JSON.stringify(rowsOf(value)), value.attribute];
    return value?.kind === "scan" || value?.kind === "external"
      ? [JSON.stringify(rowsOf(value)), value.columns]
      : value;
  });
}
