import { CONVERSIONS } from "./casts/functions.ts";
import { DATETIME_OPERATIONS } from "./datetime/arithmetic.ts";
import { TIME_BUCKET } from "./datetime/buckets.ts";
import { CALENDAR_FUNCTIONS } from "./datetime/calendar-functions.ts";
import { CONSTRUCTION } from "./datetime/construction.ts";
import { DATETIME_FIELDS } from "./datetime/fields.ts";
import { INSTANTS } from "./datetime/instants.ts";
import { SCALE_INTERVAL } from "./datetime/interval-scaling.ts";
import { DATETIME_TEXT } from "./datetime/text-functions.ts";
import { TRUNCATION } from "./datetime/truncation.ts";
import type { Family } from "./definition.ts";
import { COMPARISONS } from "./logic/comparisons.ts";
import { CONDITIONALS, EXTREMES } from "./logic/conditionals.ts";
import { PREDICATES } from "./logic/predicates.ts";
import { ARITHMETIC } from "./numeric/arithmetic.ts";
import { BITWISE } from "./numeric/bitwise.ts";
import { DIVISION } from "./numeric/division.ts";
import { MATH } from "./numeric/math.ts";
import { RADIX } from "./numeric/radix.ts";
import { ROUNDING } from "./numeric/rounding.ts";
import { RANDOM } from "./random/numbers.ts";

export const FAMILIES: readonly Family[] = [
  { title: "Conversion", functions: CONVERSIONS },
  { title: "Predicates", functions: [...COMPARISONS, ...PREDICATES] },
  { title: "Conditionals", functions: CONDITIONALS },
  { title: "Mathematics", functions: [...ARITHMETIC, ...DIVISION, ...EXTREMES, ...ROUNDING, ...MATH, ...RADIX] },
  { title: "Bits", functions: BITWISE },
  { title: "Random numbers and row identifiers", functions: RANDOM },
  {
    title: "Dates, times and intervals",
    functions: [
      ...INSTANTS,
      ...DATETIME_FIELDS,
      ...CALENDAR_FUNCTIONS,
      ...TRUNCATION,
      TIME_BUCKET,
      ...CONSTRUCTION,
      ...DATETIME_TEXT,
      ...DATETIME_OPERATIONS,
      SCALE_INTERVAL,
    ],
  },
];
