import { join } from "node:path";
import { col, createSession, type DataFrame, functions as F, udf } from "favilla";
import type { BenchmarkSpec, Cell, Script } from "../harness/protocol.ts";
import { forQueries, type Items, LINEITEM_COLUMNS, readBenchmarkSpec, serveBenchmark } from "./serve.ts";

const spec = readBenchmarkSpec();
const spark = createSession({ conf: spec.conf });
const sc = spark.sparkContext;
const cells = (rows: readonly object[]): Cell[][] => rows.map(Object.values);

function pairsOf(path: string) {
  return sc.textFile(path).map((line) => {
    const [key, value] = line.split(",");
    return [Number(key), Number(value)] as const;
  });
}

function lastOf(statements: readonly string[]): DataFrame {
  return statements.map((statement) => spark.sql(statement)).at(-1)!;
}

async function runScript({ statements, timeZone = "UTC", write, abridge }: Script): ReturnType<Items[string]> {
  spark.conf.set("spark.sql.session.timeZone", timeZone);
  if (write) {
    await lastOf(statements).write.format(write.format).options(write.options).mode("overwrite").save(write.path);
    return async () => cells(await lastOf(write.check).collect());
  }
  const rows = await lastOf(statements).collect();
  if (!abridge) return cells(rows);
  return [[rows.length], ...cells([rows[0]!, rows.at(-1)!]).map((row) => row.slice(0, 2))];
}

const WORK: Record<BenchmarkSpec["work"], (inputs: BenchmarkSpec["inputs"]) => Items> = {
  sql(inputs) {
    for (const [name, path] of Object.entries(inputs)) spark.read.parquet(path).createOrReplaceTempView(name);
    return forQueries(spec, async (sql) => cells(await spark.sql(sql).collect()));
  },

  script(inputs) {
    const paths: BenchmarkSpec["inputs"] = { ...inputs, scratch: spec.scratch };
    const text = JSON.stringify(spec.scripts).replace(/\{\{(\w+)\}\}/g, (_, name) => paths[name]!);
    const scripts = Object.entries<Script>(JSON.parse(text));
    return Object.fromEntries(
      scripts.map(([name, script]) => [name, () => runScript(script).catch((error) => [[`failed: ${error.message}`]])]),
    );
  },

  csv: ({ csv }) => ({
    async csv() {
      const output = join(spec.scratch, "parquet");
      const schema = LINEITEM_COLUMNS.map((column) => column.join(" ")).join(", ");
      const rows = spark.read.schema(schema).csv(csv!, { header: true });
      await rows.write.mode("overwrite").partitionBy("l_shipmode").parquet(output);
      return cells(await spark.read.parquet(output).groupBy("l_shipmode").count().collect());
    },
  }),

  wordCount: ({ text }) => ({
    wordCount: () =>
      sc
        .textFile(text!)
        .flatMap((line) => line.split(" "))
        .map((word) => [word, 1] as const)
        .reduceByKey((a, b) => a + b)
        .takeOrdered(10, ([, count]) => -count),
  }),

  join: ({ large, small }) => ({
    async join() {
      const products = pairsOf(large!)
        .join(pairsOf(small!))
        .map(([, [left, right]]) => left * right);
      return [[await products.sum()]];
    },
  }),

  udf: ({ phrases }) => ({
    async udf() {
      const initials = udf(
        (text: string) =>
          text
            .split(" ")
            .map((word) => word.slice(0, 1))
            .join("")
            .toUpperCase(),
        "string",
      );
      const result = spark.read.parquet(phrases!).select(initials(col("phrase")).as("initials"));
      return cells(await result.agg(F.max("initials"), F.sum(F.length("initials"))).collect());
    },
  }),
};

await serveBenchmark(spec, async (inputs) => WORK[spec.work](inputs));
await spark.stop();
