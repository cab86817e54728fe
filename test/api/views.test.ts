import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { testFolder } from "../support/folders.ts";
import { MODES } from "../support/sessions.ts";
import { observedSession } from "./observed-session.ts";

/** A session, and a folder of JSON files. `addFile(n)` adds a row without telling the session. */
function setUp(conf = {}) {
  const folder = testFolder();
  const session = observedSession(testFolder(), conf);
  const { spark } = session;
  const addFile = (n) => writeFileSync(join(folder, `${n}.json`), `{"n":${n}}\n`);
  addFile(1);
  return {
    ...session,
    folder,
    addFile,
    files: `json.\`${folder}\``,
    run: (...statements) => statements.map((sql) => spark.sql(sql)),
    rows: async (sql) => (await spark.sql(sql).collectText()).sort(),
    write: (n, mode = "append") => spark.sql(`select ${n}L as n`).write.mode(mode).json(folder),
  };
}

describe.each(MODES)("views and caches, $mode", ({ conf }) => {
  test("each use of a SQL view lists its files and draws its random values, and a DataFrame keeps both", async () => {
    const { spark, files, addFile, run, rows } = setUp(conf);
    run(`create temp view inside as select n, uuid() as u from ${files}`, "create temp view v as table inside");
    const frame = spark.table("v");
    frame.createTempView("fixed");
    const first = await frame.collectText();
    addFile(2);
    const twice = (view) => rows(`select count(*), count(distinct u) from (table ${view} union all table ${view})`);
    expect([await twice("v"), await twice("fixed"), await frame.collectText()]).toEqual([["4\t4"], ["2\t1"], first]);
  });

  test("replacing a view uncaches those that read it, and an earlier DataFrame keeps its meaning", async () => {
    const { spark, run, rows } = setUp(conf);
    run("create temp view base as select 1 a, 2 b", "create temp view v as select * from base", "cache table v");
    const earlier = spark.table("v");
    expect(await rows("table v")).toEqual(["1\t2"]);
    run("create or replace temp view base as select 20 b, 10 a");
    expect([spark.catalog.isCached("v"), await rows("table v")]).toEqual([false, ["10\t20"]]);
    run("cache table v");
    expect([await rows("table v"), await earlier.collectText()]).toEqual([["10\t20"], ["1\t2"]]);
  });

  test("a write invalidates the caches of its path, and those built on them", async () => {
    const { spark, folder, files, run, rows, write } = setUp(conf);
    const cached = spark.read.json(folder).cache();
    const total = cached.selectExpr("sum(n)").cache();
    run(`cache lazy table v as select (select sum(n) from ${files}) as n`);
    const answers = async () => [await total.collectText(), await rows("select sum(n) from v")].flat();
    expect(await answers()).toEqual(["1", "1"]);
    await cached.write.mode("append").json(folder);
    expect(await answers()).toEqual(["2", "2"]);
    await write(7, "overwrite");
    expect([await answers(), spark.catalog.isCached("v")]).toEqual([["7", "7"], true]);
  });
});

describe("a cached DataFrame", () => {
  test("that is a whole view caches the view", async () => {
    const { spark, files, addFile, run, rows } = setUp();
    run(`create temp view v as select * from ${files}`);
    const table = spark.table("v").cache();
    await table.count();
    addFile(2);
    const other = spark.table("v");
    const joined = table.join(other, table.col("n").eq(other.col("n")), "full");
    expect([spark.catalog.isCached("v"), await joined.collectText()]).toEqual([true, ["1\t1"]]);
    spark.table("v").unpersist();
    expect([spark.catalog.isCached("v"), await rows("table v")]).toEqual([false, ["1", "2"]]);
  });

  test("stays cached when a later view with the name of its input is dropped", () => {
    const { spark, run } = setUp();
    spark.range(2).createTempView("v");
    spark.sql("select id from v").cache().createTempView("w");
    run("drop view v", "create temp view v as select 1", "drop view v");
    expect(spark.catalog.isCached("w")).toBe(true);
  });

  test("is needed for a write to change a DataFrame's files, and that of randomSplit does not count", async () => {
    const { spark, folder, write } = setUp();
    const frame = spark.read.json(folder);
    const [all] = frame.randomSplit([1, 0]);
    await all.count();
    await write(2);
    expect([await frame.count(), await all.count()]).toEqual([1, 1]);
  });
});

