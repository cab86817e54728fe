/** The one object that a map task writes, and the byte range of each partition in it. */
export interface ShuffleOutput {
  readonly url: string;
  /** Entry N is the bytes from `offsets[N]` to `offsets[N + 1]`, and holds `rows[N]` rows. */
  readonly offsets: readonly number[];
  readonly rows: readonly number[];
  /** Entry 0 is partition `first` of `count`, and those with no entry are empty. Without this, each has an entry. */
  readonly window?: { readonly first: number; readonly count: number } | undefined;
}

const MIN_PARTITIONS_TO_TRIM = 8;

export function outputPartitionCount({ rows, window }: ShuffleOutput): number {
  return window?.count ?? rows.length;
}

/** Where a partition begins, which is also where the one before it ends. */
export function partitionOffset({ offsets, window }: ShuffleOutput, partition: number): number {
  return offsets[Math.min(Math.max(partition - (window?.first ?? 0), 0), offsets.length - 1)]!;
}

/** The number of rows in the partitions from `from` up to `to`. */
export function partitionRows({ rows, window }: ShuffleOutput, from: number, to: number): number {
  const first = window?.first ?? 0;
  let count = 0;
  for (let entry = Math.max(from - first, 0); entry < Math.min(to - first, rows.length); entry++) count += rows[entry]!;
  return count;
}

/**
 * Leaves out the empty partitions at both ends, if they are most of the entries. A task that merges shuffle objects
 * fills only one small group of partitions. Full offset tables for all such tasks would take more of the driver's
 * memory than those of the map tasks.
 */
export function trimEmptyPartitions(output: ShuffleOutput): ShuffleOutput {
  const { url, offsets, rows } = output;
  const isFilled = (_: number, partition: number): boolean => offsets[partition + 1]! > offsets[partition]!;
  const [first, end] = [Math.max(0, rows.findIndex(isFilled)), rows.findLastIndex(isFilled) + 1];
  if (rows.length < MIN_PARTITIONS_TO_TRIM || 2 * (end - first) > rows.length) return output;
  return {
    url,
    offsets: offsets.slice(first, end + 1),
    rows: rows.slice(first, end),
    window: { first, count: rows.length },
  };
}
