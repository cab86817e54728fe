import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fileOf, folderOf, type ReadSpec, read } from "./harness.ts";

const csv = (content: string | Uint8Array, options: ReadSpec["options"] = {}, more: ReadSpec = {}) =>
  read(fileOf("a.csv", content), { format: "csv", options, ...more });

const TYPED = { header: true, inferSchema: true };

describe("defaults", () => {
  test("has no header and only strings, as in Spark", async () => {
    const { schema, rows, fallbacks } = await csv('a,1\n,""\n');
    expect(schema).toBe("_c0 string, _c1 string");
    expect(rows).toEqual([
      ["a", "1"],
      [null, null],
    ]);
    expect(fallbacks).toBe(0);
  });

  test("names empty and repeated header cells as Spark does", async () => {
    expect((await csv("a,,A,b\n1,2,3,4", { header: true })).schema).toBe("a0 string, _c1 string, A2 string, b string");
  });

  test("keeps any name and any path out of the SQL", async () => {
    const path = fileOf("it's [1]*.csv", `"x""); --",file_index,line\n1,2,3\n`);
    const { schema, rows } = await read(path, { format: "csv", options: TYPED });
    expect([schema, rows]).toEqual(['x"); -- int, file_index int, line int', [["1", "2", "3"]]]);
  });

  test("refuses an option that it does not implement, and suggests the nearest", async () => {
    await expect(csv("a", { heder: true })).rejects.toThrow(/`heder` is not supported.*Did you mean `header`/);
    await expect(csv("a", { header: "yes" })).rejects.toThrow(/`header` must be true or false/);
  });
});

describe("quotes", () => {
  test.each([
    ["doubled", '1,"5"" nail, steel"', '5" nail, steel'],
    ["escaped by Spark", '1,"5\\" nail, steel"', '5" nail, steel'],
    ["escaped at the end of a field", '1,"5\\""', '5"'],
    ["after a backslash that is data", '1,"C:\\dir\\"', "C:\\dir\\"],
    ["beside a lone backslash", '1,"a\\"b c:\\temp"', 'a"b c:\\temp'],
    ["in the middle of a field", '1,5" nail', '5" nail'],
    ["followed by text", '1,"Weird" Al', '"Weird" Al'],
  ])("%s", async (_, line, value) => {
    expect((await csv(`${line}\n2,x\n`)).rows).toEqual([
      ["1", value],
      ["2", "x"],
    ]);
  });

  test("understands a backslash escape that first appears late", async () => {
    const { rows } = await csv(`${"1,plain\n".repeat(10_000)}2,"say \\"hi\\""\n`);
    expect(rows.at(-1)).toEqual(["2", 'say "hi"']);
  });

  test.each([{}, { multiLine: true }])("a line break across splits, with %o", async (options) => {
    const text = Array.from({ length: 100 }, (_, index) => `${index},"top\n9,decoy\nend"\n`).join("");
    const { rows, tasks } = await csv(text, options, { splitBytes: 100 });
    expect(tasks).toBeGreaterThan(15);
    expect(rows).toEqual(Array.from({ length: 100 }, (_, index) => [String(index), "top\n9,decoy\nend"]));
  });

  test("with multiLine, an unclosed quote is an error that gives its line", async () => {
    await expect(csv('a,b\n1,"open\n2,x\n', { multiLine: true })).rejects.toThrow(
      /a\.csv is damaged.*never closed.*line 2.*`quote`/,
    );
    await expect(csv('1\n"cut\\', { escape: "\\", multiLine: true })).rejects.toThrow(/never closed/);
    expect((await csv('1,"open\n', { quote: "" })).rows).toEqual([["1", '"open']]);
  });
});

test("a space that begins a line is kept, with any kind of line break", async () => {
  expect((await csv("a,b\r\nc,d\r x,1\r\n")).rows.at(-1)).toEqual([" x", "1"]);
  expect((await csv('a,"\r\n"\r x,1')).rows.at(-1)).toEqual([" x", "1"]);
});

