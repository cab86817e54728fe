import { describe, expect, test } from "vitest";
import { jsonWriter } from "../../engine/builtins/families/json-csv/json-converters.ts";
import { jsonText } from "../../engine/builtins/families/json-csv/json-parser.ts";
import { structOf } from "../../engine/plan/data-types.ts";
import { DEFAULT_SQL_CONF } from "../../engine/plan/sql-conf.ts";
import { parseSchema } from "../../engine/sql/parse.ts";
import { fileOf, folderOf, type ReadSpec, read } from "./harness.ts";

const json = (content: string | Uint8Array, reading: ReadSpec = {}) =>
  read(fileOf("a.json", content), { format: "json", ...reading });

describe("inference", () => {
  const PROBED = { splitBytes: 100_000, conf: { "favilla.files.driverScan.maxBytes": 0 } };
  test.each([{}, PROBED])("sees a late fraction and a late column, with %o", async (reading) => {
    const { schema, values, fallbacks } = await json(`${'{"v":4}\n'.repeat(25_000)}{"v":0.25,"late":"x"}`, reading);
    expect([schema, fallbacks]).toEqual(["late string, v double", 0]);
    expect(values.reduce((sum, [, value]) => sum + (value as number), 0)).toBe(100_000.25);
    expect(values.filter(([late]) => late !== null)).toHaveLength(1);
  });

  test.each([
    [["1", "null"], "bigint", ["1", null]],
    [["9007199254740993", "-1"], "bigint", ["9007199254740993", "-1"]],
    [["9223372036854775808", "70000000000000000001"], "decimal(20,0)", ["9223372036854775808", "70000000000000000001"]],
    [["9223372036854775808"], "decimal(19,0)", ["9223372036854775808"]],
    [["9223372036854775808", "1"], "decimal(20,0)", ["9223372036854775808", "1"]],
    [["1", '"a"', '{"b": true}'], "string", ["1", "a", '{"b": true}']],
    [['""', "1"], "bigint", [null, "1"]],
    [['""', '{"x":1}'], "struct<x:bigint>", [null, "{1}"]],
    [['""', '"a"', "1"], "string", ["", "a", "1"]],
    [["[]", "null"], "array<string>", ["[]", null]],
    [
      ['{"y":[{"z":1}]}', '{"x":true,"e":{}}'],
      "struct<x:boolean,y:array<struct<z:bigint>>>",
      ["{null, [{1}]}", "{true, null}"],
    ],
    [['{"":1,"__proto__":2,"a\\"\'":3}'], "struct<:bigint,__proto__:bigint,a\"':bigint>", ["{1, 2, 3}"]],
    [['{"a\\"\'":3}'], "struct<a\"':bigint>", ["{3}"]],
  ])("reads %j as %s", async (values, type, texts) => {
    const { schema, rows } = await json(values.map((value) => `{"v":${value}}\n`).join(""));
    expect([schema, rows.flat()]).toEqual([`v ${type}`, texts]);
  });

  test.each([
    ['{"v":9007199254740993}\n{"v":0.5}', "double", "decimal(21,1)"],
    ['{"v":[9007199254740993, 0.5]}', "array<double>", "array<decimal(21,1)>"],
    [`{"v":${"1".repeat(39)}}`, "double", "string"],
  ])("reads %j as Spark's %s with a warning, and detection as %s", async (text, type, detected) => {
    const { schema, warnings } = await json(text);
    expect([schema, warnings]).toEqual([`v ${type}`, [expect.stringContaining("may round")]]);
    expect((await json(text, { detect: true })).schema).toBe(`v ${detected}`);
  });

  test("the record `null` is malformed, but adds no column", async () => {
    const text = '{"a":1}\nnull\n{"a":2}';
    const { schema, rows } = await json(text);
    expect([schema, rows.flat()]).toEqual(["a bigint", ["1", null, "2"]]);
    expect((await json(text, { options: { mode: "DROPMALFORMED" } })).rows.flat()).toEqual(["1", "2"]);
  });

  test("dropFieldIfAllNull drops a field that has only empty strings", async () => {
    const text = '{"a":"","b":"","l":[""],"s":{"e":""}}\n{"a":null,"b":"x"}';
    expect((await json(text, { options: { dropFieldIfAllNull: true } })).schema).toBe("b string");
    expect((await json(text)).schema).toBe("a string, b string, l array<string>, s struct<e:string>");
  });

  test("a stored field with a partition column's name keeps its position", async () => {
    const path = folderOf({ "j=x/k=7/a.json": '{"z":2,"k":"stored","a":1}' });
    const { source, rows } = await read(path, { format: "json" });
    const columns = source.columnOrder?.map((index) => `${source.schema[index]!.name}=${rows[0]![index]}`);
    expect(columns).toEqual(["a=1", "k=7", "z=2", "j=x"]);
  });

  test("follows its options", async () => {
    const text = '{"n":1.50,"t":"2024-01-02T03:04:05Z","none":null}';
    const options = { prefersDecimal: true, inferTimestamp: true, dropFieldIfAllNull: true };
    expect((await json(text, { options })).schema).toBe("n decimal(3,2), t timestamp");
    expect((await json(text, { options: { primitivesAsString: true } })).schema).toBe(
      "n string, none string, t string",
    );
  });
});

