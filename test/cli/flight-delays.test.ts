import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createSession } from "favilla";
import { afterAll, beforeAll, expect, test } from "vitest";
import { type AirportDelays, expectedDelays } from "../support/flight-delays.ts";
import { STAGED } from "../support/sessions.ts";
import { workspace } from "./command.ts";

const JOB = fileURLToPath(new URL("../../examples/flight-delays.ts", import.meta.url));
const SPLIT = { ...STAGED, "spark.sql.files.maxPartitionBytes": "2MB" };

const { folder, favilla } = workspace();
const spark = createSession();
afterAll(() => spark.stop());

let expected: AirportDelays[];
beforeAll(async () => {
  expected = await expectedDelays();
});

test.each([
  { mode: "as one task", conf: {}, fewestTasks: 1 },
  { mode: "in small splits with forced shuffles", conf: SPLIT, fewestTasks: 15 },
])("the main job finds the latest airports $mode", async ({ conf, fewestTasks }) => {
  const flags = Object.entries(conf).flatMap((setting) => ["--conf", setting.join("=")]);
  const { code, stdout, stderr } = await favilla("run", JOB, ...flags);

  expect(code, stderr).toBe(0);
  expect(Number(/(\d+) tasks? on this machine/.exec(stderr)?.[1])).toBeGreaterThanOrEqual(fewestTasks);
  expect(stdout.match(/(?<=^\| )[A-Z]{3}(?=\|)/gm)).toEqual(expected.slice(0, 10).map(({ iata }) => iata));
  expect(await spark.read.parquet(join(folder, "out/flight-delays")).collect()).toEqual(expected);
  expect(existsSync(join(folder, "out/flight-delays/_SUCCESS"))).toBe(true);
});
