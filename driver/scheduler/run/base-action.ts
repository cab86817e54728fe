import { setMaxListeners } from "node:events";
import { FavillaError, internal } from "../../../engine/plan/errors.ts";
import type { StagedFile } from "../../../engine/plan/files.ts";
import type { Segment } from "../../../engine/plan/tasks.ts";
import type { Json } from "../../../engine/plan/values.ts";
import type { Settings } from "../../../engine/settings/settings.ts";
import type { Storage } from "../../../engine/storage/storage.ts";
import type { Action, ActionFigures, StageInput, StageResult, StageSpec, StoredStageSpec } from "../action.ts";
import { waitAtMost } from "../clock.ts";
import type { CommitContext, Committer } from "../committer.ts";
import { toRecordedError } from "../events.ts";
import { ActionJournal, REPLAY_TIMEOUT_MS } from "../replay/action-journal.ts";
import { Stage } from "../tasks/stage.ts";
import { addUsage, NO_USAGE } from "../usage.ts";
import { abortableStorage, untilAborted } from "./abort.ts";
import type { RunContext } from "./run-context.ts";

export interface ActionSpec {
  /** Counts the run's actions from 0. The journal knows an action by it. */
  readonly number: number;
  readonly label: string;
  readonly settings: Settings;
  /** The caller's request to cancel. */
  readonly signal: AbortSignal;
  readonly interruptOnCancel: boolean;
}

/** The life cycle of an action: its start, cancellation, end and cleanup. Subclasses decide how stages and writes run. */
export abstract class BaseAction implements Action {
  readonly id: string;
  readonly settings: Settings;
  readonly startedAt: number;
  readonly seed: number;
  readonly signal: AbortSignal;
  readonly storage: Storage;
  readonly workUrl: string;
  readonly backend: "local" | "lambda";
  readonly parallelism: number;
  readonly workerMemoryBytes: number;
  abstract readonly maxProbeBytes: number;
  protected readonly run: RunContext;
  protected readonly journal: ActionJournal;
  /** Set from the start of a commit, unless it is cancelled before it has its lock. A cancellation then has no effect. */
  #committing = false;
  /** The action's outcome is fixed. A cancellation then only ends the reading of kept stages, and is not recorded. */
  #settled = false;
  readonly #spec: ActionSpec;
  readonly #controller = new AbortController();
  readonly #stages: Stage[] = [];
  readonly #warnings = new Set<string>();
  readonly #pendingStages = new Set<Promise<unknown>>();
  readonly #pendingWrites = new Set<Promise<unknown>>();

  constructor(run: RunContext, spec: ActionSpec, storage: Storage = run.storage) {
    this.run = run;
    this.#spec = spec;
    this.journal = new ActionJournal(run, spec.number, spec.label);
    this.id = `${run.id}-${spec.number}`;
    this.settings = spec.settings;
    this.startedAt = this.journal.startedAt;
    this.seed = this.journal.seed;
    this.signal = this.#controller.signal;
    // Each concurrent read of the driver listens to it.
    setMaxListeners(0, this.signal);
    this.storage = abortableStorage(storage, this.signal);
    this.workUrl = run.workUrl;
    this.backend = run.backend.name;
    this.parallelism = run.backend.parallelism;
    this.workerMemoryBytes = run.backend.workerMemoryBytes;
  }

  abstract readStage<T>(input: StageInput, read: (segments: readonly Segment[]) => Promise<T>): Promise<T>;
  abstract preview<Row>(fetch: () => Promise<Row[]>): Promise<Row[]>;
  protected abstract completeStage(stage: Stage): Promise<StageResult>;
  protected abstract completeWrite(committer: Committer, produce: () => Promise<readonly StagedFile[]>): Promise<void>;

