import { fileRequestOf } from "../../../engine/analyzer/query/tables.ts";
import type { Relation, View } from "../../../engine/plan/relations.ts";

// A session keys seeds and file listings by the nodes of a plan. A copy of a view's query thus draws its own random
// values and lists its own files, as the text of the view would if it were parsed again.

const expansions = new WeakMap<Relation, WeakMap<View, Relation>>();
const originals = new WeakMap<object, object>();

/** These parts of a query hold no node of its text. A parameter may also name objects that a copy would not. */
const SHARED_KEYS = new Set(["origin", "conf", "parameters"]);

/** The copy of a SQL view's query that belongs to the table name `reference`. */
export function expandView(view: View, reference: Relation): Relation {
  const byView = expansions.get(reference) ?? new WeakMap<View, Relation>();
  const query = byView.get(view) ?? copyQuery(view);
  expansions.set(reference, byView.set(view, query));
  return query;
}

/** The node or the read request of a view's definition that this one is a copy of. Anything else is its own original. */
export function originalOf<T extends object>(copy: T): T {
  return (originals.get(copy) ?? copy) as T;
}

/** A query may be thousands of nodes deep, so this is a loop. A node that two parents share stays shared. */
export function copyQuery({ query }: View): Relation {
  const copies = new Map<object, Record<string, unknown>>();
  const copyOf = (node: object): Record<string, unknown> => {
    if (!copies.has(node))
      copies.set(node, Object.assign(Array.isArray(node) ? [] : {}, node) as Record<string, unknown>);
    return copies.get(node)!;
  };
  const root = copyOf(query);
  for (const [node, copy] of copies) {
    for (const [key, child] of Object.entries(node))
      if (isPlain(child) && !SHARED_KEYS.has(key)) copy[key] = copyOf(child);
    if ("kind" in node) originals.set(copy, node);
    if (isTable(node) && isTable(copy) && fileRequestOf(node))
      originals.set(fileRequestOf(copy)!, fileRequestOf(node)!);
  }
  return root as unknown as Relation;
}

function isPlain(value: unknown): value is object {
  return Array.isArray(value) || (typeof value === "object" && value?.constructor === Object);
}

function isTable(node: object): node is Extract<Relation, { kind: "table" }> {
  return (node as Relation).kind === "table";
}
