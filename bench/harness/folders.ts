import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

export const BENCH: string = resolve(import.meta.dirname, "..");

/** Holds the peers and the generated data, some 35 GB for the whole benchmark. */
export const CACHE: string = resolve(process.env.FAVILLA_BENCH_CACHE ?? join(BENCH, "..", ".bench"));

/** Fills a folder of the cache once. An interrupted fill starts again from an empty folder. */
export async function cached(name: string, fill: (folder: string) => void | Promise<void>): Promise<string> {
  const folder = join(CACHE, name);
  const marker = `${folder}.done`;
  if (existsSync(marker)) return folder;
  console.error(`Preparing ${name}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  await fill(folder);
  writeFileSync(marker, "");
  return folder;
}

export function execute(command: string, ...args: string[]): void {
  execFileSync(command, args, { stdio: ["ignore", 2, 2] });
}

/** The `bin` folder of a virtual environment that has the packages of a requirements file. */
export async function pythonTools(requirements: string): Promise<string> {
  const path = join(BENCH, "peers", requirements);
  const digest = createHash("sha256").update(readFileSync(path)).digest("hex").slice(0, 8);
  const folder = await cached(`venv-${digest}`, (venv) => {
    execute("python3", "-m", "venv", venv);
    execute(join(venv, "bin", "pip"), "install", "--quiet", "--disable-pip-version-check", "--requirement", path);
  });
  return join(folder, "bin");
}
