import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { col, createSession, type DataFrame, functions as F, Window } from "favilla";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { testFolder } from "../support/folders.ts";
import { MODES } from "../support/sessions.ts";

/** More than two of DuckDB's row groups, so that several threads read the stored rows. */
const ROWS = 260_000;

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  const events = spark.range(ROWS).selectExpr(`(id * 7919) % ${ROWS} as ts`).selectExpr("ts % 50 as k", "ts");
  const latestFirst = events.orderBy(F.desc("ts")).cache();
  const extremes = (frame: DataFrame, column: string): Promise<string[]> =>
    frame.agg(F.min(column), F.max(column)).collectText();

  test("dropDuplicates over a sorted cache keeps the first row of each key", async () => {
    expect(await extremes(latestFirst.dropDuplicates("k"), "ts")).toEqual([`${ROWS - 50}\t${ROWS - 1}`]);
  });

  test("dropDuplicates, first and last follow the order of rows in a file", async () => {
    const folder = testFolder();
    await spark.range(0, ROWS, 1, 1).selectExpr("id", "id % 5000 as k").write.mode("overwrite").parquet(folder);
    const session = createSession({ conf: { ...conf, "spark.sql.files.maxPartitionBytes": "300k" } });
    onTestFinished(() => session.stop());
    const read = session.read.parquet(folder);
    expect(await extremes(read.dropDuplicates("k"), "id")).toEqual(["0\t4999"]);
    const lasts = read.groupBy("k").agg(F.last("id").as("id"));
    expect(await extremes(lasts, "id")).toEqual([`${ROWS - 5000}\t${ROWS - 1}`]);
  });

  test("first, last and collect_list follow a sorted cache through a filter and a repartition", async () => {
    const groups = latestFirst
      .filter("ts % 10000 = 0")
      .repartition(2, "k")
      .groupBy("k")
      .agg(F.first("ts").as("first"), F.last("ts").as("last"), F.collect_list(col("ts").cast("int")).as("all"));
    const all = Array.from({ length: ROWS / 10_000 }, (_, index) => ROWS - 10_000 * (index + 1));
    expect(await groups.select("first", "last", "all").collectText()).toEqual([`${all[0]}\t0\t[${all}]`]);
  });

  test("a window with no order of its own follows a sorted cache", async () => {
    const lasts = latestFirst.withColumn("last", F.last("ts").over(Window.partitionBy("k")));
    expect(await extremes(lasts, "last")).toEqual(["0\t49"]);
  });

  test("the rows of a union's first input win in dropDuplicates", async () => {
    const version = (number: number): DataFrame => spark.range(30_000).withColumn("version", F.lit(number));
    const merged = version(3).union(version(2)).union(version(1)).dropDuplicates("id");
    expect(await extremes(merged, "version")).toEqual(["3\t3"]);
  });

  test("collect_list above a window sees the window's order", async () => {
    const rank = F.row_number().over(Window.partitionBy("k").orderBy(F.desc("id")));
    const ranked = spark.range(8).selectExpr("id", "id % 2 as k").orderBy("id").withColumn("rank", rank);
    const lists = ranked.filter("rank < 4").groupBy("k").agg(F.collect_list("id")).orderBy("k");
    expect(await lists.collectText()).toEqual(["0\t[6,4,2]", "1\t[7,5,3]"]);
  });

  test("rows that tie in sortWithinPartitions keep their order", async () => {
    const sorted = spark.range(6).orderBy(F.desc("id")).coalesce(1).sortWithinPartitions(col("id").mod(2));
    expect(await sorted.collectText()).toEqual(["4", "2", "0", "5", "3", "1"]);
  });

  test("partitionBy keeps each file of a sorted frame in order", async () => {
    const folder = testFolder();
    await events.selectExpr("ts", "ts % 2 as half").orderBy(F.desc("ts")).write.partitionBy("half").csv(folder);
    const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".csv"));
    const values = files.map((path) => readFileSync(join(folder, path), "utf8").trim().split("\n").map(Number));
    expect(values.flat()).toHaveLength(ROWS);
    expect(values.flatMap((file) => file.filter((value, index) => value > file[index - 1]!))).toEqual([]);
  });

  test("the order survives df.rdd and toDF", async () => {
    const again = events.filter("ts < 6000").orderBy(F.desc("ts")).rdd.toDF("k bigint, ts bigint");
    expect(await extremes(again.dropDuplicates("k"), "ts")).toEqual(["5950\t5999"]);
  });
});
