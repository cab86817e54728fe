import { join } from "node:path";
import { expect, test } from "vitest";
import { functionScripts } from "../../bench/suites/functions.ts";
import { writeSampleTable } from "../../bench/suites/sample-table.ts";
import { testFolder } from "../support/folders.ts";

test("the benchmark has a valid call for every built-in", async () => {
  const sample = join(testFolder(), "sample.parquet");
  await writeSampleTable(sample, 10);
  // An unknown parameter or an invalid call throws.
  const names = Object.keys(await functionScripts(sample));
  expect(names).toEqual(expect.arrayContaining(["upper", "explode", "sum", "rank", "string to date"]));
  expect(names).not.toContain("date to binary");
});
