import { INT, STRING } from "../../plan/data-types.ts";
import { type Binding, mapScalars, type Operator, outputOf } from "../../plan/operators.ts";
import { appendColumns } from "../../plan/projections.ts";
import {
  type ColumnReference,
  literal,
  reference,
  replaceScalars,
  type Scalar,
  someScalar,
} from "../../plan/scalars.ts";
import { rewriteUp, scalarsOf } from "../../plan/traversal.ts";
import type { RuleContext } from "../context.ts";

/**
 * Parses a column once for all the paths that one operator looks up in it. A lookup never fails, so it may be computed
 * for a row that does not need it.
 *
 *     project get_json_object(s, '$.a'),   becomes   project found.c0, found.c1
 *             get_json_object(s, '$.b')                project $json_paths(s, '$.a', '$.b') AS found
 */
export function mergeJsonLookups(plan: Operator, context: RuleContext): Operator {
  return rewriteUp(plan, (node) =>
    node.kind === "project" || node.kind === "aggregate" ? merge(node, node.input, context) : node,
  );
}

function lookupOf(node: Scalar): { column: ColumnReference; path: string } | undefined {
  if (node.kind !== "call" || node.name !== "get_json_object") return undefined;
  const [column, path] = node.args;
  const isPlain = column?.kind === "column" && path?.kind === "literal" && typeof path.value === "string";
  return isPlain ? { column, path: path.value as string } : undefined;
}

function merge(node: Operator, input: Operator, { builder, ids }: RuleContext): Operator {
  const pathsByColumn = new Map<number, string[]>();
  for (const scalar of scalarsOf(node)) {
    someScalar(scalar, (part) => {
      const lookup = lookupOf(part);
      const known = lookup && (pathsByColumn.get(lookup.column.id) ?? []);
      if (known && !known.includes(lookup.path)) pathsByColumn.set(lookup.column.id, [...known, lookup.path]);
      return false;
    });
  }
  if (pathsByColumn.size === 0) return node;

  const merged = new Map<number, Binding>();
  for (const column of outputOf(input)) {
    const paths = (pathsByColumn.get(column.id) ?? []).map((path) => literal(path, STRING));
    if (paths.length > 1)
      merged.set(column.id, ids.bind(builder.invoke("$json_paths", reference(column), ...paths), "found"));
  }
  if (merged.size === 0) return node;

  const replace = (part: Scalar): Scalar | undefined => {
    const lookup = lookupOf(part);
    const found = lookup && merged.get(lookup.column.id);
    if (!found) return undefined;
    const position = pathsByColumn.get(lookup.column.id)!.indexOf(lookup.path);
    return builder.invoke("$field", reference(found.attribute), literal(position, INT));
  };
  const rewritten = mapScalars(node, (scalar) => replaceScalars(scalar, replace));
  return { ...rewritten, input: appendColumns(input, [...merged.values()]) } as Operator;
}
