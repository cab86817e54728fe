import { mayThrow } from "../builtins/properties.ts";
import { type JoinSide, joinKeysOf, otherSide } from "../optimizer/expressions/join-keys.ts";
import { conjunctsOf, predicate } from "../optimizer/expressions/predicates.ts";
import { referencesAny } from "../optimizer/expressions/properties.ts";
import { pushDownRuntimeFilter } from "../optimizer/rules/push-down-runtime-filter.ts";
import { childTypes, containsType, sameType } from "../plan/data-types.ts";
import { type Operator, type OperatorOf, outputOf } from "../plan/operators.ts";
import { appendColumns, isPassThrough, passThrough, selectColumns } from "../plan/projections.ts";
import { literal, replaceScalars, type Scalar } from "../plan/scalars.ts";
import {
  operatorsOf,
  outerReferencesOf,
  referencesOf,
  rewriteUp,
  somePlan,
  subqueriesOf,
  substitute,
} from "../plan/traversal.ts";
import type { ValueRow } from "../plan/values.ts";
import { materialize } from "./exchange/exchanges.ts";
import type { Fragment } from "./fragments.ts";
import type { StagePlanner } from "./planner.ts";
import { MAX_READ_ROWS, PRUNABLE_SIDES, readIfSmall } from "./strategies/runtime-filters.ts";

type Filter = OperatorOf<"filter">;
type Join = OperatorOf<"join">;

/** A longer IN list costs every task more than the pruning is likely to save. */
const MAX_LISTED_VALUES = 1000;

/**
 * Runs first the parts of a logical plan that decide which partitions a scan needs, and puts their values in the filter
 * above that scan. Their stored rows then stand for them in the plan, so nothing is computed twice.
 *
 *     filter day = (SELECT max(day) FROM loads)   becomes   filter day = 7
 *     sales JOIN holidays USING (day)             becomes   (filter day IN (1, 7) on sales) JOIN the stored holidays
 *
 * `planQuery` optimizes and plans one such part.
 */
export async function dynamicPartitionPruning(
  planner: StagePlanner,
  query: Operator,
  planQuery: (plan: Operator) => Promise<Fragment>,
): Promise<Operator> {
  const partitionIds = new Set(operatorsOf(query).flatMap(partitionIdsOf));
  if (partitionIds.size === 0 || !planner.graph.runner.live) return query;

  const pruner = new Pruner(planner, partitionIds, planQuery);
  let plan = query;
  // Inner operators come first, so that the part which runs is itself pruned.
  for (let index = 0, operators = operatorsOf(plan).reverse(); index < operators.length; index++) {
    const node = operators[index]!;
    const pruned = await pruner.prune(node);
    if (pruned === node) continue;
    plan = rewriteUp(plan, (other) => (other === node ? pruned : other));
    operators = operatorsOf(plan).reverse();
    index = -1;
  }
  return plan;
}

function partitionIdsOf(node: Operator): number[] {
  if (node.kind !== "scan") return [];
  const first = node.source.schema.length - node.source.partitionColumns;
  return node.columns.flatMap(({ attribute, index }) => (Number(index) >= first ? [attribute.id] : []));
}

/** A recursion may be endless without the limit above it, and storing a struct would read all of its fields. */
function canRunAlone(plan: Operator): boolean {
  return (
    outerReferencesOf(plan).length === 0 &&
    !somePlan(plan, ({ kind }) => kind === "recursion" || kind === "previousLevel") &&
    !outputOf(plan).some(({ type }) => containsType(type, ({ kind }) => kind === "struct"))
  );
}

class Pruner {
  readonly #planner: StagePlanner;
  readonly #partitionIds: ReadonlySet<number>;
  readonly #planQuery: (plan: Operator) => Promise<Fragment>;
  /** The plans that stand for a part which has run. */
  readonly #stored = new Set<Operator>();

  constructor(
    planner: StagePlanner,
    partitionIds: ReadonlySet<number>,
    planQuery: (plan: Operator) => Promise<Fragment>,
  ) {
    this.#planner = planner;
    this.#partitionIds = partitionIds;
    this.#planQuery = planQuery;
  }

