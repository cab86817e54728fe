import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { jsonWriter } from "../../engine/builtins/families/json-csv/json-converters.ts";
import { jsonText } from "../../engine/builtins/families/json-csv/json-parser.ts";
import { parseJsonPath } from "../../engine/builtins/families/json-csv/json-paths.ts";
import { lookupKernel } from "../../engine/builtins/families/json-csv/scanner/json-kernels.ts";
import { JsonScanner } from "../../engine/builtins/families/json-csv/scanner/json-scanner.ts";
import { Column } from "../../engine/duckdb/vectors/column.ts";
import { ColumnBuilder } from "../../engine/duckdb/vectors/column-builder.ts";
import { RecordParser } from "../../engine/formats/json/record-parser.ts";
import { STRING, structOf } from "../../engine/plan/data-types.ts";
import { DEFAULT_SQL_CONF } from "../../engine/plan/sql-conf.ts";
import { parseSchema } from "../../engine/sql/parse.ts";
import {
  JSON_VALUES,
  jsonObjectOf,
  NATIVELY_WRITTEN_COLUMNS,
  RECORD_SCHEMA,
  RECORDS,
  withDamage,
} from "../support/json-texts.ts";
import { fileOf, folderOf, type ReadSpec, read, remoteStorage, write } from "./harness.ts";

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1);
const SCHEMA = `${RECORD_SCHEMA}, _corrupt_record string`;

afterEach(() => void vi.restoreAllMocks());

function sample(texts: fc.Arbitrary<string>, count: number): string[] {
  return fc.sample(texts, { numRuns: count * SCALE, seed: 15 });
}

async function expectExactAnswer(path: string, reading: ReadSpec): Promise<void> {
  const outcome = (forceFallback: boolean) =>
    read(path, { format: "json", ...reading, forceFallback }).then(
      ({ schema, values, warnings }) => ({ schema, values, warnings }),
      (error: Error) => ({ error: error.message }),
    );
  const exact = await outcome(true);
  if (reading.options?.mode !== "FAILFAST") expect(exact).not.toHaveProperty("error");
  expect(await outcome(false)).toEqual(exact);
}

const LINES = ["{}", ...sample(withDamage(RECORDS), 400)];

test.each<[string, string, ReadSpec]>([
  ["a given schema", "\n", { schema: SCHEMA }],
  ["splits and CRLF", "\r\n", { schema: SCHEMA, splitBytes: 9000 * SCALE, storage: remoteStorage() }],
  [
    "a time zone and some columns",
    "\r",
    { schema: SCHEMA, columns: ["ts", "é"], options: { timeZone: "Asia/Tehran" } },
  ],
  ["DROPMALFORMED", "\n", { schema: SCHEMA, options: { mode: "DROPMALFORMED", allowNonNumericNumbers: false } }],
  ["FAILFAST", "\n", { schema: SCHEMA, options: { mode: "FAILFAST" } }],
  ["a custom separator", "~é~", { schema: SCHEMA, options: { lineSep: "~é~" } }],
])("the scanner gives the exact path's rows and warnings, with %s", (_, separator, reading) =>
  expectExactAnswer(fileOf("a.json", LINES.join(separator)), reading),
);

test("the scanner gives the exact path's rows for a document", async () => {
  const records = sample(fc.oneof(RECORDS, RECORDS, fc.constantFrom("null", '"}"', "[1]", "/* ] */{}")), 200);
  const path = fileOf("a.json", `[\n${records.map((record) => record.replace("{", "{\n")).join(",\n")}\n]`);
  await expectExactAnswer(path, { schema: SCHEMA, options: { multiLine: true, allowComments: true } });
});

test.each([{}, { prefersDecimal: true, inferTimestamp: true }])("inference is exact, with %o", async (options) => {
  // Each group of records has a field of its own, so that no field becomes a string by conflicting kinds too soon.
  const groups = fc.sample(fc.array(fc.oneof(RECORDS, jsonObjectOf({ v: JSON_VALUES })), { maxLength: 8 }), {
    numRuns: 40 * SCALE,
    seed: 15,
  });
  const lines = groups.flatMap((group, index) =>
    group.map((record) => `{"g${index}":${record.replaceAll('"A"', '"B2"')}}`),
  );
  await expectExactAnswer(fileOf("a.json", lines.join("\n")), { options });
});

test("one late string that is no timestamp makes its field a string", async () => {
  const line = (value: string, element: string) => `{"a":"2024-01-02","s":{"t":"${value}","l":["${element}"]}}\n`;
  const [time, options] = ["2024-01-02T03:04:05Z", { inferTimestamp: true }];
  const text = line(time, time).repeat(3) + line("2024-01-02T25:00:00Z", time) + line(time, "x");
  const { schema } = await read(fileOf("a.json", text), { format: "json", options });
  expect(schema).toBe("a timestamp, s struct<l:array<string>,t:string>");
});

