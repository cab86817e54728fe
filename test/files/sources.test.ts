import { readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { createSession } from "favilla";
import { afterAll, beforeEach, describe, expect, test, vi } from "vitest";
import { MODES } from "../support/sessions.ts";
import { folderOf, read, remoteStorage, write } from "./harness.ts";

const FORMATS = ["parquet", "orc", "avro", "csv", "json", "text"];

/** A file of one row, whose column `value` is the text. */
async function contentOf(format: string, text: string) {
  return readFileSync(await write(format, "value string", [[text]]));
}

/** A text format is corrupt only inside its compression. */
async function corruptContentOf(format: string) {
  const content = await contentOf(format, "lost");
  return /csv|json|text/.test(format) ? gzipSync(content).subarray(0, 11) : content.subarray(0, 11);
}

/** The first and the last partition are corrupt. */
async function halfWritten(format: string) {
  return folderOf({
    "d=0/a": await corruptContentOf(format),
    "d=1/a": await contentOf(format, "one"),
    "d=2/a": await contentOf(format, "two"),
    "d=4/a": await corruptContentOf(format),
  });
}

const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
const warnings = () => warn.mock.calls.flat().join("\n");
beforeEach(() => void warn.mockClear());

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  test.each(FORMATS)("a corrupt %s file fails only a query that reads its partition", async (format) => {
    const path = await halfWritten(format);
    const frame = spark.read.format(format).load(path);
    expect(await frame.filter("d % 2 = 1").collectText()).toEqual(["one\t1"]);
    await expect(frame.filter("d > 1").collect()).rejects.toThrow(`${path}/d=4/a is damaged`);
  });

  test("any deterministic predicate on partition columns prunes", async () => {
    const path = await halfWritten("parquet");
    for (const condition of [
      "d not in (0, 4)",
      "concat('day', d) rlike '[12]'",
      "(d = 1 and value = 'one') or (d = 2 and value > 'a')",
      "d between 1 and 2 and rand() < 2",
      "d between 1 and 2 and value > (select 'a')",
      "d != 0 and 4 / d > 1",
    ]) {
      const query = spark.sql(`select value from parquet.\`${path}\` where ${condition}`);
      expect(await query.collectText(), condition).toEqual(["one", "two"]);
    }
  });

  test("the values of a subquery or of a small side of a join prune", async () => {
    await spark.read.parquet(await halfWritten("parquet")).createOrReplaceTempView("t");
    await spark
      .sql("from values (1L, 'a'), (2L, 'a'), (4L, 'b'), (null, 'a') as v(d, k)")
      .createOrReplaceTempView("days");
    const values = (rest: string) => spark.sql(`select value from t ${rest} order by 1`).collectText();
    for (const rest of [
      "where d between (select min(d) from days) and (select max(d) from days where k = 'a')",
      "where d in (select d from days where k = 'a')",
      "where exists (select 1 from days where k = 'a' and days.d = t.d)",
      "join days using (d) where k = 'a'",
      "join range(2) on d = id + 1",
      "right join range(1, 3) on d = id",
    ])
      expect(await values(rest), rest).toEqual(["one", "two"]);
    expect(await values("where d = (select d from days where k = 'c')")).toEqual([]);
    expect(await values("join days using (d) where k = 'c'")).toEqual([]);
    await expect(values("where d = 1 and d = (select d from days)")).rejects.toThrow("SCALAR_SUBQUERY_TOO_MANY_ROWS");
    await expect(values("left join range(1, 3) on d = id")).rejects.toThrow("is damaged");
    await expect(values("where d not in (select id from range(1, 3))")).rejects.toThrow("is damaged");
  });

  test("a stored column with a partition column's name keeps its position, and takes the folder's value", async () => {
    const content = readFileSync(await write("parquet", "a int, k string, b int", [[1, "stored", 2]]));
    await spark.read.parquet(folderOf({ "j=x/k=7/a": content })).createOrReplaceTempView("t");
    expect(await spark.sql("select * from t where k = 7").collectText()).toEqual(["1\t7\t2\tx"]);
    await spark.sql("refresh table t").collect();
    expect(await spark.sql("select * from t").collectText()).toEqual(["1\t7\t2\tx"]);
  });

  test("a predicate that fails for a partition is left to the query", async () => {
    const frame = spark.read.text(folderOf({ "k=1/a": "x", "k=a/a": "y" }));
    await expect(frame.filter("int(k) = 1").collect()).rejects.toThrow("CAST_INVALID_INPUT");
  });

  test("a column's other type in an excluded partition does not fail a query on files", async () => {
    const path = folderOf({
      "d=1/a": await contentOf("parquet", "one"),
      "d=2/a": readFileSync(await write("parquet", "value int", [[2]])),
    });
    expect(await spark.sql(`select value from parquet.\`${path}\` where d = 1`).collectText()).toEqual(["one"]);
    await expect(spark.sql(`select value from parquet.\`${path}\``).collect()).rejects.toThrow("cannot be read as");
  });

  test("the settings skip corrupt and missing files, unless an option says otherwise", async () => {
    const path = await halfWritten("parquet");
    const frame = spark.read.parquet(path).select("value");
    await frame.columns();
    rmSync(join(path, "d=1/a"));
    spark.conf.set("spark.sql.files.ignoreCorruptFiles", "true");
    await expect(frame.collect()).rejects.toThrow("d=1/a");
    spark.conf.set("spark.sql.files.ignoreMissingFiles", "true");
    expect(await frame.collectText()).toEqual(["two"]);
    expect(warnings()).toContain(`${path}/d=1/a was skipped. It no longer exists.`);
    expect(warnings()).toContain(`${path}/d=4/a was skipped.`);
    await expect(spark.read.option("ignoreCorruptFiles", false).parquet(path).collect()).rejects.toThrow("is damaged");
    // A replaced file is neither corrupt nor missing.
    writeFileSync(join(path, "d=2/a"), await contentOf("parquet", "replaced"));
    await expect(frame.collect()).rejects.toThrow("INPUT_CHANGED");
    spark.conf.unset("spark.sql.files.ignoreCorruptFiles");
    spark.conf.unset("spark.sql.files.ignoreMissingFiles");
  });

  test("an option of another format warns, and a misspelt or unsupported one fails", async () => {
    const path = join(folderOf(), "out");
    await spark.range(1).write.option("header", true).parquet(path);
    expect(await spark.read.option("inferSchema", true).parquet(path).count()).toBe(1);
    expect(warnings()).toContain("`header` has no effect on writing parquet");
    expect(warnings()).toContain("`inferSchema` has no effect on reading parquet");
    await expect(spark.read.option("mergeShema", true).parquet(path).count()).rejects.toThrow("`mergeSchema`?");
    const avro = spark.read.format("avro").option("avroSchema", "{}");
    await expect(avro.load(path).count()).rejects.toThrow("UNSUPPORTED_FEATURE");
  });
});

