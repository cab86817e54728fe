import { isLeaf, type Leaf } from "../codegen/statement.ts";
import type { RuleContext } from "../optimizer/context.ts";
import { isVolatile } from "../optimizer/expressions/properties.ts";
import { internal } from "../plan/errors.ts";
import { mapInputs, type Operator, type OperatorOf } from "../plan/operators.ts";
import type { Scalar } from "../plan/scalars.ts";
import { childrenOf, mapSubqueryPlans, scalarsOf } from "../plan/traversal.ts";
import { materialize } from "./exchange/exchanges.ts";
import { addOperator, asUnsplittable, type Fragment, type LeafInput } from "./fragments.ts";
import type { StagePlanner } from "./planner.ts";
import type { StageGraph } from "./stage-graph.ts";
import { planAggregate } from "./strategies/aggregates.ts";
import { planJoin } from "./strategies/joins.ts";
import { planLeaf, planValues } from "./strategies/leaves.ts";
import { isIncrementalLimit, planLimit } from "./strategies/limits.ts";
import { planRecursion } from "./strategies/recursion.ts";
import { planRepartition } from "./strategies/repartitions.ts";
import { planSetOperation, planUnion } from "./strategies/set-operations.ts";
import { planSort } from "./strategies/sorts.ts";
import { planLateralJoin, planSubquery } from "./strategies/subqueries.ts";
import { planWindow } from "./strategies/windows.ts";

/** DuckDB's planning time grows faster than the depth of a statement, so a deeper plan is cut into stages. */
const MAX_DEPTH = 64;
/** Computing a common subplan again from fewer rows takes less time than a stage does. */
const MIN_COSTLY_ROWS = 100_000;

/**
 * Plans and runs a query in one bottom-up walk, as Spark's adaptive execution does. An operator first plans its inputs
 * concurrently. If their partitioning satisfies its required distribution, the operator joins their fragment. Otherwise
 * it adds an exchange, which runs them as stages, and continues from the measured sizes.
 */
export function createStagePlanner(graph: StageGraph, context: RuleContext, singleTask: boolean): StagePlanner {
  const depthOf = memoized<number>((node, self) => 1 + Math.max(0, ...childrenOf(node).map(self)));
  const needsStages = memoized<boolean>(
    (node, self) =>
      node.kind === "repartition" ||
      node.kind === "recursion" ||
      (node.kind === "range" && node.partitions !== undefined) ||
      isIncrementalLimit(graph, node) ||
      childrenOf(node).some(self),
  );

  const planner: StagePlanner = {
    ...context,
    graph,
    conf: graph.conf,
    singleTask,
    async plan(node, options) {
      if (singleTask && options?.split) return createStagePlanner(graph, context, false).plan(node);
      if (singleTask && depthOf(node) <= MAX_DEPTH && !needsStages(node)) return planSingleTask(planner, node);
      // Yields to unwind the call stack, which a deep plan would overflow.
      await undefined;
      const fragment = await planOperator(planner, node);
      if (!singleTask && "common" in node && node.common && isCostlyToRepeat(planner, fragment))
        return materialize(planner, fragment, { exchange: "Materialize", reason: "the query reads these rows again" });
      if (depthOf(fragment.plan) <= MAX_DEPTH) return fragment;
      return materialize(planner, fragment, {
        exchange: "Materialize",
        reason: "the plan is too deep for one statement",
      });
    },
  };
  return planner;
}

function isCostlyToRepeat({ estimator }: StagePlanner, { inputs }: Fragment): boolean {
  return [...inputs.keys()].some((leaf) => estimator.rows(leaf) >= MIN_COSTLY_ROWS);
}

async function planOperator(planner: StagePlanner, node: Operator): Promise<Fragment> {
  switch (node.kind) {
    case "values":
      return planValues(planner, node);
    case "scan":
    case "range":
    case "external":
      return planLeaf(planner, node);
    case "project": {
      const last = node.columns.at(-1)?.value;
      return last?.kind === "subquery"
        ? planSubquery(planner, node, last)
        : addNarrowOperator(await planner.plan(node.input), node);
    }
    case "filter":
      return addNarrowOperator(await planFilterInput(planner, node), node);
    case "expand":
    case "explode":
      return addNarrowOperator(await planner.plan(node.input), node);
    case "aggregate":
      return planAggregate(planner, await planner.plan(node.input), node);
    case "window":
      return planWindow(planner, node);
    case "join":
      return node.lateral ? planLateralJoin(planner, node) : planJoin(planner, node);
    case "union":
      return planUnion(planner, node);
    case "setOperation":
      return planSetOperation(planner, node);
    case "sort":
      return planSort(planner, node);
    case "limit":
      return planLimit(planner, node);
    case "repartition":
      return planRepartition(planner, node);
    case "recursion":
      return planRecursion(planner, node);
    case "previousLevel":
      throw internal("A level of a recursion was planned before it had rows.");
  }
}

/** A scan and a window each do less work if they know the condition above them. */
function planFilterInput(planner: StagePlanner, { input, condition }: OperatorOf<"filter">): Promise<Fragment> {
  if (input.kind === "scan") return planLeaf(planner, input, condition);
  return input.kind === "window" && !input.common && !planner.singleTask
    ? planWindow(planner, input, condition)
    : planner.plan(input);
}

function addNarrowOperator(input: Fragment, node: Operator): Fragment {
  // Random numbers and ids depend on a row's task and position, so two halves of a split task would repeat them.
  return addOperator(scalarsOf(node).some(isVolatile) ? asUnsplittable(input) : input, node);
}

/** Plans a tree that runs as a single task. It needs no exchange, so only its leaves need inputs. */
async function planSingleTask(planner: StagePlanner, node: Operator): Promise<Fragment> {
  const pending: Promise<[Leaf, LeafInput]>[] = [];
  const visit = (operator: Operator, condition?: Scalar): Operator => {
    if (isLeaf(operator)) {
      const leaf = { ...operator };
      pending.push(planLeaf(planner, leaf, condition).then(({ inputs }) => [leaf, [...inputs.values()][0]!]));
      return leaf;
    }
    const own = operator.kind === "filter" ? operator.condition : undefined;
    return mapSubqueryPlans(
      mapInputs(operator, (input) => visit(input, own)),
      (plan) => visit(plan),
    );
  };
  const plan = visit(node);
  return asUnsplittable({ plan, inputs: new Map(await Promise.all(pending)), tasks: 1 });
}

function memoized<T>(compute: (node: Operator, self: (node: Operator) => T) => T): (node: Operator) => T {
  const known = new WeakMap<Operator, T>();
  const self = (node: Operator): T => {
    if (!known.has(node)) known.set(node, compute(node, self));
    return known.get(node)!;
  };
  return self;
}