test.each([true, false])(
  "nested values are written as to_json gives them, with ignoreNullFields %s",
  async (ignores) => {
    const ddl = NATIVELY_WRITTEN_COLUMNS.map(([type], index) => `c${index} ${type}`).join(", ");
    const cells = NATIVELY_WRITTEN_COLUMNS.map(([, values]) => fc.option(values));
    const rows = fc.sample(fc.tuple(...cells), { numRuns: 200 * SCALE, seed: 15 });
    const nodeOf = jsonWriter(structOf(parseSchema(ddl)), { ignorenullfields: String(ignores) }, DEFAULT_SQL_CONF);
    const text = readFileSync(await write("json", ddl, rows, { ignoreNullFields: ignores }), "utf8");
    expect(text.split("\n")).toEqual([...rows.map((row) => jsonText(nodeOf(row))), ""]);
  },
);

const ROW = '{"id":1,"text":"é, and enough text that the rows fill several chunks of input"}';
const MANY = `${ROW}\n`.repeat(5000);

test.each<[string, Record<string, string | Uint8Array>]>([
  ["lines", { "a.json": `${MANY}{"id":\n{'id':1}\n${MANY}` }],
  ["gzip", { "a.json.gz": gzipSync(`${MANY}{"id":\n{'id':1}\n${MANY}`) }],
  ["a document", { "a.json": `[${MANY}7,{'id':1},${MANY}]`.replaceAll("\n", ",\n") }],
  ["several files", { "a.json": MANY, "b.json": '{"id":', "c.json": "{'id':1}", "d.json": MANY }],
])("only the irregular records of %s take the exact path", async (_, files) => {
  const parse = vi.spyOn(RecordParser.prototype, "parseValue");
  const { schema, values, warnings, fallbacks } = await read(folderOf(files), { format: "json" });
  expect([schema, values.length, fallbacks]).toEqual(["_corrupt_record string, id bigint, text string", 10_002, 0]);
  expect(values.filter(([, id]) => id === 1n)).toHaveLength(10_001);
  expect(values.filter(([, , text]) => text === JSON.parse(ROW).text)).toHaveLength(10_000);
  expect(warnings).toContainEqual(
    expect.stringMatching(/^1 malformed record.*(a.json(.gz)?, line 5001|b.json, line 1):/),
  );
  expect(parse.mock.calls.length).toBeLessThan(6);
});

test("a record may be longer than a chunk of input, and a line may hold more records than a vector", async () => {
  const long = "é".repeat(400_000);
  const text = `{"a":0}\r\n{"a":1,"s":"${long}"}\r\n[${Array(3000).fill('{"a":2}').join()}]\r\n{"a":3}`;
  const { values } = await read(fileOf("a.json", text), { format: "json" });
  expect([values.length, values[1], values.at(-2), values.at(-1)]).toEqual([3003, [1n, long], [2n, null], [3n, null]]);
});

test("inference keeps its place while thousands of fields appear", async () => {
  const lines = Array.from({ length: 2000 }, (_, index) => `{"id":${index},"a rather long name, number ${index}":1}`);
  const { source, values } = await read(fileOf("a.json", lines.join("\n")), { format: "json", columns: ["id"] });
  expect([source.schema.length, values.flat()]).toEqual([2001, lines.map((_, index) => BigInt(index))]);
});

test("bytes that are not UTF-8 are read as Windows-1252", async () => {
  const content = Buffer.concat([Buffer.from(MANY), Buffer.from('{"id":2,"text":"\x80 caf\xe9"}', "latin1")]);
  const { values, warnings } = await read(fileOf("a.json", content), { format: "json" });
  expect([values.at(-1), warnings]).toEqual([[2n, "€ café"], [expect.stringContaining("not UTF-8")]]);
});

test("lookups that take turns in one kernel add their shapes only once", () => {
  const addShape = vi.spyOn(JsonScanner.prototype, "addShape");
  const columnOf = (text: string) => {
    const bytes = Buffer.from(text);
    return new Column(STRING, 1, {
      isConstant: true,
      bytes,
      starts: Uint32Array.of(0),
      ends: Uint32Array.of(bytes.length),
    });
  };
  const kernel = lookupKernel(parseJsonPath)();
  for (const path of ["$.a", "$.b", "$.a", "$.b"])
    expect(kernel([columnOf('{"a":1,"b":2}'), columnOf(path)], new ColumnBuilder(STRING))!(0)).toBe(true);
  // Each path has a shape for the root and one for its field.
  expect(addShape).toHaveBeenCalledTimes(4);
});
