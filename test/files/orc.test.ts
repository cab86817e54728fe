import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { rebaseJulianToGregorianDays } from "../../engine/formats/schema/rebase-datetime.ts";
import { DEFAULT_SQL_CONF } from "../../engine/plan/sql-conf.ts";
import { toDays } from "../../engine/values/calendar.ts";
import { castText } from "../../engine/values/text.ts";
import { HAS_SHARED, SHARED } from "../support/shared.ts";
import { fileOf, fixture, read, write } from "./harness.ts";

const EVERY_TYPE = `a boolean, b tinyint, c smallint, d int, e bigint, f float, g double, h decimal(38,10), i string,
  j binary, k date, l timestamp, m timestamp_ntz, n interval year to month, o interval day to second,
  p array<array<int>>, q map<string, struct<x: int, \`y z\`: string>>`;
const SCALARS = [true, -128, -32768, -(2 ** 31), -(2n ** 63n), 1.5, Number.NaN, 1n - 10n ** 38n, "naïve 😀"];
const TIMES = [-719_162, -500_000n, 253_402_300_799_999_999n, -14, 86_400_000_001n];
const ROWS = [
  [
    ...SCALARS,
    Uint8Array.of(0, 255),
    ...TIMES,
    [[1, null], null, []],
    [
      ["k", [1, "v"]],
      ["none", null],
    ],
  ],
  new Array(17).fill(null),
  [false, 127, 32767, 7, 2n ** 63n - 1n, -0, -0, 5n, "", new Uint8Array(), 0, -1_500_001n, 0n, 0, 0n, [], []],
];

test("LZO reads a file of Spark's", async () => {
  const { values } = await read(fixture("lzo.orc"));
  expect(values).toEqual(Array.from({ length: 300 }, (_, id) => [BigInt(id), `k${id % 7}${"ab".repeat(id % 40)}`]));
});

test("Julian days keep their year, month and day", () => {
  expect(rebaseJulianToGregorianDays(-141_428)).toBe(toDays(1582, 10, 4));
  expect(rebaseJulianToGregorianDays(-719_164)).toBe(toDays(1, 1, 1));
  expect(rebaseJulianToGregorianDays(0)).toBe(0);
});

test("the columns that Hive numbered take a schema's names by position", async () => {
  const path = await write("orc", "_col0 int, _col1 string, _col2 int", [[1, "a", 2]]);
  expect((await read(path, { schema: "n bigint, s string" })).rows).toEqual([["1", "a"]]);
  expect((await read(path, { columns: ["_col2"] })).rows).toEqual([["2"]]);
});

describe("files that we write", () => {
  test.each(["none", "snappy", "zlib", "lz4"])("keep every type with %s", async (compression) => {
    const rows = Array.from({ length: 1500 }, (_, index) => ROWS[index % 3]);
    const { values } = await read(await write("orc", EVERY_TYPE, rows, { compression }), { format: "orc" });
    const plain = (value) =>
      value instanceof Uint8Array ? [...value] : Array.isArray(value) ? value.map(plain) : value;
    expect(plain(values)).toEqual(plain(rows));
  });

  test("keep their schema with no rows", async () => {
    expect(await read(await write("orc", "a int, b array<date>", []), { format: "orc" })).toMatchObject({
      schema: "a int, b array<date>",
      values: [],
    });
  });

  test("are read only in the columns and stripes that a scan needs", async () => {
    const rows = Array.from({ length: 20_000 }, (_, index) => [index, `${index * 7919}`.repeat(9)]);
    const path = await write("orc", "id int, text string", rows, { compression: "none" });
    const narrow = await read(path, { format: "orc", columns: ["id"] });
    expect(narrow.values).toHaveLength(20_000);
    expect(narrow.bytesRead).toBeLessThan(readFileSync(path).length / 20);
    const above = (value) => read(path, { format: "orc", filters: [{ index: 0, test: ">", value }] });
    expect((await above(19_999)).values).toEqual([]);
    expect((await above(19_998)).values).toHaveLength(20_000);
  });

  test("give an error that names them if they are truncated or corrupt", async () => {
    const whole = readFileSync(await write("orc", EVERY_TYPE, ROWS, { compression: "none" }));
    const cut = fileOf("cut.orc", whole.subarray(0, -20));
    await expect(read(cut, { format: "orc" })).rejects.toThrow(/FAILED_READ_FILE.*cut\.orc/);
    for (let position = 3; position < whole.length; position += 23) {
      const path = fileOf("damaged.orc", whole.with(position, whole[position] ^ 0xff));
      const code = await read(path, { format: "orc" }).then(
        () => "read",
        (error) => error.code,
      );
      expect(code).toMatch(/^(read|FAILED_READ_FILE|FILE_LIMIT_EXCEEDED|UNSUPPORTED_FEATURE)$/);
    }
  });
});

