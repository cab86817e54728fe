import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { DataFrame } from "../../dist/driver/api/dataframe/dataframe.js";
import { runJob } from "../../dist/driver/api/session/job.js";
import { enqueue } from "../../dist/driver/execution/commands/executor.js";
import { stringTable } from "../../dist/driver/execution/commands/handler.js";
import { collectRows } from "../../dist/driver/execution/query/query.js";
import { testFolder } from "../support/folders.ts";
import { MODES } from "../support/sessions.ts";
import { observedSession } from "./observed-session.ts";

// Vitest fails a run on an unhandled rejection, so every test here also shows that a command causes none.

/**
 * A session, and a CSV file with the numbers 1 and 2. `queue(sql)` issues a command whose effect is to run that query,
 * and `readFile()` one that reads the file. Each returns the command's result.
 */
function setUp(conf = {}, runOptions = {}, folder = testFolder()) {
  const file = join(folder, "numbers.csv");
  if (!runOptions.journal) writeFileSync(file, "n\n1\n2\n");
  const session = observedSession(folder, conf, runOptions);
  const { state } = session.spark;
  const queue = (sql) => {
    const { relation } = session.spark.sql(sql).handle;
    const run = async (context) => {
      const rows = await collectRows(context, await context.analyze(relation));
      return stringTable(["rows"], [[String(rows.length)]]);
    };
    return new DataFrame(state, enqueue(state, { label: "test command", run }));
  };
  const readFile = () => queue(`select * from csv.\`${file}\``);
  const createView = `create temp view numbers using csv options (path '${file}', header true, inferSchema true)`;
  return { ...session, folder, file, createView, queue, readFile };
}

/** Counts how many of the promises settle while the held request waits. */
async function settledWhileHeld({ requested }, promises) {
  let settled = 0;
  for (const promise of promises) Promise.allSettled([promise]).then(() => settled++);
  await requested;
  await setTimeout(50);
  return settled;
}

describe.each(MODES)("the order of commands, $mode", ({ conf }) => {
  test("later statements wait for a command that reads storage, and see no command after their own", async () => {
    const { spark, hold, file, createView, readFile, warnings } = setUp(conf);
    const held = hold(file);

    const command = readFile();
    spark.sql(createView);
    const unrelated = spark.range(1).schema();
    const before = spark.sql("select sum(n), timestamp_seconds(0) from numbers").collectText();
    const described = spark.sql("describe numbers");
    spark.sql("set time zone 'Asia/Tokyo'");
    spark.sql("create or replace temp view numbers as select 10L as n");
    const after = spark.sql("select sum(n), timestamp_seconds(0) from numbers").collectText();
    const table = spark.table("numbers");
    spark.sql("drop view numbers");

    expect(await settledWhileHeld(held, [unrelated, before, after])).toBe(0);
    held.release();
    expect([await before, await after]).toEqual([["3\t1970-01-01 00:00:00"], ["10\t1970-01-01 09:00:00"]]);
    expect([await described.collectText(), await table.collectText()]).toEqual([["n\tint\tNULL"], ["10"]]);
    expect([await command.collectText(), warnings()]).toEqual([["2"], []]);
  });

  test("a waiting action keeps the cache and the UDFs that it was issued with", async () => {
    const { spark, hold, file, readFile } = setUp(conf);
    spark.udf.register("answer", () => 1, "int");
    spark.sql("create temp view cached as select id, answer() as answer from range(2)");
    spark.sql("cache table cached");
    await spark.table("cached").collect();
    spark.udf.register("answer", () => 2, "int");
    const held = hold(file);

    readFile();
    const query = "select max(answer), answer() from cached";
    const waiting = spark.sql(query).collectText();
    spark.sql("uncache table cached");
    spark.udf.register("answer", () => 3, "int");

    held.release();
    expect([await waiting, await spark.sql(query).collectText()]).toEqual([["1\t2"], ["3\t3"]]);
  });
});