test.each(FORMATS)("ignoreCorruptFiles skips %s files and names them", async (format) => {
  const path = await halfWritten(format);
  const options = { ignoreCorruptFiles: true, recursiveFileLookup: true };
  const inTasks = { splitBytes: 8, conf: { "favilla.files.driverScan.maxBytes": 0 } };
  for (const reading of [{}, inTasks, { storage: remoteStorage() }]) {
    const { rows, warnings } = await read(path, { format, options, ...reading });
    expect(rows).toEqual([["one"], ["two"]]);
    expect(warnings.join()).toMatch(/d=0\/a was skipped.*d=4\/a was skipped/);
  }
});

test("ignoreCorruptFiles skips a Parquet file whose footer is intact", async () => {
  const content = await contentOf("parquet", "one");
  const path = folderOf({ a: Buffer.from(content).fill(0xff, 4, 20), b: content });
  const { rows, warnings } = await read(path, { format: "parquet", options: { ignoreCorruptFiles: true } });
  expect([rows, warnings]).toEqual([[["one"]], [expect.stringContaining("/a was skipped")]]);
});

test("subfolders that are not partitions are read only on request, or where Spark finds no file", async () => {
  const path = folderOf({ a: "a", "old/b": "b", "older/2020/c": "c" });
  const outcome = async (at: string, reading = {}) => {
    const { rows, warnings } = await read(at, { format: "text", ...reading });
    return [rows.join(), ...warnings];
  };
  expect(await outcome(path)).toEqual(["a", expect.stringContaining("old/b is not read")]);
  expect(await outcome(`${path}/*`)).toEqual(["a,b", expect.stringContaining("2020/c is not read")]);
  expect(await outcome(`${path}/older`)).toEqual(["c", expect.stringContaining("Spark reads them only")]);
  expect(await outcome(path, { options: { recursiveFileLookup: true } })).toEqual(["a,b,c"]);
  expect(await outcome(path, { detect: true })).toEqual(["a,b,c"]);
  expect(await outcome(`${path}/**`)).toEqual(["a,b,c"]);
});

