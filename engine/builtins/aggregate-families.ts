import { GENERAL_AGGREGATES } from "./aggregates/general.ts";
import { STATISTICS } from "./aggregates/statistics.ts";
import { SUMS } from "./aggregates/sums.ts";
import { WINDOW_FUNCTIONS } from "./aggregates/windows.ts";
import type { Family } from "./definition.ts";

export const FAMILIES: readonly Family[] = [
  { title: "Aggregates", functions: [...GENERAL_AGGREGATES, ...SUMS, ...STATISTICS] },
  { title: "Window functions", functions: WINDOW_FUNCTIONS },
];
