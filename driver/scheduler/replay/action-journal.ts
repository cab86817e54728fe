import { FavillaError } from "../../../engine/plan/errors.ts";
import type { StagedFile } from "../../../engine/plan/files.ts";
import type { Json } from "../../../engine/plan/values.ts";
import { waitAtMost } from "../clock.ts";
import { type RecordedError, toRecordedError, type Usage } from "../events.ts";
import { withRetries } from "../retries.ts";
import type { RunContext } from "../run/run-context.ts";
import type { Stage } from "../tasks/stage.ts";
import { type RecordedAction, type RecordedCancellation, type RecordedStage, STEPS } from "./history.ts";
import type { Ticket } from "./sequencer.ts";
import { canRestore, fingerprintOf, replayDiverged, restoreStage } from "./stage-replay.ts";

/** How long a replay waits for an action to reach a point that the journal recorded. An edited job may never reach it. */
export const REPLAY_TIMEOUT_MS = 10_000;

/** This release plans a stage differently from the release that wrote the journal. */
export class PlanChanged extends Error {}

/** Records the progress of one action, and answers from the journal whatever an earlier driver recorded. */
export class ActionJournal {
  readonly startedAt: number;
  readonly seed: number;
  readonly #run: RunContext;
  readonly #number: number;
  readonly #recorded: RecordedAction | undefined;
  readonly #stepCounts = new Map<string, number>();
  /** The positions of the recorded `turn` events that this replay has not reached yet. */
  readonly #reservedTurns = new Map<string, Ticket>();
  readonly #turns = new Map<string, Promise<void>>();
  readonly #reservedEnding: Ticket | undefined;
  readonly #stagesRead = new Set<string>();
  #ended = false;

  constructor(run: RunContext, number: number, label: string) {
    const recorded = run.history.take(number);
    if (recorded && recorded.label !== label) {
      run.failRun(replayDiverged(`action ${number} is ${label} and was ${recorded.label}`));
    }
    this.#run = run;
    this.#number = number;
    this.#recorded = recorded;
    this.seed = recorded?.seed ?? Math.floor(run.clock.random() * 2 ** 31);
    this.startedAt =
      recorded?.startedAt ?? run.emit({ kind: "actionStarted", action: number, label, seed: this.seed }).at;
    this.#reservedEnding = recorded?.ending && run.sequencer.reserve(recorded.ending.position);
    for (const [name, position] of recorded?.turns ?? [])
      this.#reservedTurns.set(name, run.sequencer.reserve(position));
  }

  /** Whether an earlier driver ran the action to its end. */
  get hadEnded(): boolean {
    return this.#recorded?.ending !== undefined;
  }

  get wasCancelled(): boolean {
    return this.#recorded?.cancellation !== undefined;
  }

  /** Whether the outcome is already decided, so that a cancellation comes too late. A prepared commit must finish. */
  get isDecided(): boolean {
    return this.hadEnded || this.wasCancelled || this.hasStep(STEPS.prepared);
  }

  /** The error with which the action failed, or was cancelled, under an earlier driver. */
  recordedError(): FavillaError | undefined {
    const error = this.#recorded?.cancellation ?? this.#recorded?.ending?.error;
    return error && new FavillaError(error.code, error.reason);
  }

  /** Called before new work. An action that failed under an earlier driver fails again at the same point. */
  throwIfFailed(): void {
    const error = this.recordedError();
    if (error) throw error;
  }

  hasStep(name: string): boolean {
    return this.#recorded?.steps.has(name) ?? false;
  }

