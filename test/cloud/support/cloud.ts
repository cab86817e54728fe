import { readFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, expect, inject } from "vitest";
import type { TaskDescription } from "../../../engine/plan/tasks.ts";
import type { Conf } from "../../../engine/settings/settings.ts";
import { createS3Storage } from "../../../engine/storage/s3-storage.ts";
import { awsLimits, iam } from "./aws-rules.ts";
import type { Call } from "./calls.ts";
import { useEndpoint } from "./environment.ts";
import { policiesOf, type Template } from "./policies.ts";
import { eventually, type Finished, favilla, succeed } from "./processes.ts";
import { type Exchange, FaultProxy, type Rule } from "./proxy.ts";

export const cloud = inject("cloud");
export const template: Template = JSON.parse(readFileSync(join(cloud.assembly, `${cloud.name}.template.json`), "utf8"));
export const IN = `s3://${cloud.name}-data/in`;
export const OUT = `s3://${cloud.name}-data/out`;

/** Goes straight to the emulator, so that a test's own reads and writes meet no faults and are not counted. */
export const storage = createS3Storage({ connectionOf: () => DIRECT });
const DIRECT = { endpoint: cloud.endpoint };

export const proxy = new FaultProxy(cloud.endpoint);
/** The calls that the policies refused. A test that expects some takes them out. */
export const refused: string[] = [];

/** Puts the proxy in front of the deployment. Every call of every function in the file is held to its role's policy. */
export function useCloud(): void {
  beforeAll(async () => {
    await proxy.listen(cloud.proxyPort);
    useEndpoint(proxy.url);
    process.env.FAVILLA_TEST_NAME = cloud.name;
  });
  beforeEach(() => {
    const audit = (call: Call, allowed: boolean): void => {
      if (!allowed) refused.push(`${call.caller} ${call.operation} ${call.target}`);
    };
    proxy.exchanges = [];
    proxy.rules = [iam(policiesOf(template, cloud.workBucket), audit), awsLimits()];
  });
  afterEach(() => {
    expect(refused.splice(0)).toEqual([]);
  });
  afterAll(() => proxy.close());
}

export function addFault(rule: Rule): void {
  proxy.rules = [...proxy.rules, rule];
}

export function isTask({ operation, target }: Call): boolean {
  return operation === "Invoke" && target.endsWith("-worker");
}

export function driverStarts(): Exchange[] {
  return proxy.exchanges.filter(({ operation, target }) => operation === "InvokeLater" && target.endsWith("-driver"));
}

export function cli(...args: string[]): Promise<Finished> {
  return favilla(args, { cwd: cloud.project });
}

export function confFlags(conf: Conf): string[] {
  return Object.entries(conf).flatMap(([key, value]) => ["--conf", `${key}=${value}`]);
}

export function runIdIn({ stderr }: Finished): string {
  return /Run (\S+) /.exec(stderr)![1]!;
}

/** Writes a job with this body into the project, after the deployment, and gives its file. */
export async function writeJob(name: string, body: string, imports = ""): Promise<string> {
  const head = `import { col, defineJob, functions as F, udf } from "favilla";${imports}`;
  await writeFile(
    join(cloud.project, name),
    `${head}\nexport default defineJob(async ({ spark, args }) => {${body}});\n`,
  );
  return name;
}

export function put(url: string, text: string): Promise<void> {
  return storage.write(url, Buffer.from(text));
}

/** The lines of a finished folder's data files, sorted. */
export async function linesIn(folderUrl: string): Promise<string[]> {
  const urls = (await storage.list(folderUrl)).map(({ url }) => url);
  expect(urls.filter((url) => url.includes("/_"))).toEqual([`${folderUrl}/_SUCCESS`]);
  const texts = await Promise.all(urls.map(async (url) => Buffer.from(await storage.read(url)).toString()));
  return texts.flatMap((text) => text.split("\n").filter(Boolean)).sort();
}

export async function temporaryObjects(runId: string): Promise<string[]> {
  return (await storage.list(`s3://${cloud.workBucket}/work/${runId}`)).map(({ url }) => url);
}

/** The task that an invocation of the worker carries, unless it was too large for the payload. */
export function taskOf({ body }: Call): TaskDescription {
  return JSON.parse(body.toString()).value;
}

export function tasks(): TaskDescription[] {
  return proxy.exchanges.filter(isTask).map(taskOf);
}

/** Runs a job on Lambda to its end, and requires that it succeeds. */
export function runJob(file: string, conf: Conf = {}, ...args: string[]): Promise<Finished> {
  return succeed(cli("run", file, "--lambda", ...confFlags(conf), "--", ...args));
}

/** A run's driver removes its temporary data after it has recorded the ending that the command waits for. */
export async function cleanedUp(runId: string): Promise<void> {
  await eventually("the temporary data to go", async () => (await temporaryObjects(runId)).length === 0);
}
