import { writeFile } from "node:fs/promises";
import { bundleJob } from "../driver/execution/code/job-bundle.ts";

const [file, output] = process.argv.slice(2);
try {
  await writeFile(output!, await bundleJob(file!, { portable: true }));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
