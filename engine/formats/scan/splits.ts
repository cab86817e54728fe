import type { FileSplit, SourceFile } from "../../plan/files.ts";

export function wholeFile(file: SourceFile): FileSplit {
  return { file, start: 0, end: file.size };
}

export function isWholeFile({ file, start, end }: FileSplit): boolean {
  return start === 0 && end === file.size;
}

/** Splits a file into equal ranges of at most `bytes`, so that no task gets a tiny remainder. */
export function splitEvenly(file: SourceFile, bytes: number): FileSplit[] {
  const count = Math.max(1, Math.ceil(file.size / bytes));
  const offset = (index: number): number => Math.round((file.size / count) * index);
  return Array.from({ length: count }, (_, index) => ({
    file,
    start: offset(index),
    end: offset(index + 1),
    divisible: true,
  }));
}

/** Fills tasks in file order, which keeps the order of rows. Opening a file counts as `openCost` bytes. */
export function packSplits(splits: readonly FileSplit[], bytes: number, openCost: number): FileSplit[][] {
  const tasks: FileSplit[][] = [];
  let remaining = -1;
  for (const split of splits) {
    const size = split.end - split.start;
    if (size > remaining) {
      tasks.push([]);
      remaining = bytes;
    }
    tasks.at(-1)!.push(split);
    remaining -= size + openCost;
  }
  return tasks;
}

/** A reader gets this much of a file with its first request. */
export const SMALL_FILE_BYTES = 64 * 1024;
const MAX_BATCH_FILES = 64;

/** Groups consecutive small files, which cost less to join than to open one by one in DuckDB. Other splits stay alone. */
export function batchSmallSplits(splits: readonly FileSplit[]): FileSplit[][] {
  const isSmall = ({ file }: FileSplit): boolean => file.size <= SMALL_FILE_BYTES;
  const batches: FileSplit[][] = [];
  for (const split of splits) {
    const last = batches.at(-1);
    if (last && last.length < MAX_BATCH_FILES && isSmall(split) && isSmall(last[0]!)) last.push(split);
    else batches.push([split]);
  }
  return batches;
}

/** Groups consecutive items with equal keys, so that one DuckDB reader call can take each group. */
export function groupConsecutive<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups: T[][] = [];
  let previous: unknown;
  for (const item of items) {
    const key = keyOf(item);
    if (groups.length === 0 || key !== previous) groups.push([]);
    groups.at(-1)!.push(item);
    previous = key;
  }
  return groups;
}
