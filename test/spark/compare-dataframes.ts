// Runs generated chains of DataFrame calls on Favilla, in both modes, and on PySpark. Prints those whose answers differ.
// Usage: npm run compare:dataframes -- [SEEDS] [FIRST_SEED] [ANSWERS_FOLDER]
import { isDeepStrictEqual } from "node:util";
import { parseExpressionAt } from "acorn";
import { createSession, type DataFrame, functions } from "favilla";
import { type GeneratedChain, generateChains } from "../support/generated-chains.ts";
import { MODES } from "../support/sessions.ts";
import { keptAnswers } from "./kept-answers.ts";
import { askSpark, type SparkRows } from "./pyspark.ts";
import { toPython } from "./recorders/to-python.ts";

const CHAINS_PER_SEED = 20;
const [seeds = 5, firstSeed = 1] = process.argv.slice(2, 4).map(Number);
const cases = Array.from({ length: seeds }, (_, index) => generateChains(firstSeed + index, CHAINS_PER_SEED));

function comparable({ columns, lines }: SparkRows, { ordered }: GeneratedChain): SparkRows {
  return { columns, lines: ordered ? lines : lines.toSorted() };
}

async function askFavilla(chain: GeneratedChain, frames: Record<string, DataFrame>): Promise<SparkRows | string> {
  try {
    const build = new Function("F", ...Object.keys(frames), `return ${chain.source}`);
    const frame: DataFrame = build(functions, ...Object.values(frames));
    return comparable({ columns: await frame.dtypes(), lines: await frame.collectText() }, chain);
  } catch (error) {
    return String(error);
  }
}

const CONF = {
  // Spark's radix sort moves rows with null keys, so a sort-based `first` would not see the order of its input.
  "spark.sql.sort.enableRadixSort": "false",
  // On so few rows, compiling, checking and replanning a query take longer than running it.
  "spark.sql.codegen.wholeStage": "false",
  "spark.sql.codegen.factoryMode": "NO_CODEGEN",
  "spark.sql.adaptive.enabled": "false",
  "spark.sql.lightweightPlanChangeValidation": "false",
};

const answers = keptAnswers(
  process.argv[4],
  cases.map(({ tables, chains }) => ({
    conf: CONF,
    tables,
    queries: chains.map(({ source }) => ({
      python: toPython(parseExpressionAt(source, 0, { ecmaVersion: "latest" })),
    })),
  })),
  askSpark,
);
const sessions = MODES.map(({ mode, conf }) => ({ mode, spark: createSession({ conf }) }));
const tally = { equal: 0, different: 0, "refused by both": 0, "refused only by Spark": 0 };

for (const [index, { tables, chains }] of cases.entries()) {
  for (const [position, chain] of chains.entries()) {
    const answer = answers[index]![position]!;
    const expected = "error" in answer ? answer : comparable(answer, chain);
    let outcome: keyof typeof tally = "error" in answer ? "refused by both" : "equal";
    for (const { mode, spark } of sessions) {
      const actual = await askFavilla(chain, Object.fromEntries(tables.map(({ name, sql }) => [name, spark.sql(sql)])));
      if ("error" in answer) {
        // docs/differences.md lists the names that only Favilla takes.
        if (typeof actual !== "string") outcome = "refused only by Spark";
        break;
      }
      if (isDeepStrictEqual(actual, expected)) continue;
      outcome = "different";
      console.log(`--- seed ${firstSeed + index}, chain ${position}, ${mode}\n${chain.source}`);
      console.log(`Spark:   ${JSON.stringify(expected)}\nFavilla: ${JSON.stringify(actual)}`);
      break;
    }
    tally[outcome]++;
  }
}
await Promise.all(sessions.map(({ spark }) => spark.stop()));
console.log(tally);
process.exitCode = tally.different === 0 && tally.equal > 0 ? 0 : 1;