  /** Returns the same operator if it has nothing left to run first. */
  async prune(node: Operator): Promise<Operator> {
    if (node.kind === "filter" && node.input.kind === "scan") return this.#inlineSubquery(node);
    if (node.kind !== "join" || node.lateral) return node;
    const { estimator } = this.#planner;
    const [large] = PRUNABLE_SIDES[node.type]
      .filter((side) => this.#partitionKeys(node, side).length > 0)
      .toSorted((a, b) => estimator.bytes(node[b]) - estimator.bytes(node[a]));
    const small = large && node[otherSide(large)];
    if (!small || !this.#isPending(small) || estimator.rows(small) > MAX_READ_ROWS) return node;
    return this.#filterByKeys(node, large);
  }

  #isPending(plan: Operator): boolean {
    return !this.#stored.has(plan) && canRunAlone(plan);
  }

  async #inlineSubquery(node: Filter): Promise<Operator> {
    const conjuncts = conjunctsOf(node.condition).filter((conjunct) => referencesAny(conjunct, this.#partitionIds));
    const subquery = subqueriesOf(conjuncts).find(({ test, plan }) => test === "scalar" && this.#isPending(plan));
    if (!subquery) return node;
    // With a second row it stays a subquery, which then fails as usual.
    const { leaf, rows } = await this.#run({ kind: "limit", input: subquery.plan, count: 2, offset: 0 });
    this.#stored.add(leaf);
    const value: Scalar =
      rows && rows.length < 2 ? literal(rows[0]?.[0] ?? null, subquery.type) : { ...subquery, plan: leaf };
    return { ...node, condition: replaceScalars(node.condition, (part) => (part === subquery ? value : undefined)) };
  }

  /** The keys whose value on this side is computed from one partition column, in a way that cannot fail. */
  #partitionKeys(node: Join, side: JoinSide): { own: Scalar; other: Scalar }[] {
    return joinKeysOf(node).flatMap((key) => {
      const own = key[side];
      if (key.nullSafe || referencesOf(own).length !== 1 || mayThrow(own) || childTypes(own.type).length > 0) return [];
      let isPartitionKey = false;
      this.#withScanFilter(node[side], own, () => {
        isPartitionKey = true;
        return [];
      });
      return isPartitionKey ? [{ own, other: key[otherSide(side)] }] : [];
    });
  }

  async #filterByKeys(node: Join, large: JoinSide): Promise<Operator> {
    const { ids } = this.#planner;
    const small = node[otherSide(large)];
    const keys = this.#partitionKeys(node, large);
    const values = keys.map(({ other }) => (other.kind === "column" ? passThrough(other) : ids.bind(other, "key")));
    const computed = values.filter((value) => !isPassThrough(value));
    const { leaf, rows } = await this.#run(appendColumns(small, computed));
    const stored = selectColumns(leaf, outputOf(small));
    this.#stored.add(stored);

    const filtered = keys.reduce((plan, { own }, position) => {
      const column = outputOf(leaf).findIndex(({ id }) => id === values[position]!.attribute.id);
      const found = [...new Set(rows?.map((row) => row[column]!))].filter((value) => value !== null);
      if (!rows || found.length > MAX_LISTED_VALUES) return plan;
      const list = (found.length > 0 ? found : [null]).map((value) => literal(value, own.type));
      return this.#withScanFilter(plan, own, (key) => [predicate("in", key, ...list)]);
    }, node[large]);
    return { ...node, [large]: filtered, [otherSide(large)]: stored };
  }

  /** Adds predicates on the key to each scan in which its column is a partition column. */
  #withScanFilter(plan: Operator, key: Scalar, predicatesOn: (key: Scalar) => Scalar[]): Operator {
    const column = referencesOf(key)[0]!;
    const scanPredicates = (found: Scalar): Scalar[] =>
      referencesAny(found, this.#partitionIds) && sameType(found.type, column.type)
        ? predicatesOn(substitute(key, new Map([[column.id, found]])))
        : [];
    const filter = { scanPredicates, semiJoin: (input: Operator) => input, needsExchange: () => false };
    return pushDownRuntimeFilter(plan, [column], filter, false);
  }

  /** The rows have the leaf's columns. They are missing if there are too many. */
  async #run(plan: Operator): Promise<{ leaf: Operator; rows: ValueRow[] | undefined }> {
    const purpose = { exchange: "SubqueryBroadcast", reason: "its rows decide which partitions are read" };
    const leaf = (await materialize(this.#planner, await this.#planQuery(plan), purpose)).plan;
    if (leaf.kind !== "external") return { leaf, rows: undefined };
    const rows = await readIfSmall(this.#planner, leaf);
    return { leaf, rows: rows?.map((row) => leaf.columns.map(({ index }) => row[index]!)) };
  }
}
