import type { RunEvent } from "../scheduler/events.ts";
import { RunStatus } from "../scheduler/status.ts";
import { counted, durationText } from "./run-figures.ts";

const CLEAR_LINE = "\r\x1b[K";
const REDRAW_MS = 100;

export interface ProgressOptions {
  /** Leaves a line for each finished stage, each failed attempt and each new driver. */
  readonly verbose: boolean;
}

/** Shows a run's events: the job's output on its own stream, all else on standard error. */
export class Progress {
  readonly status: RunStatus = new RunStatus();
  readonly #verbose: boolean;
  /** When each stage under way began. */
  readonly #running = new Map<string, number>();
  #drawnAt: number | undefined;
  #isInMidLine = false;

  constructor({ verbose }: ProgressOptions) {
    this.#verbose = verbose;
  }

  show(event: RunEvent): void {
    this.status.apply(event);
    const note = this.#verbose ? this.#noteOn(event) : undefined;
    if (event.kind === "stageStarted") this.#running.set(event.stage, event.at);
    if (event.kind === "stageEnded") this.#running.delete(event.stage);
    if (event.kind === "runEnded" || (event.kind === "actionEnded" && event.error)) this.#running.clear();

    if (event.kind === "printed") this.#write(event.stream, event.text);
    if (event.kind === "warning") this.#write("stderr", `Warning: ${event.message}\n`);
    if (note) this.#write("stderr", `${note}\n`);
    if (this.#running.size === 0) this.clear();
    else this.#draw();
  }

  /** Removes the line that a terminal shows while stages run. */
  clear(): void {
    if (this.#drawnAt !== undefined) process.stderr.write(CLEAR_LINE);
    this.#drawnAt = undefined;
  }

  #noteOn(event: RunEvent): string | undefined {
    if (event.kind === "driverStarted" && event.generation > 1) return `Driver ${event.generation} took over.`;
    if (event.kind === "attempt" && event.error && event.ending !== "fatal") {
      return `Stage ${this.#numberOf(event.stage)}, task ${event.task}: ${event.error.reason.split("\n")[0]}`;
    }
    if (event.kind !== "stageEnded" || !this.#running.has(event.stage)) return undefined;
    const { label, tasks, rows } = this.status.stages.get(event.stage)!;
    const time = durationText(event.at - this.#running.get(event.stage)!);
    return `Stage ${this.#numberOf(event.stage)} (${label}): ${counted(tasks, "task")}, ${counted(rows, "row")}, ${time}`;
  }

  #numberOf(stage: string): number {
    return [...this.status.stages.keys()].indexOf(stage) + 1;
  }

  #write(stream: "stdout" | "stderr", text: string): void {
    this.clear();
    process[stream].write(text);
    this.#isInMidLine = !text.endsWith("\n");
  }

  #draw(): void {
    if (!process.stderr.isTTY || this.#isInMidLine || Date.now() - (this.#drawnAt ?? 0) < REDRAW_MS) return;
    const stages = [...this.#running.keys()].map((id) => this.status.stages.get(id)!);
    const line = stages.map(({ label, finished, tasks }) => `${label} ${finished}/${tasks}`).join("  ");
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    this.#drawnAt = Date.now();
  }
}
