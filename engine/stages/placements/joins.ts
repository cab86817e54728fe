import { joinKeysOf, type KeyPair, opposite, type Side } from "../../optimizer/join-keys.ts";
import type { OperatorOf } from "../../plan/operators.ts";
import { broadcast, gather, materialize } from "../exchanges.ts";
import { combine, type Fragment, indivisible } from "../fragments.ts";
import type { Placer } from "../placer.ts";
import { settle } from "../task-layout.ts";
import { placeSides } from "./carried-filters.ts";
import { arrange, arrangeBoth, follows, layoutFor, type Sides } from "./co-partitioning.ts";

type Join = OperatorOf<"join">;

/** The sides that may be repeated in several tasks: those whose rows the join never gives for lack of a partner. */
const REPEATABLE: Readonly<Record<Join["type"], readonly Side[]>> = {
  inner: ["left", "right"],
  left: ["right"],
  semi: ["right"],
  anti: ["right"],
  right: ["left"],
  full: [],
};

/** Estimates are rough, so a side that is expected within this many times the limit is measured before the other moves. */
const WORTH_MEASURING = 3;

/** Shuffling a row costs about this many times as much as reading it into a hash table. */
const SHUFFLE_COST = 4;
const NEGLIGIBLE_ROWS = 100_000;

const SHUFFLE_REASON = "the join needs equal keys in one task";

export async function placeJoin(placer: Placer, node: Join): Promise<Fragment> {
  const keys = joinKeysOf(node);
  let sides = await placeSides(placer, node, keys);
  if (sides.left.tasks === 1 && sides.right.tasks === 1) return joined(node, sides);

  const bytes = (side: Side): number => placer.estimator.bytes(sides[side].plan);
  const candidates = REPEATABLE[node.type].toSorted((a, b) => bytes(a) - bytes(b));
  const hinted = candidates.find((side) => node[`${side}Hint`] === "broadcast");
  if (hinted) return broadcastJoin(placer, node, sides, hinted, "a hint asks for it");
  const [small] = candidates;
  if (keys.length === 0) {
    if (small) return broadcastJoin(placer, node, sides, small, "the join has no equality to split on");
    const reason = "the full join has no equality to split on";
    const [left, right] = await Promise.all([gather(placer, sides.left, reason), gather(placer, sides.right, reason)]);
    return joined(node, { left, right });
  }

  const layout = layoutFor(placer, sides, keys);
  const limit = node.leftHint === "shuffle" || node.rightHint === "shuffle" ? -1 : placer.policy.broadcastBytes;
  const inPlace = (side: Side): boolean => follows(sides[side], side, layout);
  if (small && !(inPlace("left") && inPlace("right"))) {
    const fits = (): boolean => bytes(small) <= limit && paysToRepeat(placer, sides[small], sides[opposite(small)]);
    const reason = "this side of the join is small";
    if (fits()) sides = { ...sides, [small]: await broadcastOrKeep(placer, sides[small], limit, reason) };
    else if (bytes(small) <= WORTH_MEASURING * limit && !inPlace(opposite(small))) {
      sides = { ...sides, [small]: await arrange(placer, sides[small], small, layout, SHUFFLE_REASON) };
    }
    if (fits()) return broadcastJoin(placer, node, sides, small, reason);
  }
  return shuffledJoin(placer, node, sides, keys);
}

/** Each task builds its own hash table of a broadcast side, which for many rows and many tasks outweighs a shuffle of both. */
function paysToRepeat({ estimator }: Placer, small: Fragment, large: Fragment): boolean {
  const rows = estimator.rows(small.plan);
  return rows <= NEGLIGIBLE_ROWS || rows * large.tasks <= SHUFFLE_COST * (rows + estimator.rows(large.plan));
}

/** Runs a side that is expected to be small. Should it prove large, its tasks stay apart for a shuffle. */
async function broadcastOrKeep(placer: Placer, side: Fragment, limit: number, reason: string): Promise<Fragment> {
  const whole = await broadcast(placer, side, reason);
  return placer.estimator.bytes(whole.plan) <= limit || side.tasks === 1
    ? whole
    : materialize(placer, whole, { exchange: "store" });
}

async function broadcastJoin(placer: Placer, node: Join, sides: Sides, side: Side, reason: string): Promise<Fragment> {
  const repeated = await broadcast(placer, sides[side], reason);
  return { ...joined(node, { ...sides, [side]: repeated }), hashedBy: sides[opposite(side)].hashedBy };
}

async function shuffledJoin(
  placer: Placer,
  node: Join,
  unarranged: Sides,
  keys: readonly KeyPair[],
): Promise<Fragment> {
  const sides = await arrangeBoth(placer, unarranged, layoutFor(placer, unarranged, keys), SHUFFLE_REASON);
  // The nulls that pad an outer join are not where their hash would put them.
  const unpadded = REPEATABLE[node.type].map((side) => sides[opposite(side)].hashedBy ?? []);
  const hashedBy = unpadded[0]?.map(
    (_, index) => new Set(unpadded.flatMap((spellings) => [...(spellings[index] ?? [])])),
  );
  return settle({ ...joined(node, sides), hashedBy: hashedBy?.length ? hashedBy : undefined }, placer.policy);
}

function joined(node: Join, sides: Sides): Fragment {
  // Dividing one side's rows repeats the other's.
  const part = (side: Side): Fragment =>
    REPEATABLE[node.type].includes(opposite(side)) ? sides[side] : indivisible(sides[side]);
  return combine({ ...node, left: sides.left.plan, right: sides.right.plan }, [part("left"), part("right")]);
}