describe("a pending command", () => {
  test("does not delay the synchronous API or its errors", async () => {
    const { spark, hold, file, createView, readFile } = setUp();
    const held = hold(file);
    readFile();
    spark.sql(createView);
    spark.sql("set spark.sql.shuffle.partitions = 7");
    spark.range(4).createOrReplaceTempView("other");
    spark.sql("cache table other");
    await held.requested;

    expect(spark.conf.get("spark.sql.shuffle.partitions")).toBe("7");
    expect(spark.catalog.listTables().map(({ name }) => name)).toEqual(["numbers", "other"]);
    expect(() => spark.sql(createView)).toThrow(/TEMP_TABLE_OR_VIEW_ALREADY_EXISTS/);
    expect(() => spark.range(1).createTempView("numbers")).toThrow(/TEMP_TABLE_OR_VIEW_ALREADY_EXISTS/);
    expect(() => spark.sql("drop view missing")).toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
    expect(() => spark.sql("cache table missing")).toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
    expect(() => spark.sql("show tables in missing")).toThrow(/SCHEMA_NOT_FOUND/);
    expect(() => spark.sql("set time zone 'Mars'")).toThrow(/INVALID_CONF_VALUE/);
    expect([spark.catalog.dropTempView("numbers"), spark.catalog.tableExists("numbers")]).toEqual([true, false]);
  });

  test("waits for no earlier action", async () => {
    const { spark, hold, file, queue } = setUp();
    const held = hold(file);
    const slow = spark.read.text(file).count();
    expect(await queue("select 1").collectText()).toEqual(["1"]);
    held.release();
    expect(await slow).toBe(3);
  });

  test("keeps its place when the operations behind it are cancelled", async () => {
    const { spark, hold, file, queue, readFile } = setUp();
    const held = hold(file);
    readFile();
    spark.addTag("doomed");
    const cancelled = queue("select 1").collect();
    spark.clearTags();
    const last = spark.range(1).schema();
    await held.requested;

    spark.interruptTag("doomed");
    await expect(cancelled).rejects.toThrow(/SPARK_JOB_CANCELLED/);
    expect(await settledWhileHeld(held, [last])).toBe(0);
    held.release();
    expect(await last).toHaveLength(1);
  });

  test.each([
    ["stop", (spark) => spark.stop()],
    ["the end of a job", (spark) => runJob({ default: () => {} }, { spark, args: [] })],
  ])("holds up %s until its failure is reported", async (_, end) => {
    const { spark, hold, file, queue, warnings } = setUp();
    const held = hold(file);
    queue(`select missing from csv.\`${file}\``);
    const ended = end(spark);
    expect(await settledWhileHeld(held, [ended])).toBe(0);
    held.release();
    await ended;
    expect(warnings()).toEqual([expect.stringMatching(/^TEST COMMAND failed.*UNRESOLVED_COLUMN.*`missing`/s)]);
  });
});

describe("a command that fails", () => {
  test("rejects the action on its result and is undone, with no warning", async () => {
    const { spark, warnings } = setUp();
    spark.sql("create temp view v as select 1");
    const replace = spark.sql("create or replace temp view v as select missing");
    await expect(replace.collect()).rejects.toThrow(/UNRESOLVED_COLUMN/);
    await expect(spark.sql("describe missing").limit(1).count()).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND/);
    expect(await spark.table("v").collectText()).toEqual(["1"]);
    await spark.stop();
    expect(warnings()).toEqual([]);
  });

  test("in the queue rejects the action on its result, or else warns, and later actions still run", async () => {
    const { spark, queue, warnings } = setUp();
    await expect(queue("select missing").collect()).rejects.toThrow(/UNRESOLVED_COLUMN/);
    queue("select * from absent");
    expect(await spark.range(3).count()).toBe(3);
    await expect.poll(warnings).toEqual([expect.stringMatching(/^TEST COMMAND failed.*`absent`/s)]);
  });

  test("does not make a query fall back on the replaced view", async () => {
    const { spark } = setUp();
    spark.sql("create temp view v as select 1");
    spark.sql("create or replace temp view v as select * from later");
    await expect(spark.table("v").collect()).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND.*`later`/);
    spark.range(5, 6).createTempView("later");
    expect(await spark.table("v").collectText()).toEqual(["5"]);
  });
});

describe("the files of a view", () => {
  test("are those that its first query finds, if CREATE VIEW was not awaited", async () => {
    const { spark, folder } = setUp();
    const table = join(folder, "table");
    await spark.range(2).write.parquet(table);
    spark.sql(`create temp view unawaited using parquet options (path '${table}')`);
    await spark.sql(`create temp view awaited using parquet options (path '${table}')`).collect();
    await spark.range(3).write.mode("append").parquet(table);
    expect([await spark.table("unawaited").count(), await spark.table("awaited").count()]).toEqual([5, 2]);
  });
});

describe("the replay of commands", () => {
  async function drive(folder, job, journal = {}) {
    const session = setUp({}, { id: "run", journal: { job: null, ...journal } }, folder);
    return { ...(await session.run.drive(() => job(session))), events: session.events };
  }

  test("starts the same actions however long a command takes", async () => {
    const folder = testFolder();
    writeFileSync(join(folder, "numbers.csv"), "n\n1\n2\n");
    const results = [];
    const job = async ({ spark, run, hold, file, createView, readFile }) => {
      const isFirstDriver = results.length === 0;
      const held = hold(file);
      if (!isFirstDriver) held.release();
      readFile();
      spark.sql(createView);
      spark.sql("create temp view noisy as select n + rand() from numbers order by n");
      const noisy = spark.table("noisy").collectText();
      await setTimeout(20);
      const count = spark.range(7).count();
      held.release();
      results.push([await noisy, await count]);
      if (isFirstDriver) run.interrupt({ state: "suspended" });
    };
    expect((await drive(folder, job)).state).toBe("suspended");
    const { state, events } = await drive(folder, job);
    expect([state, results[1]]).toEqual(["succeeded", results[0]]);
    expect(events.filter(({ kind }) => kind === "actionStarted" || kind === "attempt")).toEqual([]);
  });

  test("resumes a run in which an action succeeded behind a failed command", async () => {
    const folder = testFolder();
    const job =
      (fails) =>
      async ({ spark, queue }) => {
        queue("select missing");
        expect(await spark.range(7).count()).toBe(7);
        if (fails) throw new Error("The job fails.");
      };
    expect((await drive(folder, job(true))).error.message).toBe("The job fails.");
    expect((await drive(folder, job(false), { resume: true })).state).toBe("succeeded");
  });
});
