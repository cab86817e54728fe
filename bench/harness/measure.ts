import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { CACHE } from "./folders.ts";
import type { Assignment, Timing } from "./protocol.ts";

export interface Measurement {
  /** The median of each item, and their sum. */
  readonly seconds: Readonly<Record<string, number>>;
  readonly total: number;
  readonly passes: number;
  readonly answers: Readonly<Record<string, Timing["answer"]>>;
  /** Peak resident megabytes: of all its processes at once, of the first, and of the largest other one. */
  readonly memory: { all: number; main: number; worker: number };
}

const SAMPLE_MS = 250;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** The resident and peak megabytes of a process, then of its descendants. Linux only: elsewhere there are none. */
function memoryOf(pid: number): { now: number; peak: number }[] {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const megabytes = (field: string): number =>
      Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1] ?? 0) / 1024;
    const children = readdirSync(`/proc/${pid}/task`).flatMap((thread) =>
      readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").split(" ").filter(Boolean).map(Number),
    );
    return [{ now: megabytes("VmRSS"), peak: megabytes("VmHWM") }, ...children.flatMap(memoryOf)];
  } catch {
    return [];
  }
}

/** Runs one contestant in a process of its own. */
export async function measure(
  [command, ...args]: readonly string[],
  work: Omit<Assignment, "scratch">,
): Promise<Measurement> {
  const scratch = mkdtempSync(join(CACHE, "scratch-"));
  const path = join(scratch, "assignment.json");
  writeFileSync(path, JSON.stringify({ ...work, scratch }));
  const child = spawn(command!, [...args, path], { stdio: ["ignore", "pipe", "inherit"] });
  const closed = once(child, "close");
  const memory = { all: 0, main: 0, worker: 0 };
  const sampler = setInterval(() => {
    const processes = memoryOf(child.pid!);
    memory.all = Math.max(
      memory.all,
      processes.reduce((sum, { now }) => sum + now, 0),
    );
    memory.main = Math.max(memory.main, processes[0]?.peak ?? 0);
    memory.worker = Math.max(memory.worker, ...processes.slice(1).map(({ peak }) => peak));
  }, SAMPLE_MS);

  const timings = new Map<string, Timing[]>();
  for await (const line of createInterface(child.stdout)) {
    const timing: Timing | undefined = line.startsWith("{") ? JSON.parse(line) : undefined;
    if (timing) timings.set(timing.item, [...(timings.get(timing.item) ?? []), timing]);
  }
  const [status] = await closed;
  clearInterval(sampler);
  rmSync(scratch, { recursive: true, force: true });
  if (status !== 0) throw new Error(`${args.join(" ")} ended with status ${status}.`);

  const byItem = <T>(pick: (runs: Timing[]) => T): Record<string, T> =>
    Object.fromEntries([...timings].map(([item, runs]) => [item, pick(runs)]));
  const seconds = byItem((runs) => median(runs.map((run) => run.seconds)));
  return {
    seconds,
    total: Object.values(seconds).reduce((sum, value) => sum + value, 0),
    passes: [...timings.values()][0]!.length,
    answers: byItem((runs) => runs.at(-1)!.answer),
    memory,
  };
}
