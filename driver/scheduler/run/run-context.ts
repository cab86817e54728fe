import { RELEASE } from "../../../engine/plan/release.ts";
import { removeFolder } from "../../../engine/storage/folders.ts";
import { type Meter, meteredStorage } from "../../../engine/storage/metered-storage.ts";
import type { Storage } from "../../../engine/storage/storage.ts";
import { joinUrl } from "../../../engine/storage/urls.ts";
import type { StageResult } from "../action.ts";
import type { Backend } from "../backend.ts";
import type { Clock } from "../clock.ts";
import type { RunEvent, RunEventBody, Usage } from "../events.ts";
import { JournalPages } from "../journal/journal-pages.ts";
import { JournalWriter } from "../journal/journal-writer.ts";
import { RunHistory } from "../replay/history.ts";
import { Sequencer } from "../replay/sequencer.ts";
import { withRetries } from "../retries.ts";
import { RunStatus } from "../status/run-status.ts";
import type { Stage } from "../tasks/stage.ts";
import { TaskScheduler } from "../tasks/task-scheduler.ts";
import { addUsage, NO_USAGE, usageOf } from "../usage.ts";
import type { JournalOptions, RunOptions } from "./controlled-run.ts";
import { cancellation, type Interruption, never, sessionStopped } from "./interruption.ts";

interface RunOwner {
  readonly id: string;
  readonly clock: Clock;
  readonly options: RunOptions;
  interruption(): Interruption | undefined;
  interrupt(interruption: Interruption): void;
  release(stage: string): void;
}

/** What the actions of a run share once its backend is open: the task scheduler, the stages and the journal. */
export class RunContext {
  readonly id: string;
  readonly backend: Backend;
  readonly clock: Clock;
  readonly storage: Storage;
  readonly workUrl: string;
  readonly scheduler: TaskScheduler;
  readonly history: RunHistory = new RunHistory();
  readonly sequencer: Sequencer;
  /** The stages that can still be read: those of running actions, and kept ones. */
  readonly stages: Map<string, Stage> = new Map();
  generation = 1;
  superseded = false;
  readonly #owner: RunOwner;
  readonly #cleaner = new FinalizationRegistry<string>((id) => this.#owner.release(id));
  readonly #meter: Meter = { bytesRead: 0, reads: 0, writes: 0 };
  readonly #startedAt: number;
  #journal: JournalWriter | undefined;
  /** Of every earlier driver, and of the attempts of this one. */
  #usage: Usage = NO_USAGE;
  #closed = false;
  #removals: Promise<unknown> = Promise.resolve();

