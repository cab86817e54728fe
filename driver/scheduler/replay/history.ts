import { RELEASE } from "../../../engine/plan/release.ts";
import type { TaskResult } from "../../../engine/plan/tasks.ts";
import type { Json } from "../../../engine/plan/values.ts";
import type { EventOf, RecordedError, RunEvent, Usage } from "../events.ts";
import { addUsage, NO_USAGE } from "../usage.ts";

/** The names of the steps that the scheduler records itself. The values are stored in journals. */
export const STEPS = {
  targetChecked: "destination",
  prepared: "staged",
  committed: "committed",
  cancelled: "cancelled",
  freshViews: "fresh views",
} as const;

/** The value of the step `cancelled`. */
export type RecordedCancellation = {
  readonly code: string;
  readonly reason: string;
  /** The stages whose output the driver had read by then. */
  readonly stagesRead: readonly string[];
};

/** The driver that began an action or a stage. */
export interface Origin {
  readonly generation: number;
  readonly isOtherRelease: boolean;
}

export interface RecordedStage {
  readonly origin: Origin;
  readonly action: RecordedAction;
  readonly fingerprint: string;
  readonly startedAt: number;
  /** By task id. */
  readonly results: Map<string, TaskResult>;
  readonly splitTasks: Set<string>;
  readonly durations: number[];
  readonly attempts: string[];
  usage: Usage;
  endedAt: number | undefined;
  /** The action recorded a step after the stage ended, so a commit may have moved the stage's files. */
  hasLaterStep: boolean;
}

export interface RecordedAction {
  readonly origin: Origin;
  readonly label: string;
  readonly startedAt: number;
  readonly seed: number;
  readonly steps: Map<string, Json>;
  readonly stages: Map<string, RecordedStage>;
  /** The stage that began last. */
  lastStage: RecordedStage | undefined;
  /** The stage whose files were prepared for a commit. A later driver may begin others, to compute a cache again. */
  preparedStage: RecordedStage | undefined;
  /** The names of the steps since a stage last ended. */
  lastSteps: string[];
  /** The position of each turn. The turns and endings of all actions are numbered together, in journal order. */
  readonly turns: Map<string, number>;
  cancellation: RecordedCancellation | undefined;
  ending: RecordedEnding | undefined;
}

interface RecordedEnding {
  readonly position: number;
  readonly error: RecordedError | undefined;
  /** How many actions had started by then. */
  readonly actionCount: number;
}

/** What the earlier drivers of a run did, indexed for replay. */
export class RunHistory {
  /** How many actions they started. */
  actionCount = 0;
  /** How many times the job has printed. */
  printCount = 0;
  readonly #actions = new Map<number, RecordedAction>();
  readonly #stages = new Map<string, RecordedStage>();
  #positions = 0;
  #driver: Origin = { generation: 0, isOtherRelease: false };

  nextPosition(): number {
    return this.#positions++;
  }

  /** Hands an action's record to its replay and forgets it, so that the history shrinks as the replay advances. */
  take(number: number): RecordedAction | undefined {
    const action = this.#actions.get(number);
    this.#actions.delete(number);
    for (const id of action?.stages.keys() ?? []) this.#stages.delete(id);
    return action;
  }

  apply(event: RunEvent): void {
    const action = "action" in event ? this.#actions.get(event.action) : undefined;
    const stage = "stage" in event ? this.#stages.get(event.stage) : undefined;
    switch (event.kind) {
      case "driverStarted":
        this.#driver = { generation: event.generation, isOtherRelease: event.release !== RELEASE };
        break;
      case "actionStarted":
        this.#actions.set(event.action, newAction(event, this.#driver));
        this.actionCount = this.#actions.size;
        break;
      case "step":
        if (action) applyStep(action, event);
        break;
      case "turn":
        action?.turns.set(event.name, this.nextPosition());
        break;
      case "stageStarted":
        if (!action) break;
        action.lastStage = newStage(action, event, this.#driver);
        this.#stages.set(event.stage, action.lastStage);
        action.stages.set(event.stage, action.lastStage);
        break;
      case "attempt":
        if (!stage) break;
        stage.usage = addUsage(stage.usage, event.usage);
        stage.attempts.push(event.attempt);
        if (!event.result) break;
        stage.results.set(event.task, event.result);
        stage.durations.push(event.ms);
        break;
      case "taskDivided":
        stage?.splitTasks.add(event.task);
        break;
      case "stageEnded":
        if (!stage) break;
        stage.endedAt = event.at;
        stage.action.lastSteps = [];
        break;
      case "actionEnded":
        if (action)
          action.ending = { position: this.nextPosition(), error: event.error, actionCount: this.actionCount };
        break;
      case "printed":
        if (event.by === "job") this.printCount++;
        break;
      case "runEnded":
        if (event.state === "failed" || event.state === "cancelled") this.#reopen(event.keptWork);
        break;
      default:
    }
  }

  /** A resume retries the actions that ended the run. An action that failed before the job went on stays failed. */
  #reopen(keptWork: boolean): void {
    for (const action of this.#actions.values()) {
      if (action.ending && (!action.ending.error || action.ending.actionCount < this.actionCount)) continue;
      action.ending = undefined;
      action.cancellation = undefined;
      if (action.steps.has(STEPS.committed)) continue;
      // A failed commit was rolled back and its staged files are gone, so its steps must run again.
      if (action.stages.size > 0) for (const name of action.lastSteps.splice(0)) action.steps.delete(name);
      if (!keptWork) action.stages.clear();
      for (const stage of action.stages.values()) stage.hasLaterStep = false;
    }
  }
}

function applyStep(action: RecordedAction, { name, value }: EventOf<"step">): void {
  if (name === STEPS.cancelled) {
    action.cancellation = value as RecordedCancellation;
  } else {
    action.steps.set(name, value);
    if (name === STEPS.prepared) action.preparedStage = action.lastStage;
    // This step describes the stages after it, so it lasts as long as they do.
    if (name !== STEPS.freshViews) action.lastSteps.push(name);
  }
  for (const stage of action.stages.values()) stage.hasLaterStep = stage.endedAt !== undefined;
}

function newAction({ label, seed, at: startedAt }: EventOf<"actionStarted">, origin: Origin): RecordedAction {
  const progress = { steps: new Map(), stages: new Map(), turns: new Map(), lastSteps: [] };
  const notYet = { lastStage: undefined, preparedStage: undefined, cancellation: undefined, ending: undefined };
  return { origin, label, seed, startedAt, ...progress, ...notYet };
}

function newStage(
  action: RecordedAction,
  { fingerprint, at: startedAt }: EventOf<"stageStarted">,
  origin: Origin,
): RecordedStage {
  const progress = { results: new Map(), splitTasks: new Set<string>(), durations: [], attempts: [], usage: NO_USAGE };
  return { origin, action, fingerprint, startedAt, ...progress, endedAt: undefined, hasLaterStep: false };
}
