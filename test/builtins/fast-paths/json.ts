import fc from "fast-check";
import { casesOver, type FastPathCase } from "../../support/fast-paths.ts";
import {
  JSON_INTEGERS,
  JSON_VALUES,
  jsonArrayOf,
  jsonMapOf,
  jsonObjectOf,
  NATIVELY_WRITTEN_COLUMNS,
  RECORD_SCHEMA,
  RECORDS,
  WRITTEN_COLUMNS,
  withDamage,
} from "../../support/json-texts.ts";

const NESTED = jsonObjectOf({
  a: JSON_VALUES,
  b: jsonArrayOf(jsonObjectOf({ a: JSON_VALUES, b: jsonArrayOf(JSON_VALUES) })),
  c: jsonMapOf(JSON_VALUES),
});

const over = (texts: fc.Arbitrary<string>, ...calls: string[]) => casesOver([["string", withDamage(texts)]], ...calls);

function fromJson(schema: string, more: Partial<FastPathCase> = {}): FastPathCase {
  return { ...over(RECORDS, `from_json(c0, '${schema}')`)[0]!, ...more };
}

const WRITE = `to_json(struct(${WRITTEN_COLUMNS.map((_, index) => `c${index}`).join(", ")}))`;

export const CASES: FastPathCase[] = [
  fromJson(`${RECORD_SCHEMA}, _corrupt_record string`),
  fromJson("a bigint, x double, s string", { options: { mode: "FAILFAST" } }),
  fromJson("ts timestamp, a int, a bigint", { timeZone: "Europe/Berlin" }),
  fromJson("ts timestamp, day date", { options: { timestampformat: "dd/MM/yyyy HH:mm", timezone: "Europe/Berlin" } }),
  fromJson("map<string,string>", { options: { allowcomments: "true" } }),
  ...over(jsonArrayOf(jsonObjectOf({ a: JSON_INTEGERS })), "from_json(c0, 'array<struct<a:bigint>>')"),
  ...over(
    NESTED,
    ...["$", "$.a", "$.c.é", "$.b[1].b[0]", "$.b[*].a", "$.b[0].b[*]", "$.b[*].b[*]"].map(
      (path) => `get_json_object(c0, '${path}')`,
    ),
    "`$json_fields`(c0, 'a', 'c', 'a', 'missing')",
    "`$json_paths`(c0, '$.b', '$.b[0].a', '$.b[*].b', '$.c.a')",
  ),
  ...over(fc.oneof(NESTED, JSON_VALUES), "json_array_length(c0)", "json_object_keys(c0)"),
  ...casesOver(
    NATIVELY_WRITTEN_COLUMNS,
    "to_json(c0)",
    "to_json(c1)",
    "to_json(c2)",
    "to_json(named_struct('a', c0, 'b', 1))",
    "to_json(named_struct('a', c0, 'A', 1))",
  ),
  { sql: "to_json(array(c2))", columns: NATIVELY_WRITTEN_COLUMNS, options: { ignorenullfields: "false" } },
  { sql: WRITE, columns: WRITTEN_COLUMNS, timeZone: "Europe/Berlin" },
  { sql: WRITE, columns: WRITTEN_COLUMNS, options: { ignorenullfields: "false", dateformat: 'd"M"y' } },
];
