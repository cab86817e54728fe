import { joinKeyCardinality } from "../../optimizer/cost/estimator.ts";
import { type EquiJoinKey, type JoinSide, joinKeysOf, otherSide } from "../../optimizer/expressions/join-keys.ts";
import { conjunctionOf, predicate } from "../../optimizer/expressions/predicates.ts";
import { hasSubquery } from "../../optimizer/expressions/properties.ts";
import { pushDownRuntimeFilter, type RuntimeFilter } from "../../optimizer/rules/push-down-runtime-filter.ts";
import { isIntegral } from "../../plan/data-types.ts";
import { type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { literal, reference, type Scalar } from "../../plan/scalars.ts";
import { operatorsOf, scalarsOf, substitute } from "../../plan/traversal.ts";
import type { Value, ValueRow } from "../../plan/values.ts";
import type { JoinFragments } from "../exchange/co-partitioning.ts";
import { materialize } from "../exchange/exchanges.ts";
import type { Fragment } from "../fragments.ts";
import type { StagePlanner } from "../planner.ts";

type Join = OperatorOf<"join">;

/** The sides that a runtime filter may prune. The join drops their unmatched rows anyway. */
export const PRUNABLE_SIDES: Readonly<Record<Join["type"], readonly JoinSide[]>> = {
  inner: ["left", "right"],
  semi: ["left", "right"],
  left: ["right"],
  anti: ["right"],
  right: ["left"],
  full: [],
};

/** The build side runs first only if it is this many times smaller than what the other side reads. */
const MIN_SIZE_RATIO = 4;
/** A runtime filter must be expected to drop at least half of the other side. */
const MAX_SELECTIVITY = 0.5;
const MAX_ESTIMATE_ERROR = 2;
/** The driver reads a side up to this size to learn the values of its keys. */
export const MAX_READ_ROWS = 20_000;
const MAX_READ_BYTES = 2 ** 20;
const MAX_LISTED_VALUES = 100;

const BUILD_PURPOSE = {
  exchange: "BroadcastExchange",
  reason: "this side of the join is small, and its keys are a runtime filter for the other",
};

/** Stands for a filter whose keys are not known yet. The operators that it would change get a new identity. */
const PENDING_FILTER: RuntimeFilter = {
  scanPredicates: () => [],
  semiJoin: (input) => ({ ...input }),
  needsExchange: () => true,
};

/** The build sides that have been started ahead of their joins. */
const started = new WeakSet<Operator>();

/**
 * Plans both sides of a join, concurrently unless one is small and selective. That side then runs first, and its keys
 * become a runtime filter on the other: predicates that let a scan skip files and row groups, and a semi join below any
 * shuffle.
 */
export async function planJoinInputs(planner: StagePlanner, node: Join): Promise<JoinFragments> {
  const { estimator, conf } = planner;
  const large = prunedSideOf(planner, node);
  if (!large) {
    const [left, right] = await Promise.all([planner.plan(node.left), planner.plan(node.right)]);
    return { left, right };
  }

  const keys = filterKeysOf(node);
  const small = otherSide(large);
  const build = async (side: Operator): Promise<Fragment> =>
    materialize(planner, await planner.plan(side), BUILD_PURPOSE);
  // A stage runs only once, so the joins below find their build sides finished.
  const ahead = independentBuildSides(planner, node, large).filter((side) => !started.has(side));
  for (const side of ahead) started.add(side);
  const [built] = await Promise.all([build(node[small]), ...ahead.map(build)]);
  let other = node[large];
  if (built.plan.kind === "external" && isSelective(planner, node, large, built.plan, conf.broadcastBytes)) {
    const values = keys.map((key) => key[small]);
    const filter: RuntimeFilter = {
      scanPredicates: await scanPredicatesOf(planner, built.plan, values),
      semiJoin: semiJoinWith(planner, built.plan, values),
      needsExchange: (join, side) =>
        estimator.bytes(join[otherSide(side)]) > Math.min(conf.broadcastBytes, estimator.bytes(join[side])),
    };
    // If the join type forbids broadcasting the small side, both sides are shuffled.
    // The semi join then pays even at the top.
    const shuffled = node.type !== "inner" && (small === "left") !== (node.type === "right");
    other = pushDownRuntimeFilter(
      other,
      keys.map((key) => key[large]),
      filter,
      shuffled,
    );
  }
  return { [small]: built, [large]: await planner.plan(other) } as JoinFragments;
}

function filterKeysOf(node: Join): EquiJoinKey[] {
  return joinKeysOf(node).filter(({ nullSafe }) => !nullSafe);
}

/** The side of a join that the other is expected to prune, if there is one. */
function prunedSideOf(planner: StagePlanner, node: Join): JoinSide | undefined {
  const { estimator, conf } = planner;
  // A semi join that is itself a runtime filter must not get one, or planning would never end.
  const isRuntimeFilter = node.type === "semi" && node.rightHint === "broadcast" && node.right.kind === "external";
  if (planner.singleTask || isRuntimeFilter || filterKeysOf(node).length === 0) return undefined;
  const readBytes = (plan: Operator): number => Math.max(...operatorsOf(plan).map((part) => estimator.bytes(part)));
  return PRUNABLE_SIDES[node.type]
    .filter((side) => isSelective(planner, node, side, node[otherSide(side)], MAX_ESTIMATE_ERROR * conf.broadcastBytes))
    .filter((side) => readBytes(node[side]) > MIN_SIZE_RATIO * estimator.bytes(node[otherSide(side)]))
    .toSorted((a, b) => readBytes(node[b]) - readBytes(node[a]))[0];
}

/** Whether the rows of `build` fit `maxBytes`, and lack most keys of the join's `large` side. */
function isSelective(
  { estimator }: StagePlanner,
  node: Join,
  large: JoinSide,
  build: Operator,
  maxBytes: number,
): boolean {
  const keys = filterKeysOf(node);
  const domain = joinKeyCardinality(keys, estimator.of(node.left), estimator.of(node.right));
  // A small table may hold only some of the keys, even though it has no filter.
  const rows = estimator.rows(build);
  const probed = keys.map((key) => key[large]);
  const values = rows <= MAX_READ_ROWS ? Math.max(domain, estimator.distinctCount(node[large], probed)) : domain;
  return estimator.bytes(build) <= maxBytes && rows <= MAX_SELECTIVITY * values;
}

/**
 * The filtered tables that will prune the joins below this one, and that no runtime filter from above can reach. The
 * dimensions of a star join can thus run at the same time.
 */
function independentBuildSides(planner: StagePlanner, node: Join, large: JoinSide): Operator[] {
  const keys = filterKeysOf(node).map((key) => key[large]);
  const next = belowNarrowOperators(node[large]);
  const pruned = next.kind === "join" && !next.lateral ? prunedSideOf(planner, next) : undefined;
  if (next.kind !== "join" || !pruned) return [];
  const unreached = new Set(operatorsOf(pushDownRuntimeFilter(node[large], keys, PENDING_FILTER, false)));
  return [next[otherSide(pruned)], ...independentBuildSides(planner, next, pruned)].filter(
    (side) => unreached.has(side) && belowNarrowOperators(side).kind === "scan",
  );
}

function belowNarrowOperators(node: Operator): Operator {
  const isNarrow = (node.kind === "project" || node.kind === "filter") && !scalarsOf(node).some(hasSubquery);
  return isNarrow ? belowNarrowOperators(node.input) : node;
}

function semiJoinWith(
  { ids }: StagePlanner,
  leaf: OperatorOf<"external">,
  values: readonly Scalar[],
): RuntimeFilter["semiJoin"] {
  return (left, keys) => {
    const columns = leaf.columns.map(({ attribute, index }) => ({
      attribute: { ...attribute, id: ids.next() },
      index,
    }));
    const renamed = new Map(outputOf(leaf).map(({ id }, index) => [id, reference(columns[index]!.attribute)]));
    const equalities = keys.flatMap((key, index) =>
      key ? [predicate("=", key, substitute(values[index]!, renamed))] : [],
    );
    return {
      kind: "join",
      type: "semi",
      left,
      right: { ...leaf, columns },
      condition: conjunctionOf(equalities),
      rightHint: "broadcast",
    };
  };
}

/** The rows of the stage that the leaf reads, with all of the stage's columns. */
export async function readIfSmall(
  { graph }: StagePlanner,
  leaf: OperatorOf<"external">,
): Promise<ValueRow[] | undefined> {
  const materialized = graph.materialized(leaf.id);
  if (!graph.runner.live || materialized.rows > MAX_READ_ROWS || materialized.bytes > MAX_READ_BYTES) return undefined;
  const rows = await graph.runner.read(materialized.stage, materialized.types);
  // The simulation benchmark reports sizes but has no rows.
  return rows.length === materialized.rows ? rows : undefined;
}

/**
 * Builds IN lists or min/max bounds from the small side's keys. Bounds need a type that JavaScript orders as SQL does.
 */
async function scanPredicatesOf(
  planner: StagePlanner,
  leaf: OperatorOf<"external">,
  values: readonly Scalar[],
): Promise<RuntimeFilter["scanPredicates"]> {
  const rows = await readIfSmall(planner, leaf);
  if (!rows) return () => [];

  return (key, position) => {
    const value = values[position]!;
    const column = leaf.columns.find(({ attribute }) => value.kind === "column" && attribute.id === value.id);
    const ordered = isIntegral(value.type) || value.type.kind === "date";
    if (!column || !(ordered || value.type.kind === "string")) return [];
    const found = [...new Set(rows.map((row) => row[column.index]!))].filter((cell) => cell !== null);
    const sorted = found.sort((a, b) => (a < b ? -1 : 1));
    const constant = (cell: Value): Scalar => literal(cell, value.type);
    if (sorted.length === 0) return [predicate("in", key, constant(null))];
    if (sorted.length <= MAX_LISTED_VALUES) return [predicate("in", key, ...sorted.map(constant))];
    return ordered ? [predicate(">=", key, constant(sorted[0]!)), predicate("<=", key, constant(sorted.at(-1)!))] : [];
  };
}
