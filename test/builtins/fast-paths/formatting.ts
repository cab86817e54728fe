import {
  formatWithTemplate,
  parseNumberTemplate,
} from "../../../engine/builtins/families/formatting/number-template.ts";
import { AWKWARD_DOUBLES, decimalColumn, unscaledValues, withTypos } from "../../support/awkward-numbers.ts";
import { AWKWARD_BIGINTS, AWKWARD_TEXT, casesOver, type FastPathCase } from "../../support/fast-paths.ts";

function parsing(name: string, format: string): FastPathCase[] {
  const template = parseNumberTemplate(format);
  const { precision, scale } = template.type;
  const texts = unscaledValues(precision).map((unscaled) => formatWithTemplate({ unscaled, scale }, template).trim());
  return casesOver([["string", withTypos(texts)]], `${name}(c0, '${format}')`);
}

export const CASES = [
  ...casesOver([["double", AWKWARD_DOUBLES]], "format_number(c0, 2)", "format_number(c0, '€1 #.##%;(#)')"),
  ...casesOver([decimalColumn(30, 4)], "format_number(c0, 0)", "format_number(c0, '00,00.0#‰')"),
  ...casesOver([decimalColumn(9, 3)], "to_char(c0, 'S$99,999.99')", "to_char(c0, '999,000.999PR')"),
  ...casesOver([decimalColumn(8, 6), decimalColumn(8, 7)], "format_string('%s %s', c0, c1)"),
  ...parsing("to_number", "S$99,999.99"),
  ...parsing("try_to_number", "MI9,099,999"),
  ...parsing("try_to_number", "99999999999999999999.999MI"),
  ...casesOver(
    [
      ["double", AWKWARD_DOUBLES],
      ["bigint", AWKWARD_BIGINTS],
      ["string", AWKWARD_TEXT],
    ],
    "format_string('%.2f é %05d %s%%', c0, c1, c2)",
    "format_string('%(,012.0f %<#.0f %<+f %<e %-,#9d %<x %<s %-8.3S', c0, c1, c2)",
  ),
];
