import { internal } from "../../../engine/plan/errors.ts";
import type { StagedFile } from "../../../engine/plan/files.ts";
import type { Segment } from "../../../engine/plan/tasks.ts";
import { findLostObjects } from "../../../engine/shuffle/lost-output.ts";
import type { StageInput, StageResult } from "../action.ts";
import type { Committer } from "../committer.ts";
import { PlanChanged } from "../replay/action-journal.ts";
import { STEPS } from "../replay/history.ts";
import { withRetries } from "../retries.ts";
import type { Stage } from "../tasks/stage.ts";
import type { Task } from "../tasks/task.ts";
import { BaseAction } from "./base-action.ts";

/** An action that runs its stages on the backend and commits its writes. */
export class RunningAction extends BaseAction {
  readonly maxProbeBytes: number = Infinity;
  /** Each callback ends one wait for tasks. */
  readonly #waits = new Set<(error?: unknown) => void>();
  /** The error for a stage that would launch tasks after the action was stopped. */
  #stopError: unknown;
  #isReplayingPreparedWrite = false;
  #sharedComputations = 0;

  async readStage<T>(input: StageInput, read: (segments: readonly Segment[]) => Promise<T>): Promise<T> {
    const { run, signal } = this;
    signal.throwIfAborted();
    this.journal.beginRead(input.stage);
    const stage = run.stages.get(input.stage);
    if (!stage) throw internal(`Stage ${input.stage} is read after it was released.`);
    stage.readByDriver = true;
    for (;;) {
      await run.checkRunning();
      await this.#waitFor(stage.producers(input));
      const segments = stage.segments(input);
      try {
        const value = await withRetries(run.clock, () => read(segments));
        signal.throwIfAborted();
        stage.consumed = true;
        this.journal.endRead(stage.id);
        return value;
      } catch (error) {
        signal.throwIfAborted();
        const lost = await withRetries(run.clock, () => findLostObjects(error, segments, run.storage));
        if (lost.length === 0) throw error;
        run.scheduler.markLost([stage], lost);
      }
    }
  }

  override shared<T>(name: string, work: () => Promise<T>): Promise<T> {
    this.#sharedComputations++;
    return super.shared(name, work).finally(() => this.#sharedComputations--);
  }

  preview<Row>(fetch: () => Promise<Row[]>): Promise<Row[]> {
    return fetch();
  }

  override stop(error?: unknown): void {
    this.#stopError ??= error;
    for (const end of this.#waits) end(error);
    super.stop();
  }

  protected async completeStage(stage: Stage): Promise<StageResult> {
    const { run, journal } = this;
    // Later actions may need a cache or a shuffle of a prepared write, but none of its other stages.
    const mayRunAgain = !this.#isReplayingPreparedWrite || this.#sharedComputations > 0;
    const recorded = await journal.beginStage(stage, mayRunAgain);
    await run.checkRunning();
    const startedAt = recorded?.startedAt ?? run.clock.now();
    const unfinished = stage.tasks.some(({ state }) => state.kind !== "done");
    if (unfinished) journal.throwIfFailed();
    if (unfinished && this.#stopError) throw this.#stopError;
    try {
      await this.#waitFor(stage.tasks);
    } finally {
      await run.scheduler.awaitAborted(stage);
    }
    if (recorded?.endedAt !== undefined && !unfinished) return stage.end(recorded.endedAt - startedAt);

    const result = stage.end(run.emit({ kind: "stageEnded", stage: stage.id }).at - startedAt);
    const warnings = result.tasks.flatMap((task) => task.warnings);
    if (warnings.length > 0) {
      const { mergeWarnings } = await import("../../../engine/formats/scan/warnings.ts");
      for (const warning of mergeWarnings(warnings)) this.warn(warning);
    }
    return result;
  }

  /** Each phase is a step in the journal. A replay calls `produce` again, which finds its stages there. */
  protected async completeWrite(committer: Committer, produce: () => Promise<readonly StagedFile[]>): Promise<void> {
    const { run, journal } = this;
    const wanted = await journal.step(STEPS.targetChecked, async () => {
      await committer.checkTarget();
      await committer.recover();
      return committer.shouldWrite();
    });
    if (!wanted) return;

    try {
      const stage = journal.hasStep(STEPS.prepared) ? () => this.#replayPreparedWrite(produce) : produce;
      const staged = await (journal.hasStep(STEPS.committed) ? stage() : committer.stage(stage));
      // After this step the commit may move the staged files, and a replay must not report them as lost.
      const publish = await journal.step(STEPS.prepared, () => committer.prepare(staged));
      await this.uninterruptibly(() =>
        journal.step(STEPS.committed, () => committer.commit(staged, publish).then(() => null)),
      );
      // Until the journal is flushed, only the committer's own records tell the next driver that the commit happened.
      await run.confirmOwnership();
      await committer.cleanUp();
    } catch (error) {
      await run.confirmOwnership();
      // The original error is more useful than a failure of the cleanup.
      await committer.abort(error).catch(() => {});
      throw error;
    }
  }

  /** Some of the files may have been published, so they are never written again, even if the plan has changed. */
  async #replayPreparedWrite(produce: () => Promise<readonly StagedFile[]>): Promise<readonly StagedFile[]> {
    this.#isReplayingPreparedWrite = true;
    try {
      return await produce();
    } catch (error) {
      if (error instanceof PlanChanged) return this.journal.preparedFiles();
      throw error;
    }
  }

  #waitFor(tasks: readonly Task[]): Promise<void> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      let withdraw: (() => void) | undefined;
      const end = (error?: unknown): void => {
        this.#waits.delete(end);
        withdraw?.();
        if (error !== undefined) reject(error);
      };
      this.#waits.add(end);
      const met = (): void => {
        end();
        resolve();
      };
      withdraw = this.run.scheduler.demand(tasks, met, end);
    });
  }
}
