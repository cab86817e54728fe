import { join } from "node:path";
import { BENCH, pythonTools } from "./folders.ts";

export type Engine = "duckdb" | "handwritten" | "favilla" | "staged" | "sail" | "spark";

/** Holds the bundled engines and the results. */
export const OUTPUT: string = join(BENCH, "..", "out", "bench");

export async function commandOf(engine: Engine): Promise<string[]> {
  if (engine !== "spark" && engine !== "sail")
    return [process.execPath, join(OUTPUT, `${engine === "staged" ? "favilla" : engine}.js`)];
  return [join(await pythonTools("requirements.txt"), "python"), join(BENCH, "peers", "engine.py"), engine];
}
