import { KeyIndex, type Pair } from "../keys/keys.ts";
import type { Batches, TaskContext } from "../task-context.ts";
import { estimateItemsSize } from "./size-estimator.ts";
import { SpillBuckets, shouldSpill } from "./spill-buckets.ts";

/** One side's values by key slot, as linked lists in flat arrays. An array for each key would take more memory. */
class ValueChains {
  readonly values: unknown[] = [];
  /** The position of the next value of the same key, or -1. */
  readonly next: number[] = [];
  readonly #first: number[] = [];
  readonly #last: number[] = [];

  add(slot: number, value: unknown): void {
    while (this.#first.length <= slot) {
      this.#first.push(-1);
      this.#last.push(-1);
    }
    const position = this.values.push(value) - 1;
    this.next.push(-1);
    if (this.#first[slot]! < 0) this.#first[slot] = position;
    else this.next[this.#last[slot]!] = position;
    this.#last[slot] = position;
  }

  first(slot: number): number {
    return slot >= 0 && slot < this.#first.length ? this.#first[slot]! : -1;
  }

  valuesOf(slot: number): unknown[] {
    const found: unknown[] = [];
    for (let position = this.first(slot); position >= 0; position = this.next[position]!)
      found.push(this.values[position]);
    return found;
  }
}

export interface PairTable {
  readonly index: KeyIndex;
  readonly sides: readonly ValueChains[];
}

/** Loads the inputs into a hash table, or spills them to buckets if they do not fit. Both keep the order of values. */
export async function buildPairTable(
  inputs: readonly Batches<Pair>[],
  task: TaskContext,
  depth: number,
): Promise<PairTable | SpillBuckets> {
  let table: PairTable | SpillBuckets = { index: new KeyIndex(), sides: inputs.map(() => new ValueChains()) };
  let bytes = 0;
  for (const [side, input] of inputs.entries()) {
    for await (const batch of input) {
      if (table instanceof SpillBuckets) {
        table.addAll(side, batch);
        continue;
      }
      addAll(table.index, table.sides[side]!, batch);
      bytes += estimateItemsSize(batch);
      if (shouldSpill(task, depth, table.index.keys.length, bytes))
        table = toBuckets(table, new SpillBuckets(task, depth));
    }
  }
  return table;
}

function addAll(index: KeyIndex, chains: ValueChains, pairs: readonly Pair[]): void {
  const slots = index.internAll(pairs);
  for (let row = 0; row < pairs.length; row++) chains.add(slots[row]!, pairs[row]![1]);
}

function toBuckets({ index, sides }: PairTable, buckets: SpillBuckets): SpillBuckets {
  for (const [side, chains] of sides.entries()) {
    for (const [slot, key] of index.keys.entries())
      for (const value of chains.valuesOf(slot)) buckets.add(side, [key, value]);
  }
  return buckets;
}
