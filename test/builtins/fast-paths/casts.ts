import fc from "fast-check";
import type { Value } from "../../../engine/plan/values.ts";
import { wallClockText } from "../../../engine/values/datetime-text.ts";
import {
  AWKWARD_DOUBLES,
  AWKWARD_FLOATS,
  AWKWARD_INSTANTS,
  decimalColumn,
  UNCHECKED_TIME_TEXT,
  unscaledValues,
  withTypos,
} from "../../support/awkward-numbers.ts";
import { AWKWARD_BYTES, AWKWARD_TEXT, casesOver, type FastPathCase } from "../../support/fast-paths.ts";

const INTEGER_TEXT = withTypos(fc.oneof(unscaledValues(3), unscaledValues(20)).map(String));
const NUMBER_TEXT = withTypos(
  fc.oneof(
    fc
      .tuple(unscaledValues(20), unscaledValues(22))
      .map(([whole, fraction]) => `${whole}.${fraction}`.replace(".-", ".")),
    AWKWARD_DOUBLES.map(String),
  ),
);
const TIME_TEXT = withTypos(
  fc
    .tuple(
      AWKWARD_INSTANTS,
      fc.constantFrom(10, 16, 19, 26),
      fc.constantFrom("", "", "Z", "+05:30", "-0800", "+18", "789"),
    )
    .map(([time, length, end]) => wallClockText(time, time % 3n ? " " : "T").slice(0, length) + end),
);
const NEAR_NUMBER_TEXT = fc.stringMatching(/^[ +-]?[0-9._xe]{1,5}[ df]?$/);
const DAYS = fc.oneof(fc.integer({ min: -1e6, max: 4e6 }), fc.integer({ min: 17_835, max: 17_842 }));

const nullable = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 5 });
const listOf = <T>(values: fc.Arbitrary<T>) => fc.array(nullable(values), { maxLength: 3 });

function casts(column: readonly [string, fc.Arbitrary<Value>], targets: string, timeZone = "+05:30"): FastPathCase[] {
  return targets.split(" ").map((target) => ({ sql: `try_cast(c0 as ${target})`, columns: [column], timeZone }));
}

export const CASES = [
  ...casts(["string", INTEGER_TEXT], "tinyint bigint"),
  ...casts(["string", NUMBER_TEXT], "double float decimal(5,2) decimal(38,18)"),
  ...casts(["string", withTypos(fc.constantFrom("true", "FALSE", "Y", "no", "t", "0", "on"))], "boolean"),
  ...casts(["string", NEAR_NUMBER_TEXT], "tinyint double decimal(5,2)"),
  ...casts(["string", UNCHECKED_TIME_TEXT], "date timestamp"),
  ...casts(["string", TIME_TEXT], "date timestamp timestamp_ntz", "Europe/Berlin"),
  ...casts(
    [
      "binary",
      fc.oneof(
        AWKWARD_BYTES,
        AWKWARD_TEXT.map((text) => Buffer.from(`\ufeff${text}`)),
      ),
    ],
    "string",
  ),
  ...casts(["double", AWKWARD_DOUBLES], "string int float decimal(4,2) decimal(18,4) decimal(38,18)"),
  ...casts(["float", AWKWARD_FLOATS], "bigint decimal(12,2)"),
  ...casts(decimalColumn(38, 18), "string smallint bigint double decimal(4,2) decimal(30,10)"),
  ...casts(decimalColumn(18, 3), "string smallint decimal(4,2)"),
  ...casts(["timestamp", AWKWARD_INSTANTS], "string date bigint timestamp_ntz"),
  ...casts(["timestamp", AWKWARD_INSTANTS], "string date timestamp_ntz", "Europe/Berlin"),
  ...casts(["timestamp_ntz", AWKWARD_INSTANTS], "timestamp", "Europe/Berlin"),
  ...casts(["date", DAYS], "string timestamp", "America/Sao_Paulo"),
  ...casts(["array<string>", listOf(INTEGER_TEXT)], "array<int> string"),
  ...casts(["map<int,double>", fc.tuple(fc.integer(), nullable(AWKWARD_DOUBLES)).map((entry) => [entry])], "string"),
  ...casts(
    [
      "struct<a:array<date>,b:string,c:decimal(5,5),d:boolean>",
      fc.tuple(listOf(DAYS), nullable(AWKWARD_TEXT), nullable(unscaledValues(5)), nullable(fc.boolean())),
    ],
    "string",
  ),
  ...casesOver([["string", NUMBER_TEXT]], "cast(c0 as decimal(9,2))"),
];
