import { execFileSync } from "node:child_process";
import { resolve } from "node:path";

/** The path of Node 24, which is installed if it has not been. */
export function node24() {
  const script = resolve(import.meta.dirname, "../../localstack/node-24.sh");
  return execFileSync("bash", [script], { encoding: "utf8", stdio: "pipe" }).trim();
}
