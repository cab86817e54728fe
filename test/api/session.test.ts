import { type Column, col, createSession, expr, functions as F, lit } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  test("values come back as they went in", async () => {
    const rows = [
      { n: 5_000_000_001, big: 2n ** 60n, x: 0.5, at: new Date(1e12), bytes: Uint8Array.of(0, 255), list: ["a", null] },
      { n: null, big: 1, x: 2, at: null, bytes: null, list: [] },
    ].map((row) => ({ ...row, map: new Map([["k", { deep: true }]]) }));
    const frame = spark.createDataFrame(rows);
    expect(await frame.collect()).toEqual(rows);
    expect(await spark.createDataFrame(rows, await frame.schema()).collect()).toEqual(rows);
    expect(await frame.filter(col("n").gt(5_000_000_000)).count()).toBe(1);
  });

  test("many rows keep their order through every action", async () => {
    const frame = spark.createDataFrame(Array.from({ length: 5000 }, (_, index) => index));
    let seen = 0;
    for await (const { value } of frame.toLocalIterator()) if (value === seen) seen++;
    expect(seen).toBe(5000);
    expect([await frame.first(), ...(await frame.tail(2))]).toEqual([{ value: 0 }, { value: 4998 }, { value: 4999 }]);
    expect([await frame.limit(0).head(), await frame.limit(0).isEmpty()]).toEqual([null, true]);
  });

  test("a view is bound when it is used", async () => {
    spark.range(2).createOrReplaceTempView("few");
    const [table, filtered] = [spark.table("few"), spark.range(9).filter(expr("id in (select id from few)"))];
    spark.sql("create or replace temp view few as select 7 as id");
    expect([await table.count(), await filtered.count(), await spark.table("FEW").count()]).toEqual([2, 2, 1]);
    expect([spark.catalog.dropTempView("few"), spark.catalog.tableExists("few")]).toEqual([true, false]);
  });

  test("a cached DataFrame and a seeded sample give the same rows each time", async () => {
    const cached = spark.range(3).select(F.uuid()).cache();
    expect(await cached.collect()).toEqual(await cached.collect());
    const sample = (): Promise<unknown[]> => spark.range(2000).sample(0.1, { seed: 7 }).collect();
    const rows = await sample();
    expect(rows).toEqual(await sample());
    expect(Math.abs(rows.length - 200)).toBeLessThan(60);
  });

  test("a random split puts every row in exactly one part", async () => {
    const parts = spark.range(3000).repartition(4).randomSplit([2, 0, 1]);
    const ids = await Promise.all(parts.map(async (part) => (await part.collectText()).map(Number)));
    expect(ids.flat().sort((left, right) => left - right)).toEqual([...Array(3000).keys()]);
    expect(ids.map(({ length }) => Math.round(length / 1000))).toEqual([2, 0, 1]);
    const [, seeded] = spark.sql("values (3), (1), (2), (null), (5), (4)").coalesce(1).randomSplit([1, 1], 26);
    expect(await seeded.collectText()).toEqual(["1", "3", "5"]);
  });

  test("PySpark's arguments mean the same by position and by name", async () => {
    const rows = spark.createDataFrame([[null, 1]], "a int, b int");
    const frames = [
      rows.fillna(0, { subset: "b" }),
      rows.dropna("any", null, "b"),
      rows.replace(1, 2, { subset: "a" }),
    ];
    for (const frame of frames) expect(await frame.collect()).toEqual([{ a: null, b: 1 }]);
    const numbers = spark.range(200);
    const expected = await numbers.sample({ fraction: 0.2, seed: 3 }).collect();
    for (const sample of [numbers.sample(0.2, 3), numbers.sample(false, 0.2, 3)]) {
      expect(await sample.collect()).toEqual(expected);
    }
    expect(await spark.sparkContext.range(0, 9, 1, 1).coalesce(3, true).getNumPartitions()).toBe(3);
  });

  test("1,000 withColumn calls", async () => {
    let frame = spark.range(2).withColumn("n", col("id"));
    for (let step = 0; step < 1000; step++) frame = frame.withColumn("n", col("n").plus(1));
    expect(await frame.orderBy("id").collectText()).toEqual(["0\t1000", "1\t1001"]);
  });

  test("an IN list of 10,000 values and 2,000 alternatives", async () => {
    const evens = Array.from({ length: 10_000 }, (_, index) => 2 * index);
    const anyOf = evens.slice(0, 2000).reduce<Column>((others, even) => others.or(col("id").eq(even)), lit(false));
    expect(await spark.range(100).filter(col("id").isin(evens)).filter(`id in (${evens})`).filter(anyOf).count()).toBe(
      50,
    );
  });

  test("names and values are never read as SQL", async () => {
    const hostile = ['"; drop table t; --', "'); select 1; /*", "a\0b\\", "`", "$1 ?", "__proto__", "c0", "😀.x"];
    const quoted = hostile.map((name) => col(`\`${name.replaceAll("`", "``")}\``));
    const matches = quoted.map((column, index) => column.eq(hostile[index]!)).reduce((all, next) => all.and(next));
    const frame = spark.createDataFrame([hostile, hostile], hostile).filter(matches).groupBy(quoted).count();
    const [row] = await frame.withColumn("nested", F.struct(quoted)).collect();
    const pairs = hostile.map((text) => [text, text]);
    expect(Object.entries(row!).slice(0, -1)).toEqual([...pairs, ["count", 2]]);
    expect(Object.entries(row!.nested as object)).toEqual(pairs);
  });
});

