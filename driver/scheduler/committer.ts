import type { StagedFile } from "../../engine/plan/files.ts";
import type { Storage } from "../../engine/storage/storage.ts";
import type { Clock } from "./clock.ts";

/** What the scheduler gives a committer. */
export interface CommitContext {
  readonly actionId: string;
  /** A fencing token. Each driver that takes over the run has a higher one, starting from 1. */
  readonly generation: number;
  readonly backend: "local" | "lambda";
  /** Still works after a cancellation, so that the committer can finish or roll back. */
  readonly storage: Storage;
  readonly clock: Clock;
  /** Aborts on a cancellation. A committer honours it only while it waits for a lock, by throwing its reason. */
  readonly signal: AbortSignal;
  /** Resolves if this driver still owns the run. If another driver has taken over, it never settles. */
  confirmOwnership(): Promise<void>;
  warn(message: string): void;
}

/**
 * Publishes what the tasks of one write have staged, as Hadoop's `OutputCommitter` does. The scheduler calls the methods
 * in the order below. A driver that takes over skips the phases that were finished and repeats the interrupted one, so
 * each method must be idempotent.
 */
export interface Committer {
  /** The folder under which tasks write. */
  readonly stagingUrl: string;
  /** Throws if the target cannot be written. It changes nothing. */
  checkTarget(): Promise<void>;
  /** Finishes or rolls back a commit that a dead writer left at the target. */
  recover(): Promise<void>;
  /** Applies the save mode. Returns false if there is nothing to do. It changes nothing. */
  shouldWrite(): Promise<boolean>;
  /** Protects the staging folder from other writers' cleanup while `produce` runs. */
  stage(produce: () => Promise<readonly StagedFile[]>): Promise<readonly StagedFile[]>;
  /** Validates the staged output. Returns false if it is to be discarded. */
  prepare(staged: readonly StagedFile[]): Promise<boolean>;
  /** Publishes the output atomically, or discards it if `publish` is false. */
  commit(staged: readonly StagedFile[], publish: boolean): Promise<void>;
  /** Called once the journal has recorded the commit. It does not throw. */
  cleanUp(): Promise<void>;
  /** Removes what was staged, after a failure or a cancellation. */
  abort(error: unknown): Promise<void>;
}
