import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The memory stays below 2 GB, so that every address is a positive 32-bit integer in JavaScript. */
const FLAGS = ["-O3", "--runtime", "stub", "--enable", "simd", "--noAssert", "--maximumMemory", "32767"];

/** Compiles an AssemblyScript file, and returns the text of a module that exports the binary in Base64. */
export function wasmModule(name: string, path: string): string {
  const compiler = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  const folder = mkdtempSync(join(tmpdir(), "favilla-wasm-"));
  try {
    const output = join(folder, "module.wasm");
    execFileSync(process.execPath, ["--enable-source-maps", compiler, path, ...FLAGS, "--outFile", output], { cwd });
    const lines = readFileSync(output, "base64").match(/.{1,120}/g)!;
    return `// Generated from ${path} by \`npm run generate\`. Do not edit.\n\nexport const ${name}: string = \`\n${lines.join("\n")}\n\`;\n`;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