test("a merge that widens a column warns", async () => {
  const contentWith = async (type: string) => readFileSync(await write("parquet", `s struct<n:${type}>`, [[[1]]]));
  const path = folderOf({ a: await contentWith("smallint"), b: await contentWith("int") });
  const { schema, warnings } = await read(path, { format: "parquet", options: { mergeSchema: true } });
  expect([schema, warnings]).toEqual(["s struct<n:int>", [expect.stringContaining("/a is read as the wider type")]]);
});

test("modifiedBefore and modifiedAfter are exclusive bounds in the given time zone", async () => {
  const path = folderOf({ 1: "1", 2: "2", 3: "3" });
  for (const hour of [1, 2, 3]) utimesSync(join(path, String(hour)), hour * 3600, hour * 3600);
  const hours = async (options: Record<string, string>) => (await read(path, { format: "text", options })).rows.join();
  expect(await hours({ modifiedAfter: "1970-01-01T01:00:00" })).toBe("2,3");
  expect(await hours({ modifiedAfter: "1970-01-01T01:00:00", modifiedBefore: "1970-01-01T03:00:00" })).toBe("2");
  expect(await hours({ modifiedBefore: "1970-01-01T03:00:00", timeZone: "Europe/Berlin" })).toBe("1");
  await expect(hours({ modifiedAfter: "soon" })).rejects.toThrow("INVALID_OPTIONS");
});

describe("a streaming sink's log", () => {
  const batch = (...names: string[]) =>
    [
      "v1",
      ...names.map((name) => JSON.stringify({ path: `s3a://b/sink/k=a%20b%253A/${name}`, size: 1, action: "add" })),
    ].join("\n");
  const sinkOf = (log: Record<string, string>) =>
    folderOf({
      ...Object.fromEntries(["a", "b", "c", "x"].map((name) => [`k=a b%3A/${name}`, name])),
      ...Object.fromEntries(Object.entries(log).map(([name, text]) => [`_spark_metadata/${name}`, text])),
    });
  const names = async (path: string, options = {}) =>
    (await read(path, { format: "text", columns: ["value"], options })).rows.join();

  test("names the files from the last compacted batch on, wherever the folder now is", async () => {
    const path = sinkOf({ 8: batch("x"), "9.compact": batch("a", "b"), 10: batch("c"), ".11.tmp": batch("x") });
    expect(await names(path)).toBe("a,b,c");
    expect(await names(`${path}/*`)).toBe("a,b,c,x");
  });

  test("fails for a missing batch or file, or a damaged batch", async () => {
    await expect(names(sinkOf({ 0: batch("a"), 2: batch("b") }))).rejects.toThrow("lacks batch 1");
    await expect(names(sinkOf({ 0: batch("a").slice(0, -1) }))).rejects.toThrow("_spark_metadata/0 is damaged");
    const path = sinkOf({ 0: batch("a", "gone") });
    await expect(names(path)).rejects.toThrow("/gone");
    expect(await names(path, { ignoreMissingFiles: true })).toBe("a");
  });
});
