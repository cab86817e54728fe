// Has Spark, pandas and Polars write Parquet, ORC and Avro files, queries them on Favilla and on PySpark, and prints
// the queries whose answers differ. Favilla runs each as one task and with forced shuffles.
// Usage: npm run compare:binary -- [SEEDS] [FIRST_SEED] [FOLDER]
// FOLDER keeps the files and Spark's answers, so that a second run needs no JVM. Empty it when the generator changes.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { createSession, type Session } from "favilla";
import { ONE_TASK, STAGED } from "../support/sessions.ts";
import { type BinaryCase, generateBinaryCase } from "./binary-cases.ts";
import { runPySpark } from "./pyspark.ts";

type Answer = { readonly types: readonly string[]; readonly lines: readonly string[] } | { readonly error: string };

const SHOWN_LINES = 5;

const [seeds = "50", firstSeed = "1", keptFolder] = process.argv.slice(2);
const cases = Array.from({ length: Number(seeds) }, (_, index) => generateBinaryCase(Number(firstSeed) + index));
const folder = keptFolder ? resolve(keptFolder) : mkdtempSync(join(tmpdir(), "favilla-binary-"));

function answersPath({ seed }: BinaryCase): string {
  return join(folder, String(seed), "answers.json");
}

function recordMissingAnswers(): void {
  const missing = cases.filter((generated) => !existsSync(answersPath(generated)));
  if (missing.length === 0) return;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "cases.json"), JSON.stringify(missing));
  runPySpark("exchange_binary_files.py", ["cases.json"], folder);
}

function defineView(spark: Session, { seed, format, timeZone }: BinaryCase): void {
  spark.conf.set("spark.sql.session.timeZone", timeZone);
  spark.read
    .format(format)
    .load(join(folder, String(seed), "files"))
    .createOrReplaceTempView("t");
}

/** The types, then the sorted rows. */
async function askFavilla(spark: Session, sql: string): Promise<string[]> {
  try {
    const frame = spark.sql(sql);
    return [String((await frame.dtypes()).map(([, type]) => type)), ...(await frame.collectText()).sort()];
  } catch (error) {
    return [String(error)];
  }
}

function excerpt(lines: readonly string[], others: readonly string[]): string {
  const own = lines.filter((line) => !others.includes(line)).slice(0, SHOWN_LINES);
  return `${lines.length - 1} rows, with ${JSON.stringify(own.map((line) => line.slice(0, 300)))}`;
}

const sessions = Object.entries({
  "one task": createSession({ conf: ONE_TASK }),
  staged: createSession({ conf: { ...STAGED, "spark.sql.files.maxPartitionBytes": "2000" } }),
});
const tally = { equal: 0, different: 0, "refused by Spark": 0 };
try {
  recordMissingAnswers();
  for (const generated of cases) {
    const { seed, writer, format, queries } = generated;
    const answers: Answer[] = JSON.parse(readFileSync(answersPath(generated), "utf8"));
    const refusal = answers.find((answer) => "error" in answer);
    if (refusal) console.log(`Spark refused a statement of seed ${seed}: ${refusal.error}`);
    for (const [, spark] of sessions) defineView(spark, generated);
    for (const [position, sql] of queries.entries()) {
      const answer = answers[position]!;
      if ("error" in answer) {
        tally["refused by Spark"]++;
        continue;
      }
      const expected = [String(answer.types), ...answer.lines.toSorted()];
      let isEqual = true;
      for (const [mode, spark] of sessions) {
        const actual = await askFavilla(spark, sql);
        if (isDeepStrictEqual(actual, expected)) continue;
        isEqual = false;
        console.log(`--- seed ${seed}, ${format} by ${writer}, ${mode}\n${sql}`);
        console.log(`Spark:   ${excerpt(expected, actual)}\nFavilla: ${excerpt(actual, expected)}`);
      }
      tally[isEqual ? "equal" : "different"]++;
    }
  }
} finally {
  for (const [, spark] of sessions) await spark.stop();
  if (!keptFolder) rmSync(folder, { recursive: true, force: true });
}
console.log(tally);
process.exitCode = tally.different === 0 && tally.equal > 0 ? 0 : 1;