  /** Calls the body, then ends the action and removes its temporary data. */
  async execute<T>(body: (action: Action) => Promise<T>): Promise<T> {
    const outcome = await this.#settle(body);
    this.stop(new FavillaError("CANCELLED", "The action has ended."));
    await Promise.allSettled([...this.#pendingStages, ...this.#pendingWrites]);
    const failed = outcome.status === "rejected";
    await this.journal.end(failed ? toRecordedError(outcome.reason) : undefined);
    this.#dropStages(failed);
    if (failed) throw outcome.reason;
    return outcome.value;
  }

  /** Stops the action's tasks. Their callers get `error`. Without an error, they wait for ever. */
  stop(_error?: unknown): void {
    this.journal.releaseTurns();
  }

  runStage(spec: StageSpec): Promise<StageResult> {
    return track(this.#pendingStages, this.#submit(spec));
  }

  storeStage(spec: StoredStageSpec): Promise<StageResult> {
    return track(this.#pendingStages, this.#submit(spec));
  }

  step<T extends Json>(name: string, run: () => Promise<T>): Promise<T> {
    return untilAborted(this.signal, () => this.journal.step(name, run));
  }

  isLegacyReplay(): Promise<boolean> {
    return untilAborted(this.signal, () => this.journal.isLegacyReplay());
  }

  shared<T>(name: string, work: () => Promise<T>): Promise<T> {
    if (this.signal.aborted) return Promise.reject(this.signal.reason);
    return this.journal.awaitTurn(name).then(work);
  }

  async write(
    createCommitter: (context: CommitContext) => Committer,
    produce: (stagingUrl: string) => Promise<readonly StagedFile[]>,
  ): Promise<void> {
    this.signal.throwIfAborted();
    const committer = createCommitter(this.#commitContext());
    const produceUntilCancelled = async (): Promise<readonly StagedFile[]> => {
      try {
        return await untilAborted(this.signal, () => produce(committer.stagingUrl));
      } finally {
        // Aborted attempts must have stopped writing before the committer clears the staging folder.
        if (this.signal.aborted) await Promise.allSettled(this.#pendingStages);
      }
    };
    return track(this.#pendingWrites, this.completeWrite(committer, produceUntilCancelled));
  }

  warn(message: string): void {
    if (this.#warnings.has(message) || this.journal.hadEnded) return;
    this.#warnings.add(message);
    this.run.emit({ kind: "warning", message });
  }

  /** Undefined if no stage ran. */
  figures(): ActionFigures | undefined {
    const stages = this.#stages.filter(({ spec }) => "program" in spec);
    if (stages.length === 0) return undefined;
    return {
      stages: stages.map((stage) => stage.figures()),
      ms: this.run.clock.now() - this.startedAt,
      usage: stages.map(({ usage }) => usage).reduce(addUsage, NO_USAGE),
    };
  }

  /** Runs a commit. A cancellation that arrives meanwhile takes effect only if the committer gives up because of it. */
  protected async uninterruptibly<T>(commit: () => Promise<T>): Promise<T> {
    this.signal.throwIfAborted();
    this.#committing = true;
    try {
      return await commit();
    } catch (error) {
      // Any other error must reach the caller, since the target may have changed.
      if (error === this.#spec.signal.reason) {
        this.#committing = false;
        this.#cancelIfRequested();
      }
      throw error;
    }
  }

  async #settle<T>(body: (action: Action) => Promise<T>): Promise<PromiseSettledResult<T>> {
    // The listener stays after the end, since the caller may still be reading a kept stage.
    this.#spec.signal.addEventListener("abort", () => this.#cancelIfRequested());
    this.#cancelIfRequested();
    const settled = Promise.allSettled([untilAborted(this.signal, () => body(this))]);

    // The replay of a cancelled action runs the body only to restore the stages that other actions share.
    if (this.journal.wasCancelled) {
      let finished = false;
      await waitAtMost(
        this.run.clock,
        REPLAY_TIMEOUT_MS,
        settled.then(() => (finished = true)),
      );
      if (!finished) this.#abort();
      return { status: "rejected", reason: this.journal.recordedError() };
    }
    const [outcome] = await settled;
    this.#settled = true;
    if (this.signal.aborted) return { status: "rejected", reason: this.#spec.signal.reason };
    const recordedError = outcome.status === "fulfilled" && this.journal.recordedError();
    return recordedError ? { status: "rejected", reason: recordedError } : outcome;
  }

  #cancelIfRequested(): void {
    const { aborted, reason } = this.#spec.signal;
    if (!aborted || this.signal.aborted) return;
    if (!this.#settled) {
      if (this.#committing || this.journal.isDecided) return;
      this.journal.recordCancellation(reason);
    }
    this.#abort();
  }

  /** The body always sees `CANCELLED`, whatever the caller's reason. Actions that share its work retry on that code. */
  #abort(): void {
    this.#controller.abort(new FavillaError("CANCELLED", "The action was cancelled."));
    this.stop(this.signal.reason);
  }

  async #submit(spec: StageSpec | StoredStageSpec): Promise<StageResult> {
    const { run, settings, workUrl } = this;
    await run.checkRunning();
    this.signal.throwIfAborted();
    const { number, interruptOnCancel } = this.#spec;
    const id = `${number}-${spec.name}`;
    if (run.stages.has(id)) throw internal(`An action has two stages named ${spec.name}.`);
    const stage = new Stage(id, spec, {
      settings,
      interruptOnCancel,
      workUrl,
      find: (parent) => run.stages.get(parent),
    });
    run.stages.set(id, stage);
    this.#stages.push(stage);
    const result = await this.completeStage(stage);
    if (stage.kept) run.releaseWhenCollected(result);
    return result;
  }

  #dropStages(failed: boolean): void {
    const { run, journal } = this;
    const unneeded = this.#stages.filter(({ kept, ended }) => !(kept && ended));
    // A resume can reuse the finished tasks of an action that failed or was interrupted.
    const resumable = run.journaled && ((failed && !this.signal.aborted) || run.interrupted);
    if (resumable) run.forgetStages(unneeded);
    else run.dropStages(unneeded, { removedBefore: journal.hadEnded });
  }

  #commitContext(): CommitContext {
    const { run } = this;
    return {
      actionId: this.id,
      generation: run.generation,
      backend: this.backend,
      storage: run.storage,
      clock: run.clock,
      signal: this.journal.isDecided ? this.signal : this.#spec.signal,
      confirmOwnership: () => run.confirmOwnership(),
      warn: (message) => this.warn(message),
    };
  }
}

function track<T>(pending: Set<Promise<unknown>>, work: Promise<T>): Promise<T> {
  const forget = (): void => void pending.delete(work);
  pending.add(work);
  work.then(forget, forget);
  return work;
}
