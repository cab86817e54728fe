import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { workspace } from "../cli/command.ts";
import { startKernel } from "./notebook/kernel.ts";

const ROOT = resolve(import.meta.dirname, "../..");
const { folder } = workspace();

test("the example notebook runs in tslab, with HTML tables and an inline chart", async () => {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/favilla"));
  const kernel = await startKernel(folder);
  onTestFinished(kernel.stop);

  const { cells } = JSON.parse(readFileSync(join(ROOT, "examples/notebook.ipynb"), "utf8"));
  const outputs = [];
  for (const { source } of cells.filter((cell) => cell.cell_type === "code")) {
    const result = await kernel.run(source.join(""));
    expect(result.status, JSON.stringify(result.outputs)).toBe("ok");
    outputs.push(...result.outputs);
  }
  expect(outputs).toEqual([
    {
      "text/html": expect.stringMatching(/^<table><thead><tr><th>n<\/th><th>steps<\/th>.*<td>6171<\/td><td>261<\/td>/s),
    },
    { "text/html": expect.stringMatching(/^<svg.*Steps to reach 1.*<\/svg>$/s) },
  ]);
});
