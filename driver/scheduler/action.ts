import type { StagedFile } from "../../engine/plan/files.ts";
import type { Program, Segment, TaskInput, TaskResult } from "../../engine/plan/tasks.ts";
import type { Json } from "../../engine/plan/values.ts";
import type { Settings } from "../../engine/settings/settings.ts";
import type { Storage } from "../../engine/storage/storage.ts";
import type { CommitContext, Committer } from "./committer.ts";
import type { Usage } from "./events.ts";

/** A half-open range: `to` is exclusive. */
export type IndexRange = readonly [from: number, to: number];

/**
 * Partitions of a finished stage. They are resolved to segments only at launch, because a lost object is recomputed
 * under a new URL. Segments are ordered by partition, then by task. Empty segments are left out.
 */
export interface StageInput {
  readonly kind: "stage";
  readonly stage: string;
  readonly partitions: IndexRange;
  /** The default is every task of the stage. */
  readonly tasks?: IndexRange | undefined;
}

export interface StageSpec {
  /** Unique within the action. It must not depend on timing, since the journal finds the stage by it. */
  readonly name: string;
  readonly label: string;
  readonly program: Program;
  readonly tasks: readonly {
    /** The partition index that the program sees. The default is the task's position in this list. */
    readonly index?: number;
    readonly inputs: readonly (TaskInput | StageInput)[];
  }[];
  /** The stage is one task that runs a whole query. It may use all the resources that the backend can give a task. */
  readonly alone?: boolean;
  /** The result does not depend on split boundaries, so the scheduler may split a task in two. */
  readonly divisible?: boolean;
  /** Keeps the output for later actions, until `Run.release` is called or the `StageResult` is garbage-collected. */
  readonly keep?: boolean;
}

/** A stage whose output is data that the driver holds. */
export interface StoredStageSpec {
  readonly name: string;
  readonly tasks: number;
  /** The data as JSON values, for the stage's fingerprint. Only a run with a journal calls it. */
  content(): Iterable<unknown>;
  /** The data may differ between releases, as the text of a plan does. A replay then compares only row counts. */
  readonly variesByRelease?: boolean;
  /** Writes one task's output. If the object is lost, a later action calls this again with its own storage and signal. */
  store(index: number, url: string, storage: Storage, signal: AbortSignal): Promise<TaskResult>;
}

export interface StageResult {
  /** Unique within the run. */
  readonly id: string;
  /** The results of the successful attempts, in task order. A task that was split has several. */
  readonly tasks: readonly TaskResult[];
}

/** One `collect`, `count` or write in progress. Once it is cancelled, its methods and its storage throw `CANCELLED`. */
export interface Action {
  /** Unique among all runs, and safe in a file name. */
  readonly id: string;
  /** The session's settings when the action began. */
  readonly settings: Settings;
  /** In milliseconds since 1970. Queries take `current_timestamp()` from this, never from the system clock. */
  readonly startedAt: number;
  /** Queries take their random seeds from this, never from `Math.random()`. */
  readonly seed: number;
  /** Aborts when the action is cancelled. Work that the driver does itself passes it to DuckDB. */
  readonly signal: AbortSignal;
  readonly storage: Storage;
  /** A folder that workers can read. It is removed when the session stops. */
  readonly workUrl: string;
  readonly backend: "local" | "lambda";
  /** How many tasks can run at once. */
  readonly parallelism: number;
  readonly workerMemoryBytes: number;
  /** Schema inference and split planning scan input up to this size in full. They only sample larger input. */
  readonly maxProbeBytes: number;
  /** Runs every task to success, with retries. Several stages may run at once. */
  runStage(stage: StageSpec): Promise<StageResult>;
  /** Stores the driver's data as a kept stage. `ActionFigures` leaves it out. */
  storeStage(stage: StoredStageSpec): Promise<StageResult>;
  /**
   * Reads a finished stage in the driver. A kept stage can be read after the action has ended. If an object is lost,
   * the scheduler recomputes it and calls `read` again.
   */
  readStage<T>(input: StageInput, read: (segments: readonly Segment[]) => Promise<T>): Promise<T>;
  /** Fetches rows that are only displayed. No later work depends on them, so an implementation may return none. */
  preview<Row>(fetch: () => Promise<Row[]>): Promise<Row[]>;
  /** Runs a step that observes the outside world, such as a listing. Its result is then fixed for the whole run. */
  step<T extends Json>(name: string, run: () => Promise<T>): Promise<T>;
  /**
   * Whether this is the replay of an action that version 0.1.0 began. That version analyzed a SQL view only once and
   * never invalidated a cache, and a replay must plan the same stages. Call this before anything else.
   */
  isLegacyReplay(): Promise<boolean>;
  /**
   * Runs `work`, which starts or joins a computation that actions share, such as a cache or a shuffle. The scheduler
   * decides in which order concurrent actions get to call it. The name must not depend on timing.
   */
  shared<T>(name: string, work: () => Promise<T>): Promise<T>;
  /** Calls `produce` to stage the output of a write, and has the committer publish that output exactly once. */
  write(
    createCommitter: (context: CommitContext) => Committer,
    produce: (stagingUrl: string) => Promise<readonly StagedFile[]>,
  ): Promise<void>;
  warn(message: string): void;
}

export interface StageFigures {
  readonly tasks: number;
  readonly attempts: number;
  readonly rows: number;
  readonly bytesRead: number;
  readonly shuffleBytes: number;
  readonly ms: number;
}

export interface ActionFigures {
  readonly stages: readonly StageFigures[];
  readonly ms: number;
  /** What the action used. On the local backend it costs no dollars. */
  readonly usage: Usage;
}

export interface ActionOptions {
  /**
   * When it aborts, the action stops its tasks, removes its temporary data and rejects with the signal's reason. An
   * action that has begun to commit a write finishes instead.
   */
  readonly signal?: AbortSignal | undefined;
  /** The caller expects to cancel. User code then runs only where it can be killed, even if that starts more slowly. */
  readonly interruptOnCancel?: boolean | undefined;
}

/** The actions of one session. */
export interface Run {
  action<T>(
    label: string,
    settings: Settings,
    body: (action: Action) => Promise<T>,
    options?: ActionOptions,
  ): Promise<T>;
  lastAction(): ActionFigures | undefined;
  /** Removes the output of a kept stage. */
  release(stage: string): void;
  /** Removes objects from the work folder, unless a later driver may need them. It never rejects. */
  removeObjects(urls: readonly string[]): Promise<void>;
  /** Reports a warning that belongs to no action. */
  warn(message: string): void;
  /** Waits for the running actions. Returns whether there were any. */
  idle(): Promise<boolean>;
  /** Waits for the running actions, then frees workers and temporary data. */
  stop(): Promise<void>;
}
