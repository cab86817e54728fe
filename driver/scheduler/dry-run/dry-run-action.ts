import type { StagedFile } from "../../../engine/plan/files.ts";
import type { StageResult } from "../action.ts";
import type { Committer } from "../committer.ts";
import { type ActionSpec, BaseAction } from "../run/base-action.ts";
import { never } from "../run/interruption.ts";
import type { RunContext } from "../run/run-context.ts";
import type { Stage } from "../tasks/stage.ts";
import { estimateStage, reportsValuesToDriver } from "./estimates.ts";
import { withoutWrites } from "./without-writes.ts";

/** Gives concurrent stages time to be reported before the run ends. */
const END_DELAY_MS = 20;

/** An action whose stages finish at once, with estimated sizes and no rows. */
export class DryRunAction extends BaseAction {
  /** No task may start, so only what the driver can read itself is scanned in full. */
  readonly maxProbeBytes: number = this.settings.get("favilla.files.driverScan.maxBytes");
  readonly #endRun: () => void;

  constructor(run: RunContext, spec: ActionSpec, endRun: () => void) {
    // The run's storage would count the dropped writes in the usage.
    super(run, spec, withoutWrites(run.storage));
    this.#endRun = endRun;
  }

  readStage(): Promise<never> {
    return this.#end();
  }

  async preview<Row>(): Promise<Row[]> {
    return [];
  }

  protected async completeStage(stage: Stage): Promise<StageResult> {
    const { spec } = stage;
    const estimate = estimateStage(stage, this.run.backend);
    if (!("program" in spec)) return stage.end(0);
    this.journal.recordStageStart(stage, "", estimate);
    return reportsValuesToDriver(spec.program) ? this.#end() : stage.end(0);
  }

  protected async completeWrite(committer: Committer, produce: () => Promise<readonly StagedFile[]>): Promise<void> {
    await committer.checkTarget();
    if (await committer.shouldWrite()) await produce();
  }

  #end(): Promise<never> {
    this.run.clock.after(END_DELAY_MS, this.#endRun);
    return never();
  }
}
