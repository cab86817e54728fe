import type { RequestCounts } from "../../engine/plan/tasks.ts";
import type { Prices } from "./backend.ts";
import type { Usage } from "./events.ts";

export const NO_USAGE: Usage = { attempts: 0, gbSeconds: 0, reads: 0, writes: 0, dollars: 0 };

interface Consumption extends Partial<RequestCounts> {
  readonly attempts: number;
  readonly ms: number;
  readonly memoryBytes: number;
}

export function usageOf(consumption: Consumption, prices: Prices | undefined): Usage {
  const { attempts, ms, memoryBytes, reads = 0, writes = 0 } = consumption;
  const gbSeconds = (memoryBytes / 2 ** 30) * (ms / 1000);
  const dollars = prices
    ? gbSeconds * prices.gbSecond + attempts * prices.invocation + reads * prices.read + writes * prices.write
    : 0;
  return { attempts, gbSeconds, reads, writes, dollars };
}

export function addUsage(left: Usage, right: Usage): Usage {
  return {
    attempts: left.attempts + right.attempts,
    gbSeconds: left.gbSeconds + right.gbSeconds,
    reads: left.reads + right.reads,
    writes: left.writes + right.writes,
    dollars: left.dollars + right.dollars,
  };
}
