import { stat } from "node:fs/promises";
import type { ShuffleOutput } from "../plan/shuffle-output.ts";
import type { Storage } from "../storage/storage.ts";

/** One partition of a task's output, in a local file. */
export interface PartitionFile {
  readonly path: string;
  readonly rows: number;
  readonly bytes?: number | undefined;
}

/** Stores the partitions end to end as one object. One with no file has no bytes, and with none nothing is stored. */
export async function writeShuffleObject(
  storage: Storage,
  url: string,
  partitions: readonly (PartitionFile | undefined)[],
): Promise<ShuffleOutput> {
  const offsets = [0];
  for (const file of partitions)
    offsets.push(offsets.at(-1)! + (file ? (file.bytes ?? (await stat(file.path)).size) : 0));
  const paths = partitions.flatMap((file) => file?.path ?? []);
  if (offsets.at(-1)! > 0) await storage.upload(url, paths);
  return { url, offsets, rows: partitions.map((file) => file?.rows ?? 0) };
}
