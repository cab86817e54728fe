import { BITMAP_FUNCTIONS } from "./aggregates/bitmaps.ts";
import { COLLECTING_AGGREGATES } from "./aggregates/collecting.ts";
import { GENERAL_AGGREGATES } from "./aggregates/general.ts";
import { HISTOGRAM } from "./aggregates/histogram.ts";
import { MODE } from "./aggregates/mode.ts";
import { PERCENTILES } from "./aggregates/percentiles.ts";
import { STATISTICS } from "./aggregates/statistics.ts";
import { SUMS } from "./aggregates/sums.ts";
import type { Family } from "./definition.ts";
import { WINDOW_FUNCTIONS } from "./windows/functions.ts";

export const FAMILIES: readonly Family[] = [
  { title: "Aggregates", functions: [...GENERAL_AGGREGATES, ...SUMS, ...COLLECTING_AGGREGATES] },
  { title: "Statistics", functions: [...STATISTICS, ...PERCENTILES, MODE, HISTOGRAM] },
  { title: "Bitmaps", functions: BITMAP_FUNCTIONS },
  { title: "Window functions", functions: WINDOW_FUNCTIONS },
];
