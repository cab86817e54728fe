// Reads generated CSV and JSON files, written by Spark, pandas, Polars and Favilla, with Favilla and with PySpark.
// Usage: npm run compare:text -- [SEEDS] [FIRST_SEED] [FOLDER]
// A FOLDER keeps the files and Spark's answers, so that a second run needs no JVM.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { createSession } from "favilla";
import { generateTextFileCase, type TextFileCase } from "./generated-text-files.ts";
import { runPySpark } from "./pyspark.ts";

type Answer = { types: unknown; rows: unknown[][] } | { error: string };
type SparkAnswers = Record<"asGiven" | "asWritten", Answer>;
type Verdict = keyof typeof tally;

const [seeds = "100", firstSeed = "1", kept] = process.argv.slice(2);
const cases = Array.from({ length: Number(seeds) }, (_, index) => generateTextFileCase(Number(firstSeed) + index));
const folder = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), "favilla-text-files-"));
const warnings: string[] = [];
console.warn = (warning: string) => void warnings.push(warning);
const spark = createSession();

async function askFavilla({ seed, format, schema, selected, readOptions }: TextFileCase): Promise<Answer> {
  try {
    const reader = spark.read.format(format).options(readOptions);
    const frame = (schema ? reader.schema(schema) : reader).load(join(folder, String(seed)));
    const types = await frame.dtypes();
    const names = types.map((_, index) => `c${index}`);
    const read = selected && names.length > 0 ? selected.map((index) => names[index % names.length]) : names;
    const texts = read.map((name, index) => `cast(${name} as string) as text${index}`);
    const rows = await frame
      .toDF(...names)
      .selectExpr("'row'", ...texts)
      .collect();
    return { types, rows: rows.map((row) => Object.values(row).slice(1)) };
  } catch (error) {
    return { error: String(error) };
  }
}

if (!existsSync(join(folder, "answers.json"))) {
  mkdirSync(folder, { recursive: true });
  for (const { seed, format, parts } of cases) {
    const { writer, query, options } = parts[0]!;
    if (writer !== "favilla") continue;
    await spark
      .sql(query)
      .write.format(format)
      .options(options)
      .save(join(folder, String(seed)));
  }
  writeFileSync(join(folder, "cases.json"), JSON.stringify(cases));
  runPySpark("exchange_text_files.py", [folder], folder);
}
const answers: SparkAnswers[] = JSON.parse(readFileSync(join(folder, "answers.json"), "utf8"));

/** Favilla may read otherwise than Spark only with a warning that says what Spark does. */
function verdictOf(actual: Answer, { asGiven, asWritten }: SparkAnswers, { parts }: TextFileCase): Verdict {
  const equals = (expected: Answer): boolean =>
    "error" in expected ? "error" in actual : isDeepStrictEqual(actual, expected);
  const hasWarning = (pattern: RegExp): boolean => warnings.some((warning) => pattern.test(warning));
  const isOwn = parts[0]!.writer === "favilla";
  // What Favilla wrote must read back as it was, whatever Spark's defaults make of it.
  if (equals(asGiven) && (!isOwn || equals(asWritten))) return "error" in actual ? "both refuse" : "equal";
  if (equals(asWritten) && (isOwn || hasWarning(/Spark needs the option/))) return "equal to Spark with more options";
  const isOnlyCorruptColumn = "error" in asGiven && asGiven.error.includes("QUERY_ONLY_CORRUPT_RECORD_COLUMN");
  if (isOnlyCorruptColumn && "rows" in actual) return "only the corrupt record column, which Spark refuses";
  return hasWarning(/Spark (infers|takes)/) ? "other values, with a warning" : "different";
}

const tally = {
  equal: 0,
  "both refuse": 0,
  "equal to Spark with more options": 0,
  "other values, with a warning": 0,
  "only the corrupt record column, which Spark refuses": 0,
  different: 0,
};
for (const [index, textFile] of cases.entries()) {
  warnings.length = 0;
  const actual = await askFavilla(textFile);
  const verdict = verdictOf(actual, answers[index]!, textFile);
  tally[verdict]++;
  if (verdict !== "different") continue;
  const { asGiven, asWritten } = answers[index]!;
  const { seed, format, parts, schema, selected, readOptions } = textFile;
  const { writer, options } = parts[0]!;
  console.log(`--- seed ${seed}: ${format} by ${writer} ${JSON.stringify({ options, readOptions, schema, selected })}`);
  console.log(`Spark:   ${JSON.stringify(asGiven)}\nFavilla: ${JSON.stringify(actual)}`);
  if (!isDeepStrictEqual(asGiven, asWritten)) console.log(`Written: ${JSON.stringify(asWritten)}`);
  for (const warning of warnings) console.log(warning);
}
await spark.stop();
if (!kept) rmSync(folder, { recursive: true });
console.log(tally);
process.exitCode = tally.different === 0 && tally.equal > 0 ? 0 : 1;
