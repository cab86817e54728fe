import { setImmediate } from "node:timers";

const MAX_BLOCKING_MS = 10;

let blockingSince: number | undefined;
let turn: Promise<void> | undefined;

/**
 * Awaited before a blocking call. A chain of resolved promises never returns to the event loop, so this lets timers,
 * heartbeats and signals run whenever the current turn of the loop has lasted long.
 */
export function yieldIfDue(): Promise<void> | undefined {
  if (blockingSince !== undefined) return performance.now() - blockingSince > MAX_BLOCKING_MS ? turn : undefined;
  blockingSince = performance.now();
  turn = new Promise((resolve) =>
    setImmediate(() => {
      blockingSince = undefined;
      resolve();
    }),
  );
  return undefined;
}
