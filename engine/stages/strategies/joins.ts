import { type EquiJoinKey, type JoinSide, joinKeysOf, otherSide } from "../../optimizer/expressions/join-keys.ts";
import type { OperatorOf } from "../../plan/operators.ts";
import {
  chooseCoPartitioning,
  ensureCoPartitioned,
  ensurePartitioned,
  type JoinFragments,
  satisfiesCoPartitioning,
} from "../exchange/co-partitioning.ts";
import { broadcast, gather, materialize } from "../exchange/exchanges.ts";
import { coalesceIfSmall } from "../exchange/shuffle-reads.ts";
import { asUnsplittable, combineFragments, type Fragment } from "../fragments.ts";
import type { StagePlanner } from "../planner.ts";
import { planJoinInputs } from "./runtime-filters.ts";

type Join = OperatorOf<"join">;

/** The sides that may be replicated to several tasks. The join never emits an unmatched row of such a side. */
const REPLICABLE_SIDES: Readonly<Record<Join["type"], readonly JoinSide[]>> = {
  inner: ["left", "right"],
  left: ["right"],
  semi: ["right"],
  anti: ["right"],
  right: ["left"],
  full: [],
};

/**
 * Estimates are rough, so a side within this many times the broadcast threshold is measured before the other is
 * shuffled.
 */
const MEASURE_FACTOR = 3;

/** Shuffling a row costs about this many times as much as reading it into a hash table. */
const SHUFFLE_COST = 4;
const NEGLIGIBLE_ROWS = 100_000;

const SHUFFLE_REASON = "the join needs equal keys in one task";

export async function planJoin(planner: StagePlanner, node: Join): Promise<Fragment> {
  const keys = joinKeysOf(node);
  let sides = await planJoinInputs(planner, node);
  if (sides.left.tasks === 1 && sides.right.tasks === 1) return joinFragment(node, sides);

  const bytes = (side: JoinSide): number => planner.estimator.bytes(sides[side].plan);
  const candidates = REPLICABLE_SIDES[node.type].toSorted((a, b) => bytes(a) - bytes(b));
  const hinted = candidates.find((side) => node[`${side}Hint`] === "broadcast");
  if (hinted) return broadcastJoin(planner, node, sides, hinted, "a hint asks for it");
  const [small] = candidates;
  if (keys.length === 0) {
    if (small) return broadcastJoin(planner, node, sides, small, "the join has no equi-join key");
    const reason = "the full join has no equi-join key";
    const [left, right] = await Promise.all([
      gather(planner, sides.left, reason),
      gather(planner, sides.right, reason),
    ]);
    return joinFragment(node, { left, right });
  }

  const required = chooseCoPartitioning(planner, sides, keys);
  const limit = node.leftHint === "shuffle" || node.rightHint === "shuffle" ? -1 : planner.conf.broadcastBytes;
  const isPartitioned = (side: JoinSide): boolean => satisfiesCoPartitioning(sides[side], side, required);
  if (small && !(isPartitioned("left") && isPartitioned("right"))) {
    const fits = (): boolean =>
      bytes(small) <= limit && isBroadcastCheaper(planner, sides[small], sides[otherSide(small)]);
    const reason = "this side of the join is small";
    if (fits()) sides = { ...sides, [small]: await broadcastOrKeep(planner, sides[small], limit, reason) };
    else if (bytes(small) <= MEASURE_FACTOR * limit && !isPartitioned(otherSide(small))) {
      sides = { ...sides, [small]: await ensurePartitioned(planner, sides[small], small, required, SHUFFLE_REASON) };
    }
    if (fits()) return broadcastJoin(planner, node, sides, small, reason);
  }
  return shuffledJoin(planner, node, sides, keys);
}

/**
 * Each task builds its own hash table of a broadcast side. With many rows and tasks, shuffling both sides costs less.
 */
function isBroadcastCheaper({ estimator }: StagePlanner, small: Fragment, large: Fragment): boolean {
  const rows = estimator.rows(small.plan);
  return rows <= NEGLIGIBLE_ROWS || rows * large.tasks <= SHUFFLE_COST * (rows + estimator.rows(large.plan));
}

/**
 * Runs a side that is expected to be small. If it turns out large, it is read by several tasks again, ready for a
 * shuffle.
 */
async function broadcastOrKeep(
  planner: StagePlanner,
  side: Fragment,
  limit: number,
  reason: string,
): Promise<Fragment> {
  const single = await broadcast(planner, side, reason);
  return planner.estimator.bytes(single.plan) <= limit || side.tasks === 1
    ? single
    : materialize(planner, single, { exchange: "Materialize" });
}

async function broadcastJoin(
  planner: StagePlanner,
  node: Join,
  sides: JoinFragments,
  side: JoinSide,
  reason: string,
): Promise<Fragment> {
  const replicated = await broadcast(planner, sides[side], reason);
  return { ...joinFragment(node, { ...sides, [side]: replicated }), hashKeys: sides[otherSide(side)].hashKeys };
}

async function shuffledJoin(
  planner: StagePlanner,
  node: Join,
  inputs: JoinFragments,
  keys: readonly EquiJoinKey[],
): Promise<Fragment> {
  const sides = await ensureCoPartitioned(planner, inputs, chooseCoPartitioning(planner, inputs, keys), SHUFFLE_REASON);
  // Null-padded keys of an outer join are not in the partition that their hash selects.
  const unpadded = REPLICABLE_SIDES[node.type].map((side) => sides[otherSide(side)].hashKeys ?? []);
  const hashKeys = unpadded[0]?.map((_, index) => new Set(unpadded.flatMap((aliases) => [...(aliases[index] ?? [])])));
  return coalesceIfSmall(
    { ...joinFragment(node, sides), hashKeys: hashKeys?.length ? hashKeys : undefined },
    planner.conf,
  );
}

function joinFragment(node: Join, sides: JoinFragments): Fragment {
  // Splitting a task by one side's rows replicates the other side.
  const part = (side: JoinSide): Fragment =>
    REPLICABLE_SIDES[node.type].includes(otherSide(side)) ? sides[side] : asUnsplittable(sides[side]);
  return combineFragments({ ...node, left: sides.left.plan, right: sides.right.plan }, [part("left"), part("right")]);
}
