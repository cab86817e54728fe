import { type ChildProcess, fork } from "node:child_process";
import { rm } from "node:fs/promises";
import type { Socket } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { TaskDescription, TaskReport } from "../../../engine/plan/tasks.ts";
import { processFolder } from "../../../engine/storage/temporary-folders.ts";
import type { AttemptOutcome } from "../../scheduler/backend.ts";
import { ALLOCATOR_VARIABLES, heapLimitFlag } from "../worker-memory.ts";

/** A small task ends sooner than a new worker starts, so an abandoned one gets this long before it is killed. */
const GRACE_MS = 250;
const STDERR_TAIL = 4000;

const children = new Set<ChildProcess>();
let started = 0;

// Ahead of the handler that removes the folders which they write to.
process.prependOnceListener("exit", () => {
  for (const child of children) child.kill("SIGKILL");
});

/** A child process that runs one task at a time. It keeps this process alive only while it has one. */
export class WorkerProcess {
  alive = true;
  readonly #child: ChildProcess;
  #stderr = "";
  #outOfHeap = false;
  #settle: ((outcome: AttemptOutcome) => void) | undefined;

  constructor(memoryBytes: number) {
    const scratchFolder = join(processFolder(), `worker-${started++}`);
    const megabytes = memoryBytes / 2 ** 20;
    const child = fork(fileURLToPath(new URL("./worker-main.js", import.meta.url)), [`${memoryBytes}`, scratchFolder], {
      execArgv: [
        heapLimitFlag(megabytes),
        // Most of a task's objects die young.
        `--max-semi-space-size=${Math.max(8, Math.min(64, Math.floor(megabytes / 48)))}`,
      ],
      env: { ...ALLOCATOR_VARIABLES, ...process.env },
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    this.#child = child;
    children.add(child);
    child.stderr?.on("data", (chunk) => {
      this.#stderr = (this.#stderr + chunk).slice(-STDERR_TAIL);
      this.#outOfHeap ||= /out of memory|allocation failed/i.test(this.#stderr);
    });
    child.on("message", (message: { report?: TaskReport }) => message?.report && this.#settle?.(message.report));
    child.on("error", (error) => {
      this.kill();
      this.#settle?.({ kind: "crashed", reason: `The worker process failed: ${error.message}.` });
    });
    child.on("exit", (code, signal) => {
      this.alive = false;
      children.delete(child);
      rm(scratchFolder, { recursive: true, force: true }).catch(() => {});
      // Its last words may still be in the pipe, which a process that it started may hold open for ever.
      const report = (): void => this.#settle?.(this.#death(code, signal));
      const timer = setTimeout(report, GRACE_MS);
      child.once("close", () => {
        clearTimeout(timer);
        report();
      });
    });
  }

  run(description: TaskDescription, signal: AbortSignal): Promise<AttemptOutcome> {
    return new Promise((resolve) => {
      let killing: NodeJS.Timeout | undefined;
      const abandon = (): void => {
        killing = setTimeout(() => this.kill(), GRACE_MS);
      };
      signal.addEventListener("abort", abandon);
      this.#settle = (outcome) => {
        this.#settle = undefined;
        signal.removeEventListener("abort", abandon);
        clearTimeout(killing);
        this.#hold("unref");
        resolve(outcome);
      };
      [this.#stderr, this.#outOfHeap] = ["", false];
      this.#hold("ref");
      // If it cannot be sent, the worker is dead, and its exit says how.
      this.#child.send(description, () => {});
    });
  }

  kill(): void {
    this.alive = false;
    this.#child.kill("SIGKILL");
  }

  #hold(how: "ref" | "unref"): void {
    this.#child[how]();
    this.#child.channel?.[how]();
    (this.#child.stderr as Socket | null)?.[how]();
  }

  #death(code: number | null, signal: string | null): AttemptOutcome {
    if (this.#outOfHeap) return { kind: "outOfMemory", reason: "The worker's JavaScript heap is full." };
    // That is how the system ends a process when the machine has no memory left.
    if (signal === "SIGKILL") return { kind: "outOfMemory", reason: "The worker was killed, as for lack of memory." };
    const how = signal ? `was ended by ${signal}` : `exited with code ${code}`;
    return { kind: "crashed", reason: `The worker ${how}.${this.#stderr && `\n${this.#stderr.trimEnd()}`}` };
  }
}
