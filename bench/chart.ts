import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createSession } from "favilla";
import { BENCH } from "./harness/folders.ts";

// Draws the README's chart from the last run of `npm run bench -- tpch10`.

const NAMES: Readonly<Record<string, string>> = {
  duckdb: "bare DuckDB",
  favilla: "Favilla",
  staged: "Favilla, staged",
  sail: "Sail",
  spark: "Spark",
};

const { totals } = JSON.parse(readFileSync(join(BENCH, "../out/bench/tpch10.json"), "utf8"));
const rows = Object.entries<{ seconds: number }>(totals).map(([engine, { seconds }]) => ({
  engine: NAMES[engine],
  seconds,
}));
const spark = createSession();
const look = { title: "TPC-H SF10, 22 queries (lower is better)", width: 720, height: 340 };
await spark
  .createDataFrame(rows)
  .orderBy("seconds")
  .plot.bar("engine", "seconds", look)
  .save(join(BENCH, "../docs/tpch.svg"));
await spark.stop();
