import { statSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { differenceOf } from "../../bench/harness/answers.ts";
import { inSparkDialect, tpcSuite } from "../../bench/harness/tpc.ts";

// TPC-DS takes several minutes, so it runs only with TPC_SUITE=tpcds.
const NAME = process.env.TPC_SUITE === "tpcds" ? "tpcds" : "tpch";
const { tables, queries } = await tpcSuite(NAME, Number(process.env.TPC_SCALE ?? (NAME === "tpch" ? 0.01 : 0.05)));
const largest = Math.max(...Object.values(tables).map((path) => statSync(path).size));

// Sizes in proportion to the data, so that small tables are broadcast and large ones shuffled.
const STAGED = {
  "favilla.singleTask.maxBytes": 0,
  "favilla.local.workers": 2,
  "spark.sql.files.maxPartitionBytes": Math.ceil(largest / 8),
  "spark.sql.autoBroadcastJoinThreshold": Math.ceil(largest / 64),
  "spark.sql.adaptive.advisoryPartitionSizeInBytes": Math.ceil(largest / 16),
};

const instance = await DuckDBInstance.create(":memory:", {
  autoinstall_known_extensions: "false",
  default_null_order: "nulls_first_on_asc_last_on_desc",
});
const duckdb = await instance.connect();
const [whole, staged] = [createSession(), createSession({ conf: STAGED })];

// The generators write a small table as one row group, which no split can divide.
const folder = await mkdtemp(join(tmpdir(), "favilla-tpc-"));
for (const [table, original] of Object.entries(tables)) {
  const path = join(folder, table);
  await duckdb.run(
    `CREATE VIEW ${table} AS FROM '${original}'; COPY ${table} TO '${path}' (FORMAT parquet, ROW_GROUP_SIZE 8192)`,
  );
  for (const spark of [whole, staged]) spark.read.parquet(path).createOrReplaceTempView(table);
}

afterAll(async () => {
  await Promise.all([whole.stop(), staged.stop()]);
  await rm(folder, { recursive: true });
});

describe.each(Object.keys(queries))(`${NAME} %s`, (name) => {
  const sql = inSparkDialect(queries[name]!);

  test("has DuckDB's answer, as one task and in stages", async () => {
    const expected = (await duckdb.runAndReadAll(queries[name]!)).getRowsJson();
    for (const [mode, spark] of Object.entries({ whole, staged })) {
      expect(differenceOf((await spark.sql(sql).collect()).map(Object.values), expected), mode).toBeUndefined();
    }
  });

  test.runIf(NAME === "tpch" && !process.env.TPC_SCALE)("keeps its stages", async () => {
    const [plan] = await staged.sql(`EXPLAIN ${sql}`).collectText();
    await expect(plan).toMatchFileSnapshot(`plans/${name}.txt`);
  });
});