describe("the columns of a SQL view", () => {
  test("keep their names, order and types when its input is replaced, even before its first use", async () => {
    const { spark, run, rows } = setUp();
    run("create temp view base as select 1L a, 2 b", "create temp view v (x, y) as select * from base");
    run("create or replace temp view base as select 30 c, 20 b, 10 a");
    expect(await rows("select x, y from v")).toEqual(["10\t20"]);
    expect((await spark.table("v").dtypes()).join(" ")).toBe("x,bigint y,int");
    run("create or replace temp view base as select 1 a");
    await expect(rows("table v")).rejects.toThrow(/INCOMPATIBLE_VIEW_SCHEMA_CHANGE.*`b`/);
    run("create or replace temp view base as select 1 a, 2.5 b");
    await expect(rows("table v")).rejects.toThrow(/CANNOT_UP_CAST_DATATYPE.*`b`/);
  });

  test.each(["parquet", "csv"])("are found by name in %s files that were written again", async (format) => {
    const { spark, folder, rows } = setUp();
    const options = format === "csv" ? { header: true } : {};
    const write = (sql) => spark.sql(sql).write.mode("overwrite").format(format).save(folder, options);
    const query = `select * from ${format}.\`${folder}\``;
    await write("select 1 a, 2 b");
    await spark.sql(`create temp view v as ${query}`).collect();
    const cached = spark.sql(query).toDF("x", "y").cache();
    await cached.count();
    await write("select 20 b, 10 a");
    expect([await rows("table v"), await cached.collectText()]).toEqual([["10\t20"], ["10\t20"]]);
  });
});

describe("REFRESH", () => {
  test.each([
    ["TABLE", ({ run }) => run("refresh table base")],
    ["a quoted path", ({ run, folder }) => run(`refresh '${folder}/'`)],
    ["an unquoted path", ({ run, folder }) => run(`refresh ${folder}`)],
    ["refreshTable", ({ spark }) => spark.catalog.refreshTable("base")],
    ["refreshByPath of a parent", ({ spark, folder }) => spark.catalog.refreshByPath(join(folder, ".."))],
  ])("with %s shows what another program added", async (_, refresh) => {
    const session = setUp();
    const { spark, folder, addFile, run, rows } = session;
    run(`create temp view base using json options (path '${folder}')`, "cache table v as table base");
    await rows("table v");
    addFile(2);
    spark.catalog.refreshByPath(folder.slice(0, -1));
    expect(await rows("table v")).toEqual(["1"]);
    refresh(session);
    expect([await rows("table v"), await rows("table base")].join(" ")).toBe("1,2 1,2");
  });

  test("keeps a DataFrame's schema, and is not seen by an earlier action", async () => {
    const { spark, folder, run, rows } = setUp();
    spark.read.json(folder).createTempView("v");
    await rows("table v");
    writeFileSync(join(folder, "more.json"), '{"extra":0,"n":2}\n');
    const earlier = rows("table v");
    run("refresh table v");
    expect([await rows("table v"), await earlier]).toEqual([["1", "2"], ["1"]]);
  });
});

