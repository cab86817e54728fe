// Steps over joins whose sides repeat names, and the aliases and `df.col` that later steps still use.
import { col, createSession, functions as F } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { testFolder } from "../support/folders.ts";
import { observedSession } from "./observed-session.ts";
import { expectAnswers } from "./spark-answers.ts";

expectAnswers([
  {
    name: "df.col after fillna and replace",
    build: ({ staff, desks }) =>
      staff
        .join(desks, staff.col("id").eq(desks.col("id")), "left")
        .fillna("?")
        .replace("A1", "A2")
        .drop(desks.col("id"), "pay"),
    columns: "id int | name string | team string | boss int | desk string",
    rows: ["1|Ada|eng|NULL|A2", "2|Bo|eng|1|?", "3|Cy|ops|1|B2", "4|?|?|3|?"],
  },
  {
    name: "qualified names in the subsets of na",
    build: ({ staff, desks }) =>
      staff
        .alias("s")
        .join(desks.alias("d"), col("s.id").eq(col("d.id")), "full")
        .dropna({ subset: ["s.id"] })
        .fillna(0, ["d.id"])
        .fillna({ "d.desk": "none" })
        .replace("eng", "dev", ["`s`.team"])
        .drop("s.id", "pay")
        .orderBy(col("s.id").desc()),
    columns: "id int | name string | team string | boss int | id int | desk string",
    rows: ["4|NULL|NULL|3|0|none", "3|Cy|ops|1|3|B2", "2|Bo|dev|1|0|none", "1|Ada|dev|NULL|1|A1"],
    ordered: true,
  },
  {
    name: "nested fields in dropna, fillna and sum",
    build: ({ staff }) =>
      staff
        .select("team", F.struct("pay", "boss").as("job"))
        .dropna({ subset: ["job.pay"] })
        .fillna(9, ["job.boss"])
        .groupBy("team")
        .sum("job.boss"),
    columns: "team string | sum(job.boss AS boss) bigint",
    rows: ["eng|NULL", "ops|1"],
  },
  {
    name: "a key that USING hid outlives projections, dropDuplicates and a cache",
    build: ({ staff, desks }) =>
      staff
        .alias("s")
        .join(desks.alias("d"), "id", "left")
        .withColumn("one", F.lit(1))
        .withColumnRenamed("name", "who")
        .select("who", "desk")
        .dropDuplicates(["who"])
        .cache()
        .select("who", "d.*"),
    columns: "who string | id int | desk string",
    rows: ["Ada|1|A1", "Bo|NULL|NULL", "Cy|3|B2", "NULL|NULL|NULL"],
  },
  {
    name: "a cached frame is sorted by a column that it dropped",
    build: ({ staff }) => staff.select("name").cache().filter("boss > 0").orderBy(staff.col("id").desc()),
    columns: "name string",
    rows: ["NULL", "Cy", "Bo"],
    ordered: true,
  },
  {
    name: "USING takes the first column of a repeated name",
    build: ({ staff, desks }) => staff.select("id", "name", col("boss").as("id")).join(desks, "id"),
    columns: "id int | name string | id int | desk string",
    rows: ["1|Ada|NULL|A1", "3|Cy|1|B2"],
  },
]);

describe("names that Spark refuses", () => {
  const spark = createSession();
  afterAll(() => spark.stop());
  const left = spark.sql("select * from values (1, null, struct(1 as n)), (1, 2, struct(1 as n)) t(id, `a.b`, s)");
  const joined = left.alias("l").crossJoin(spark.sql("select int(null) as id").alias("r"));

  test("an unqualified name stands for every column that has it", async () => {
    expect(await joined.fillna(7, "id").drop("s", "a.b").collectText()).toEqual(["1\t7", "1\t7"]);
    expect(await joined.drop("s").groupBy().max().columns()).toEqual(["max(id)", "max(a.b)", "max(id)"]);
  });

  test("a name with a dot needs no backquotes if it can mean nothing else", async () => {
    expect(await joined.dropna({ subset: "a.b" }).count()).toBe(1);
  });

  test.each(["l.id", "s.n", "`id`"])("dropDuplicates takes %s", async (name) => {
    expect(await joined.dropDuplicates(name).select("l.id").collectText()).toEqual(["1"]);
  });

  test("a nested field cannot be replaced", async () => {
    await expect(joined.fillna({ "s.n": 0 }).count()).rejects.toThrow("REPLACE_NESTED_COLUMN");
  });
});

describe("a guess at a name", () => {
  test("df.col in a self-join warns, unless df is itself a side", async () => {
    const { spark, warnings } = observedSession(testFolder());
    const numbers = spark.range(2);
    const [zero, one] = [numbers.filter("id = 0"), numbers.filter("id > 0").limit(1)];
    const direct = one.crossJoin(numbers).crossJoin(spark.sql("select 1")).select(numbers.col("id"), one.col("id"));
    expect([(await direct.collectText()).sort(), warnings()]).toEqual([["0\t1", "1\t1"], []]);
    expect(await one.crossJoin(zero).select(numbers.col("id")).collectText()).toEqual(["0"]);
    expect(warnings()).toEqual([expect.stringMatching(/`id` .* both sides of a join. Spark refuses it/)]);
  });

  test("replace warns of a name in another case", async () => {
    const { spark, warnings } = observedSession(testFolder());
    const replaced = spark.sql("select 1 a, 1 b").replace(1, 2, ["A", "`b`"]);
    expect(await replaced.collectText()).toEqual(["2\t2"]);
    expect(warnings()).toEqual(["replace takes `A` as the column `a`. Spark would leave it unchanged."]);
  });
});
