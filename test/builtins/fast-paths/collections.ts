import fc from "fast-check";
import type { Value } from "../../../engine/plan/values.ts";
import { casesOver, textOf } from "../../support/fast-paths.ts";

/** Each type has few values, so that lists share some. */
const TEXT = textOf(["a", "é", "a long shared prefix"], 2);
const BIGINTS = fc.constantFrom(0n, 1n, -1n, 2n ** 32n, 2n ** 32n + 1n, -(2n ** 63n));
const DOUBLES = fc.constantFrom(0, -0, 1.5, Number.NaN, Number.NEGATIVE_INFINITY);
const WIDE_DECIMALS = fc.constantFrom(0n, 2n ** 64n, 2n ** 96n, -(10n ** 37n));

const listOf = (elements: fc.Arbitrary<Value>, minLength = 0, maxLength = 30) =>
  fc.array(fc.option(elements, { freq: 9 }), { minLength, maxLength, size: "max" });

const ELEMENTS: [string, fc.Arbitrary<Value>][] = [
  ["string", TEXT],
  ["bigint", BIGINTS],
  ["double", DOUBLES],
  ["tinyint", fc.integer({ min: -9, max: 9 })],
  ["decimal(38,0)", WIDE_DECIMALS],
];

const SET_AND_MAP_CASES = ELEMENTS.flatMap(([type, elements], index) => {
  const lists = [`array<${type}>`, listOf(elements)] as const;
  const operation = ["array_union", "array_intersect", "array_except"][index % 3];
  const nested = fc.tuple(listOf(TEXT, 0, 2), fc.option(elements), fc.boolean());
  return [
    ...casesOver([lists, lists], "array_distinct(c0)", `${operation}(c0, c1)`),
    ...casesOver(
      [
        [`array<${type}>`, listOf(elements, 2, 3)],
        [`array<struct<a:array<string>,b:${type},c:boolean>>`, listOf(nested, 2, 3)],
      ],
      "map_from_arrays(c0, c1)",
    ),
  ];
});

const DATES = ["date", fc.integer({ min: 19_750, max: 19_830 })] as const;
const SEQUENCES = ["sequence(c0, c1)", "sequence(c0, c1, interval 7 days)", "sequence(c0, c1, interval -1 day)"];

export const CASES = [
  ...SET_AND_MAP_CASES,
  ...casesOver([DATES, DATES], ...SEQUENCES).map((entry) => ({ ...entry, timeZone: "Europe/Berlin" })),
];
