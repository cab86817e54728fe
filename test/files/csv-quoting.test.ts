import { readFileSync } from "node:fs";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";
import { fileOf, folderOf, type ReadSpec, read, write } from "./harness.ts";

// Where Spark's reading of a file is well-formed, it stands. Where it is not, Favilla may do better, and warns.

/** Reads the text whole, with the JavaScript parser and in small splits, which must all give the same rows. */
async function csv(text: string, options: ReadSpec["options"] = {}, more: ReadSpec = {}, name = "a.csv") {
  const path = fileOf(name, text);
  const reading = { format: "csv", options, ...more };
  const whole = await read(path, reading);
  for (const other of [{ forceFallback: true }, { splitBytes: Math.ceil(text.length / 3) }])
    expect((await read(path, { ...reading, ...other })).rows).toEqual(whole.rows);
  return whole;
}

const SPARK_NAME = "part-00000-7f9c24e5-2c1a-4b6e-9d3f-0a1b2c3d4e5f-c000.csv";
const secondCells = ({ rows }) => rows.map((row) => row[1]);
/** Fills the sample, so that what follows cannot affect the dialect. */
const FILLER = `0,${"x".repeat(5000)},0\n`.repeat(11);

describe("escapes", () => {
  test.each([
    [String.raw`"Pizza 12\", thin"`, 'Pizza 12", thin'],
    [String.raw`"C:\\tmp, x"`, String.raw`C:\tmp, x`],
    [String.raw`"a\",\"b"`, 'a","b'],
    [String.raw`"x,\\"`, "x,\\"],
  ])("Spark's %s needs no option and gives no warning, even after the sample", async (field, value) => {
    for (const above of ["", FILLER]) {
      const { rows, warnings, fallbacks } = await csv(`${above}1,${field},5\n`, {}, {}, SPARK_NAME);
      expect([rows.at(-1), warnings, fallbacks]).toEqual([["1", value, "5"], [], 0]);
    }
  });

  test.each([
    ['"5"" nail"', '5" nail'],
    [String.raw`"C:\dir\"`, "C:\\dir\\"],
    [String.raw`"C:\dir, x"`, String.raw`C:\dir, x`],
  ])("%s shows that the file's backslashes are data", async (field, value) => {
    const result = await csv(`1,"a\\\\b,"\n2,${field}\n`);
    expect(secondCells(result)).toEqual(["a\\\\b,", value]);
    expect(result.warnings).toEqual([expect.stringContaining("Spark needs the option `escape`")]);
  });

  test.each(["", FILLER])("two backslashes get a warning if nothing shows who wrote the file", async (above) => {
    const { rows, warnings } = await csv(`${above}1,"a\\\\b,",5\n`);
    expect([rows.at(-1)![1], warnings]).toEqual(["a\\b,", [expect.stringContaining("two backslashes")]]);
    expect((await csv(`1,"\\"",5\n${above}1,"a\\\\b,",5\n`)).warnings).toEqual([]);
  });

  test("doubled quotes get a warning after the sample too", async () => {
    const { rows, warnings } = await csv(`${FILLER}1,"5"" nail",5\n`);
    expect([rows.at(-1)![1], warnings]).toEqual([
      '5" nail',
      [expect.stringContaining("Spark needs the option `escape`")],
    ]);
  });

  test("the option wins over what the file shows", async () => {
    expect(secondCells(await csv('1,"5"" nail"\n', { escape: "\\" }))).toEqual(['"5"" nail"']);
    expect(secondCells(await csv('1,"a\\\\b"\n', { escape: '"' }))).toEqual(["a\\\\b"]);
  });

  test("escapeQuotes: false quotes only what could not be read back", async () => {
    const rows = [['5" nail', '"a" b', 'x,"y"', "", null]];
    const schema = '`a"` string, `b,` string, c string, d string, e string';
    const path = await write("csv", schema, rows, { escapeQuotes: false, escape: "\\", header: true });
    expect(readFileSync(path, "utf8")).toBe('a","b,",c,d,e\n5" nail,"\\"a\\" b","x,\\"y\\"","",\n');
  });
});

