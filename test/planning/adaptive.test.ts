import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createSession } from "favilla";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Estimator } from "../../engine/optimizer/cost/estimator.ts";
import { BIGINT } from "../../engine/plan/data-types.ts";
import { mergeGroupCount } from "../../engine/stages/exchange/shuffle-merge.ts";
import { STAGED } from "../support/sessions.ts";

const folder = await mkdtemp(join(tmpdir(), "favilla-adaptive-"));
const days = join(folder, "days");
afterAll(() => rm(folder, { recursive: true }));

function open(conf = {}) {
  const spark = createSession({ conf });
  onTestFinished(() => spark.stop());
  return spark;
}

async function run(conf, sql) {
  const spark = open(conf);
  const lines = await spark.sql(sql).collectText();
  const { stages } = spark.lastAction()!;
  return { lines, stages, tasks: stages.map(({ tasks }) => tasks) };
}

beforeAll(async () => {
  const spark = createSession();
  await spark.sql("SELECT id, CAST(id div 1000 AS int) AS day FROM range(8000)").write.partitionBy("day").parquet(days);
  await spark.stop();
});

describe("a query that fits one task", () => {
  test("has one stage, even with a repartition, a join and a sort", async () => {
    const sql = `SELECT k, count(DISTINCT a.id) FROM (SELECT /*+ REPARTITION(4) */ id, id % 2 AS k FROM range(10)) a
      JOIN range(6) b USING (id) GROUP BY k ORDER BY k`;
    expect(await run({}, sql)).toMatchObject({ lines: ["0\t3", "1\t3"], tasks: [1] });
  });

  test("still writes as many files as it was repartitioned into", async () => {
    const path = join(folder, "thirds");
    await open().range(30).repartition(3).write.parquet(path);
    expect((await readdir(path)).filter((name) => name.endsWith(".parquet"))).toHaveLength(3);
  });

  test("reads only the first splits for a limit", async () => {
    const { lines, tasks } = await run(
      { "spark.sql.files.maxPartitionBytes": 1024 },
      `SELECT id FROM parquet.\`${days}\` LIMIT 2`,
    );
    expect(lines).toEqual(["0", "1"]);
    expect(tasks.reduce((sum, count) => sum + count)).toBeLessThanOrEqual(5);
  });
});

