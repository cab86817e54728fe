import type { Storage } from "../storage/storage.ts";

/** What a worker gives each of its tasks. */
export interface TaskEnvironment {
  readonly storage: Storage;
  /** For DuckDB and JavaScript together. */
  readonly memoryBytes: number;
  readonly threads: number;
  /** A local folder that only this worker uses. Whatever is found there before its first task is removed. */
  readonly scratchFolder: string;
  /** The process runs nothing but this task, so all that it prints belongs to the task. */
  readonly exclusive: boolean;
  /** Interrupts the task's SQL. */
  readonly signal?: AbortSignal | undefined;
}
