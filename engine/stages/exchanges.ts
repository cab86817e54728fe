import type { Routing } from "../codegen/compile.ts";
import { isVolatile, operatorsOf } from "../optimizer/properties.ts";
import { type OperatorOf, outputOf } from "../plan/operators.ts";
import type { Scalar } from "../plan/scalars.ts";
import { scalarKey, scalarsOf } from "../plan/traversal.ts";
import { combineIfCheaper } from "./combining.ts";
import { describeScalars } from "./describe.ts";
import { type Fragment, indivisible, isGroupedBy } from "./fragments.ts";
import type { Placer } from "./placer.ts";
import { partitionsFor } from "./policy.ts";
import { allOfStage, type Purpose, partitionCountOf, type Source, type Span } from "./runner.ts";
import { leafOf, type Stored } from "./stage-graph.ts";
import { evenSpans, feedOf, leafFragment, settle } from "./task-layout.ts";

/** Every task reads a table this small for itself, which is sooner done than a stage that reads it for them. */
const MAX_REREAD_BYTES = 2 ** 20;

/** Reads stored rows in at most `maxTasks` runs of neighbouring map tasks, which keeps their order. */
export function readStored(
  stored: Stored,
  leaf: OperatorOf<"external">,
  maxTasks = Number.POSITIVE_INFINITY,
): Fragment {
  const { stage, types } = stored;
  const tasks = Math.min(maxTasks, stage.tasks.length);
  const partitions: Span = [0, partitionCountOf(stage)];
  const sources: Source[] =
    tasks <= 1
      ? [allOfStage(stage)]
      : evenSpans(stage.tasks.length, tasks).map((span) => ({
          kind: "stage",
          stage: stage.id,
          partitions,
          tasks: span,
        }));
  return leafFragment({ ...leaf }, feedOf({ types }, sources), sources.length);
}

/** Runs a fragment unless it only reads what is stored already, and reads the result in `tasks` tasks. */
export async function materialize(
  placer: Placer,
  fragment: Fragment,
  purpose: Purpose,
  tasks?: number,
): Promise<Fragment> {
  const { plan } = fragment;
  if (plan.kind === "external") {
    const stored = placer.graph.stored(plan.id);
    if (tasks === 1 || partitionCountOf(stored.stage) === 1) return readStored(stored, plan, tasks);
  }
  const stored = await placer.graph.launch(fragment, { purpose });
  return readStored(stored, leafOf(stored, outputOf(plan)), tasks);
}

/** Brings all the rows to one task, in order. */
export async function gather(placer: Placer, fragment: Fragment, reason: string): Promise<Fragment> {
  return fragment.tasks === 1 ? fragment : materialize(placer, fragment, { exchange: "gather", reason }, 1);
}

/** Gives a fragment of one task that every task of another can repeat. */
export async function broadcast(placer: Placer, fragment: Fragment, reason: string): Promise<Fragment> {
  const repeatable = isCheapToRepeat(placer, fragment);
  return repeatable ? indivisible(fragment) : materialize(placer, fragment, { exchange: "broadcast", reason }, 1);
}

export function isCheapToRepeat({ estimator }: Placer, { plan, tasks }: Fragment): boolean {
  return (
    tasks === 1 &&
    operatorsOf(plan).every(
      (node) =>
        ["values", "range", "scan", "external", "project", "filter"].includes(node.kind) &&
        estimator.bytes(node) <= MAX_REREAD_BYTES &&
        !scalarsOf(node).some(isVolatile),
    )
  );
}

export interface Shuffle {
  readonly routing: Routing;
  readonly reason: string;
  /** The user chose the number of partitions, so that they are not to be merged. */
  readonly exact?: boolean;
}

export async function shuffle(
  placer: Placer,
  fragment: Fragment,
  { routing, reason, exact }: Shuffle,
): Promise<Fragment> {
  const purpose = { exchange: describeRouting(routing), reason };
  const mapped = await placer.graph.launch(fragment, { purpose, routing });
  const columns = outputOf(fragment.plan);
  if (routing.count === 1) return readStored(mapped, leafOf(mapped, columns), 1);

  const stored = await combineIfCheaper(placer, mapped, columns, routing);
  const feed = {
    kind: "partitions",
    stage: stored.stage,
    types: stored.types,
    mergeable: !exact,
    divisible: true,
  } as const;
  const hashedBy =
    routing.kind === "hash" && !routing.keys.some(isVolatile)
      ? routing.keys.map((key) => new Set([scalarKey(key)]))
      : undefined;
  return { ...leafFragment(leafOf(stored, columns), feed, routing.count), hashedBy };
}

export function partitionsOf({ policy, estimator }: Placer, ...fragments: Fragment[]): number {
  const bytes = fragments.reduce((sum, { plan }) => sum + estimator.bytes(plan), 0);
  return partitionsFor(policy, bytes, Math.max(...fragments.map(({ tasks }) => tasks)));
}

/** Brings rows that agree on `keys` to one task, and keeps them together. */
export async function groupBy(
  placer: Placer,
  fragment: Fragment,
  keys: readonly Scalar[],
  what: string,
): Promise<Fragment> {
  if (isGroupedBy(fragment, keys)) return indivisible(fragment);
  if (keys.length === 0) return gather(placer, fragment, `${what} has no key to split on`);
  const routing = { kind: "hash", keys, count: partitionsOf(placer, fragment) } as const;
  const shuffled = await shuffle(placer, fragment, { routing, reason: `${what} needs equal keys in one task` });
  return indivisible(settle(shuffled, placer.policy));
}

function describeRouting(routing: Routing): string {
  const into = `into ${routing.count} ${routing.count === 1 ? "partition" : "partitions"}`;
  if (routing.kind === "roundRobin") return `shuffle evenly ${into}`;
  const keys = routing.kind === "hash" ? routing.keys : routing.orders.map(({ value }) => value);
  return `shuffle by ${routing.kind} of ${describeScalars(keys)} ${into}`;
}
