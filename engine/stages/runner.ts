import { createHash } from "node:crypto";
import type { DataType } from "../plan/data-types.ts";
import type { FileSink, FileSplit, ScanFilter, ScanSpec } from "../plan/files.ts";
import type { Operator, OperatorOf } from "../plan/operators.ts";
import type { Scalar } from "../plan/scalars.ts";
import { outputPartitionCount, partitionOffset, partitionRows } from "../plan/shuffle-output.ts";
import type { SqlProgram, TaskInput, TaskResult } from "../plan/tasks.ts";
import type { ValueRow } from "../plan/values.ts";

export type Span = readonly [from: number, to: number];

/** What one task reads for one input: splits of files, a range, or partitions of a finished stage. */
export type TaskSource =
  | TaskInput
  | { readonly kind: "stage"; readonly stage: string; readonly partitions: Span; readonly tasks?: Span | undefined };

export interface FinishedStage {
  readonly id: string;
  readonly tasks: readonly TaskResult[];
}

export type QueryOutput =
  { readonly kind: "rows"; readonly keep?: boolean } | { readonly kind: "files"; readonly sink: FileSink };

/** The exchange that ends a stage and the reason for it, as `explain()` prints them. */
export interface StagePurpose {
  readonly exchange: string;
  readonly reason?: string | undefined;
}

export interface PlannedStage {
  readonly program: Omit<SqlProgram, "code">;
  readonly tasks: readonly { readonly index: number; readonly inputs: readonly TaskSource[] }[];
  /** The stage's single task may use all of the backend's cores and memory. */
  readonly alone: boolean;
  /** The scheduler may split a task by its files. */
  readonly divisible: boolean;
  /** The output outlives the action. */
  readonly keep: boolean;
  readonly plan: Operator;
  /** The id of the stage that each `external` operator of the plan reads. */
  readonly reads: ReadonlyMap<number, string>;
  readonly purpose: StagePurpose;
  readonly expected: { readonly rows: number; readonly bytes: number };
}

/** The stage planner's interface to the scheduler and to files. The runner of `explain()` only records stages. */
export interface StageRunner {
  readonly backend: "local" | "lambda";
  /** How many tasks can run at once. */
  readonly parallelism: number;
  /** False when stages do not run. Their sizes are then estimates, and their rows cannot be read. */
  readonly live: boolean;
  /** A stage whose program and tasks equal those of an earlier one is not run again. */
  run(stage: PlannedStage): Promise<FinishedStage>;
  read(stage: FinishedStage, types: readonly DataType[]): Promise<ValueRow[]>;
  external(id: number): Promise<{ stage: FinishedStage; types: readonly DataType[] }>;
  scan(
    node: OperatorOf<"scan">,
    filters: readonly ScanFilter[],
    singleTask: boolean,
    forEveryWorker?: boolean,
    condition?: Scalar,
  ): Promise<{ spec: ScanSpec; tasks: readonly (readonly FileSplit[])[] }>;
}

export function partitionCountOf(stage: FinishedStage): number {
  const output = stage.tasks[0]?.output;
  return output ? outputPartitionCount(output) : 1;
}

/** Consecutive or repeated values are stored in almost no bytes, but their rows still take time and memory. */
const MIN_ROW_BYTES = 4;

/** The size by which the planner judges some partitions of a task's output. */
export function partitionBytesOf({ output }: TaskResult, [from, to]: Span): number {
  if (!output) return 0;
  const stored = partitionOffset(output, to) - partitionOffset(output, from);
  return Math.max(stored, MIN_ROW_BYTES * partitionRows(output, from, to));
}

export function stageSizeOf(stage: FinishedStage): { rows: number; bytes: number } {
  const partitions: Span = [0, partitionCountOf(stage)];
  return {
    rows: stage.tasks.reduce((sum, { rows }) => sum + rows, 0),
    bytes: stage.tasks.reduce((sum, task) => sum + partitionBytesOf(task, partitions), 0),
  };
}

export function wholeStageSource(stage: FinishedStage): TaskSource {
  return { kind: "stage", stage: stage.id, partitions: [0, partitionCountOf(stage)] };
}

/** Equal for stages that do the same work. The journal names a stage by it, so it must be the same on a replay. */
export function stageFingerprint({ program, tasks, keep }: PlannedStage): string {
  const hash = createHash("sha256").update(JSON.stringify([program, keep]));
  for (const task of tasks) hash.update(JSON.stringify(task));
  return hash.digest("hex").slice(0, 16);
}