  async step<T extends Json>(label: string, run: () => Promise<T>): Promise<T> {
    const count = (this.#stepCounts.get(label) ?? 0) + 1;
    this.#stepCounts.set(label, count);
    const name = count > 1 ? `${label} #${count}` : label;
    if (this.hasStep(name)) return this.#recorded!.steps.get(name) as T;
    await this.#run.checkRunning();
    this.throwIfFailed();
    const value = await run();
    if (!this.#ended) this.#run.emit({ kind: "step", action: this.#number, name, value });
    return value;
  }

  /** An action that records a step before any other work can be told from one that version 0.1.0 began. */
  async isLegacyReplay(): Promise<boolean> {
    if (!this.#run.journaled || this.hasStep(STEPS.freshViews)) return false;
    if (this.isDecided || this.#recorded?.stages.size) return true;
    await this.step(STEPS.freshViews, async () => null);
    return false;
  }

  /** Resolves when the action may start or join the shared computation of this name. A name is recorded once. */
  awaitTurn(name: string): Promise<void> {
    if (!this.#turns.has(name)) this.#turns.set(name, this.#awaitTurn(name));
    return this.#turns.get(name)!;
  }

  /** Stops other actions from waiting for the turns that this one will no longer take. */
  releaseTurns(): void {
    for (const ticket of this.#reservedTurns.values()) ticket.release();
    this.#reservedTurns.clear();
  }

  /** The files of a write whose commit an earlier driver prepared. */
  preparedFiles(): StagedFile[] {
    return [...this.#recorded!.preparedStage!.results.values()].flatMap(({ files }) => files ?? []);
  }

  /**
   * Restores the stage's finished tasks if an earlier driver began it. Otherwise records its start.
   *
   * A stage that differs from the journal means that the job has changed, unless another release planned it. Then it
   * runs from its start. If `mayRunAgain` is false, `PlanChanged` is thrown instead.
   */
  async beginStage(stage: Stage, mayRunAgain: boolean): Promise<RecordedStage | undefined> {
    const run = this.#run;
    const fingerprint = run.journaled ? fingerprintOf(stage) : "";
    const recorded = this.#recorded?.stages.get(stage.id);
    if (recorded && canRestore(stage, recorded, fingerprint)) {
      await withRetries(run.clock, () => restoreStage(stage, recorded, run.storage));
      return recorded;
    }
    const isOtherRelease = (recorded ?? this.#recorded)?.origin.isOtherRelease;
    if (!recorded || isOtherRelease) this.throwIfFailed();
    if (isOtherRelease && !mayRunAgain) throw new PlanChanged();
    if (!isOtherRelease && (recorded || this.hadEnded)) {
      return run.failRun(replayDiverged(`stage ${stage.id} (${stage.label}) is not the one that ran before`));
    }
    this.recordStageStart(stage, fingerprint);
    return undefined;
  }

  recordStageStart({ id, label, initialTasks, parents }: Stage, fingerprint: string, estimate?: Usage): void {
    const shape = { label, tasks: initialTasks.length, inputs: [...parents.keys()] };
    this.#run.emit({ kind: "stageStarted", action: this.#number, stage: id, ...shape, fingerprint, estimate });
  }

  /**
   * A cancelled action must get no further on replay than it did at first. Otherwise it could complete a shared
   * computation that another action had to redo.
   */
  beginRead(stage: string): void {
    if (this.#recorded?.cancellation?.stagesRead.includes(stage) === false) this.throwIfFailed();
  }

  endRead(stage: string): void {
    this.#stagesRead.add(stage);
  }

  /** Recorded before any cleanup, so that no later driver resumes an action whose staged files are gone. */
  recordCancellation(reason: unknown): void {
    const value: RecordedCancellation = { ...toRecordedError(reason), stagesRead: [...this.#stagesRead] };
    this.#run.emit({ kind: "step", action: this.#number, name: STEPS.cancelled, value });
  }

  /** Waits until the actions that the journal has ending before this one have ended, then records the end. */
  async end(error: RecordedError | undefined): Promise<void> {
    const run = this.#run;
    const ticket = this.#reservedEnding;
    if (!run.interrupted) await (ticket?.reached() ?? run.sequencer.before(Infinity));
    this.#ended = true;
    if (ticket) ticket.release();
    else if (!run.interrupted) run.emit({ kind: "actionEnded", action: this.#number, error });
  }

  async #awaitTurn(name: string): Promise<void> {
    const run = this.#run;
    let ticket = this.#reservedTurns.get(name);
    this.#reservedTurns.delete(name);
    if (!ticket) {
      // A stopped action has released its turns. Recording one again would move it to a later position.
      if (!run.journaled || this.hadEnded || this.wasCancelled || this.#recorded?.turns.has(name)) return;
      run.emit({ kind: "turn", action: this.#number, name });
      ticket = run.sequencer.reserve(run.history.nextPosition());
    }
    await waitAtMost(run.clock, REPLAY_TIMEOUT_MS, ticket.reached());
    ticket.release();
  }
}
