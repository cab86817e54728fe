import { containsVolatileCall } from "../../builtins/properties.ts";
import { callNode } from "../../builtins/resolution/nodes.ts";
import { BOOLEAN } from "../../plan/data-types.ts";
import { FavillaError, withOrigin } from "../../plan/errors.ts";
import type { Expression, SortOrder } from "../../plan/expressions.ts";
import { type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import type { Ordering, Scalar } from "../../plan/scalars.ts";
import { inputsOf, referencesOf, subqueriesOf } from "../../plan/traversal.ts";
import { lookUpName, matchColumn, resolvedColumn } from "../expression/attributes.ts";
import { resolveCondition, resolveExpression } from "../expression/expressions.ts";
import { resolveSortOrder } from "../expression/functions.ts";
import { planWindows, windowInputs } from "../expression/windows.ts";
import {
  addMissingAttributes,
  type OutputColumn,
  type ResolvedRelation,
  type SelectInput,
  visibleColumns,
} from "../resolved-relation.ts";
import { type ExtractedWindow, type ResolvedExpression, type ResolverContext, type Scope, scopeOf } from "../scope.ts";
import { ordinalOf } from "./select.ts";

/**
 * A scope that also has the columns which the select lists below have dropped, down to the first aggregation. Spark's
 * `ResolveMissingReferences` does the same.
 */
function scopeWithMissingColumns(
  input: ResolvedRelation,
  context: ResolverContext,
  clause: string,
): { scope: Scope; rewriteOverAggregate: (value: Scalar) => Scalar } {
  const layers: (readonly OutputColumn[])[] = [input.columns];
  let last: SelectInput | undefined;
  for (let level = input.selectInput; level && !last?.rewriteOverAggregate; level = level.input.selectInput) {
    layers.push(level.input.columns);
    last = level;
  }
  const aggregateLayers = last?.rewriteOverAggregate && [last.input.columns, ...layers];
  return {
    scope: {
      ...scopeOf(context, clause, input),
      layers,
      aggregateLayers,
      hasGroupingSets: last?.input.hasGroupingSets,
    },
    rewriteOverAggregate: last?.rewriteOverAggregate ?? ((value) => value),
  };
}

/** The input's plan, extended to output the columns that the values use and that a projection in it dropped. */
function planWithReferences(input: ResolvedRelation, values: readonly Scalar[]): Operator {
  const present = new Set(outputOf(input.plan).map(({ id }) => id));
  const missing = values.flatMap(referencesOf).filter(({ id }) => !present.has(id));
  if (missing.length === 0) return input.plan;
  const inside = new Set<number>();
  for (let plan: Operator | undefined = input.plan; plan; plan = "input" in plan ? inputsOf(plan)[0] : undefined) {
    for (const { id } of outputOf(plan)) inside.add(id);
  }
  return addMissingAttributes(
    input.plan,
    missing.filter(({ id }) => inside.has(id)),
  );
}

export function resolveFilter(
  input: ResolvedRelation,
  written: Expression,
  context: ResolverContext,
): ResolvedRelation {
  const { scope, rewriteOverAggregate } = scopeWithMissingColumns(input, context, "WHERE");
  const condition = rewriteOverAggregate(resolveCondition(written, scope));
  return { ...input, plan: addFilter(planWithReferences(input, [condition]), condition) };
}

/** How many conditions each filter joins, for the filters that may be merged. */
const conditionCounts = new WeakMap<Operator, number>();

/**
 * Merges adjacent filters that join equally many conditions, in their order. A chain of N `filter` calls then has log N
 * operators with balanced conditions, which later steps can traverse recursively.
 */
function addFilter(plan: Operator, added: Scalar): Operator {
  let filter: OperatorOf<"filter"> = { kind: "filter", input: plan, condition: added };
  if (containsVolatileCall(added) || subqueriesOf([added]).length > 0) return filter;
  let count = 1;
  for (; filter.input.kind === "filter" && conditionCounts.get(filter.input) === count; count *= 2) {
    // The builder would give the earlier condition the time zone of the later one.
    filter = { ...filter.input, condition: callNode("and", BOOLEAN, [filter.input.condition, filter.condition]) };
  }
  conditionCounts.set(filter, count);
  return filter;
}

/** Resolves the keys of a sort or a repartitioning, and gives the plan that they can be computed from. */
export function resolveSortOrders(
  input: ResolvedRelation,
  written: readonly SortOrder[],
  ordinals: boolean,
  context: ResolverContext,
): { readonly plan: Operator; readonly orders: readonly Ordering[] } {
  const { scope: inputScope, rewriteOverAggregate } = scopeWithMissingColumns(input, context, "ORDER BY");
  const columns = visibleColumns(input);
  const windows: ExtractedWindow[] = [];
  const scope = { ...inputScope, windows: input.selectInput?.rewriteOverAggregate ? undefined : windows };
  const byColumn = (order: SortOrder, column: OutputColumn): Ordering =>
    resolveSortOrder(order, scope, () => resolvedColumn(column)).ordering;

  const orders = written.flatMap((order): Ordering[] => {
    const key = order.value;
    if (written.length === 1 && isAll(key) && !matchColumn(columns, ["all"], context.analyzer.conf)) {
      return columns.map((column) => byColumn(order, column));
    }
    const position = ordinals ? ordinalOf(key) : undefined;
    if (position !== undefined) {
      if (columns[position - 1]) return [byColumn(order, columns[position - 1]!)];
      const reason = `ORDER BY position ${position} is not in the select list, which has ${columns.length} items.`;
      throw new FavillaError("ORDER_BY_POS_OUT_OF_RANGE", reason, { origin: key.origin });
    }
    try {
      const { ordering } = resolveSortOrder(order, scope, resolveSortKey);
      return [{ ...ordering, value: rewriteOverAggregate(ordering.value) }];
    } catch (error) {
      throw withOrigin(error, key.origin);
    }
  });
  const plan = planWithReferences(input, [...orders.map(({ value }) => value), ...windows.flatMap(windowInputs)]);
  return { plan: planWindows(plan, windows), orders };
}

function isAll(node: Expression): boolean {
  return (
    node.kind === "name" &&
    node.planId === undefined &&
    node.parts.length === 1 &&
    node.parts[0]!.toLowerCase() === "all"
  );
}

/** A name that is ambiguous in the select list resolves to the input's column of that name, if there is one. */
function resolveSortKey(key: Expression, scope: Scope): ResolvedExpression {
  try {
    return resolveExpression(key, scope);
  } catch (error) {
    const isAmbiguous = error instanceof FavillaError && error.code === "AMBIGUOUS_REFERENCE";
    const below = { ...scope, layers: scope.layers.slice(1) };
    const found = isAmbiguous && key.kind === "name" && lookUpName(below, key.parts, key.planId);
    if (!found) throw error;
    return found;
  }
}

export function resolveSort(
  input: ResolvedRelation,
  sort: { readonly orders: readonly SortOrder[]; readonly global: boolean; readonly ordinals?: boolean },
  context: ResolverContext,
): ResolvedRelation {
  const { plan, orders } = resolveSortOrders(input, sort.orders, sort.ordinals ?? false, context);
  return orders.length === 0 ? input : { ...input, plan: { kind: "sort", input: plan, orders, global: sort.global } };
}
