import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { functionScripts } from "../../bench/suites/functions.ts";
import { writeSampleTable } from "../../bench/suites/sample-table.ts";

test("the benchmark has a valid call for every built-in", async () => {
  const folder = mkdtempSync(join(tmpdir(), "favilla-sample-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const sample = join(folder, "sample.parquet");
  await writeSampleTable(sample, 10);
  // An unknown parameter or an invalid call throws.
  const names = Object.keys(await functionScripts(sample));
  expect(names).toEqual(expect.arrayContaining(["upper", "explode", "sum", "rank", "string to date"]));
  expect(names).not.toContain("date to binary");
});
