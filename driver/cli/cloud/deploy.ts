import { createInterface } from "node:readline/promises";
import { DeleteBucketCommand } from "@aws-sdk/client-s3";
import { hasCode } from "../../../engine/plan/error-codes.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import { openS3Client } from "../../../engine/storage/s3-client.ts";
import { faultOf } from "../../../engine/storage/s3-faults.ts";
import { createBucketStorage } from "../../backends/lambda/cloud-storage.ts";
import type { CheckedConfig } from "../../backends/lambda/config-check.ts";
import { type Deployment, WORK_FOLDERS } from "../../backends/lambda/deployment.ts";
import { findDeployment } from "../../backends/lambda/lambda-client.ts";
import { publishedJobUrl } from "../../backends/lambda/triggers.ts";
import { bundleJob } from "../../execution/job-bundle.ts";
import { deployStack, destroyStack } from "./cdk.ts";
import { loadConfig } from "./config-file.ts";

export async function deploy(options: { readonly config?: string; readonly jobs?: boolean }): Promise<void> {
  const config = await loadConfig(options.config);
  // CDK's own account of a missing region or missing credentials comes only after all the bundling, and is longer.
  const before = await findDeployment(config.name).catch((error: unknown) => {
    if (options.jobs || !(hasCode(error, "DEPLOYMENT_NOT_FOUND") || hasCode(error, "DEPLOYMENT_MISMATCH"))) throw error;
  });
  if (!options.jobs) await deployStack(options.config);
  // A job that was published earlier would otherwise outlast a deployment that changes nothing.
  if (before) await publishJobs(config, await findDeployment(config.name));
  console.error(
    options.jobs
      ? `The next upload runs the current code of: ${config.triggers.map(({ name }) => name).join(", ") || "no trigger"}.`
      : `Deployed \`${config.name}\`. Run a job on it with \`favilla run JOB.ts --lambda\`.`,
  );
}

async function publishJobs({ triggers }: CheckedConfig, deployment: Deployment): Promise<void> {
  const added = triggers.find(({ name }) => !deployment.triggers?.names.includes(name));
  if (added) {
    throw new FavillaError("DEPLOYMENT_MISMATCH", `The trigger \`${added.name}\` is new. Deploy it without --jobs.`);
  }
  const storage = createBucketStorage(deployment);
  const bundles = await Promise.all(triggers.map(({ job }) => bundleJob(job, { portable: true })));
  for (const [index, { name }] of triggers.entries()) {
    await storage.write(publishedJobUrl(deployment, name), Buffer.from(bundles[index]!));
  }
}

export async function destroy(options: { readonly config?: string; readonly yes?: boolean }): Promise<void> {
  const { name } = await loadConfig(options.config);
  const deployment = await findDeployment(name);
  if (!options.yes) await confirm(`Destroy \`${name}\` and the records of its runs? Your data stays.`);
  await destroyStack(name);
  await removeWorkBucket(deployment);
  console.error(`Destroyed \`${name}\`. The buckets with your data are as they were.`);
}

async function confirm(question: string): Promise<void> {
  if (!process.stdin.isTTY) throw new FavillaError("NOT_CONFIRMED", "There is no terminal to ask on. Add --yes.");
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`${question} [y/N] `).finally(() => terminal.close());
  if (!/^y(es)?$/i.test(answer.trim())) throw new FavillaError("NOT_CONFIRMED", "Nothing was destroyed.");
}

async function removeWorkBucket(deployment: Deployment): Promise<void> {
  const { workBucket } = deployment;
  const storage = createBucketStorage(deployment);
  for (const folder of Object.values(WORK_FOLDERS)) {
    await storage.remove((await storage.list(`s3://${workBucket}/${folder}`)).map(({ url }) => url));
  }
  try {
    await (await openS3Client({})).send(new DeleteBucketCommand({ Bucket: workBucket }));
  } catch (error) {
    const { name, message } = faultOf(error);
    const reason = name === "BucketNotEmpty" ? "it holds objects that Favilla did not put there" : message;
    console.error(`The work bucket ${workBucket} was kept: ${reason}.`);
  }
}
