import { createHash } from "node:crypto";
import { FavillaError } from "../../../engine/plan/errors.ts";
import { DEFAULT_SQL_CONF } from "../../../engine/plan/sql-conf.ts";
import { mapConcurrently } from "../../../engine/storage/concurrency.ts";
import type { Storage } from "../../../engine/storage/storage.ts";
import type { Stage } from "../tasks/stage.ts";
import type { Task } from "../tasks/task.ts";
import { splitTask } from "../tasks/task-splitting.ts";
import type { RecordedStage } from "./history.ts";

export function fingerprintOf({ spec, settings }: Stage): string {
  const { timeZone, ...others } = settings.sqlConf;
  const hash = createHash("sha256").update(timeZone);
  // A field counts only where it is not the default, so that adding one keeps the fingerprints in stored journals.
  for (const [field, value] of Object.entries(others)) {
    if (value !== DEFAULT_SQL_CONF[field as keyof typeof others]) hash.update(`\n${field}=${value}\n`);
  }
  const pieces = "program" in spec ? [spec.program, ...spec.tasks] : spec.content();
  for (const piece of pieces) hash.update(`${JSON.stringify(piece)}\n`);
  return hash.digest("hex").slice(0, 32);
}

export function replayDiverged(difference: string): FavillaError {
  const reason =
    `The job did something else when it was replayed from its journal: ${difference}. ` +
    "What a job runs must not depend on the time, on Math.random() or on anything else that can change between " +
    "drivers; pass such values as arguments. If the job or its settings were changed, start a new run.";
  return new FavillaError("REPLAY_DIVERGED", reason);
}

/** Whether the tasks that an earlier driver finished are tasks of this stage. */
export function canRestore(stage: Stage, recorded: RecordedStage, fingerprint: string): boolean {
  if (recorded.fingerprint !== fingerprint && !stage.variesByRelease) return false;
  if (!recorded.origin.isOtherRelease) return true;
  // The fingerprint has only the names of the inputs. One that was planned again may hold other rows or partitions.
  const isOlder = ({ restoredFrom }: Stage): boolean =>
    restoredFrom !== undefined && restoredFrom.generation <= recorded.origin.generation;
  return [...stage.parents.values()].every(isOlder);
}

/** Marks the tasks that earlier drivers finished as done, with their recorded results. */
export async function restoreStage(stage: Stage, recorded: RecordedStage, storage: Storage): Promise<void> {
  const split = (task: Task): void => {
    const halves = recorded.splitTasks.has(task.id) ? splitTask(task) : undefined;
    if (halves) task.state = { kind: "split", halves };
    halves?.forEach(split);
  };
  stage.initialTasks.forEach(split);
  stage.restoredFrom = recorded.origin;
  stage.usage = recorded.usage;
  for (const ms of recorded.durations) stage.durations.push(ms);
  for (const attempt of recorded.attempts) stage.objectUrls.add(stage.objectUrl(attempt));

  await mapConcurrently(stage.tasks, 16, async (task) => {
    const result = recorded.results.get(task.id);
    if (!result) return;
    // A reader detects a lost shuffle object. Only the commit would detect a lost staged file, which is too late.
    const stagedFiles = recorded.hasLaterStep ? [] : (result.files ?? []);
    for (const { url } of stagedFiles) if (!(await storage.stat(url))) return;
    task.result = result;
    task.state = { kind: "done" };
    for (const parent of stage.parents.values()) parent.consumed = true;
  });
}
