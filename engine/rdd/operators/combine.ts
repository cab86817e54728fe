import { deepCopy } from "../../closures/deep-copy.ts";
import type { CombineMethod } from "../../plan/rdd-program.ts";
import { KeyIndex, type Pair } from "../keys/keys.ts";
import { estimateItemsSize } from "../spill/size-estimator.ts";
import { ENTRY_BYTES, SpillBuckets, shouldSpill } from "../spill/spill-buckets.ts";
import { type Batches, inBatches, type Partition, type UserCode, userFunctionError } from "../task-context.ts";

/** The map-side combine is only an optimization, and a larger table misses the CPU cache too often to pay off. */
const MAX_MAP_SIDE_KEYS = 2 ** 20;

interface Combiner {
  readonly name: string;
  readonly create: UserCode;
  readonly add: UserCode;
}

export function combinerOf(
  name: string,
  method: CombineMethod,
  phase: "add" | "merge",
  code: readonly unknown[],
): Combiner {
  const identity: UserCode = (value) => value;
  if (method === "sum") return { name, create: identity, add: (left, right) => (left as number) + (right as number) };
  if (phase === "merge" || method === "reduce") return { name, create: identity, add: code.at(-1) as UserCode };
  const [first, add] = code as [unknown, UserCode];
  return { name, create: method === "combine" ? (first as UserCode) : (value) => add(deepCopy(first), value), add };
}

/** Combines values until the table is full, then flushes it. A key may therefore be emitted more than once. */
export async function* mapSideCombine(
  input: Batches<Pair>,
  combiner: Combiner,
  partition: Partition,
): AsyncIterable<Pair[]> {
  let table = new CombineTable(combiner, partition);
  for await (const batch of input) {
    table.addAll(batch);
    if (table.size < MAX_MAP_SIDE_KEYS && table.bytes() + table.size * ENTRY_BYTES <= partition.task.spillThreshold)
      continue;
    yield* table.pairs();
    table = new CombineTable(combiner, partition);
  }
  yield* table.pairs();
}

/** Emits each key once. The values of a key are combined in input order, even if the table spills. */
export async function* reduceSideCombine(
  input: Batches<Pair>,
  combiner: Combiner,
  partition: Partition,
  depth = 0,
): AsyncIterable<Pair[]> {
  let table = new CombineTable(combiner, partition);
  let buckets: SpillBuckets | undefined;
  for await (const batch of input) {
    if (buckets) {
      buckets.addAll(0, batch);
      continue;
    }
    table.addAll(batch);
    if (!shouldSpill(partition.task, depth, table.size, table.bytes())) continue;
    buckets = new SpillBuckets(partition.task, depth);
    for (const pairs of table.pairs()) buckets.addAll(0, pairs);
    table = new CombineTable(combiner, partition);
  }
  yield* table.pairs();
  for (const [bucket] of buckets?.buckets(1) ?? []) yield* reduceSideCombine(bucket!, combiner, partition, depth + 1);
}

class CombineTable {
  readonly #index = new KeyIndex();
  readonly #values: unknown[] = [];
  readonly #combiner: Combiner;
  readonly #partition: Partition;

  constructor(combiner: Combiner, partition: Partition) {
    this.#combiner = combiner;
    this.#partition = partition;
  }

  get size(): number {
    return this.#values.length;
  }

  bytes(): number {
    return estimateItemsSize(this.#index.keys) + estimateItemsSize(this.#values, 0, 32);
  }

  addAll(pairs: readonly Pair[]): void {
    const { name, create, add } = this.#combiner;
    const values = this.#values;
    const slots = this.#index.internAll(pairs);
    for (let position = 0; position < pairs.length; position++) {
      const pair = pairs[position]!;
      const slot = slots[position]!;
      try {
        if (slot < values.length) values[slot] = add(values[slot], pair[1]);
        else values.push(create(pair[1]));
      } catch (thrown) {
        throw userFunctionError(thrown, { name, code: add, record: pair }, this.#partition);
      }
    }
  }

  pairs(): Iterable<Pair[]> {
    return inBatches(this.size, (slot): Pair => [this.#index.keys[slot], this.#values[slot]]);
  }
}
