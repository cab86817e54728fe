import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { workspace } from "../cli/command.ts";
import { node24 } from "../support/node-24.ts";

const ROOT = resolve(import.meta.dirname, "../..");
const { folder } = workspace();

const STACK = `
  import { App, Stack } from "aws-cdk-lib";
  import { Favilla } from "favilla/cdk";
  const app = new App({ outdir: "cdk.out" });
  new Favilla(new Stack(app, "Mine"), "Favilla", { architecture: process.arch === "arm64" ? "arm64" : "x86_64" });
  const { Resources } = app.synth().getStackByName("Mine").template;
  console.log(Object.values(Resources).flatMap(({ Properties }) => Properties?.Runtime ?? []).join());`;

const WRONG_CALLS = `
  import { createSession, functions as F } from "favilla";
  const spark = createSession();
  const counts: [string, number][] = await spark.sparkContext.textFile("a").map((line) => [line, 1]).reduceByKey((a, b) => a + b).collect();
  spark.range(3).gruopBy("id");
  F.upper();
  spark.range(3).write.mode("replace");
  spark.sparkContext.parallelize([1]).map((n) => n.toUpperCase());`;

function run(cwd, command, args, input = "") {
  const { status, stdout, stderr } = spawnSync(command, args, {
    cwd,
    input,
    encoding: "utf8",
    env: { ...process.env, TMPDIR: folder },
  });
  return { status, stdout, stderr };
}

function npm(cwd, ...args) {
  const result = run(cwd, "npm", args);
  expect(result, result.stderr).toMatchObject({ status: 0 });
  return result.stdout;
}

const SOURCES = {
  tarball() {
    npm(ROOT, "pack", "--ignore-scripts", "--pack-destination", folder);
    return join(
      folder,
      readdirSync(folder).find((name) => name.endsWith(".tgz")),
    );
  },
  git: () => `git+${pathToFileURL(ROOT)}#${run(ROOT, "git", ["rev-parse", "HEAD"]).stdout.trim()}`,
};

describe.each([
  { source: "tarball", runtime: "this Node", nodeOf: () => process.execPath },
  { source: "git", runtime: "Node 24", nodeOf: node24 },
])("installed from $source, on $runtime", ({ source, nodeOf }) => {
  const project = join(folder, source);
  const favilla = (args, input) => run(project, nodeOf(), ["node_modules/.bin/favilla", ...args], input);

  beforeAll(() => {
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), '{ "type": "module" }');
    npm(project, "install", "--prefer-offline", SOURCES[source](), "@types/node@20");
    expect(favilla(["init"]).status).toBe(0);
  });

  test("the new project's job and test run, with no stray output", () => {
    const job = favilla(["run", "job.ts", "--quiet"]);
    expect(job).toEqual({ status: 0, stderr: "", stdout: expect.stringContaining("| market|   13.5|") });
    expect(existsSync(join(project, "out/revenue/_SUCCESS"))).toBe(true);
    expect(favilla(["run", "job.test.ts", "--quiet"])).toEqual({ status: 0, stderr: "", stdout: "The test passed.\n" });
  });

  test("the shell runs SQL, closures and a plot", () => {
    const input = `select count(*) n from sales;
      const step = 5
      sc.range(0, 3).map((n) => n * step).collect()
      spark.table("sales").plot.bar("shop", "amount").save("shops.svg")`;
    const shell = favilla(["shell", "--table", "sales=data/sales.csv"], input);
    expect(shell).toEqual({ status: 0, stderr: "", stdout: expect.stringMatching(/\|8 +\|.*\[ 0, 5, 10 \]/s) });
    expect(existsSync(join(project, "shops.svg"))).toBe(true);
  });

  test("the construct synthesizes", () => {
    writeFileSync(join(project, "stack.mjs"), STACK);
    expect(run(project, nodeOf(), ["stack.mjs"])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("nodejs24.x,nodejs24.x"),
    });
  });

  test("the types accept the new project and catch wrong calls", () => {
    writeFileSync(join(project, "wrong.ts"), WRONG_CALLS);
    const { stdout } = run(project, join(ROOT, "node_modules/.bin/tsc"), ["--pretty", "false"]);
    expect([...stdout.matchAll(/^(\S+)\((\d+),/gm)].map(([, file, line]) => `${file}:${line}`)).toEqual(
      [5, 6, 7, 8].map((line) => `wrong.ts:${line}`),
    );
  });
});