describe("encodings", () => {
  const text = "town\nVäxjö\n";
  const utf16 = Buffer.from(text, "utf16le");
  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`), "UTF-8"],
    ["Latin-1", Buffer.from(text, "latin1"), "ISO-8859-1"],
    ["UTF-16LE", utf16, "UTF-16LE"],
    ["UTF-16BE with a mark", Buffer.from(`\ufeff${text}`, "utf16le").swap16(), "UTF-16"],
    ["UTF-16 in gzip", gzipSync(utf16), "UTF-16LE"],
  ])("%s, with and without the option", async (_, bytes, encoding) => {
    for (const options of [{}, { encoding }]) {
      const { schema, rows } = await csv(bytes, { header: true, ...options }, { splitBytes: 3 });
      expect([schema, rows]).toEqual(["town string", [["Växjö"]]]);
    }
  });

  test("warns when it decodes bytes as Windows-1252", async () => {
    const { rows, warnings } = await csv(Buffer.from("1,\x80 5\n", "latin1"));
    expect(rows).toEqual([["1", "€ 5"]]);
    expect(warnings).toEqual([expect.stringMatching(/Windows-1252.*`encoding`/)]);
  });
});

describe("headers", () => {
  const folder = folderOf({ "a.csv": "sku,qty\nk1,3", "b.csv": "qty,sku\n4,k2" });
  test.each([{}, { splitBytes: 4 }, { schema: "qty int, sku string" }])(
    "in another order are matched by name, with %o",
    async (more) => {
      const { rows } = await read(folder, { format: "csv", options: TYPED, columns: ["sku", "qty"], ...more });
      expect(rows).toEqual([
        ["k1", "3"],
        ["k2", "4"],
      ]);
    },
  );

  test("that differ only in spaces are told apart, unless a file has only one of them", async () => {
    const reading = { format: "csv", options: TYPED, splitBytes: 64 };
    const rowsWith = async (b: string) => (await read(folderOf({ a: "v,v \n1,x\n", b }), reading)).rows.join(" ");
    expect(await rowsWith("v ,v\ny,2\n")).toBe("1,x 2,y");
    expect(await rowsWith("v ,w\n3,z\n")).toBe("1,x 3,3");
  });

  test("are renamed by a schema with other names", async () => {
    const { rows } = await read(folder, { format: "csv", options: { header: true }, schema: "a string, b int" });
    expect(rows).toEqual([
      ["k1", "3"],
      ["k2", "4"],
    ]);
  });

  test("that differ give a warning, or with mergeSchema every column", async () => {
    const grown = folderOf({ "a.csv": "id,old\n1,x", "b.csv": "id,tag\n2,t" });
    const plain = await read(grown, { format: "csv", options: { header: true } });
    expect(plain.warnings.join()).toMatch(/b\.csv lacks the columns \(old\).*b\.csv has the columns \(tag\)/);
    const merged = await read(grown, { format: "csv", options: { ...TYPED, mergeSchema: true } });
    expect([merged.schema, merged.rows]).toEqual([
      "id int, old string, tag string",
      [
        ["1", "x", null],
        ["2", null, "t"],
      ],
    ]);
  });

  test("with nothing in common are an error", async () => {
    const mixed = folderOf({ "a.csv": "a,b\n1,2", "b.csv": "x,y\n3,4" });
    await expect(read(mixed, { format: "csv", options: { header: true } })).rejects.toThrow(
      /b\.csv is \(x, y\).*enforceSchema/,
    );
  });
});

describe("separators", () => {
  test.each([
    ["a;b\n1,5;2\n", ["1,5", "2"]],
    ["a\tb\n1\t2\n", ["1", "2"]],
    ["sep=|\na|b\n1|2\n", ["1", "2"]],
    ["a,b\n1;2,3;4\n", ["1;2", "3;4"]],
    ["tags\nx|y\n", ["x|y"]],
  ])("are detected in %j", async (text, row) => {
    expect((await csv(text, { header: true })).rows).toEqual([row]);
  });

  test("may be several characters, and lines may be comments or blank", async () => {
    const { rows } = await csv("# note\n1::a:b\n\n  \n2::c\n", { sep: "::", comment: "#" }, { splitBytes: 4 });
    expect(rows).toEqual([
      ["1", "a:b"],
      ["2", "c"],
    ]);
  });
});

describe("inference", () => {
  const PROBED = { splitBytes: 20_000, conf: { "favilla.files.driverScan.maxBytes": 0 } };
  test.each([{}, PROBED])("sees a late fraction, with %o", async (more) => {
    const { schema, values } = await csv(`v\n${"1\n".repeat(30_000)}2.5\n`, TYPED, more);
    expect(schema).toBe("v double");
    expect(values.reduce((sum, [value]) => sum + (value as number), 0)).toBe(30_002.5);
  });

  test.each([
    [["1", "+2", "007"], "int"],
    [["1", "5000000000"], "bigint"],
    [["70000000000000000001", "70000000000000000002"], "decimal(20,0)"],
    [["5000000000", "2.5"], "double"],
    [["5000000000", "9007199254740993", "2.5"], "double"],
    [["1".repeat(40)], "double"],
    [["1", " 2"], "double"],
    [["1", " "], "string"],
    [["1.5", "inf"], "string"],
    [["true", " true"], "string"],
    [["2024-01-02", "2024-01", "2024"], "timestamp"],
    [["2024", "2024-01-02"], "string"],
    [["2024-01-02 10:00", "2024-01-02 10:00:00 PST"], "timestamp"],
    [["1e3", "NaN", "-Inf", ".5"], "double"],
    [["2024_01"], "string"],
    [["TRUE", "false"], "boolean"],
    [["2024-01-02", "2024-1-3"], "timestamp"],
    [["2024-01-02", "2024-01-02 10:00", "2024-01-02T10:00+01:00", "2024-01-02T10:00:00.5Z"], "timestamp"],
    [["2024-02-30"], "string"],
    [["01/02/03"], "string"],
    [["1", "x"], "string"],
  ])("reads %j as %s, inside or after the sample", async (cells, type) => {
    const lines = cells.map((cell) => `0,${cell}\n`).join("");
    for (const padding of ["", `${"x".repeat(5000)},${cells[0]}\n`.repeat(12)]) {
      const { source, rows } = await csv(padding + lines, { inferSchema: true }, { columns: ["_c1"] });
      expect(source.schema[1]!.type.kind).toBe(type.replace(/\(.*/, ""));
      expect(rows.flat()).not.toContain(null);
    }
    expect((await csv(lines, { inferSchema: true })).schema).toBe(`_c0 int, _c1 ${type}`);
  });

  test.each([
    [["9007199254740993", "2.5"], "may round", "decimal(20,1)"],
    [["2.5", "9007199254740993"], "may round", "string"],
    [["1".repeat(40)], "may round", "string"],
    [["1d", "2"], "Spark infers a double", "string"],
    [["10:00:00"], "Spark infers a timestamp", "string"],
  ])("warns about %j that it %s, and detection reads %s", async (cells, warning, detected) => {
    const text = `s,v\n${`${"x".repeat(5000)},${cells[0]}\n`.repeat(12)}x,${cells.at(-1)}\n`;
    expect((await csv(text, TYPED)).warnings).toEqual([expect.stringContaining(warning)]);
    expect((await csv(text, {}, { detect: true })).schema).toBe(`s string, v ${detected}`);
  });

  test("follows the options for patterns, nulls and the locale", async () => {
    const options = { ...TYPED, sep: ";", dateFormat: "dd.MM.yy", nullValue: "NA", locale: "de-DE" };
    const { schema, rows } = await csv("d;n\n03.02.24;1.234,5\nNA;NA\n", options);
    expect([schema, rows]).toEqual([
      "d date, n double",
      [
        ["2024-02-03", "1234.5"],
        [null, null],
      ],
    ]);
  });

  test("sees `emptyValue` in place of an empty string", async () => {
    expect((await csv('1,""\n2,3\n', { inferSchema: true, emptyValue: "none" })).schema).toBe("_c0 int, _c1 string");
  });

  test("reads local times in the session's zone", async () => {
    const conf = { "spark.sql.session.timeZone": "Europe/Berlin" };
    const { rows } = await csv("2024-07-01 12:00:00\n2024-07-01T12:00:00Z\n", { inferSchema: true }, { conf });
    expect(rows).toEqual([["2024-07-01 10:00:00"], ["2024-07-01 12:00:00"]]);
  });
});

test.each([
  ["timestamp", "2024-01-02 1:2:3", "2024-01-02 01:02:03"],
  ["timestamp", "2024-01-02 03:04:05 PST", "2024-01-02 11:04:05"],
  ["timestamp", "2024-01-02 24:00:00", null],
  ["timestamp", "2024-01-02 03:04:05+99:00", null],
  ["decimal(9,2)", '"1,234.5"', "1234.50"],
  ["double", "1d", "1.0"],
  ["double", "-Inf", "-Infinity"],
  ["int", "1_0", null],
  ["int", "-", null],
  ["date", "2024-01", "2024-01-01"],
  ["date", "+10000-01-01", "+10000-01-01"],
  ["date", "2024-01-02T23:00:00-08:00", "2024-01-02"],
  ["date", "2024-01-02 (BC)", "2024-01-02"],
])("a %s column reads %j as Spark does", async (type, text, value) => {
  expect((await csv(`1,${text}\n`, {}, { schema: `n int, v ${type}` })).rows).toEqual([["1", value]]);
});

test.each([
  ["int", " 1", "1"],
  ["boolean", "true ", "true"],
  ["double", "-inf", "-Infinity"],
])("a %s column reads %j with a warning, but not if a mode is given", async (type, text, value) => {
  const reading = { schema: `n int, v ${type}` };
  const { rows, warnings } = await csv(`1,${text}\n`, {}, reading);
  expect([rows, warnings]).toEqual([[["1", value]], [expect.stringContaining("Spark takes such values")]]);
  expect((await csv(`1,${text}\n`, { mode: "PERMISSIVE" }, reading)).rows).toEqual([["1", null]]);
});

describe("modes", () => {
  const text = "1,a\n2.5,b\r\n3\n4,d,extra\n5,e,\n";
  const schema = "n int, s string";

  test.each([undefined, 5])("PERMISSIVE reads nulls and warns once, with splits of %s", async (splitBytes) => {
    const { rows, warnings } = await csv(text, {}, { schema: `${schema}, _corrupt_record string`, splitBytes });
    expect(rows).toEqual([
      ["1", "a", null],
      [null, "b", "2.5,b"],
      ["3", null, "3"],
      ["4", "d", "4,d,extra"],
      ["5", "e", "5,e,"],
    ]);
    expect(warnings).toEqual([
      expect.stringMatching(
        /^4 malformed records read with nulls.*a\.csv, line 2: the column `n` is int, but holds 2\.5/,
      ),
    ]);
  });

  test("DROPMALFORMED checks the columns that are read", async () => {
    const reading = (column) => csv("1,a\nx,b\n", { mode: "DROPMALFORMED" }, { schema, columns: [column] });
    const { rows, warnings } = await reading("n");
    expect([rows, warnings]).toEqual([[["1"]], [expect.stringMatching(/^1 malformed record dropped.*line 2/)]]);
    expect((await reading("s")).rows).toEqual([["a"], ["b"]]);
  });

  test.each([
    [{}, ["s"], 5],
    [{}, [], 5],
    [{}, ["s", "n"], 1],
    [{ multiLine: true }, ["s"], 2],
    [{ columnPruning: false }, [], 2],
  ])("with %o, DROPMALFORMED keeps Spark's records of the columns %j", async (options, columns, count) => {
    expect((await csv(text, { ...options, mode: "DROPMALFORMED" }, { schema, columns })).rows).toHaveLength(count);
  });

  test.each([false, true])("padding past the last column gives no warning (fallback: %s)", async (forceFallback) => {
    const { rows, warnings } = await csv("1,a,,\0\n", {}, { schema, forceFallback });
    expect([rows, warnings]).toEqual([[["1", "a"]], []]);
  });

  test("FAILFAST reports the first malformed record", async () => {
    await expect(csv("1,a\n3\n", { mode: "failfast" }, { schema })).rejects.toThrow(
      /MALFORMED_RECORD_IN_PARSING.*line 2: it has 1 field where 2/,
    );
  });
});

describe("a large file", () => {
  const clean = Array.from({ length: 9000 }, (_, id) => `${id},"${"é".repeat(id % 50)}, x"\r\n`);
  const schema = "n int, s string, _corrupt_record string";

  test.each([
    ["7", ["7", null, "7"]],
    ['x,"a"', [null, "a", 'x,"a"']],
    ['7,"a" b', ["7", '"a" b', null]],
    [`7,${"y".repeat(2_500_000)}`, ["7", "y".repeat(2_500_000), null]],
  ])("is read in one attempt despite the irregular record %#", async (record, row) => {
    const { rows, warnings, fallbacks } = await csv(clean.toSpliced(8000, 0, `${record}\r\n`).join(""), {}, { schema });
    expect([rows[8000], fallbacks]).toEqual([row, 0]);
    expect(warnings).toEqual(row[2] ? [expect.stringMatching(/^1 malformed.*line 8001:/)] : []);
    expect(rows.toSpliced(8000, 1).map(([id, text]) => `${id},"${text}"\r\n`)).toEqual(clean);
  });
});

test("many small files keep their order, their partitions and their own headers", async () => {
  const ids = Array.from({ length: 70 }, (_, index) => String(100 + index));
  const textOf = (id: string) => (id === "168" ? "s,n\nx,168\nshort\n" : `n,s\n${id},x`);
  const folder = folderOf(Object.fromEntries(ids.map((id) => [`p=${id}/a.csv`, textOf(id)])));
  const { rows, warnings } = await read(folder, { format: "csv", options: TYPED });
  expect(rows).toEqual(ids.map((id) => [id, "x", id] as unknown[]).toSpliced(69, 0, [null, "short", "168"]));
  expect(warnings).toContainEqual(expect.stringMatching(/^1 malformed.*p=168.a\.csv, line 3:/));
});

describe("detection", () => {
  const detected = (text: string, options = {}) => read(fileOf("table", text), { detect: true, options });
  const expected = [
    "city string, n double, day date",
    [
      ["Oslo", "1234.5", "2024-01-13"],
      ["Rom", "2.0", "2024-02-03"],
    ],
  ];

  test.each([
    ["plain", "city,n,day\nOslo,1234.5,2024-01-13\nRom,2,2024-02-03\n"],
    ["a title and empty rows", "Report,,\n,,\ncity,n,day\nOslo,1234.5,2024-01-13\n,,\n\nRom,2,2024-02-03\n"],
    ["German", "Bericht\ncity;n;day\nOslo;1.234,5;13.01.2024\nRom;2;03.02.2024\n"],
    ["American", 'city,n,day\nOslo,"1,234.5",1/13/2024\nRom,2,2/3/2024\n'],
    ["named months", 'city\tn\tday\nOslo\t1234.5\t13-Jan-2024\nRom\t2\t"February 3, 2024"\n'],
  ])("%s", async (_, text) => {
    const { schema, rows } = await detected(text);
    expect([schema, rows]).toEqual(expected);
  });

  test("drops a title above data without a header, and an unnamed empty last column", async () => {
    expect((await detected("Report,,\n1,2,x\n3,4,y\n")).rows).toEqual([
      ["1", "2", "x"],
      ["3", "4", "y"],
    ]);
    expect((await detected("a;b;\n1 000; x;\n")).schema).toBe("a int, b string");
  });

  test("says why a column of numbers or dates was left as text", async () => {
    const { warnings } = await detected(`n,day\n${"1,13/01/24\n".repeat(9)}Total,\n`);
    expect(warnings).toEqual([expect.stringMatching(/`n` holds "Total", `day` has two-digit years/)]);
    const negatives = await detected("a,b,c\n(19),19-,\u221219\n3,3,3\n");
    expect([negatives.schema, negatives.rows[0]![2]]).toEqual(["a string, b string, c int", "-19"]);
    expect(negatives.warnings).toEqual([expect.stringContaining('`a` holds "(19)", `b` holds "19-"')]);
  });

  test("does not mistake a header for a binary format's magic bytes", async () => {
    expect((await detected("ORCID,name\n1,a\n")).schema).toBe("ORCID int, name string");
  });

  test("finds no header above numbers, and keeps leading zeros", async () => {
    expect((await detected("01234,5\n98765,6\n", { sep: "," })).schema).toBe("_c0 string, _c1 int");
  });

  test("lets a late value, or another column, distinguish thousands separators from decimal marks", async () => {
    const many = `1.234;5;${"x".repeat(5000)}\n`.repeat(12);
    const firstOf = async (last) => (await detected(`n;m;s\n${many}${last};x\n`)).rows[0].slice(0, 2);
    expect(await firstOf("1.234,5;5")).toEqual(["1234.0", "5"]);
    expect(await firstOf("1.234;0,5")).toEqual(["1234", "5.0"]);
    expect(await firstOf("1.5;5")).toEqual(["1.234", "5"]);
  });

  test("names the option that resolves an ambiguous column", async () => {
    await expect(detected("id,day\n1,01/02/2024\n")).rejects.toThrow(/`day`.*ambiguous.*01\/02\/2024.*`dateFormat`/);
    for (const count of [1, 12]) {
      await expect(detected(`id;n\n${`${"x".repeat(5000)};1.234\n`.repeat(count)}`)).rejects.toThrow(
        /`n`.*ambiguous.*`locale`/,
      );
    }
    expect((await detected("id,day\n1,01/02/2024\n", { dateFormat: "dd/MM/yyyy" })).rows).toEqual([
      ["1", "2024-02-01"],
    ]);
  });
});

test("refuses too many columns", async () => {
  await expect(csv("a,".repeat(30_000))).rejects.toThrow(/more than 20480 columns/);
});