describe("CACHE TABLE", () => {
  test.each([
    ["cache table v", ["1"]],
    ["cache table v options ('storageLevel' = 'disk_only')", ["1"]],
    ["cache table v options (storageLevel 'NONE')", ["1", "2"]],
  ])("`%s`, awaited, then a new file", async (sql, expected) => {
    const { spark, files, addFile, run, rows } = setUp();
    run(`create temp view v as select * from ${files}`);
    await spark.sql(sql).collect();
    addFile(2);
    expect(await rows("table v")).toEqual(expected);
  });

  test("with a query stores the rows unless it is LAZY, whether or not it is awaited", async () => {
    const { spark, files, addFile, run, rows } = setUp();
    run(`cache table eager select * from ${files}`, `cache lazy table later as select * from ${files}`);
    await spark.range(1).schema();
    expect(spark.lastAction().stages).toHaveLength(1);
    addFile(2);
    expect([await rows("table eager"), await rows("table later")]).toEqual([["1"], ["1", "2"]]);
  });

  test("that fails while it stores the rows leaves the view uncached", async () => {
    const { spark, run } = setUp();
    run("create temp view v as select 1 / id from range(2)");
    await expect(spark.sql("cache table v").collect()).rejects.toThrow(/DIVIDE_BY_ZERO/);
    expect(spark.catalog.isCached("v")).toBe(false);
  });

  test("over a new input leaves the earlier cache, through which a write refreshes the old input", async () => {
    const { spark, folder, run, write } = setUp();
    const frame = spark.read.json(folder);
    frame.createTempView("base");
    await frame.count();
    run("cache lazy table v as table base", "drop view base", "create temp view base as select 0L n");
    run("cache lazy table v");
    await write(7, "overwrite");
    expect(await frame.collectText()).toEqual(["7"]);
  });

  test("reports what is wrong, and leaves no view", async () => {
    const { spark, run, warnings } = setUp();
    await expect(spark.sql("cache table v as select missing").collect()).rejects.toThrow(/UNRESOLVED_COLUMN/);
    expect(() => run("cache table v options (storageLevel 'fast') as select 1")).toThrow(/INVALID_OPTIONS/);
    expect(() => run("cache table a.b as select 1")).toThrow(/TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS/);
    expect(() => spark.catalog.isCached("v")).toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
    expect(() => run("refresh")).toThrow(/INVALID_SQL_SYNTAX/);
    run("cache lazy table v options (colour 'red') as select 1");
    expect(() => run("cache table v as select 2")).toThrow(/TEMP_TABLE_OR_VIEW_ALREADY_EXISTS/);
    expect(warnings()).toEqual(["CACHE TABLE ignores the option `colour`."]);
  });

  test.each([
    ["uncache table base", [false, false, true]],
    ["uncache table middle", [true, false, true]],
    ["uncache table frame", [true, true, false]],
    ["create or replace temp view frame as select 1 id", [false, false, false]],
    ["create or replace temp view base as select missing", [true, true, true]],
    ["clear cache", [false, false, false]],
  ])("after `%s`, a chain of views is cached as in Spark", async (sql, expected) => {
    const { spark, run } = setUp();
    spark.range(2).createTempView("frame");
    run("create temp view base as table frame", "create temp view middle as table base");
    const names = ["base", "middle", "frame"];
    for (const name of names) spark.catalog.cacheTable(name);
    await Promise.allSettled([spark.sql(sql).schema()]);
    expect(names.map((name) => spark.catalog.isCached(name))).toEqual(expected);
  });
});

test("a view whose check is cancelled stays, since the check may or may not have begun", async () => {
  const { spark, folder, hold } = setUp();
  const held = hold(folder);
  const check = spark.sql(`create temp view v using json options (path '${folder}')`).collect();
  await held.requested;
  spark.interruptAll();
  held.release();
  await expect(check).rejects.toThrow(/SPARK_JOB_CANCELLED/);
  await setTimeout(50);
  expect(await spark.table("v").count()).toBe(1);
});

test("a replay reads the files and the caches that each action read at first", async () => {
  const [folder, data] = [testFolder(), join(testFolder(), "data")];
  const results = [];
  async function drive() {
    const { spark, run, events } = observedSession(folder, {}, { id: "run", journal: { job: null } });
    const { state } = await run.drive(async () => {
      const counts = [];
      spark.sql(`create temp view v as select * from parquet.\`${data}\``);
      const cached = spark.read.parquet(data).cache();
      for (let round = 0; round < 2; round++) {
        await spark.range(2).write.mode("append").parquet(data);
        counts.push(await spark.table("v").count(), await cached.count());
      }
      if (results.push(counts) === 1) run.interrupt({ state: "suspended" });
    });
    return [state, events.some(({ kind }) => kind === "attempt")];
  }
  expect([await drive(), await drive()].join(" ")).toBe("suspended,true succeeded,false");
  expect(results.join(" ")).toBe("2,2,4,4 2,2,4,4");
});
