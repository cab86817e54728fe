import type { KeyPair, Side } from "../../optimizer/join-keys.ts";
import { scalarKey } from "../../plan/traversal.ts";
import { partitionsOf, shuffle } from "../exchanges.ts";
import { type Fragment, hashPositions } from "../fragments.ts";
import type { Placer } from "../placer.ts";

export type Sides = Readonly<Record<Side, Fragment>>;

/** How two sides are to be hashed so that matching rows meet. */
export interface Layout {
  readonly keys: readonly KeyPair[];
  readonly count: number;
}

/** Follows the larger side that is already hashed by some of the keys, so that it need not move. */
export function layoutFor(placer: Placer, sides: Sides, keys: readonly KeyPair[]): Layout {
  const { estimator } = placer;
  const count = partitionsOf(placer, sides.left, sides.right);
  const order: Side[] =
    estimator.bytes(sides.left.plan) >= estimator.bytes(sides.right.plan) ? ["left", "right"] : ["right", "left"];
  for (const side of order) {
    const positions = hashPositions(
      sides[side],
      keys.map((key) => key[side]),
    );
    // A small side's few partitions must not be forced on a large one.
    if (positions && (side === order[0] || 2 * sides[side].tasks >= count)) {
      return { keys: positions.map((position) => keys[position]!), count: sides[side].tasks };
    }
  }
  return { keys, count };
}

export function follows(fragment: Fragment, side: Side, { keys, count }: Layout): boolean {
  if (fragment.tasks !== count) return false;
  const { hashedBy } = fragment;
  return (
    count === 1 ||
    (hashedBy?.length === keys.length && keys.every((key, index) => hashedBy[index]!.has(scalarKey(key[side]))))
  );
}

export async function arrange(
  placer: Placer,
  fragment: Fragment,
  side: Side,
  layout: Layout,
  reason: string,
): Promise<Fragment> {
  if (follows(fragment, side, layout)) return fragment;
  return shuffle(placer, fragment, {
    routing: { kind: "hash", keys: layout.keys.map((key) => key[side]), count: layout.count },
    reason,
  });
}

export async function arrangeBoth(placer: Placer, sides: Sides, layout: Layout, reason: string): Promise<Sides> {
  const [left, right] = await Promise.all([
    arrange(placer, sides.left, "left", layout, reason),
    arrange(placer, sides.right, "right", layout, reason),
  ]);
  return { left, right };
}
