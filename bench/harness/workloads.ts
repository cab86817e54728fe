import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { ETL_SCRIPTS, etlInputs } from "../suites/etl.ts";
import { FORMAT_SCRIPTS, STORED_FILE_SCRIPTS } from "../suites/formats.ts";
import { functionScripts } from "../suites/functions.ts";
import { sampleInputs } from "../suites/sample-table.ts";
import { failureOf } from "./answers.ts";
import { csvInputs, type Inputs, joinInputs, phraseInputs, textInputs } from "./datasets.ts";
import { commandOf, type Engine } from "./engines.ts";
import { cached } from "./folders.ts";
import { measureEngines } from "./measure.ts";
import type { BenchmarkSpec } from "./protocol.ts";
import { tpcPeerGroups } from "./reference.ts";
import { tpcSuite } from "./tpc.ts";

export interface Workload {
  /** The first one's answers are the reference. */
  readonly engines: readonly Engine[];
  prepare(): Promise<Pick<BenchmarkSpec, "work" | "inputs" | "warmUp" | "queries" | "scripts">>;
  /** By default three. */
  readonly passes?: number;
  /** For each query, the runs of rows that may come in any order. Without it, all rows may. */
  peerGroups?(): Promise<Record<string, number[]>>;
}

const WARM_UP_SHARE = 0.02;

function tpc(name: "tpch" | "tpcds", scale: number, warmUpScale: number): Omit<Workload, "engines"> {
  return {
    async prepare() {
      const { tables, queries } = await tpcSuite(name, scale);
      return { work: "sql", inputs: tables, warmUp: (await tpcSuite(name, warmUpScale)).tables, queries };
    },
    peerGroups: () => tpcPeerGroups(name, scale),
  };
}

function job(
  work: BenchmarkSpec["work"],
  inputsOf: (share: number) => Promise<Inputs>,
  scripts: BenchmarkSpec["scripts"] = {},
): Workload["prepare"] {
  return async () => ({ work, inputs: await inputsOf(1), warmUp: await inputsOf(WARM_UP_SHARE), scripts });
}

/** The sample table, and the same as Spark writes it in each format. */
async function formatInputs(share: number): Promise<Inputs> {
  const sample = await sampleInputs(share);
  const stored = await cached(`stored-${share}`, async (folder) => {
    const [inputs, warmUp] = [
      { ...sample, stored: folder },
      { ...(await sampleInputs(WARM_UP_SHARE)), stored: folder },
    ];
    const spec = { work: "script", inputs, warmUp, scripts: STORED_FILE_SCRIPTS, conf: {} } as const;
    const [spark] = await measureEngines([{ command: await commandOf("spark"), spec }], {
      passes: 1,
      budgetSeconds: 0,
    });
    const failure = Object.values(spark!.answers).map(failureOf).find(Boolean);
    if (failure) throw new Error(`Spark could not write the benchmark's files. It ${failure}`);
  });
  return { ...sample, stored };
}

async function prepareFunctions(): ReturnType<Workload["prepare"]> {
  const prepared = await job("script", sampleInputs)();
  return { ...prepared, scripts: await functionScripts(prepared.warmUp.sample!) };
}

export const WORKLOADS: Readonly<Record<string, Workload>> = {
  etl: { engines: ["spark", "sail", "favilla", "staged"], prepare: job("script", etlInputs, ETL_SCRIPTS) },
  etl10: {
    engines: ["favilla", "staged"],
    prepare: job("script", (share) => etlInputs(share === 1 ? 10 : share), ETL_SCRIPTS),
    passes: 1,
  },
  functions: { engines: ["spark", "favilla"], prepare: prepareFunctions, passes: 1 },
  formats: { engines: ["spark", "favilla"], prepare: job("script", formatInputs, FORMAT_SCRIPTS) },
  tpch10: { engines: ["duckdb", "favilla", "staged", "sail", "spark"], ...tpc("tpch", 10, 0.01) },
  tpch1: { engines: ["duckdb", "favilla", "staged"], ...tpc("tpch", 1, 0.01) },
  tpcds1: { engines: ["duckdb", "favilla", "staged"], ...tpc("tpcds", 1, 0.05) },
  csv: { engines: ["duckdb", "favilla"], prepare: job("csv", csvInputs) },
  wordCount: { engines: ["handwritten", "favilla", "spark"], prepare: job("wordCount", textInputs) },
  join: { engines: ["handwritten", "favilla", "spark"], prepare: job("join", joinInputs) },
  udf: { engines: ["favilla", "spark"], prepare: job("udf", phraseInputs) },
};

export function filesOf(inputs: Inputs): string[] {
  const below = (path: string): string[] =>
    statSync(path).isFile() ? [path] : readdirSync(path).flatMap((name) => below(join(path, name)));
  return Object.values(inputs).flatMap(below);
}

/** The plan as Lambda would run it: 2 GB workers, and at least eight splits of the largest table. */
export function stagedConf(inputs: Inputs): Record<string, string> {
  const largest = Math.max(...filesOf(inputs).map((path) => statSync(path).size));
  return {
    "favilla.singleTask.maxBytes": "0",
    "favilla.local.workerMemory": "2GB",
    "spark.sql.files.maxPartitionBytes": String(Math.min(128 * 2 ** 20, Math.floor(largest / 8))),
  };
}
