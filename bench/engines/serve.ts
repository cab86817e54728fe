import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { BenchmarkSpec, Ready, Timing } from "../harness/protocol.ts";

type Answer = Timing["answer"];

/** An item returns its answer, or a function that fetches the answer after the clock has stopped. */
export type Items = Record<string, () => Promise<Answer | (() => Promise<Answer>)>>;

export function readBenchmarkSpec(): BenchmarkSpec {
  return JSON.parse(readFileSync(process.argv[2]!, "utf8"));
}

/** Warms up, then times each item that it is asked for. */
export async function serveBenchmark(
  spec: BenchmarkSpec,
  prepare: (inputs: BenchmarkSpec["inputs"]) => Promise<Items>,
): Promise<void> {
  for (const run of Object.values(await prepare(spec.warmUp))) await run();
  const items = await prepare(spec.inputs);
  console.log(JSON.stringify({ items: Object.keys(items) } satisfies Ready));
  for await (const item of createInterface(process.stdin)) {
    const start = performance.now();
    const result = await items[item]!();
    const seconds = (performance.now() - start) / 1000;
    const timing: Timing = { item, seconds, answer: typeof result === "function" ? await result() : result };
    console.log(JSON.stringify(timing, (_, value) => (typeof value === "bigint" ? String(value) : value)));
  }
}

export function forQueries({ queries = {} }: BenchmarkSpec, run: (sql: string) => Promise<Answer>): Items {
  return Object.fromEntries(Object.entries(queries).map(([name, sql]) => [name, () => run(sql)]));
}

export const LINEITEM_COLUMNS: readonly (readonly [name: string, type: string])[] = [
  ...["orderkey", "partkey", "suppkey", "linenumber"].map((name) => [`l_${name}`, "bigint"] as const),
  ...["quantity", "extendedprice", "discount", "tax"].map((name) => [`l_${name}`, "decimal(15,2)"] as const),
  ...["returnflag", "linestatus"].map((name) => [`l_${name}`, "string"] as const),
  ...["shipdate", "commitdate", "receiptdate"].map((name) => [`l_${name}`, "date"] as const),
  ...["shipinstruct", "shipmode", "comment"].map((name) => [`l_${name}`, "string"] as const),
];
