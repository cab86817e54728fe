import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { BENCH, cached, execute, pythonTools } from "./folders.ts";

export interface Suite {
  /** The Parquet file of each table. */
  readonly tables: Readonly<Record<string, string>>;
  /** In DuckDB's dialect, as its extensions carry them. */
  readonly queries: Readonly<Record<string, string>>;
}

export async function tpcSuite(name: "tpch" | "tpcds", scale: number): Promise<Suite> {
  const folder = await cached(`${name}-${scale}`, async (target) => {
    const tools = await pythonTools("data-requirements.txt");
    execute(join(tools, "python"), join(BENCH, "peers", "tpc.py"), name, String(scale), target);
    if (name === "tpch") execute(join(tools, "tpchgen-cli"), "parquet", "-s", String(scale), "--output-dir", target);
  });
  const files = readdirSync(folder).filter((file) => file.endsWith(".parquet"));
  return {
    tables: Object.fromEntries(files.map((file) => [file.replace(".parquet", ""), join(folder, file)])),
    queries: JSON.parse(readFileSync(join(folder, "queries.json"), "utf8")),
  };
}

/** The two dialects differ here only in how a name is quoted. */
export function inSparkDialect(sql: string): string {
  return sql.replace(/"([^"]*)"/g, "`$1`");
}
