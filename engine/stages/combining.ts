import type { Routing } from "../codegen/compile.ts";
import { isVolatile } from "../optimizer/properties.ts";
import type { Attribute } from "../plan/scalars.ts";
import type { Placer } from "./placer.ts";
import { taskBytesFor } from "./policy.ts";
import type { Source } from "./runner.ts";
import { leafOf, type Stored } from "./stage-graph.ts";
import { evenSpans, feedOf, leafFragment } from "./task-layout.ts";

// Prices in dollars, of S3 requests and of a 2 GB worker. Only their ratios matter.
const READ_PRICE = 0.0004 / 1000;
const WRITE_PRICE = 0.005 / 1000;
const WORKER_SECOND_PRICE = 2 * 0.0000166667;
/** A combining task downloads, rewrites and uploads at about this rate, after this long to start. */
const COMBINED_BYTES_PER_SECOND = 25 * 2 ** 20;
const START_SECONDS = 0.2;
/** The saving must also pay for the wait. */
const MIN_SAVING = 2;

export interface ShuffleShape {
  readonly mappers: number;
  readonly reducers: number;
  readonly bytes: number;
}

/** A grid of combining tasks: each takes one of `mapperGroups` of the map tasks and one of `reducerGroups` of the partitions. */
export interface CombiningGrid {
  readonly mapperGroups: number;
  readonly reducerGroups: number;
}

/** With a grid, a shuffle takes `mappers × reducerGroups + reducers × mapperGroups` reads, not `mappers × reducers`. */
export function combiningGrid(
  { mappers, reducers, bytes }: ShuffleShape,
  taskBytes: number,
  maxReads?: number,
): CombiningGrid | undefined {
  const tasks = Math.max(1, Math.ceil(bytes / taskBytes));
  const reducerGroups = Math.min(reducers, Math.max(1, Math.round(Math.sqrt((tasks * reducers) / mappers))));
  const mapperGroups = Math.min(mappers, Math.ceil(tasks / reducerGroups));
  const [direct, combined] = [mappers * reducers, mappers * reducerGroups + reducers * mapperGroups];
  const combiners = mapperGroups * reducerGroups;
  const seconds = bytes / COMBINED_BYTES_PER_SECOND + combiners * START_SECONDS;
  const price = combined * READ_PRICE + combiners * WRITE_PRICE + seconds * WORKER_SECOND_PRICE;
  const pays =
    maxReads === undefined ? direct * READ_PRICE > MIN_SAVING * price : direct > maxReads && combined < direct;
  return pays ? { mapperGroups, reducerGroups } : undefined;
}

/**
 * Rewrites a shuffle's many small segments as fewer large ones. The result has the same partitions, of which each
 * combining task fills only its own, and empty segments are never fetched.
 */
export async function combineIfCheaper(
  placer: Placer,
  mapped: Stored,
  columns: readonly Attribute[],
  routing: Routing,
): Promise<Stored> {
  const { graph, policy } = placer;
  // A combining task computes each row's partition again, so that must depend on the row alone.
  const keys =
    routing.kind === "hash" ? routing.keys : routing.kind === "range" && routing.orders.map(({ value }) => value);
  if (!keys || keys.some(isVolatile)) return mapped;
  if (graph.runner.backend === "local" && policy.maxShuffleReads === undefined) return mapped;

  const { stage, types, bytes } = mapped;
  const merged = policy.mergesPartitions ? Math.ceil(bytes / taskBytesFor(policy, bytes)) : routing.count;
  const shape = { mappers: stage.tasks.length, reducers: Math.max(1, Math.min(routing.count, merged)), bytes };
  const grid = combiningGrid(shape, policy.partitionBytes, policy.maxShuffleReads);
  if (!grid) return mapped;

  const sources = evenSpans(routing.count, grid.reducerGroups).flatMap((partitions) =>
    evenSpans(shape.mappers, grid.mapperGroups).map(
      (tasks): Source => ({ kind: "stage", stage: stage.id, partitions, tasks }),
    ),
  );
  const fragment = leafFragment(leafOf(mapped, columns), feedOf({ types }, sources), sources.length);
  const reason = `${shape.mappers} × ${shape.reducers} reads would cost more than this stage`;
  return graph.launch(fragment, { purpose: { exchange: "combine the partitions", reason }, routing });
}
