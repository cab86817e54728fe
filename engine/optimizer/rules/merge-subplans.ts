import { cannotFail } from "../../builtins/families/numeric/exact-arithmetic.ts";
import { isOrderIrrelevant, mayThrow } from "../../builtins/properties.ts";
import { containsType, isFloating } from "../../plan/data-types.ts";
import { type Binding, mapInputs, mapScalars, type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import {
  type AggregateCall,
  reference,
  replaceScalars,
  type Scalar,
  scalarChildren,
  someScalar,
} from "../../plan/scalars.ts";
import { mapSubqueryPlans, operatorsOf, scalarKey, scalarsOf, substitute } from "../../plan/traversal.ts";
import type { RuleContext } from "../context.ts";
import { selectivityOf } from "../cost/selectivity.ts";
import { type JoinTree, JoinTrees, planOf } from "../expressions/join-trees.ts";
import {
  AggregateList,
  partialMayFail,
  splitAggregates,
  withAggregateFilter,
} from "../expressions/partial-aggregates.ts";
import { buildBalancedPredicate, conjunctionOf, withFilter } from "../expressions/predicates.ts";
import { hasSubquery, isVolatile, referencesOnly } from "../expressions/properties.ts";

type Aggregate = OperatorOf<"aggregate">;

/** An aggregation over a join tree. `aggregate` is the original in terms of the tree's columns. */
interface Member {
  readonly original: Aggregate;
  readonly aggregate: Aggregate;
  readonly tree: JoinTree;
}

/** The aggregates of one member, and the condition that selects its rows from the merged input. */
interface Part {
  readonly aggregates: readonly AggregateCall[];
  readonly condition: Scalar | undefined;
}

/** The input of the merged aggregation, and each member's results as scalars that aggregate it. */
interface MergedInput {
  readonly rows: Operator;
  readonly results: readonly (readonly Scalar[])[];
}

/** Each member holds a copy of the merged plan, so the size of the query grows with the square of their number. */
const MAX_MEMBERS = 32;
/** A reader skips less data by a disjunction. That matters unless the table is minor, or much of it is needed anyway. */
const MINOR_TABLE_SHARE = 0.25;
const MIN_SELECTIVITY = 0.25;

/**
 * Computes in one pass the aggregations that read the same join of the same tables, and differ in the filter of at most
 * one table. Each becomes a projection of the same merged aggregation, which runs once as a common subplan.
 *
 *     (sum(x) WHERE a), (max(y) WHERE b)           read   sum(x) FILTER a, max(y) FILTER b WHERE a OR b
 *     (sum(x) BY k WHERE k = 1), (… WHERE k = 2)   read   sum(x) BY k WHERE k = 1 OR k = 2
 *
 * Every row of the merged input is a row of some member's input, so no join condition or key sees a new row. The filters
 * do, and so none of them may fail.
 */
export function mergeSubplans(plan: Operator, context: RuleContext): Operator {
  const aggregates = operatorsOf(plan).filter((node) => node.kind === "aggregate");
  if (aggregates.length < 2) return plan;
  const trees = new JoinTrees(context.ids);
  const groups = new Map<string, Member[]>();
  for (const original of aggregates.filter(isMergeable)) {
    const tree = trees.of(original.input);
    if (!tree || !scalarsOf(original).every((scalar) => referencesOnly(scalar, new Set(tree.columns.keys())))) continue;
    const aggregate = mapScalars(original, (scalar) => substitute(scalar, tree.columns)) as Aggregate;
    // With keys, a member gets every aggregate of its groups, and that of another member could fail for them.
    const computed = aggregate.keys.length > 0 ? [aggregate.keys.length, scalarsOf(aggregate).map(scalarKey)] : [];
    const key = JSON.stringify([tree.signature, computed]);
    groups.set(key, [...(groups.get(key) ?? []), { original, aggregate, tree }]);
  }

  const replacements = new Map<Operator, Operator>();
  for (const members of groups.values()) {
    if (members.length < 2 || members.length > MAX_MEMBERS) continue;
    for (const [index, merged] of merge(members, context).entries()) replacements.set(members[index]!.original, merged);
  }
  const visit = (node: Operator): Operator => replacements.get(node) ?? mapSubqueryPlans(mapInputs(node, visit), visit);
  return replacements.size > 0 ? visit(plan) : plan;
}

function isMergeable(node: Aggregate): boolean {
  return (
    !node.partial &&
    node.aggregates.every(({ value }) => isOrderIrrelevant(value) && !value.distinct) &&
    !scalarsOf(node).some((scalar) => isVolatile(scalar) || hasSubquery(scalar))
  );
}

/** The plan that replaces each member. Empty if they cannot be merged. */
function merge(members: readonly Member[], context: RuleContext): Operator[] {
  const { ids, estimator } = context;
  const [{ aggregate: first, tree }] = members as [Member];
  const keysAt = (member: Member, table: number): string[] => member.tree.tables[table]!.conjuncts.map(scalarKey);
  const [differing = 0, ...others] = [...tree.tables.keys()].filter(
    (table) => new Set(members.map((member) => keysAt(member, table).join())).size > 1,
  );
  if (others.length > 0) return [];

  const filters = members.map((member) => member.tree.tables[differing]!.conjuncts);
  const keySets = members.map((member) => new Set(keysAt(member, differing)));
  const isCommon = (conjunct: Scalar): boolean => keySets.every((keys) => keys.has(scalarKey(conjunct)));
  const own = filters.map((conjuncts) => conjunctionOf(conjuncts.filter((conjunct) => !isCommon(conjunct))));
  if (own.some(Boolean) && filters.flat().some(isRisky)) return [];
  const distinct = new Map(own.map((condition) => [condition && scalarKey(condition), condition!]));
  const either = distinct.has(undefined) ? [] : [buildBalancedPredicate("or", [...distinct.values()])];

  const tables = tree.tables.map(({ scan, conjuncts }, table) => {
    const read = members.flatMap((member) => member.tree.tables[table]!.scan.columns);
    return {
      scan: { ...scan, columns: [...new Set(read)] },
      conjuncts: table === differing ? [...conjuncts.filter(isCommon), ...either] : conjuncts,
    };
  });
  const { rows, columns } = estimator.of(tables[differing]!.scan);
  const isMinor = tables.some(({ scan }) => rows <= MINOR_TABLE_SHARE * estimator.rows(scan));
  if (!isMinor && either.some((condition) => selectivityOf(condition, columns) < MIN_SELECTIVITY)) return [];

  const keys = first.keys.map(({ attribute, value }) => ids.bind(value, attribute.name));
  // -0.0 and 0.0 are the same key, but a filter can distinguish them.
  const exactKeys = new Map(
    keys.flatMap(({ attribute, value }) =>
      value.kind === "column" && !containsType(value.type, isFloating) ? [[value.id, reference(attribute)]] : [],
    ),
  );
  const selectsGroups = keys.length > 0;
  if (selectsGroups && !own.every((condition) => !condition || referencesOnly(condition, new Set(exactKeys.keys()))))
    return [];

  const input = planOf(tree, tables);
  const parts = members.map(({ aggregate }, index) => ({
    aggregates: aggregate.aggregates.map(({ value }) => value),
    condition: selectsGroups ? undefined : own[index],
  }));
  const { rows: aggregated, results: calls } = byConditions(input, parts, context) ?? withFilters(input, parts);
  const list = new AggregateList(ids);
  const results = calls.map((values) =>
    values.map((value) => replaceScalars(value, (part) => (part.kind === "aggregate" ? list.add(part) : undefined))),
  );
  const merged: Operator = { kind: "aggregate", input: aggregated, keys, aggregates: list.bindings, common: true };
  return members.map(({ original }, index) => {
    const values = [...keys.map(({ attribute }) => reference(attribute)), ...results[index]!];
    const selection = selectsGroups && own[index] ? [substitute(own[index], exactKeys)] : [];
    return {
      kind: "project",
      input: withFilter(merged, selection),
      columns: outputOf(original).map((attribute, position) => ({ attribute, value: values[position]! })),
    };
  });
}

function withFilters(rows: Operator, parts: readonly Part[]): MergedInput {
  const results = parts.map(({ aggregates, condition }) =>
    aggregates.map((call) => withAggregateFilter(call, condition)),
  );
  return { rows, results };
}

/**
 * FILTER clauses are slow in DuckDB. So the rows are first aggregated by the values of the conditions, and the clauses then
 * see only those few groups. Each aggregate sees the rows of all members, so none may fail.
 */
function byConditions(input: Operator, parts: readonly Part[], context: RuleContext): MergedInput | undefined {
  const { ids } = context;
  const calls = parts.flatMap(({ aggregates }) => aggregates);
  if (calls.some((call) => partialMayFail(call) || !scalarChildren(call).every(cannotFail))) return undefined;
  const keys = new Map<string, Binding>();
  for (const { condition } of parts) if (condition) keys.set(scalarKey(condition), ids.bind(condition, "condition"));
  const bindings = calls.map((call) => ids.bind(call, call.name));
  const steps = keys.size > 0 ? splitAggregates(bindings, context) : undefined;
  if (!steps) return undefined;

  let next = 0;
  const results = parts.map(({ aggregates, condition }) => {
    const filter = condition && reference(keys.get(scalarKey(condition))!.attribute);
    return aggregates.map(() =>
      replaceScalars(steps.results[next++]!.value, (part) =>
        part.kind === "aggregate" ? withAggregateFilter(part, filter) : undefined,
      ),
    );
  });
  const rows: Operator = {
    kind: "aggregate",
    input,
    keys: [...keys.values()],
    aggregates: steps.partials,
    partial: true,
  };
  return { rows, results };
}

function isRisky(conjunct: Scalar): boolean {
  return mayThrow(conjunct) || someScalar(conjunct, (node) => node.kind === "userCall" || mayOverflow(node));
}

/** `mayThrow` disregards overflow, except in a cast. Any other call that computes an exact number or a time is suspect. */
function mayOverflow(node: Scalar): boolean {
  if (node.kind !== "call" || node.name === "cast" || cannotFail(node)) return false;
  return node.type.kind !== "boolean" && node.type.kind !== "string" && !isFloating(node.type);
}