describe("framing", () => {
  test.each([
    ["lines after a byte-order mark", '\ufeff{"id":1}\r\n\r\n{"id":2}'],
    ["joined files that each have a byte-order mark", '\ufeff{"id":1}\r\n\ufeff\r\n\ufeff{"id":2}\r\n'],
    ["UTF-16", Buffer.from('{"id":1}\n{"id":2}\n', "utf16le")],
    ["an array on one line", '[{"id":1},{"id":2}]'],
    ["an array over several lines", '[\n{"id":1},\n{"id":2}\n]\n', "span lines"],
    ["indented objects", '{\n  "id": 1\n}\n{\n  "id": 2\n}\n', "span lines"],
    ["lines of arrays", '[{"id":1}]\n[{"id":2}]\n'],
    ["objects on one line", '{"id":1}{"id":2}', "several JSON values"],
    ["single quotes", "{'id':1}\r{'id':2,}", "comma before a closing bracket"],
  ])("reads %s", async (_, content, departure?: string) => {
    for (const splitBytes of [undefined, 7]) {
      const { schema, rows, warnings } = await json(content, { splitBytes });
      expect([schema, rows, warnings]).toEqual([
        "id bigint",
        [["1"], ["2"]],
        departure ? [expect.stringContaining(departure)] : [],
      ]);
    }
  });

  test.each([
    ['{"a":1} x\n{"a":2}]\n{"a":3}{"a"\n[{"a":4}] ]', {}, [["1"], ["2"], ["3"], ["4"]]],
    [
      '[1]\n[{"a":1},\n{"a":2}',
      { multiLine: false },
      [
        ["[1]", null],
        ['[{"a":1},', null],
        [null, "2"],
      ],
    ],
    [
      '[\n{"a":1},\n{"a":2}\n]',
      { multiLine: false },
      [
        ["[", null],
        [null, "1"],
        [null, "2"],
        ["]", null],
      ],
    ],
    [
      '{"a":1,}\n{"a":2}',
      { mode: "PERMISSIVE" },
      [
        ['{"a":1,}', null],
        [null, "2"],
      ],
    ],
    ['{"a":1},\n,{"a":2}\n[{"a":3} {"a":4}]\n[{"a":5} , {"a":6}]', { mode: "DROPMALFORMED" }, [["1"], ["5"], ["6"]]],
    ['{"a":1, }\n{"a":2,"s":",}"}', { mode: "DROPMALFORMED" }, [["2", ",}"]]],
    ['// c\n{"a":1} // x\n/* y **/ {"a":/*}*/2}\n/* a */\n', { allowComments: true }, [["1"], ["2"]]],
    [
      '{"a":"//"} /* x\n y */\n/ {"a":"b"}',
      { allowComments: true },
      [
        [null, "//"],
        [" y */", null],
        ['/ {"a":"b"}', null],
      ],
    ],
    ['/* c\n*/[{"a":1}, // it\'s\n/* { */{"a":2}]', { allowComments: true, multiLine: true }, [["1"], ["2"]]],
    [
      '// c\n{"a":1}',
      {},
      [
        ["// c", null],
        [null, "1"],
      ],
    ],
  ])("reads %j with %o as Spark does", async (content, options, rows) => {
    for (const splitBytes of [undefined, 7]) expect((await json(content, { options, splitBytes })).rows).toEqual(rows);
  });

  test("warns that Spark reads only the first of several documents", async () => {
    const { rows, warnings } = await json('{"a":1}\n{"a":2}', { options: { multiLine: true } });
    expect([rows, warnings]).toEqual([[["1"], ["2"]], [expect.stringContaining("several JSON documents")]]);
  });

  test.each(['[{"id":1},{"id":2}', '[{"id":1},', '{\n "id": 1\n}\n{\n "id"'])(
    "the cut document %j is an error",
    async (text) => {
      for (const schema of [undefined, "id int"])
        await expect(json(text, { schema })).rejects.toThrow(/a\.json is damaged or cut short/);
    },
  );

  test("refuses nesting past the limit", async () => {
    await expect(json(`{"a":${"[".repeat(200_000)}${"]".repeat(200_000)}}`)).rejects.toThrow(/more than 64 levels/);
    await expect(json(`{"a":${"[".repeat(100)}${"]".repeat(100)}}`)).rejects.toThrow(/more than 64 levels/);
  });
});

