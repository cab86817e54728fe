import type { Builtin, Family } from "./definition.ts";
import { APPROXIMATE_COUNTS } from "./families/aggregates/approximate-count.ts";
import { APPROXIMATE_PERCENTILES } from "./families/aggregates/approximate-percentile.ts";
import { BITMAP_FUNCTIONS } from "./families/aggregates/bitmaps.ts";
import { COLLECTING_AGGREGATES } from "./families/aggregates/collecting.ts";
import { GENERAL_AGGREGATES } from "./families/aggregates/general.ts";
import { HISTOGRAM } from "./families/aggregates/histogram.ts";
import { MODE } from "./families/aggregates/mode.ts";
import { PERCENTILES } from "./families/aggregates/percentiles.ts";
import { STATISTICS } from "./families/aggregates/statistics.ts";
import { SUMS } from "./families/aggregates/sums.ts";
import { CONVERSIONS } from "./families/casts/functions.ts";
import { ARRAY_SET_FUNCTIONS } from "./families/collections/array-sets.ts";
import { ARRAY_FUNCTIONS } from "./families/collections/arrays.ts";
import { ARRAY, MAP } from "./families/collections/constructors.ts";
import { EXTRACTORS } from "./families/collections/extractors.ts";
import { GENERATORS } from "./families/collections/generators.ts";
import { HIGHER_ORDER_FUNCTIONS } from "./families/collections/higher-order.ts";
import { MAP_FUNCTIONS } from "./families/collections/maps.ts";
import { SEQUENCE } from "./families/collections/sequence.ts";
import { STRUCT_FUNCTIONS } from "./families/collections/structs.ts";
import { UPDATE_FIELDS } from "./families/collections/update-fields.ts";
import { DATETIME_OPERATIONS } from "./families/datetime/arithmetic.ts";
import { CALENDAR_FUNCTIONS } from "./families/datetime/calendar-functions.ts";
import { DATETIME_CONSTRUCTORS } from "./families/datetime/constructors.ts";
import { EPOCH_AND_ZONE_FUNCTIONS } from "./families/datetime/epoch-and-zones.ts";
import { DATETIME_FIELDS } from "./families/datetime/fields.ts";
import { SCALE_INTERVAL } from "./families/datetime/interval-scaling.ts";
import { DATETIME_TEXT } from "./families/datetime/text-functions.ts";
import { TIME_BUCKET } from "./families/datetime/time-bucket.ts";
import { TIME_WINDOWS } from "./families/datetime/time-windows.ts";
import { TRUNCATION } from "./families/datetime/truncation.ts";
import { FORMATTING_FUNCTIONS } from "./families/formatting/functions.ts";
import { ENCRYPTION_FUNCTIONS } from "./families/hashes/encryption.ts";
import { HASH_FUNCTIONS } from "./families/hashes/functions.ts";
import { CSV_FUNCTIONS } from "./families/json-csv/csv-functions.ts";
import { JSON_FUNCTIONS } from "./families/json-csv/json-functions.ts";
import { ASSERTIONS } from "./families/logic/assertions.ts";
import { COMPARISONS } from "./families/logic/comparisons.ts";
import { CONDITIONALS } from "./families/logic/conditionals.ts";
import { PREDICATES } from "./families/logic/predicates.ts";
import { ARITHMETIC } from "./families/numeric/arithmetic.ts";
import { BITWISE } from "./families/numeric/bitwise.ts";
import { DIVISION } from "./families/numeric/division.ts";
import { MATH } from "./families/numeric/math.ts";
import { RADIX } from "./families/numeric/radix.ts";
import { ROUNDING } from "./families/numeric/rounding.ts";
import { RANDOM_NUMBERS } from "./families/random/numbers.ts";
import { RANDOM_VALUES } from "./families/random/values.ts";
import { REGEX_FUNCTIONS } from "./families/regex/functions.ts";
import { SESSION_FUNCTIONS } from "./families/session/functions.ts";
import { CONCATENATION_FUNCTIONS } from "./families/text/concatenation.ts";
import { ENCODING_FUNCTIONS } from "./families/text/encoding.ts";
import { LIKE_FUNCTIONS } from "./families/text/like.ts";
import { SEARCHING_FUNCTIONS } from "./families/text/searching.ts";
import { SUBSTRING_FUNCTIONS } from "./families/text/substrings.ts";
import { TRANSFORMING_FUNCTIONS } from "./families/text/transforming.ts";
import { URL_FUNCTIONS } from "./families/text/urls.ts";
import { WINDOW_FUNCTIONS } from "./families/windows/functions.ts";

