import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import pages from "../fixtures/local-journal-v1.json" with { type: "json" };
import { workspace } from "./command.ts";

// The journal of a real run, which shared a cache between two actions, warned, wrote files and then failed.
const [ID] = Object.keys(pages)[0].split("/");
const { folder, favilla } = workspace();

for (const [path, page] of Object.entries(pages)) {
  const file = join(folder, `favilla-${process.getuid()}`, "runs", path);
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  writeFileSync(file, JSON.stringify(page));
}

test("a local run stored in version 1 is listed, and gives its status, log and report", async () => {
  expect((await favilla("runs", "--local")).stdout).toMatch(new RegExp(`^${ID} +failed +local .* trips\\.ts$`, "m"));

  const { stdout: status } = await favilla("status", ID);
  expect([status.match(/^\d +\d\/\d/gm).length, status]).toEqual([6, expect.stringContaining("[DIVIDE_BY_ZERO]")]);
  expect((await favilla("logs", ID)).stderr).toMatch(/Warning: 1 malformed record.*failed after/s);

  const report = readFileSync((await favilla("report", ID)).stdout.trim(), "utf8");
  expect(report.match(/<rect class="attempt /g)).toHaveLength(6);
});
