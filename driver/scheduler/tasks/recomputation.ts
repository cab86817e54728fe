import { isDeepStrictEqual } from "node:util";
import { FavillaError } from "../../../engine/plan/errors.ts";
import type { TaskResult } from "../../../engine/plan/tasks.ts";
import type { Task } from "./task.ts";

/**
 * Later stages were planned from the lost output's row counts, and some tasks may have read its rows. If the new
 * output differs, continuing would lose some rows and duplicate others.
 */
export function checkRecomputed(task: Task, next: TaskResult): void {
  const [before, after] = [task.result?.output, next.output];
  if (!before || !task.stage.ended) return;
  const sameRows = isDeepStrictEqual(before.rows, after?.rows) && before.window?.first === after?.window?.first;
  // Another release may have encoded the same rows in other bytes.
  const { consumed, variesByRelease, restoredFrom } = task.stage;
  const needsSameBytes = consumed && !variesByRelease && !restoredFrom?.isOtherRelease;
  if (sameRows && (!needsSameBytes || isDeepStrictEqual(before.offsets, after?.offsets))) return;
  const reason =
    `${task} was run again because its output was lost, and gave other rows than the first time. ` +
    "Its code depends on something besides its input, such as Math.random() or the time. Start a new run.";
  throw new FavillaError("NONDETERMINISTIC_TASK", reason);
}
