import { CONVERSIONS } from "./casts/functions.ts";
import { DATETIME_OPERATIONS } from "./datetime/arithmetic.ts";
import { SCALE_INTERVAL } from "./datetime/interval-scaling.ts";
import type { Family } from "./definition.ts";
import { COMPARISONS } from "./logic/comparisons.ts";
import { CONDITIONALS, EXTREMES } from "./logic/conditionals.ts";
import { PREDICATES } from "./logic/predicates.ts";
import { ARITHMETIC } from "./numeric/arithmetic.ts";
import { DIVISION } from "./numeric/division.ts";

export const FAMILIES: readonly Family[] = [
  { title: "Conversion", functions: CONVERSIONS },
  { title: "Predicates", functions: [...COMPARISONS, ...PREDICATES] },
  { title: "Conditionals", functions: CONDITIONALS },
  { title: "Mathematics", functions: [...ARITHMETIC, ...DIVISION, ...EXTREMES] },
  { title: "Dates, times and intervals", functions: [...DATETIME_OPERATIONS, SCALE_INTERVAL] },
];
