import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { cached } from "./folders.ts";
import { tpcSuite } from "./tpc.ts";

export type Inputs = Record<string, string>;

// `share` scales each data set: 1 is the size that the figures are quoted for.

export async function runSql(sql: string): Promise<void> {
  const instance = await DuckDBInstance.create();
  await (await instance.connect()).run(sql);
  instance.closeSync();
}

/** 2 GB of TPC-H's line items. */
export async function csvInputs(share: number): Promise<Inputs> {
  const { lineitem } = (await tpcSuite("tpch", share < 0.3 ? 1 : 10)).tables;
  const folder = await cached(`csv-${share}`, (target) =>
    runSql(`COPY (FROM '${lineitem}' LIMIT ${Math.round(16_000_000 * share)}) TO '${join(target, "lineitem.csv")}'`),
  );
  return { csv: join(folder, "lineitem.csv") };
}

/** 10 million of TPC-H's comments. */
export async function phraseInputs(share: number): Promise<Inputs> {
  const { lineitem } = (await tpcSuite("tpch", share < 0.3 ? 1 : 10)).tables;
  const phrases = `SELECT l_comment AS phrase FROM '${lineitem}' LIMIT ${Math.round(10_000_000 * share)}`;
  const folder = await cached(`phrases-${share}`, (target) =>
    runSql(`COPY (${phrases}) TO '${join(target, "phrases.parquet")}'`),
  );
  return { phrases: join(folder, "phrases.parquet") };
}

/** 20 million `key,value` lines, each with the key of one of 1 million others. */
export async function joinInputs(share: number): Promise<Inputs> {
  const keys = Math.round(1_000_000 * share);
  const folder = await cached(`join-${share}`, (target) =>
    runSql(`
      COPY (SELECT range, range % 97 FROM range(${keys})) TO '${join(target, "small.csv")}' (HEADER false);
      COPY (SELECT hash(range) % ${keys}, range % 1000 FROM range(${20 * keys})) TO '${join(target, "large.csv")}' (HEADER false)`),
  );
  return { small: join(folder, "small.csv"), large: join(folder, "large.csv") };
}

/** 1 GB of lines of ten words, drawn from 100,000 with the skew of a natural language. */
export async function textInputs(share: number): Promise<Inputs> {
  const folder = await cached(`text-${share}`, (target) => {
    let state = 1;
    const random = (): number => {
      state = (state * 48_271) % 2_147_483_647;
      return state / 2_147_483_647;
    };
    const letter = (): string => String.fromCharCode(97 + Math.floor(random() * 26));
    const words = Array.from({ length: 100_000 }, () =>
      Array.from({ length: 3 + Math.floor(random() * 7) }, letter).join(""),
    );
    const file = openSync(join(target, "words.txt"), "w");
    for (let size = 0; size < share * 1e9; ) {
      let text = "";
      for (let count = 1; count <= 100_000; count++) {
        text += words[Math.floor(words.length ** random()) - 1] + (count % 10 === 0 ? "\n" : " ");
      }
      size += writeSync(file, text);
    }
    closeSync(file);
  });
  return { text: join(folder, "words.txt") };
}
