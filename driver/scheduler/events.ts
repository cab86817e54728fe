import type { FavillaError } from "../../engine/plan/errors.ts";
import type { ConsoleOutput, TaskResult } from "../../engine/plan/tasks.ts";
import type { Json } from "../../engine/plan/values.ts";

export interface Usage {
  readonly attempts: number;
  readonly gbSeconds: number;
  /** Requests to the store. */
  readonly reads: number;
  readonly writes: number;
  /** An estimate from list prices. */
  readonly dollars: number;
}

export interface RecordedError {
  readonly code: string;
  readonly reason: string;
}

export function toRecordedError(error: unknown): RecordedError {
  const { name, code, reason, message } = Object(error) as Partial<FavillaError>;
  return name === "FavillaError"
    ? { code: code!, reason: reason! }
    : { code: "JOB_FAILED", reason: message ?? String(error) };
}

export type AttemptEnding =
  "won" | "abandoned" | "fatal" | "transient" | "crashed" | "outOfMemory" | "outOfDisk" | "timedOut" | "lostInput";

/** `suspended`: the driver stopped before its deadline, and another driver is to take over. */
export type EndState = "succeeded" | "failed" | "cancelled" | "suspended";

/** The events of a run. Listeners receive them as they happen. The journal stores them, so no key or value may change. */
export type RunEventBody =
  | { readonly kind: "runStarted"; readonly backend: "local" | "lambda"; readonly job: Json }
  | {
      readonly kind: "driverStarted";
      readonly generation: number;
      /** Versions before 0.3.0 did not record it. */
      readonly release?: string;
    }
  | { readonly kind: "actionStarted"; readonly action: number; readonly label: string; readonly seed: number }
  | { readonly kind: "step"; readonly action: number; readonly name: string; readonly value: Json }
  | { readonly kind: "turn"; readonly action: number; readonly name: string }
  | {
      readonly kind: "stageStarted";
      readonly action: number;
      readonly stage: string;
      readonly label: string;
      readonly tasks: number;
      /** The ids of the stages that it reads. */
      readonly inputs: readonly string[];
      /** A hash of the program and the inputs. Empty in a run with no journal. */
      readonly fingerprint: string;
      /** Set if the stage is only planned. No journal has it. */
      readonly estimate?: Usage | undefined;
    }
  | {
      readonly kind: "attempt";
      readonly stage: string;
      /** The task's position, then `.0` or `.1` for each split. */
      readonly task: string;
      readonly attempt: string;
      readonly ending: AttemptEnding;
      /** The attempt is speculative. */
      readonly backup?: boolean | undefined;
      /** The attempt's duration. */
      readonly ms: number;
      readonly usage: Usage;
      readonly result?: TaskResult | undefined;
      readonly error?: RecordedError | undefined;
    }
  | { readonly kind: "taskDivided"; readonly stage: string; readonly task: string }
  | { readonly kind: "outputLost"; readonly stage: string; readonly task: string }
  | { readonly kind: "stageEnded"; readonly stage: string }
  | { readonly kind: "actionEnded"; readonly action: number; readonly error?: RecordedError | undefined }
  | ({ readonly kind: "printed"; readonly by: "job" | "task" } & ConsoleOutput)
  | { readonly kind: "warning"; readonly message: string }
  | { readonly kind: "cancelRequested" }
  | {
      readonly kind: "runEnded";
      readonly state: EndState;
      readonly error?: RecordedError | undefined;
      /** The run's temporary data is still there for a later driver. */
      readonly keptWork: boolean;
      /** What this driver used itself, besides its attempts. */
      readonly usage: Usage;
    };

/** `at` is in milliseconds since 1970. */
export type RunEvent = RunEventBody & { readonly at: number };

export type EventOf<Kind extends RunEvent["kind"]> = Extract<RunEvent, { readonly kind: Kind }>;