describe("a given schema", () => {
  test("is read without a warning where every value fits", async () => {
    const schema = "n int, d decimal(5,2), t timestamp, s struct<l:array<double>>, m map<string,date>";
    const text = '{"n":1,"d":1.25,"t":"2024-01-02T03:04:05Z","s":{"l":[1,null]},"m":{"k":"2024-01-02"}}\n{"n":null}';
    const { rows, warnings } = await json(text, { schema });
    expect(rows).toEqual([
      ["1", "1.25", "2024-01-02 03:04:05", "{[1.0, null]}", "{k -> 2024-01-02}"],
      [null, null, null, null, null],
    ]);
    expect(warnings).toEqual([]);
  });

  test.each([
    ["int", "2.5"],
    ["int", '"2"'],
    ["boolean", "1"],
    ["array<int>", "[1,2.5]"],
    ["double", "true"],
  ])("%s never accepts %s silently", async (type, value) => {
    const { rows, warnings } = await json(`{"k":1}\n{"k":2,"v":${value}}`, { schema: `k int, v ${type}` });
    expect(rows).toEqual([
      ["1", null],
      ["2", null],
    ]);
    expect(warnings).toEqual([
      expect.stringContaining(`a.json, line 2: the column \`v\` is ${type}, but holds ${value}`),
    ]);
  });

  test("follows the options locale and enableDateTimeParsingFallback", async () => {
    const [text, schema] = ['{"n":"1.234,5","m":1.5,"d":"2020-01-02 x"}', "n decimal(9,2), m decimal(9,2), d date"];
    const options = { locale: "de-DE", dateFormat: "dd/MM/yyyy" };
    expect((await json(text, { schema, options })).rows).toEqual([["1234.50", "1.50", null]]);
    const { rows } = await json(text, { schema, options: { ...options, enableDateTimeParsingFallback: true } });
    expect(rows).toEqual([["1234.50", "1.50", "2020-01-02"]]);
  });

  test("reads digits that are no year as a count of days", async () => {
    const { rows } = await json('{"d":"123"}\n{"d":"2024"}\n{"d":"-5"}\n{"d":5}', { schema: "d date" });
    expect(rows.flat()).toEqual(["1970-05-04", "2024-01-01", "1969-12-27", null]);
  });

  test.each([false, true])("reads past deep nesting in another field, with multiLine %s", async (multiLine) => {
    const record = (depth: number) => `{"a":${depth},"d":${"[".repeat(depth)}${"]".repeat(depth)}}\n`;
    const text = [100, 5000, 1].map(record).join("");
    // As in Spark, a record of more than 1,000 levels is malformed.
    expect((await json(text, { schema: "a int", options: { multiLine } })).rows.flat()).toEqual(["100", null, "1"]);
    await expect(json(text, { options: { multiLine } })).rejects.toThrow(/more than 64 levels/);
  });

  test("keeps the first value of a repeated map key, and the last of a repeated field", async () => {
    const members = '{"k":1,"j":2,"k":3}';
    const { rows } = await json(`{"m":${members},"s":${members}}`, { schema: "m map<string,int>, s struct<k:int>" });
    expect(rows).toEqual([["{k -> 1, j -> 2}", "{3}"]]);
  });

  test("keeps every digit of a decimal", async () => {
    expect((await json('{"v":0.10000000000000000001}', { schema: "v decimal(30,20)" })).rows).toEqual([
      ["0.10000000000000000001"],
    ]);
  });
});

describe("modes", () => {
  const text = '{"a":1}\n{"a":\nnull\n{"a":2}\n';
  test("PERMISSIVE keeps the text of malformed records", async () => {
    const { schema, rows, warnings } = await json(text, { splitBytes: 9 });
    expect([schema, rows]).toEqual([
      "_corrupt_record string, a bigint",
      [
        [null, "1"],
        ['{"a":', null],
        ["null", null],
        [null, "2"],
      ],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/^2 malformed records read with nulls.*line 2/)]);
  });

  test("a lone brace in a split of its own is malformed", async () => {
    const { rows } = await json('{"a":1}\n}', { splitBytes: 3, conf: { "favilla.files.driverScan.maxBytes": 0 } });
    expect(rows.at(-1)).toEqual(["}", null]);
  });

  test("only the columns that are read make a record malformed", async () => {
    const reading = { schema: "a int, b int", options: { mode: "DROPMALFORMED" } };
    const mixed = '{"a":1,"b":"x"}\n{"a":"x","b":1}\n{bad\nnull';
    expect((await json(mixed, { ...reading, columns: ["a"] })).rows).toEqual([["1"]]);
    expect((await json(mixed, { ...reading, columns: [] })).rows).toHaveLength(2);
  });

  test("DROPMALFORMED drops them, and FAILFAST stops", async () => {
    expect((await json(text, { options: { mode: "DROPMALFORMED" }, splitBytes: 5 })).rows).toEqual([["1"], ["2"]]);
    await expect(json(text, { options: { mode: "FAILFAST" } })).rejects.toThrow(
      /MALFORMED_RECORD_IN_PARSING.*a\.json, line 2/,
    );
  });
});

test("a small decimal is written with an exponent as a map key by to_json", () => {
  const [ddl, expected] = ["m map<decimal(20,10),int>", '{"m":{"1.00E-8":1,"1.5000000000":2}}'];
  const row = [[100n, 15_000_000_000n].map((key, index) => [key, index + 1])];
  expect(jsonText(jsonWriter(structOf(parseSchema(ddl)), {}, DEFAULT_SQL_CONF)(row))).toBe(expected);
});
