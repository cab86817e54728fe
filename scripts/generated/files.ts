import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { functionReference } from "./function-reference.ts";
import { functionSignatures } from "./function-signatures.ts";
import { settingsReference } from "./settings-reference.ts";

const GENERATORS = {
  "driver/api/functions/signatures.ts": functionSignatures,
  "docs/functions.md": functionReference,
  "docs/settings.md": settingsReference,
};

/** Each generated file's path from the project's root, and the text that it should have. */
export function generatedFiles(): [path: string, text: string][] {
  return Object.entries(GENERATORS).map(([path, generate]) => [path, formatted(path, generate())]);
}

function formatted(path: string, input: string): string {
  const biome = createRequire(import.meta.url).resolve("@biomejs/biome/bin/biome");
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  return execFileSync(process.execPath, [biome, "format", `--stdin-file-path=${path}`], {
    cwd,
    input,
    encoding: "utf8",
  });
}
