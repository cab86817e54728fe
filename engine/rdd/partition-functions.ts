import { iterable } from "./fuse.ts";
import { spool } from "./spool.ts";
import { type Batches, codeFailed, type Partition, type UserCode } from "./task-context.ts";

export interface PartitionCall {
  readonly name: string;
  readonly code: UserCode;
  readonly withIndex: boolean;
  /** Of the results. Nothing if they are not wanted. */
  readonly batchSize: number | undefined;
}

/** Gives a function its partition as a plain iterator, and takes an iterable, an async one, or a promise of either. */
export async function* mapPartition(
  input: Batches,
  { name, code, withIndex, batchSize }: PartitionCall,
  partition: Partition,
): AsyncIterable<unknown[]> {
  const { origin } = partition;
  const files = new Set<string | undefined>();
  const noting = async function* (): AsyncIterable<readonly unknown[]> {
    for await (const batch of input) {
      files.add(origin.file);
      yield batch;
    }
  };
  const records = new RecordIterator(await spool(noting(), partition.task));
  // The files have all been read by now, so the last one says nothing about a record.
  if (files.size > 1) origin.file = undefined;

  try {
    const result = await (withIndex ? code(partition.index, records) : code(records));
    if (batchSize === undefined) return;
    let batch: unknown[] = [];
    if (typeof result === "object" && result !== null && Symbol.asyncIterator in result) {
      for await (const record of result as AsyncIterable<unknown>)
        if (batch.push(record) >= batchSize) yield batch.splice(0);
    } else {
      for (const record of iterable(result)) {
        if (batch.push(record) < batchSize) continue;
        yield batch;
        batch = [];
      }
    }
    yield batch;
  } catch (thrown) {
    throw codeFailed(thrown, { name, code, ...records.latest() }, partition);
  }
}

/** It has no `return`, so a loop that breaks off leaves the rest for the next one. */
class RecordIterator implements IterableIterator<unknown> {
  readonly #batches: Iterator<readonly unknown[]>;
  #batch: readonly unknown[] = [];
  #position = 0;

  constructor(batches: Iterable<readonly unknown[]>) {
    this.#batches = batches[Symbol.iterator]();
  }

  [Symbol.iterator](): this {
    return this;
  }

  next(): IteratorResult<unknown> {
    while (this.#position === this.#batch.length) {
      const { done, value } = this.#batches.next();
      [this.#batch, this.#position] = [value ?? [], 0];
      if (done) return { done, value: undefined };
    }
    return { done: false, value: this.#batch[this.#position++] };
  }

  latest(): { record?: unknown } {
    return this.#position > 0 ? { record: this.#batch[this.#position - 1] } : {};
  }
}
