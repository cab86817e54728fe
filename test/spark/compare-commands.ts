// Runs generated programs of view, cache and write commands on Favilla and on PySpark, and prints those that differ.
// Usage: npm run compare:commands -- [SEEDS] [FIRST_SEED] [ANSWERS_FOLDER]
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { createSession, type DataFrame, type Session } from "favilla";
import { generateCommands, type Step } from "../support/generated-commands.ts";
import { MODES } from "../support/sessions.ts";
import { keptAnswers } from "./kept-answers.ts";
import { runPySpark } from "./pyspark.ts";

type Answer = { value: unknown } | { error: string };
type Outcome = "equal" | "different" | "equal until a broken view";

async function tableOf(frame: DataFrame): Promise<string[]> {
  return [(await frame.columns()).join("\t"), ...(await frame.collectText()).sort()];
}

/** Spark lists files when it caches or refreshes a plan, and Favilla at the plan's next action. This is that action. */
async function listFiles(spark: Session, frames: Map<string, DataFrame>): Promise<void> {
  const views = spark.catalog.listTables().map(({ name }) => spark.table(name));
  for (const frame of [...views, ...frames.values()]) await Promise.allSettled([frame.schema()]);
}

async function runStep(spark: Session, frames: Map<string, DataFrame>, step: Step): Promise<unknown> {
  // Spark analyzes a DataFrame when it is built, and Favilla at its first action.
  const define = (name: string, frame: DataFrame): Promise<null> =>
    frame.schema().then(() => frames.set(name, frame) && null);
  const call = (target: object, method: string, args: readonly string[]): unknown =>
    Reflect.apply(Reflect.get(target, method), target, args);
  switch (step.kind) {
    case "sql":
      return step.sql.startsWith("select") ? tableOf(spark.sql(step.sql)) : void (await spark.sql(step.sql).schema());
    case "catalog":
      return call(spark.catalog, step.method, step.args);
    case "defineFrame":
      return define(step.frame, spark.sql(step.sql));
    case "readFrame":
      return define(step.frame, spark.read.schema("a long, b long").json(step.path).filter(step.condition));
    case "filterFrame":
      return define(step.frame, frames.get(step.input)!.filter(step.condition));
    case "callFrame":
      return void call(frames.get(step.frame)!, step.method, step.args);
    case "collectFrame":
      return tableOf(frames.get(step.frame)!);
    case "write":
      await listFiles(spark, frames);
      return spark.sql(step.sql).write.mode(step.mode).json(step.path);
    case "addFile":
      await listFiles(spark, frames);
      mkdirSync(dirname(step.path), { recursive: true });
      return writeFileSync(step.path, step.text);
  }
}

/** Spark analyzes a view in these calls, and fails if its input was dropped. Favilla fails when the view is read. */
function isLenient(step: Step, expected: Answer): boolean {
  const call = step.kind === "catalog" ? `${step.method} ${step.args}` : step.kind === "sql" ? step.sql : "";
  const [, view] = /^(?:isCached|(?:cache|uncache|refresh) ?table) (\w+)$/i.exec(call) ?? [];
  const [, missing] = /^\[TABLE_OR_VIEW_NOT_FOUND].*?`(\w+)`/.exec("error" in expected ? expected.error : "") ?? [];
  return view !== undefined && missing !== undefined && missing !== view;
}

/** Stops at the first step that differs, since the two sessions may hold other things from then on. */
async function compare(seed: number, steps: readonly Step[], answers: readonly Answer[]): Promise<Outcome> {
  const spark = createSession({ conf: MODES[seed % MODES.length]!.conf });
  const frames = new Map<string, DataFrame>();
  try {
    for (const [index, step] of steps.entries()) {
      const expected = answers[index]!;
      const actual: Answer = await runStep(spark, frames, step).then(
        (value) => ({ value: value ?? null }),
        (error) => ({ error: String(error) }),
      );
      if (("error" in expected && "error" in actual) || isDeepStrictEqual(actual, expected)) continue;
      if (isLenient(step, expected)) return "equal until a broken view";
      console.log(`--- seed ${seed}`);
      for (const done of steps.slice(0, index + 1)) console.log(Object.values(done).join(" ").trim());
      console.log(`Spark:   ${JSON.stringify(expected)}\nFavilla: ${JSON.stringify(actual)}`);
      return "different";
    }
    return "equal";
  } finally {
    await spark.stop();
  }
}

function askSpark(programs: readonly Step[][]): Answer[][] {
  writeFileSync("programs.json", JSON.stringify(programs));
  runPySpark("run_commands.py", ["programs.json", "answers.jsonl"], process.cwd());
  rmSync("data", { recursive: true });
  const lines = readFileSync("answers.jsonl", "utf8").trimEnd().split("\n");
  return lines.map((line) => JSON.parse(line));
}

const [count = 100, firstSeed = 1] = process.argv.slice(2, 4).map(Number);
const kept = process.argv[4] && resolve(process.argv[4]);
const seeds = Array.from({ length: count }, (_, index) => firstSeed + index);
const programs = seeds.map((seed) => generateCommands(seed, `data/${seed}`));
const folder = mkdtempSync(join(tmpdir(), "favilla-commands-"));
const tally: Record<Outcome, number> = { equal: 0, different: 0, "equal until a broken view": 0 };
try {
  process.chdir(folder);
  const answers = keptAnswers(kept, programs, askSpark);
  for (const [index, seed] of seeds.entries()) tally[await compare(seed, programs[index]!, answers[index]!)]++;
} finally {
  rmSync(folder, { recursive: true });
}
console.log(tally);
process.exitCode = tally.different === 0 && tally.equal > 0 ? 0 : 1;
