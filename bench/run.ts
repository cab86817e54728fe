import { execFileSync } from "node:child_process";
import { createReadStream, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { join } from "node:path";
import { finished } from "node:stream/promises";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import type { EngineCommand } from "./harness/engine-process.ts";
import { commandOf, OUTPUT } from "./harness/engines.ts";
import { BENCH } from "./harness/folders.ts";
import { measureEngines, median } from "./harness/measure.ts";
import { report, round } from "./harness/report.ts";
import { inSparkDialect } from "./harness/tpc.ts";
import { filesOf, stagedConf, WORKLOADS } from "./harness/workloads.ts";

// npm run bench -- [WORKLOAD...] [--engines a,b] [--queries q01,q09] [--passes N] [--budget SECONDS] [--conf K=V]

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    engines: { type: "string" },
    queries: { type: "string" },
    passes: { type: "string" },
    budget: { type: "string", default: "180" },
    conf: { type: "string", multiple: true, default: [] },
  },
});

const { bin } = JSON.parse(readFileSync(join(BENCH, "..", "package.json"), "utf8"));
const START_UP_RUNS = 21;

async function runWorkload(name: string): Promise<object> {
  const workload = WORKLOADS[name]!;
  const prepared = await workload.prepare();
  const peerGroups = (await workload.peerGroups?.()) ?? {};
  const isChosen = ([item]: [string, unknown]): boolean => options.queries?.split(",").includes(item) ?? true;
  const queries = Object.entries(prepared.queries ?? {}).filter(isChosen);
  const scripts = Object.fromEntries(Object.entries(prepared.scripts ?? {}).filter(isChosen));
  // Otherwise the first engine alone would pay for reading the disk.
  for (const path of filesOf(prepared.inputs)) await finished(createReadStream(path).resume());
  const chosen = workload.engines.filter((engine) => options.engines?.split(",").includes(engine) ?? true);
  console.error(`${name}: ${chosen.join(", ")}`);
  const commands: EngineCommand[] = [];
  for (const engine of chosen) {
    const conf = {
      ...(engine === "staged" ? stagedConf(prepared.inputs) : {}),
      ...Object.fromEntries(options.conf.map((pair) => pair.split("="))),
    };
    const spec = {
      ...prepared,
      queries: Object.fromEntries(
        queries.map(([query, sql]) => [query, engine === "duckdb" ? sql : inSparkDialect(sql)]),
      ),
      scripts,
      conf,
    };
    commands.push({ command: await commandOf(engine), spec });
  }
  const results = await measureEngines(commands, {
    passes: Number(options.passes ?? workload.passes ?? 3),
    budgetSeconds: Number(options.budget),
  });
  return report(name, new Map(chosen.map((engine, index) => [engine, results[index]!])), peerGroups);
}

/** Times whole processes. The two alternate, so that both meet the same load on the machine. */
function runStartUp(): object {
  const commands = {
    duckdb: [join(OUTPUT, "select-one.js")],
    favilla: [join(BENCH, "..", bin.favilla), "sql", "-e", "select 1"],
  };
  const samples = Array.from({ length: START_UP_RUNS }, () =>
    Object.values(commands).map((args) => {
      const start = performance.now();
      execFileSync(process.execPath, args, { cwd: OUTPUT, stdio: "pipe" });
      return (performance.now() - start) / 1000;
    }),
  );
  const [duckdb, favilla] = [0, 1].map((index) => median(samples.map((pair) => pair[index]!))) as [number, number];
  const totals = {
    duckdb: { seconds: round(duckdb) },
    favilla: { seconds: round(favilla), "× duckdb": round(favilla / duckdb) },
  };
  console.log("\nstartUp");
  console.table(totals);
  return { totals };
}

const known = [...Object.keys(WORKLOADS), "startUp"];
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) throw new Error(`There is no workload ${unknown}. They are ${known.join(", ")}.`);

// The engines run as plain JavaScript, so that no loader adds to their time or memory.
mkdirSync(OUTPUT, { recursive: true });
const entryPoints = readdirSync(join(BENCH, "engines")).map((file) => join(BENCH, "engines", file));
await build({ entryPoints, outdir: OUTPUT, bundle: true, packages: "external", platform: "node", format: "esm" });

const machine = `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}`;
console.log(machine);
for (const name of positionals.length > 0 ? positionals : known) {
  const figures = name === "startUp" ? runStartUp() : await runWorkload(name);
  writeFileSync(join(OUTPUT, `${name}.json`), JSON.stringify({ machine, ...figures }, null, 2));
}