describe("line breaks", () => {
  const strays = '1,"Weird title\n2,plain\n3,The 12"\n4,last\n';

  test("two stray quotes do not swallow the records between them", async () => {
    const result = await csv(strays);
    expect(secondCells(result)).toEqual(["Weird title", "plain", 'The 12"', "last"]);
    expect(result.warnings).toEqual([expect.stringContaining("a quote that its line does not close")]);
    const late = await csv(`${FILLER}1,"Weird,5\n2,plain,6\n3,The 12",7\n4,"open,8\n5,last,9\n`);
    expect(late.rows.slice(11).map(([id]) => id)).toEqual(["1", "2", "3", "4", "5"]);
  });

  test("multiLine wins either way", async () => {
    expect(secondCells(await csv(strays, { multiLine: true }))).toEqual(["Weird title\n2,plain\n3,The 12", "last"]);
    expect((await csv('1,"a\nb"\n', { multiLine: false })).rows).toEqual([
      ["1", "a"],
      ['b"', null],
    ]);
  });

  test("with multiLine, the file's line break is LF inside quotes, as in Spark", async () => {
    expect(secondCells(await csv('1,x\r\n2,"a\r\nb"\r\n', { multiLine: true }))).toEqual(["x", "a\nb"]);
    expect(secondCells(await csv('1,x\n2,"a\r\nb"\n', { multiLine: true }))).toEqual(["x", "a\r\nb"]);
  });

  test("lines that would be malformed are one record, even after the sample", async () => {
    const { rows, warnings } = await csv(`${FILLER}1,"12 Main St, Apt 4\nSpringfield, IL",5\n`);
    expect(rows.at(-1)).toEqual(["1", "12 Main St, Apt 4\nSpringfield, IL", "5"]);
    expect(warnings).toEqual([expect.stringContaining("Spark needs the option `multiLine`")]);
  });

  test("a line of tabs is skipped, as in Spark", async () => {
    expect((await csv("a\tb\n\t\nc\td\n", { sep: "\t" })).rows).toHaveLength(2);
  });
});

describe("delimiters", () => {
  test.each([undefined, "u string"])("one column is not cut, with the schema %s", async (schema) => {
    expect((await csv("idp|123\nidp|456\n", {}, { schema })).rows).toEqual([["idp|123"], ["idp|456"]]);
  });

  test.each([
    ["a;1\nb;2\n", "s string, n int"],
    ["a;1\nb;2,5\n", undefined],
  ])("%j is malformed with commas and the schema %s", async (text, schema) => {
    const { rows, warnings } = await csv(text, {}, { schema });
    expect([rows[0], warnings]).toEqual([["a", "1"], [expect.stringContaining("Spark needs the option `sep`")]]);
  });
});

describe("files joined end to end", () => {
  test("each keeps its escapes and line endings", async () => {
    const joined = await csv('1,"a\\", b"\n2,"C:\\\\x,"\n3,"5"" nail"\r\n4,"D:\\"\r\n5,"\\""\n');
    expect(secondCells(joined)).toEqual(['a", b', "C:\\x,", '5" nail', "D:\\", '"']);
  });

  test.each(["", FILLER])("a repeated header is a malformed record that inference passes over", async (filler) => {
    const text = `id,s,n\n${filler}1,a,2\nid,s,n\n3,b,4\n`;
    const options = { header: true, inferSchema: true };
    const { schema, rows } = await csv(text, options);
    expect([schema, rows.at(-2)]).toEqual(["id int, s string, n int", [null, "s", null]]);
    expect((await csv(text, { ...options, mode: "DROPMALFORMED" })).rows).toEqual(rows.toSpliced(-2, 1));
  });

  test.each(["1", "x"])("detection leaves out a repeated header, with its byte-order mark", async (id) => {
    const part = `\ufeffid,s\n${id},a\n`;
    expect((await csv(part + part, {}, { detect: true })).rows).toEqual([
      [id, "a"],
      [id, "a"],
    ]);
  });
});

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  test("what Favilla writes reads back, although Spark would read it otherwise", async () => {
    const rows = [
      { id: 1, s: "\\\\server, x" },
      { id: 2, s: "a\n3,b" },
    ];
    const folder = `${folderOf()}/out`;
    await spark.createDataFrame(rows).write.csv(folder);
    expect(await spark.read.schema("id int, s string").csv(folder).orderBy("id").collect()).toEqual(rows);
  });

  test("each of Spark's files is read with its escapes", async () => {
    const folder = folderOf({ "a.csv": '1,"say \\"hi\\", now"\n', [SPARK_NAME]: '2,"C:\\\\tmp, x"\n' });
    const rows = await spark.read.csv(folder).orderBy("_c0").collect();
    expect(rows.map(({ _c1 }) => _c1)).toEqual(['say "hi", now', "C:\\tmp, x"]);
  });
});