describe("user errors", () => {
  const spark = createSession();
  const other = createSession();
  afterAll(() => Promise.all([spark.stop(), other.stop()]));
  const frame = spark.range(3);

  test.each([
    ["a misspelt column", () => frame.select("idd").collect(), /UNRESOLVED_COLUMN.*`id`/],
    ["a misspelt subset", () => frame.na.fill(0, "idd").collect(), /UNRESOLVED_COLUMN.*`id`/],
    ["a DuckDB function", () => spark.sql("select * from read_text('x')").collect(), /UNRESOLV/],
    ["a misspelt setting", () => spark.conf.set("spark.sql.shufle.partitions", 1), /spark.sql.shuffle.partitions/],
    ["an unknown zone", () => spark.conf.set("spark.sql.session.timeZone", "Mars"), /INVALID_CONF_VALUE/],
    ["a misspelt option", () => frame.show({ trunc: 1 } as never), /`truncate`/],
    ["an unknown join", () => frame.join(frame, "id", "sideways" as never), /UNSUPPORTED_JOIN_TYPE/],
    ["a JavaScript operator", () => (col("id") as never) > 1, /Use its methods/],
    ["a forgotten await", () => col("id").gt(frame.count() as never), /`await`/],
    ["an undefined value", () => col("id").eq(undefined as never), /not undefined/],
    ["an unsupported method", () => frame.toPandas(), /UNSUPPORTED_FEATURE.*DataFrame.toPandas.*`collect`/],
    ["an unsupported function", () => F.xpath("id"), /UNSUPPORTED_FEATURE.*functions.xpath/],
    ["an unsupported property", () => spark.readStream, /UNSUPPORTED_FEATURE.*no streaming/],
    ["weights that are all 0", () => frame.randomSplit([0, 0]), /not all 0/],
    ["a bare value", () => frame.withColumn("n", 1 as never), /such as lit\(1\)/],
    ["a DataFrame of another session", () => frame.union(other.range(1)), /SESSION_NOT_SAME/],
    ["a value out of range for its type", () => spark.createDataFrame([[1], [2 ** 40]], "n int"), /row 2.*INT/],
    ["no rows to infer from", () => spark.createDataFrame([]), /CANNOT_INFER_EMPTY_SCHEMA/],
    [
      "an expression of 5,000 operators",
      () => Array.from({ length: 5000 }).reduce<Column>((sum) => sum.plus(1), lit(0)),
      /TOO_COMPLEX/,
    ],
  ])("%s", async (_, act, message) => {
    await expect(async () => act()).rejects.toThrow(message);
  });

  test("an abandoned iterator does not block stop()", async () => {
    const rows = other.range(100_000).toLocalIterator();
    expect((await rows.next()).value).toEqual({ id: 0 });
    await other.stop();
  });
});
