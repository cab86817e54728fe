// Runs before anything is installed, so it is plain JavaScript with no dependencies.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("../", import.meta.url);
const { dependencies, devDependencies } = JSON.parse(readFileSync(new URL("package.json", root), "utf8"));
const names = Object.keys({ ...dependencies, ...devDependencies });

if (!names.every((name) => existsSync(new URL(`node_modules/${name}/package.json`, root)))) {
  execSync("npm ci --include=dev", { cwd: root, stdio: ["ignore", 2, 2] });
}
