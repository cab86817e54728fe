import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** The path of Node 24, which Lambda runs. It is installed apart, where it cannot shadow the `node` that runs npm. */
export function node24() {
  const prefix = resolve(import.meta.dirname, "../../node_modules/.cache/node-24");
  const binary = join(prefix, "node_modules/node/bin/node");
  if (existsSync(binary)) return binary;
  mkdirSync(prefix, { recursive: true });
  writeFileSync(
    join(prefix, "package.json"),
    JSON.stringify({ dependencies: { node: "24" }, allowScripts: { node: true } }),
  );
  execFileSync("npm", ["install", "--prefix", prefix], { stdio: "pipe" });
  return binary;
}
