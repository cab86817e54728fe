import fc from "fast-check";
import { AWKWARD_DOUBLES, AWKWARD_FLOATS, decimalColumn } from "../../support/awkward-numbers.ts";
import { AWKWARD_BIGINTS, casesOver } from "../../support/fast-paths.ts";

export const CASES = [
  ...casesOver([decimalColumn(38, 18), decimalColumn(38, 10)], "c0 + c1", "c0 - c1", "try_multiply(c0, c1)"),
  ...casesOver([decimalColumn(38, 18), decimalColumn(38, 10)], "c0 / c1", "c0 % c1", "pmod(c0, c1)", "c0 div c1"),
  ...casesOver([decimalColumn(38, 0), decimalColumn(38, 38)], "try_divide(c0, c1)", "try_mod(c0, c1)"),
  ...casesOver([decimalColumn(12, 2), decimalColumn(4, 2)], "c0 / c1", "c0 / 7", "c1 / 0.03", "c0 % c1"),
  ...casesOver([decimalColumn(18, 2), decimalColumn(3, 0)], "try_divide(c0, c1)"),
  ...casesOver([decimalColumn(38, 18)], "round(c0, 2)", "bround(c0, -3)", "ceil(c0)", "floor(c0, 17)"),
  ...casesOver([decimalColumn(9, 3)], "round(c0, 2)", "bround(c0, 1)", "floor(c0)", "ceil(c0, -1)"),
  ...casesOver([["bigint", AWKWARD_BIGINTS]], "round(c0, -2)"),
  ...casesOver([["tinyint", fc.integer({ min: -128, max: 127 })]], "bround(c0, -1)"),
  ...casesOver([["double", AWKWARD_DOUBLES]], "round(c0, 2)", "bround(c0)", "round(c0, -2)", "bround(c0, 16)"),
  ...casesOver([["double", AWKWARD_DOUBLES]], "round(c0)", "bround(c0, 2)"),
  ...casesOver([["float", AWKWARD_FLOATS]], "round(c0, 1)"),
  ...casesOver([["interval day to second", AWKWARD_BIGINTS], decimalColumn(5, 2)], "c0 * c1", "try_divide(c0, c1)"),
  ...casesOver([["interval year to month", fc.integer()], decimalColumn(3, 1)], "try_multiply(c0, c1)"),
];
