import { isLeaf, type Leaf } from "../codegen/statement.ts";
import type { RuleContext } from "../optimizer/context.ts";
import { isVolatile } from "../optimizer/properties.ts";
import { internal } from "../plan/errors.ts";
import { mapInputs, type Operator } from "../plan/operators.ts";
import type { Scalar } from "../plan/scalars.ts";
import { childrenOf, mapSubqueryPlans, scalarsOf } from "../plan/traversal.ts";
import { materialize } from "./exchanges.ts";
import { extend, type Feed, type Fragment, indivisible } from "./fragments.ts";
import { aggregateOver, placeWindow } from "./placements/aggregates.ts";
import { placeJoin } from "./placements/joins.ts";
import { placeLeaf, placeValues } from "./placements/leaves.ts";
import { placeLimit, stopsEarly } from "./placements/limits.ts";
import { placeRecursion } from "./placements/recursion.ts";
import { placeRepartition } from "./placements/repartitions.ts";
import { placeSetOperation, placeUnion } from "./placements/sets.ts";
import { placeSort } from "./placements/sorts.ts";
import { placeLateralJoin, placeSubquery } from "./placements/subqueries.ts";
import type { Placer } from "./placer.ts";
import type { StageGraph } from "./stage-graph.ts";

/** DuckDB plans a statement recursively, in time that grows faster than its depth. A deeper plan is cut into stages. */
const MAX_DEPTH = 64;

/**
 * Planning and running are one walk. An operator first places its inputs, all at once. If their rows are not where it
 * needs them, it runs them as stages and goes on from the measured sizes; otherwise it joins their fragment.
 */
export function createPlacer(graph: StageGraph, context: RuleContext, whole: boolean): Placer {
  const depthOf = memoized<number>((node, self) => 1 + Math.max(0, ...childrenOf(node).map(self)));
  const needsStages = memoized<boolean>(
    (node, self) =>
      node.kind === "repartition" ||
      node.kind === "recursion" ||
      (node.kind === "range" && node.partitions !== undefined) ||
      stopsEarly(graph, node) ||
      childrenOf(node).some(self),
  );

  const placer: Placer = {
    ...context,
    graph,
    policy: graph.policy,
    whole,
    async place(node, options) {
      if (whole && options?.split) return createPlacer(graph, context, false).place(node);
      if (whole && depthOf(node) <= MAX_DEPTH && !needsStages(node)) return placeWhole(placer, node);
      // Yields, so that the depth of a plan is not that of the call stack.
      await undefined;
      const fragment = await placeOperator(placer, node);
      if (depthOf(fragment.plan) <= MAX_DEPTH) return fragment;
      return materialize(placer, fragment, { exchange: "store", reason: "the plan is too deep for one statement" });
    },
  };
  return placer;
}

async function placeOperator(placer: Placer, node: Operator): Promise<Fragment> {
  switch (node.kind) {
    case "values":
      return placeValues(placer, node);
    case "scan":
    case "range":
    case "external":
      return placeLeaf(placer, node);
    case "project": {
      const last = node.columns.at(-1)?.value;
      return last?.kind === "subquery"
        ? placeSubquery(placer, node, last)
        : rowByRow(await placer.place(node.input), node);
    }
    case "filter":
      return rowByRow(
        await (node.input.kind === "scan" ? placeLeaf(placer, node.input, node.condition) : placer.place(node.input)),
        node,
      );
    case "expand":
    case "explode":
      return rowByRow(await placer.place(node.input), node);
    case "aggregate":
      return aggregateOver(placer, await placer.place(node.input), node);
    case "window":
      return placeWindow(placer, node);
    case "join":
      return node.lateral ? placeLateralJoin(placer, node) : placeJoin(placer, node);
    case "union":
      return placeUnion(placer, node);
    case "setOperation":
      return placeSetOperation(placer, node);
    case "sort":
      return placeSort(placer, node);
    case "limit":
      return placeLimit(placer, node);
    case "repartition":
      return placeRepartition(placer, node);
    case "recursion":
      return placeRecursion(placer, node);
    case "previousLevel":
      throw internal("A level of a recursion was placed before it had rows.");
  }
}

function rowByRow(input: Fragment, node: Operator): Fragment {
  // Random numbers and ids depend on a row's task and position, which dividing a task would repeat.
  return extend(scalarsOf(node).some(isVolatile) ? indivisible(input) : input, node);
}

/** The whole plan as one task: only its leaves need placing. */
async function placeWhole(placer: Placer, node: Operator): Promise<Fragment> {
  const pending: Promise<[Leaf, Feed]>[] = [];
  const visit = (operator: Operator, condition?: Scalar): Operator => {
    if (isLeaf(operator)) {
      const leaf = { ...operator };
      pending.push(placeLeaf(placer, leaf, condition).then(({ feeds }) => [leaf, [...feeds.values()][0]!]));
      return leaf;
    }
    const own = operator.kind === "filter" ? operator.condition : undefined;
    return mapSubqueryPlans(
      mapInputs(operator, (input) => visit(input, own)),
      (plan) => visit(plan),
    );
  };
  const plan = visit(node);
  return indivisible({ plan, feeds: new Map(await Promise.all(pending)), tasks: 1 });
}

function memoized<T>(compute: (node: Operator, self: (node: Operator) => T) => T): (node: Operator) => T {
  const known = new WeakMap<Operator, T>();
  const self = (node: Operator): T => {
    if (!known.has(node)) known.set(node, compute(node, self));
    return known.get(node)!;
  };
  return self;
}
