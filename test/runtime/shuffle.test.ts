import { readdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { arrayOf, BIGINT, DOUBLE, INT, STRING } from "../../engine/plan/data-types.ts";
import { DEFAULT_SQL_CONF } from "../../engine/plan/sql-conf.ts";
import { fetchSegments } from "../../engine/shuffle/fetch-segments.ts";
import { readSegmentRows } from "../../engine/shuffle/read-segments.ts";
import { writeRowPartition, writeSqlPartitions } from "../../engine/shuffle/write-partitions.ts";
import { createStorage } from "../../engine/storage/router.ts";
import { TaskWorkspace } from "../../engine/task/task-workspace.ts";
import { testFolder } from "../support/folders.ts";
import { typedRows } from "./support/values.ts";

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1);

function setUp(threads = 1) {
  const folder = testFolder();
  const environment = { memoryBytes: 2 ** 30, threads, scratchFolder: join(folder, "scratch"), exclusive: true };
  const workspace = new TaskWorkspace({ ...environment, storage: createStorage() }, DEFAULT_SQL_CONF);
  onTestFinished(() => workspace.release());
  return { workspace, folder: join(folder, "part=7 [a]*") };
}

const segmentOf = ({ url, offsets }, part) => ({
  url,
  offset: offsets[part],
  length: offsets[part + 1] - offsets[part],
});

async function rowsOf(segments, types, workspace) {
  const batches = [];
  for await (const batch of readSegmentRows(segments, types, workspace)) batches.push(batch);
  return batches.flat();
}

test("values of every type cross a shuffle unchanged", async () => {
  const { workspace, folder } = setUp();
  const signedZeros = { type: DOUBLE, rows: Array.from({ length: 200 }, (_, row) => [row % 2 ? -0 : 0]) };
  // A column of more than a few distinct values is stored as deltas, which overflow between extremes.
  const extremes = [
    {
      type: BIGINT,
      rows: Array.from({ length: 30_000 }, (_, row) => [(row % 2 ? 1n : -1n) * (2n ** 63n - BigInt(row))]),
    },
    { type: INT, rows: Array.from({ length: 30_000 }, (_, row) => [(row % 2 ? 1 : -1) * (2 ** 31 - row)]) },
  ];
  let objects = 0;
  await fc.assert(
    fc.asyncProperty(typedRows, async ({ type, rows }) => {
      const output = await writeRowPartition([rows], [type], join(folder, `${objects++}`), workspace);
      expect(await rowsOf([segmentOf(output, 0)], [type], workspace)).toEqual(rows);
    }),
    { seed: 2, numRuns: 80 * SCALE, examples: [signedZeros, ...extremes].map((example) => [example]) },
  );
});

test.each([
  { count: 5, threads: 1, rows: 600_000 },
  { count: 5, threads: 4, rows: 300_000 },
  { count: 130, threads: 1, rows: 5000 },
])("$count partitions on $threads threads make one object and keep their order", async ({ count, threads, rows }) => {
  const { workspace, folder } = setUp(threads);
  const select = `SELECT range AS p0, range % ${count - 1} AS part FROM range(${rows}) ORDER BY p0 DESC`;
  const output = await writeSqlPartitions(select, [BIGINT], count, join(folder, "object"), workspace);

  expect(readdirSync(folder)).toEqual(["object"]);
  expect(output.rows.reduce((sum, part) => sum + part)).toBe(rows);
  expect(segmentOf(output, count - 1).length).toBe(0);
  const values = (await rowsOf([segmentOf(output, 2)], [BIGINT], workspace)).map(([value]) => Number(value));
  expect(values.length).toBe(output.rows[2]);
  expect(values.every((value, at) => value === 2 + (values.length - 1 - at) * (count - 1))).toBe(true);
});

test.each([
  { sql: "['one', 'two']", type: arrayOf(STRING), value: ["one", "two"] },
  { sql: "[['one'], ['two', 'three']]", type: arrayOf(arrayOf(STRING)), value: [["one"], ["two", "three"]] },
  { sql: "[1, 20]", type: arrayOf(INT), value: [1, 20] },
  { sql: "[1.5, 2.5]", type: arrayOf(DOUBLE), value: [1.5, 2.5] },
])("rows that share the list $sql cross a shuffle unchanged", async ({ sql, type, value }) => {
  const { workspace, folder } = setUp();
  const output = await writeSqlPartitions(`SELECT ${sql} AS p0 FROM range(3)`, [type], 1, join(folder, "a"), workspace);
  expect(await rowsOf([segmentOf(output, 0)], [type], workspace)).toEqual([[value], [value], [value]]);
});

test("rows of no columns keep their count", async () => {
  const { workspace, folder } = setUp();
  const output = await writeRowPartition([[[], [], []]], [], join(folder, "object"), workspace);
  expect(await rowsOf([segmentOf(output, 0)], [], workspace)).toEqual([[], [], []]);
});

test("a row for a partition that does not exist is an error", async () => {
  const { workspace, folder } = setUp();
  for (const part of ["3", "-1", "NULL"]) {
    const written = writeSqlPartitions(`SELECT 1 AS p0, ${part} AS part`, [BIGINT], 3, join(folder, "a"), workspace);
    await expect(written).rejects.toMatchObject({ code: "INTERNAL_ERROR" });
  }
});

test("neighbouring segments share a read, and 16 reads run at a time", async () => {
  const { workspace } = setUp();
  const counts = { reads: 0, open: 0, most: 0 };
  const storage = {
    localPath: () => undefined,
    async *stream(url, { start, end }) {
      counts.reads++;
      counts.most = Math.max(counts.most, ++counts.open);
      for (const letter of `${url}|${url}`.slice(start, end)) yield Buffer.from(await letter);
      counts.open--;
    },
  };
  const urls = Array.from({ length: 50 }, (_, index) => `${100 + index}`);
  const segments = [0, 4].flatMap((offset) => urls.map((url) => ({ url, offset, length: offset ? 3 : 4 })));
  const paths = await fetchSegments(segments, { ...workspace, storage });

  const texts = await Promise.all(paths.map(async (path) => String(await workspace.storage.read(path))));
  expect(texts).toEqual([...urls.map((url) => `${url}|`), ...urls]);
  expect(counts).toMatchObject({ reads: 50, most: 16 });
});
