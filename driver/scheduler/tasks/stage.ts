import { internal } from "../../../engine/plan/errors.ts";
import { outputPartitionCount, partitionOffset } from "../../../engine/plan/shuffle-output.ts";
import type { Segment, TaskDescription, TaskResult } from "../../../engine/plan/tasks.ts";
import type { Settings } from "../../../engine/settings/settings.ts";
import { joinUrl } from "../../../engine/storage/urls.ts";
import type { StageFigures, StageInput, StageResult, StageSpec, StoredStageSpec } from "../action.ts";
import type { Usage } from "../events.ts";
import type { Origin } from "../replay/history.ts";
import { NO_USAGE } from "../usage.ts";
import { Task } from "./task.ts";

interface StageContext {
  readonly settings: Settings;
  readonly interruptOnCancel: boolean;
  readonly workUrl: string;
  find(stage: string): Stage | undefined;
}

/** A stage's tasks and their results. It holds one table of offsets for each task, and derives segments on demand. */
export class Stage {
  readonly id: string;
  readonly label: string;
  readonly spec: StageSpec | StoredStageSpec;
  readonly settings: Settings;
  readonly interruptOnCancel: boolean;
  readonly alone: boolean;
  readonly divisible: boolean;
  /** The output outlives the action. */
  readonly kept: boolean;
  readonly initialTasks: readonly Task[];
  /** Retained after their action has ended, since a kept stage may have to be recomputed from them. */
  readonly parents: Map<string, Stage> = new Map();
  /** The output URL of every attempt, since even a failed one may have written its object. */
  readonly objectUrls: Set<string> = new Set();
  /** The durations of the successful attempts, in milliseconds. */
  readonly durations: number[] = [];
  usage: Usage = NO_USAGE;
  /** Whether a finished task or the driver has used the output. */
  consumed = false;
  readByDriver = false;
  /** The driver that began the stage, if it was an earlier one. */
  restoredFrom: Origin | undefined;
  readByStages = false;
  readonly #objectPrefix: string;
  #ended: { readonly tasks: readonly Task[]; readonly ms: number } | undefined;

  constructor(id: string, spec: StageSpec | StoredStageSpec, context: StageContext) {
    const { settings, interruptOnCancel, workUrl, find } = context;
    this.id = id;
    this.spec = spec;
    this.settings = settings;
    this.interruptOnCancel = interruptOnCancel;
    this.#objectPrefix = joinUrl(workUrl, "shuffle", "");
    const programSpec = "program" in spec ? spec : undefined;
    this.label = programSpec?.label ?? "rows from the driver";
    this.alone = programSpec?.alone === true;
    this.divisible = programSpec?.divisible === true;
    this.kept = !programSpec || programSpec.keep === true;
    this.initialTasks =
      "program" in spec
        ? spec.tasks.map(({ index, inputs }, position) => new Task(this, `${position}`, index ?? position, inputs))
        : Array.from({ length: spec.tasks }, (_, position) => new Task(this, `${position}`, position, []));

    for (const input of this.initialTasks.flatMap((task) => task.inputs)) {
      if (input.kind !== "stage" || this.parents.has(input.stage)) continue;
      const parent = find(input.stage);
      if (!parent?.ended) throw internal(`Stage ${id} reads stage ${input.stage}, which is not finished or not kept.`);
      this.parents.set(input.stage, parent);
      parent.readByStages = true;
    }
  }

  get variesByRelease(): boolean {
    return !("program" in this.spec) && this.spec.variesByRelease === true;
  }

  get ended(): boolean {
    return this.#ended !== undefined;
  }

  get tasks(): readonly Task[] {
    return this.#ended?.tasks ?? this.initialTasks.flatMap((task) => task.leaves());
  }

  end(ms: number): StageResult {
    this.#ended = { tasks: this.tasks, ms };
    return { id: this.id, tasks: this.tasks.map((task) => task.result!) };
  }

  figures(): StageFigures {
    const sum = (figure: (result: TaskResult) => number): number =>
      this.tasks.reduce((total, { result }) => total + (result ? figure(result) : 0), 0);
    return {
      tasks: this.tasks.length,
      attempts: this.usage.attempts,
      rows: sum(({ rows }) => rows),
      bytesRead: sum(({ bytesRead }) => bytesRead),
      // What only the driver reads is a result, not a shuffle.
      shuffleBytes: this.readByStages ? sum(({ output }) => output?.offsets.at(-1) ?? 0) : 0,
      ms: this.#ended?.ms ?? 0,
    };
  }

  /** The name starts with the attempt's random id, which spreads a shuffle over S3's partitions of the key space. */
  objectUrl(attempt: string): string {
    return `${this.#objectPrefix}${attempt}`;
  }

  /** The tasks that hold any bytes of an input. */
  producers({ partitions: [from, to], tasks }: StageInput): Task[] {
    return (tasks ? this.tasks.slice(...tasks) : this.tasks).filter(({ result }) => {
      const output = result?.output;
      if (output && to > outputPartitionCount(output)) throw internal(`Stage ${this.id} has no partition ${to - 1}.`);
      return output !== undefined && partitionOffset(output, to) > partitionOffset(output, from);
    });
  }

  segments(input: StageInput): Segment[] {
    const outputs = this.producers(input).map((task) => task.result!.output!);
    const segments: Segment[] = [];
    for (let partition = input.partitions[0]; partition < input.partitions[1]; partition++) {
      for (const output of outputs) {
        const offset = partitionOffset(output, partition);
        const length = partitionOffset(output, partition + 1) - offset;
        if (length > 0) segments.push({ url: output.url, offset, length });
      }
    }
    return segments;
  }

  /** The tasks of earlier stages that must be recomputed before `task` can run. */
  missingInputs(task: Task): Task[] {
    return task.inputs
      .flatMap((input) => (input.kind === "stage" ? this.parents.get(input.stage)!.producers(input) : []))
      .filter(({ state }) => state.kind !== "done");
  }

  describe(task: Task, attempt: string): TaskDescription {
    return {
      version: 2,
      stage: this.id,
      index: task.index,
      attempt,
      outputUrl: this.objectUrl(attempt),
      conf: this.settings.sqlConf,
      program: (this.spec as StageSpec).program,
      inputs: task.inputs.map((input) =>
        input.kind === "stage" ? { kind: "segments", segments: this.parents.get(input.stage)!.segments(input) } : input,
      ),
    };
  }

  /** Returns the objects to remove. The tasks become idle, so a later reader has them recomputed. */
  forgetOutput(): string[] {
    const urls = [...this.objectUrls];
    this.objectUrls.clear();
    this.consumed = false;
    for (const task of this.tasks) if (task.state.kind === "done") task.state = { kind: "idle" };
    return urls;
  }
}
