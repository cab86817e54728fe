import fc from "fast-check";
import { withTypos } from "../../support/awkward-numbers.ts";
import { type FastPathCase, textOf } from "../../support/fast-paths.ts";
import { JSON_FRACTIONS, JSON_INTEGERS, JSON_TIMES, WRITTEN_COLUMNS } from "../../support/json-texts.ts";

const TEXT = textOf([...'ab1é€ ,;"\\', '""', "NA"], 4);
const TIMES = JSON_TIMES.map((text) => text.slice(1, -1));

function linesOf(separator: string, ...fields: fc.Arbitrary<string>[]): FastPathCase["columns"] {
  const cells = fields.map((field) =>
    fc.oneof(
      { arbitrary: field, weight: 6 },
      field.map((text) => `"${text}"`),
      fc.constantFrom("", "NA", " 1", '""'),
    ),
  );
  return [["string", withTypos(fc.tuple(...cells).map((all) => all.join(separator)))]];
}

const WRITE = `to_csv(struct(${WRITTEN_COLUMNS.map((_, index) => `c${index}`).join(", ")}))`;

export const CASES: FastPathCase[] = [
  {
    sql: "from_csv(c0, 'a bigint, _corrupt_record string, s string, d decimal(20,2)')",
    columns: linesOf(",", JSON_INTEGERS, TEXT, JSON_FRACTIONS),
  },
  {
    sql: "from_csv(c0, 'x double, ok boolean, s string, _corrupt_record string')",
    columns: linesOf(";", fc.oneof(JSON_FRACTIONS, JSON_INTEGERS), fc.constantFrom("true", "FALSE", "yes!"), TEXT),
    options: { sep: ";", escape: '"', nullvalue: "NA", ignoreleadingwhitespace: "true" },
  },
  {
    sql: "from_csv(c0, 'day date, ts timestamp, ntz timestamp_ntz')",
    columns: linesOf(",", TIMES, TIMES, TIMES),
    timeZone: "Europe/Berlin",
  },
  {
    sql: "from_csv(c0, 'day date, ntz timestamp_ntz')",
    columns: linesOf(",", TIMES, TIMES),
    options: { dateformat: "dd/MM/yyyy HH:mm", timestampntzformat: "yyyy-MM-dd HH:mm:ss[XXX]" },
  },
  { sql: WRITE, columns: WRITTEN_COLUMNS },
  { sql: WRITE, columns: WRITTEN_COLUMNS, options: { sep: ".", nullvalue: "é", ignoretrailingwhitespace: "false" } },
  { sql: WRITE, columns: WRITTEN_COLUMNS, options: { quoteall: "true", escape: '"', dateformat: "d MMM, yy" } },
];
