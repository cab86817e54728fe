import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";
import { fileOf, fixture, folderOf } from "./harness.ts";

const outputPath = (name = "out") => join(folderOf(), name);

// pyarrow wrote two rows. `local`, `instant` and `nested[0].t` are the nanoseconds -1 and 1700000000123456789. `millis`
// and `day` store -1 and 5, and `time` stores 1 and 5. `huge` and `s.huge` are decimals of 76 digits.
const ARROW_TYPES = fixture("pyarrow-types.parquet");
const NANOS = 1_700_000_000_123_456_789n;

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  const sc = spark.sparkContext;
  afterAll(() => spark.stop());

  test.each([
    ["parquet", "void"],
    ["avro", "void"],
    ["orc", "int"],
  ])("%s holds columns that are always null, as %s", async (format, type) => {
    const path = outputPath();
    const columns = ["id", "null n", "array(null) l", "named_struct('k', id, 'x', null) s", "map('a', null) m", "7 i"];
    await spark
      .range(2)
      .selectExpr(...columns)
      .write.format(format)
      .save(path);
    const frame = spark.read.format(format).load(path);
    expect(
      await frame.selectExpr("typeof(n)", "typeof(l)", "typeof(s)", "typeof(m)", "typeof(i)").limit(1).collectText(),
    ).toEqual([`${type}\tarray<${type}>\tstruct<k:bigint,x:${type}>\tmap<string,${type}>\tint`]);
    expect(await frame.orderBy("id").collect()).toEqual(
      [0, 1].map((id) => ({ id, n: null, l: [null], s: { k: id, x: null }, m: new Map([["a", null]]), i: 7 })),
    );
  });

  test("a Parquet column of the null type is INT unless Spark's schema says otherwise", async () => {
    const path = outputPath("a.parquet");
    await spark.sql("select null n, array(null) l").write.parquet(path, { singleFile: true });
    const foreign = readFileSync(path, "latin1").replace("spark.sql.parquet", "other.sql.parquet");
    const frame = spark.read.parquet(fileOf("a.parquet", Buffer.from(foreign, "latin1")));
    expect(await frame.selectExpr("typeof(n)", "typeof(l)", "*").collectText()).toEqual([
      "int\tarray<int>\tNULL\t[null]",
    ]);
  });

  test("a column that is always null can be a partition column", async () => {
    const path = outputPath();
    await spark.sql("select 1 id, null n").write.partitionBy("n").csv(path);
    expect(readdirSync(path)).toContain("n=__HIVE_DEFAULT_PARTITION__");
    expect(await spark.read.csv(path).collect()).toEqual([{ _c0: "1", n: null }]);
  });

  test("a schema reads Parquet's dates and times as the integers that are stored", async () => {
    const schema = "local long, instant long, nested array<struct<t:long>>, millis long, day int, time long";
    const frame = spark.read.schema(schema).parquet(ARROW_TYPES);
    expect(await frame.collect()).toEqual([
      { local: -1, instant: -1, nested: [{ t: -1 }], millis: -1, day: -1, time: 1 },
      { local: NANOS, instant: NANOS, nested: [{ t: NANOS }], millis: 5, day: 5, time: 5 },
    ]);
    expect(await frame.filter(`instant = ${NANOS}`).select("day").collectText()).toEqual(["5"]);
  });

  test("nanosAsLong changes the type of nanosecond timestamps only", async () => {
    const secondRow = () =>
      spark.read.parquet(ARROW_TYPES).filter("id = 2").select("local", "instant", "nested", "millis").collectText();
    spark.conf.set("spark.sql.legacy.parquet.nanosAsLong", true);
    const asLong = secondRow();
    spark.conf.unset("spark.sql.legacy.parquet.nanosAsLong");
    const [time, millis] = ["2023-11-14 22:13:20.123456", "1970-01-01 00:00:00.005"];
    expect(await asLong).toEqual([`${NANOS}\t${NANOS}\t[{"t":${NANOS}}]\t${millis}`]);
    expect(await secondRow()).toEqual([`${time}\t${time}\t[{"t":${time}}]\t${millis}`]);
  });

  test("a decimal of 76 digits fails only the queries that read it", async () => {
    const frame = spark.read.parquet(ARROW_TYPES);
    expect(await frame.select("id").collectText()).toEqual(["1", "2"]);
    expect(await spark.read.schema("s struct<k:int>").parquet(ARROW_TYPES).collect()).toEqual([
      { s: { k: 7 } },
      { s: null },
    ]);
    expect(await frame.select("s.k").collectText()).toEqual(["7", "NULL"]);
    for (const column of ["huge", "s", "s.huge"])
      await expect(frame.select(column).collect()).rejects.toThrow(/UNSUPPORTED_FEATURE.*76-digit decimal `huge`/);

    const path = outputPath("a.avro");
    await spark.sql("select 1 id, cast(2 as decimal(38, 0)) huge").write.avro(path, { singleFile: true });
    const widened = readFileSync(path, "latin1").replace('"precision":38', '"precision":76');
    const avro = spark.read.avro(fileOf("a.avro", Buffer.from(widened, "latin1")));
    expect(await avro.select("id").collectText()).toEqual(["1"]);
    await expect(avro.collect()).rejects.toThrow(/76-digit decimal/);
  });

  test("a single file is compressed as its name says", async () => {
    const path = outputPath("a.csv.deflate");
    await spark.range(2).write.csv(path, { singleFile: true });
    expect(inflateSync(readFileSync(path)).toString()).toBe("0\n1\n");
  });

  test("an all-null Parquet column merges with a later one of any type", async () => {
    const path = outputPath();
    await spark.sql("select 1 id, null n").write.parquet(path);
    await spark.sql("select 2 id, 'x' n").write.mode("append").parquet(path);
    expect(await spark.read.parquet(path, { mergeSchema: true }).orderBy("id").collect()).toEqual([
      { id: 1, n: null },
      { id: 2, n: "x" },
    ]);
  });

  test.each(["deflate", "snappy", "lz4"])(
    "text is written with %s in several blocks, and read back",
    async (compression) => {
      const path = outputPath();
      await spark.range(30_000).write.json(path, { compression });
      expect(readdirSync(path).filter((name) => !name.endsWith(`.json.${compression}`))).toEqual(["_SUCCESS"]);
      expect(await spark.read.json(path).selectExpr("count(*)", "sum(id)").collectText()).toEqual(["30000\t449985000"]);
      expect(await sc.textFile(path).take(1)).toEqual(['{"id":0}']);
    },
  );

  test("JSON is read from an RDD, whose strings may span lines", async () => {
    const calls = sc.accumulator(0);
    const texts = sc.parallelize(['{\n"a": 1\n}', '[{"a":2},\n{"a":3,"b":"é"}]', "", "x\ny"], 3).map((text) => {
      calls.add(1);
      return text;
    });
    const frame = spark.read.json(texts);
    expect(await frame.collect()).toEqual([
      { _corrupt_record: null, a: 1, b: null },
      { _corrupt_record: null, a: 2, b: null },
      { _corrupt_record: null, a: 3, b: "é" },
      { _corrupt_record: "x\ny", a: null, b: null },
    ]);
    expect([await frame.count(), calls.value]).toEqual([4, 4]);
    expect(await spark.read.schema("a int").json(texts, { mode: "DROPMALFORMED" }).collectText()).toEqual([
      "1",
      "2",
      "3",
    ]);
  });

  test("CSV is read from an RDD, without the records that repeat its header", async () => {
    const texts = sc.parallelize(["", "a,b", '1,"x\ny"', "a,b", "2,z", "3,w"], 6);
    expect(await spark.read.csv(texts, { header: true, inferSchema: true }).collect()).toEqual([
      { a: 1, b: "x\ny" },
      { a: 2, b: "z" },
      { a: 3, b: "w" },
    ]);
  });

  test("an empty RDD gives no rows", async () => {
    const nothing = sc.parallelize<string>([], 2);
    expect([await spark.read.json(nothing).count(), await spark.read.json(nothing).columns()]).toEqual([0, []]);
    expect(await spark.read.schema("a int").csv(nothing, { header: true }).columns()).toEqual(["a"]);
  });

  test("JSON is written indented and in ASCII, with every digit", async () => {
    const path = outputPath();
    await spark
      .sql("select 'é😀' `é`, array(1, 2) l, named_struct('x', 0.10000000000000000001) s")
      .write.json(path, { singleFile: true, pretty: true, writeNonAsciiCharacterAsCodePoint: true });
    expect(readFileSync(path, "utf8")).toBe(
      '{\n  "\\u00E9" : "\\u00E9\\uD83D\\uDE00",\n  "l" : [ 1, 2 ],\n  "s" : {\n    "x" : 0.10000000000000000001\n  }\n}\n',
    );
  });
});