  constructor(backend: Backend, owner: RunOwner) {
    this.id = owner.id;
    this.backend = backend;
    this.clock = owner.clock;
    this.storage = meteredStorage(backend.storage, this.#meter);
    this.workUrl = joinUrl(backend.workUrl, owner.id);
    this.scheduler = new TaskScheduler(this);
    this.sequencer = new Sequencer(owner.clock);
    this.#owner = owner;
    this.#startedAt = owner.clock.now();
  }

  get journaled(): boolean {
    return this.#journal !== undefined;
  }

  get interrupted(): boolean {
    return this.#owner.interruption() !== undefined;
  }

  /** Reads the journal and takes over the run. Declines if the run is over or has a live driver. */
  async claim({ job, resume, force }: JournalOptions): Promise<void> {
    const status = new RunStatus();
    const pages = new JournalPages({ storage: this.storage, runsUrl: this.backend.runsUrl }, this.id, this.clock);
    const journal = new JournalWriter(pages, this.clock, {
      cancelRequested: () => this.#owner.interrupt(cancellation()),
      superseded: () => {
        this.superseded = true;
        this.#owner.interrupt({ state: "superseded" });
      },
      broken: (error) => this.#owner.interrupt({ state: "failed", error }),
    });
    for (;;) {
      for await (const page of pages.unread()) {
        status.applyPage(page);
        for (const event of page.events) this.history.apply(event);
      }
      this.#usage = status.usage;
      const at = this.clock.now();
      const busy = status.generation > 0 && status.state === "running" && !status.isSilent(at) && !force;
      if (busy || status.state === "succeeded" || (status.over && !resume)) {
        this.generation = status.generation;
        return this.#owner.interrupt({ state: "declined" });
      }
      this.generation = status.generation + 1;
      const events: RunEvent[] = [{ kind: "driverStarted", generation: this.generation, release: RELEASE, at }];
      if (this.generation === 1) events.unshift({ kind: "runStarted", backend: this.backend.name, job, at });
      if (!(await journal.claim(events))) continue;
      this.#journal = journal;
      for (const event of events) this.#notify(event);
      return status.cancelRequested ? this.#owner.interrupt(cancellation()) : undefined;
    }
  }

  emit(body: RunEventBody): RunEvent {
    const event = { ...body, at: this.clock.now() };
    this.#journal?.record(event);
    this.#notify(event);
    return event;
  }

  usage(): Usage {
    return addUsage(this.#usage, this.driverUsage());
  }

  driverUsage(): Usage {
    const memoryBytes = this.#owner.options.driverMemoryBytes ?? 0;
    const ms = this.clock.now() - this.#startedAt;
    return usageOf({ ...this.#meter, attempts: 0, ms, memoryBytes }, this.backend.prices);
  }

  /** Throws if the run has failed or was cancelled, so that callers clean up. Never settles after a handover. */
  async checkRunning(): Promise<void> {
    const interruption = this.#owner.interruption();
    if (interruption?.error) throw interruption.error;
    if (interruption) await never();
    if (this.#closed) throw sessionStopped();
  }

  /** Flushes the journal, which fails if another driver has taken over. In that case it never settles. */
  async confirmOwnership(): Promise<void> {
    const interruption = this.#owner.interruption();
    if ((interruption && !interruption.error) || (await this.flush()) === false) await never();
  }

  /** Returns false if this driver can no longer write the journal. */
  async flush(): Promise<boolean> {
    return (await this.#journal?.flush()) ?? true;
  }

  failRun(error: unknown): never {
    this.#owner.interrupt({ state: "failed", error });
    throw error;
  }

  /** Releases a kept stage once nothing refers to its result, as Spark's `ContextCleaner` does. */
  releaseWhenCollected(result: StageResult): void {
    this.#cleaner.register(result, result.id);
  }

  /** An interrupted run keeps its stages, since the next driver needs them. */
  releaseStage(id: string): void {
    const stage = this.stages.get(id);
    if (stage && !this.interrupted && !this.#closed) this.dropStages([stage]);
  }

  /** Removes stages from the table, and leaves their output in storage. */
  forgetStages(stages: readonly Stage[]): void {
    for (const { id } of stages) this.stages.delete(id);
  }

  /** Removes stages, and their output in the background. Output that a replay would read stays until the run ends. */
  dropStages(stages: readonly Stage[], { removedBefore = false } = {}): void {
    this.forgetStages(stages);
    const urls = [...stages, ...this.#unneededAncestors(stages)]
      .filter((stage) => !(this.journaled && stage.readByDriver))
      .flatMap((stage) => stage.forgetOutput());
    if (urls.length > 0 && !removedBefore) this.#removeLater(urls);
  }

  async removeObjects(urls: readonly string[]): Promise<void> {
    if (!this.journaled && !this.#closed) await this.#removeLater(urls);
  }

  async close({ keepWork }: { keepWork: boolean }): Promise<void> {
    this.#closed = true;
    this.scheduler.close();
    this.#journal?.close();
    await this.#removals;
    try {
      if (!keepWork) await withRetries(this.clock, () => removeFolder(this.storage, this.workUrl));
    } catch (error) {
      this.emit({ kind: "warning", message: `Temporary data is left in ${this.workUrl}: ${(error as Error).message}` });
    }
    await this.backend.close();
  }

  /** The dropped ancestors whose output was recomputed, and on which no stage in the table depends any more. */
  #unneededAncestors(stages: readonly Stage[]): Stage[] {
    const recomputed = [...this.#droppedAncestors(stages)].filter(({ objectUrls }) => objectUrls.size > 0);
    if (recomputed.length === 0) return [];
    const needed = this.#droppedAncestors(this.stages.values());
    return recomputed.filter((stage) => !needed.has(stage));
  }

  #droppedAncestors(stages: Iterable<Stage>): Set<Stage> {
    const found = new Set<Stage>();
    const addParents = ({ parents }: Stage): void => {
      for (const parent of parents.values()) if (!this.stages.has(parent.id)) found.add(parent);
    };
    for (const stage of stages) addParents(stage);
    // The iteration also visits the stages that it adds.
    for (const stage of found) addParents(stage);
    return found;
  }

  #removeLater(urls: readonly string[]): Promise<unknown> {
    // The journal is flushed first. Otherwise the next driver could find these objects lost, and recompute them.
    const remove = async (): Promise<unknown> => (await this.flush()) && this.storage.remove(urls);
    this.#removals = this.#removals.then(remove).catch(() => {});
    return this.#removals;
  }

  #notify(event: RunEvent): void {
    if (event.kind === "attempt") this.#usage = addUsage(this.#usage, event.usage);
    if (event.kind === "stageStarted" && event.estimate) this.#usage = addUsage(this.#usage, event.estimate);
    (this.#owner.options.onEvent ?? printEvent)(event);
  }
}

/** The default listener. */
export function printEvent(event: RunEvent): void {
  if (event.kind === "warning") console.warn(`Warning: ${event.message}`);
  else if (event.kind === "printed") process[event.stream].write(event.text);
}
