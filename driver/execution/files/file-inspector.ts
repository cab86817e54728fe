import { createHash } from "node:crypto";
import type { FileInspector } from "../../../engine/formats/format.ts";
import { runProbe } from "../../../engine/formats/scan/probe.ts";
import { isWholeFile, packSplits } from "../../../engine/formats/scan/splits.ts";
import type { FileSplit, ProbeProgram } from "../../../engine/plan/files.ts";
import { withDriverWorkspace } from "../../../engine/task/driver-workspace.ts";
import type { TaskWorkspace } from "../../../engine/task/task-workspace.ts";
import type { Action } from "../../scheduler/action.ts";

const SPLIT_SETTING = "spark.sql.files.maxPartitionBytes";

/** Each action's probe stages by name, so that a query that reads the same files twice inspects them once. */
const probes = new WeakMap<Action, Map<string, Promise<unknown[]>>>();

export function packTasks({ settings }: Action, splits: readonly FileSplit[], bytes: number): FileSplit[][] {
  return packSplits(splits, bytes, settings.get("spark.sql.files.openCostInBytes"));
}

/** Runs `work` with an inspector, through which a format infers schemas and plans splits for input of `totalBytes`. */
export function withFileInspector<T>(
  action: Action,
  format: string,
  totalBytes: number,
  work: (inspector: FileInspector) => Promise<T>,
): Promise<T> {
  const { settings } = action;
  const driverBytes = settings.get("favilla.files.driverScan.maxBytes");
  // On one machine, one task with every core is fastest, because the files need no splitting.
  const isDistributed = totalBytes > driverBytes && (action.backend === "lambda" || SPLIT_SETTING in settings.given);
  const splitBytes = isDistributed ? settings.get(SPLIT_SETTING) : Number.POSITIVE_INFINITY;

  const inspect = async (workspace: TaskWorkspace): Promise<T> => {
    async function probe<Result>(
      request: unknown,
      splits: readonly FileSplit[],
      taskBytes?: number,
    ): Promise<Result[]> {
      if (splits.length === 0) return [];
      const program: ProbeProgram = { kind: "probe", format, request };
      const bytes = splits.reduce((total, { start, end }) => total + end - start, 0);
      if (bytes <= driverBytes) return [(await runProbe(program, splits, workspace)) as Result];
      const isDivided = isDistributed || taskBytes !== undefined || !splits.every(isWholeFile);
      const tasks = isDivided ? packTasks(action, splits, taskBytes ?? settings.get(SPLIT_SETTING)) : [splits];
      return (await probeInTasks(action, program, tasks)) as Result[];
    }

    const canScanAll = totalBytes <= action.maxProbeBytes;
    const result = await work({ workspace, splitBytes, canScanAll, parallelism: action.parallelism, probe });
    for (const warning of workspace.warnings) action.warn(warning);
    return result;
  };
  return withDriverWorkspace(action.storage, settings.sqlConf, inspect, action.signal);
}

function probeInTasks(
  action: Action,
  program: ProbeProgram,
  tasks: readonly (readonly FileSplit[])[],
): Promise<unknown[]> {
  const name = `probe-${createHash("sha256")
    .update(JSON.stringify([program, tasks]))
    .digest("hex")
    .slice(0, 12)}`;
  const known = probes.get(action) ?? new Map<string, Promise<unknown[]>>();
  const values =
    known.get(name) ??
    action
      .runStage({
        name,
        label: `inspect ${program.format} files`,
        program,
        tasks: tasks.map((splits) => ({ inputs: [{ kind: "files", splits }] })),
        alone: tasks.length === 1,
      })
      .then((result) => result.tasks.map(({ value }) => value));
  probes.set(action, known.set(name, values));
  return values;
}