describe("a query in stages", () => {
  test("sorts by ranges of about equal size", async () => {
    const sql =
      "SELECT spark_partition_id() AS task, id FROM (SELECT id * 7919 % 3000 AS id FROM range(3000) ORDER BY id DESC)";
    const rows = (await run(STAGED, sql)).lines.map((line) => line.split("\t").map(Number));
    expect(rows.map(([, id]) => id)).toEqual(Array.from({ length: 3000 }, (_, index) => 2999 - index));
    for (const task of [0, 1, 2]) expect(rows.filter(([own]) => own === task).length).toBeGreaterThan(700);
  });

  test("shuffles once for a join, an aggregation and a window on one key", async () => {
    const sql = `SELECT sum(n) OVER (PARTITION BY k) FROM (SELECT a.id AS k, count(b.id + a.id) AS n
      FROM range(0, 4) a JOIN range(2, 6) b ON a.id = b.id GROUP BY a.id)`;
    expect(await run(STAGED, sql)).toMatchObject({ lines: ["1", "1"], tasks: [3, 3, 3] });
  });

  test("runs a repeated subplan once", async () => {
    const sql = `WITH counts AS (SELECT id % 2 AS k, count(*) AS n FROM range(9) GROUP BY 1)
      SELECT a.n * b.n FROM counts a JOIN counts b USING (k)`;
    const { lines, tasks } = await run(STAGED, sql);
    expect([lines.sort(), tasks]).toEqual([
      ["16", "25"],
      [3, 3],
    ]);
  });

  test("coalesces adjacent partitions up to the advisory size", async () => {
    const conf = {
      ...STAGED,
      "spark.sql.shuffle.partitions": 12,
      "spark.sql.adaptive.coalescePartitions.enabled": true,
      "spark.sql.adaptive.advisoryPartitionSizeInBytes": "8k",
    };
    const { lines, tasks } = await run(conf, "SELECT id FROM range(3000) GROUP BY id HAVING count(*) = 1");
    expect(new Set(lines).size).toBe(3000);
    expect(tasks[1]).toBeGreaterThan(1);
    expect(tasks[1]).toBeLessThanOrEqual(6);
  });

  test("needs no further exchange after a shuffle that turns out small", async () => {
    const conf = {
      ...STAGED,
      "spark.sql.shuffle.partitions": 20,
      "spark.sql.adaptive.coalescePartitions.enabled": true,
    };
    const sql = "SELECT id % 2 AS k, count(*) FROM range(9) GROUP BY k ORDER BY k";
    expect(await run(conf, sql)).toMatchObject({ lines: ["0\t5", "1\t4"], tasks: [3, 1] });
  });

  test("broadcasts a side that turns out smaller than expected", async () => {
    const sql =
      "SELECT max(a.id + b.id) FROM range(200000) a JOIN (SELECT * FROM range(200000) WHERE id % 50000 = 1) b USING (id)";
    const { lines, stages } = await run({ ...STAGED, "spark.sql.autoBroadcastJoinThreshold": "50k" }, sql);
    expect(lines).toEqual(["300002"]);
    expect(Math.max(...stages.map(({ rows }) => rows))).toBeLessThan(10);
  });

  test("pushes a runtime filter from a small side into the other side's scan", async () => {
    const conf = { "favilla.singleTask.maxBytes": 0, "spark.sql.files.maxPartitionBytes": 6000 };
    const scanned = (await run(conf, `SELECT max(id) FROM parquet.\`${days}\``)).tasks[0]!;
    const sql = `SELECT max(id) FROM parquet.\`${days}\` JOIN (SELECT CAST(id AS int) AS day FROM range(2, 3)) USING (day)`;
    const { lines, tasks } = await run(conf, sql);
    expect(lines).toEqual(["2999"]);
    expect(Math.max(...tasks)).toBeLessThanOrEqual(scanned / 4);
  });

  test("splits a skewed partition of a join, unless something above needs its rows together", async () => {
    const conf = { ...STAGED, "spark.sql.adaptive.advisoryPartitionSizeInBytes": "8k" };
    const joined = "(SELECT id AS n, if(id % 100 = 0, id, 1) AS k FROM range(30000)) LEFT JOIN range(2) ON k = id";
    const split = await run(conf, `SELECT count(id + n), max(n) FROM ${joined}`);
    expect(split).toMatchObject({ lines: ["29701\t29999"], tasks: [3, 3, 5, 1] });
    const grouped = await run(conf, `SELECT count(id + n) FROM ${joined} GROUP BY k HAVING count(*) > 1`);
    expect(grouped).toMatchObject({ lines: ["29700"], tasks: [3, 3, 3] });
  });

  test("merges the segments of a shuffle that needs too many reads", async () => {
    const conf = {
      ...STAGED,
      "spark.sql.leafNodeDefaultParallelism": 5,
      "spark.sql.shuffle.partitions": 5,
      "favilla.shuffle.maxReads": 20,
    };
    const { lines, tasks } = await run(conf, "SELECT count(*) FROM range(1000) GROUP BY id % 50");
    expect([lines, tasks]).toEqual([new Array(50).fill("20"), [5, 1, 5]]);
  });

  test("finds every partition when each merge task reports only its own", async () => {
    const conf = {
      ...STAGED,
      "spark.sql.leafNodeDefaultParallelism": 16,
      "spark.sql.shuffle.partitions": 16,
      "favilla.shuffle.maxReads": 100,
      "spark.sql.adaptive.advisoryPartitionSizeInBytes": "4k",
    };
    const { lines, tasks } = await run(conf, "SELECT sum(1) FROM range(4000) GROUP BY id % 200");
    expect(lines).toEqual(new Array(200).fill("20"));
    expect(tasks).toEqual([16, expect.toSatisfy((count) => count > 2), 16]);
  });
});

test("sizes stay finite from one empty stage to the next", () => {
  const attribute = { id: 0, name: "id", type: BIGINT, nullable: false };
  const read = { kind: "external", id: 0, columns: [{ attribute, index: 0 }] } as const;
  const empty = { rows: 0, bytes: 0, types: [BIGINT] };
  const columns = [new Estimator(() => empty).of(read).columns.get(0)];
  expect(new Estimator(() => ({ ...empty, columns })).bytes(read)).toBe(0);
});

describe("a merge stage", () => {
  const taskBytes = 64 * 2 ** 20;

  test("pays for many small segments", () => {
    const groups = mergeGroupCount({ mappers: 8000, reducers: 1000, bytes: 2 ** 36 }, taskBytes)!;
    expect(8000 * groups + (1000 * 1024) / groups).toBeLessThan((8000 * 1000) / 40);
  });

  test("does not pay for few large ones", () => {
    expect(mergeGroupCount({ mappers: 100, reducers: 100, bytes: 2 ** 33 }, taskBytes)).toBeUndefined();
  });
});
