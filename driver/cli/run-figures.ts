import type { Usage } from "../scheduler/events.ts";

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

export function durationText(ms: number): string {
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function dollarsText(dollars: number): string {
  return `$${dollars.toLocaleString("en-US", dollars < 1 ? { maximumSignificantDigits: 2 } : { minimumFractionDigits: 2, maximumFractionDigits: 2 })}`;
}

/** What a run on Lambda used, or is expected to. */
export function usageText({ attempts, gbSeconds, reads, writes, dollars }: Usage): string {
  const used = [
    counted(attempts, "invocation"),
    `${gbSeconds.toFixed(1)} GB-seconds`,
    counted(reads + writes, "S3 request"),
  ];
  return `${used.join(", ")}, about ${dollarsText(dollars)}`;
}
