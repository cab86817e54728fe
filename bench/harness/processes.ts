import { readdirSync, readFileSync } from "node:fs";

export interface Usage {
  /** Resident megabytes. */
  readonly now: number;
  readonly peak: number;
  /** Processor time so far, in hundredths of a second. */
  readonly ticks: number;
}

/** What a process uses, then each of its descendants. Linux only: elsewhere the list is empty. */
export function usageOf(pid: number): Usage[] {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const megabytes = (field: string): number =>
      Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1] ?? 0) / 1024;
    const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)!.split(" ").slice(11, 13);
    const children = readdirSync(`/proc/${pid}/task`).flatMap((thread) =>
      readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").split(" ").filter(Boolean).map(Number),
    );
    const own = { now: megabytes("VmRSS"), peak: megabytes("VmHWM"), ticks: Number(user) + Number(system) };
    return [own, ...children.flatMap(usageOf)];
  } catch {
    return [];
  }
}
