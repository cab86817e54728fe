import { parseArgs } from "node:util";
import fc from "fast-check";
import { FILE_PROPERTIES } from "./file-properties.ts";

// npm run fuzz:files -- [--minutes 10] [--seed N] [--only PART_OF_A_NAME]

const { values } = parseArgs({
  options: {
    minutes: { type: "string", default: "10" },
    seed: { type: "string" },
    only: { type: "string", default: "" },
  },
});
const seed = Number(values.seed ?? Date.now() % 2 ** 31);
const properties = Object.entries(FILE_PROPERTIES).filter(([name]) => name.includes(values.only));
const interruptAfterTimeLimit = (Number(values.minutes) * 60_000) / properties.length;

console.log(`Seed ${seed}`);
for (const [name, property] of properties) {
  const result = await fc.check(property, {
    seed,
    numRuns: Number.MAX_SAFE_INTEGER,
    interruptAfterTimeLimit,
    timeout: 60_000,
  });
  console.log(`${result.failed ? "FAILED" : "ok"}, ${result.numRuns} files: ${name}`);
  if (!result.failed) continue;
  console.log(JSON.stringify(result.counterexample), result.errorInstance);
  process.exitCode = 1;
}