/**
 * The function table, by section of the reference. The definitions are in `families/`. They share the helpers in
 * `resolution/` for typing a call, `sql/` for writing its SQL, and `host/` for computing it in JavaScript.
 */
export const FAMILIES: readonly Family[] = [
  { title: "Conversion", functions: CONVERSIONS },
  { title: "Predicates", functions: [...COMPARISONS, ...PREDICATES] },
  { title: "Conditionals and assertions", functions: [...CONDITIONALS, ...ASSERTIONS] },
  { title: "Mathematics", functions: [...ARITHMETIC, ...DIVISION, ...ROUNDING, ...MATH, ...RADIX] },
  { title: "Bits", functions: BITWISE },
  { title: "Random values", functions: [...RANDOM_NUMBERS, ...RANDOM_VALUES] },
  {
    title: "Dates, times and intervals",
    functions: [
      ...EPOCH_AND_ZONE_FUNCTIONS,
      ...DATETIME_FIELDS,
      ...CALENDAR_FUNCTIONS,
      ...TRUNCATION,
      TIME_BUCKET,
      ...TIME_WINDOWS,
      ...DATETIME_CONSTRUCTORS,
      ...DATETIME_TEXT,
      ...DATETIME_OPERATIONS,
      SCALE_INTERVAL,
    ],
  },
  {
    title: "Strings",
    functions: [
      ...CONCATENATION_FUNCTIONS,
      ...SUBSTRING_FUNCTIONS,
      ...SEARCHING_FUNCTIONS,
      ...LIKE_FUNCTIONS,
      ...TRANSFORMING_FUNCTIONS,
      ...ENCODING_FUNCTIONS,
    ],
  },
  { title: "URLs", functions: URL_FUNCTIONS },
  { title: "Formatting", functions: FORMATTING_FUNCTIONS },
  { title: "Regular expressions", functions: REGEX_FUNCTIONS },
  { title: "Arrays", functions: [ARRAY, SEQUENCE, ...EXTRACTORS, ...ARRAY_FUNCTIONS, ...ARRAY_SET_FUNCTIONS] },
  { title: "Maps", functions: [MAP, ...MAP_FUNCTIONS] },
  { title: "Structs", functions: [...STRUCT_FUNCTIONS, ...UPDATE_FIELDS] },
  { title: "Functions that take lambdas", functions: HIGHER_ORDER_FUNCTIONS },
  { title: "Generators", functions: GENERATORS },
  { title: "JSON and CSV", functions: [...JSON_FUNCTIONS, ...CSV_FUNCTIONS] },
  { title: "Hashes and encryption", functions: [...HASH_FUNCTIONS, ...ENCRYPTION_FUNCTIONS] },
  { title: "Aggregates", functions: [...GENERAL_AGGREGATES, ...APPROXIMATE_COUNTS, ...SUMS, ...COLLECTING_AGGREGATES] },
  { title: "Statistics", functions: [...STATISTICS, ...PERCENTILES, ...APPROXIMATE_PERCENTILES, MODE, HISTOGRAM] },
  { title: "Bitmaps", functions: BITMAP_FUNCTIONS },
  { title: "Window functions", functions: WINDOW_FUNCTIONS },
  { title: "The session and the task", functions: SESSION_FUNCTIONS },
];

const BY_NAME: ReadonlyMap<string, Builtin> = new Map(
  FAMILIES.flatMap(({ functions }) => functions.flatMap((builtin) => builtin.names.map((name) => [name, builtin]))),
);

export function findBuiltin(name: string): Builtin | undefined {
  return BY_NAME.get(name);
}

/** The names that SQL can call. */
export function builtinNames(): string[] {
  return [...BY_NAME.keys()].filter((name) => !name.startsWith("$"));
}