describe.skipIf(!HAS_SHARED)("the ORC project's test files", () => {
  const folder = join(SHARED, "formats/orc");
  const names = HAS_SHARED ? readdirSync(folder).filter((name) => name.endsWith(".orc")) : [];

  /** A value as the project's JSON dump has it, with big integers and times as text. */
  function dumped(value, type) {
    if (value === null) return null;
    if (type.kind === "struct") {
      return Object.fromEntries(type.fields.map((field, index) => [field.name, dumped(value[index], field.type)]));
    }
    if (type.kind === "array") return value.map((element) => dumped(element, type.element));
    if (type.kind === "map")
      return value.map(([key, item]) => ({ key: dumped(key, type.key), value: dumped(item, type.value) }));
    if (type.kind === "binary") return [...value];
    if (type.kind === "bigint") return Math.abs(Number(value)) < 1e15 ? Number(value) : String(value);
    if (["decimal", "float"].includes(type.kind)) return Number(castText(value, type, DEFAULT_SQL_CONF));
    return ["date", "timestamp"].includes(type.kind) ? castText(value, type, DEFAULT_SQL_CONF) : value;
  }

  function parseLine(line) {
    const toMicroseconds = (_, time, digits) => `${time}.${digits.slice(0, 6)}`.replace(/\.?0*$/, "");
    return JSON.parse(
      line.replace(/: (-?\d{16,})(?=[,}])/g, ': "$1"').replace(/(\d\d:\d\d:\d\d)\.(\d+)/g, toMicroseconds),
    );
  }

  test.each(names)("%s", async (name) => {
    const { source, values } = await read(join(folder, name), { format: "orc", splitBytes: 20_000 });
    const dump = join(folder, name.replace(/\.orc$/, ".jsn.gz"));
    if (!existsSync(dump)) return expect(values).toHaveLength(source.statistics.rows);
    const expected = String(gunzipSync(readFileSync(dump)))
      .split("\n")
      .filter(Boolean)
      .map(parseLine);
    const rows = values.map((row) => dumped(row, { kind: "struct", fields: source.schema }));
    expect(rows.map((row) => JSON.stringify(typeof expected[0] === "object" ? row : row.value))).toEqual(
      expected.map((row) => JSON.stringify(row)),
    );
  });
});

test("a session in the writer's zone reads the instants that were written, and any other the wall clock as UTC", async () => {
  const noon = 1_700_049_600_000_000n;
  // The last second of 1969 makes the writer name the zone Etc/GMT+1.
  const written = await write("orc", "t timestamp", [[noon], [-1n]], { compression: "none" });
  const path = fileOf(
    "a.orc",
    Buffer.from(readFileSync(written, "latin1").replace("Etc/GMT+1", "Asia/Aden"), "latin1"),
  );
  const first = async (zone: string, schema = "t timestamp") =>
    (await read(path, { schema, conf: { "spark.sql.session.timeZone": zone } })).values[0]![0];
  expect(await first("Asia/Aden")).toBe(noon - 3n * 3_600_000_000n);
  expect([await first("UTC"), await first("Asia/Tokyo"), await first("Asia/Aden", "t timestamp_ntz")]).toEqual([
    noon,
    noon,
    noon,
  ]);
});
