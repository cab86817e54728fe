import { InvokeCommand, type InvokeCommandOutput } from "@aws-sdk/client-lambda";
import { FavillaError } from "../../../engine/plan/errors.ts";
import { RELEASE } from "../../../engine/plan/release.ts";
import type { TaskDescription, TaskReport } from "../../../engine/plan/tasks.ts";
import type { Settings } from "../../../engine/settings/settings.ts";
import { awsErrorOf } from "../../../engine/storage/s3/errors.ts";
import type { Storage } from "../../../engine/storage/storage.ts";
import type { AttemptOutcome, Backend, LaunchOptions, Prices } from "../../scheduler/backend.ts";
import { createCloudStorage } from "./cloud-storage.ts";
import { type Deployment, functionName, MAX_CONCURRENCY, workFolderUrl } from "./deployment.ts";
import { findDeployment, openLambdaClient, translateLambdaError } from "./lambda-client.ts";
import { fromPayload, type LambdaPayload, toPayload } from "./payloads.ts";

/** The list prices of us-east-1. */
const GB_SECOND_PRICES = { x86_64: 0.0000166667, arm64: 0.0000133334 };
const REQUEST_PRICES: Omit<Prices, "gbSecond"> = { invocation: 0.2 / 1e6, read: 0.0004 / 1000, write: 0.005 / 1000 };

// Added to the function's timeout, to allow for a cold start and for the reply's transfer.
const REPLY_GRACE_SECONDS = 30;

/** For a driver outside the deployment, such as a Node program that calls `createSession`. */
export async function openLambdaBackend(settings: Settings): Promise<Backend> {
  const deployment = await findDeployment(settings.get("favilla.lambda.stack"));
  if (deployment.release !== RELEASE) {
    throw new FavillaError(
      "DEPLOYMENT_MISMATCH",
      `This is Favilla ${RELEASE}, but the workers of \`${deployment.name}\` run ${deployment.release}. ` +
        "Run `favilla deploy`.",
    );
  }
  return createLambdaBackend(deployment, settings, createCloudStorage(deployment));
}

export function createLambdaBackend(deployment: Deployment, settings: Settings, storage: Storage): Backend {
  const worker = functionName(deployment.name, "worker");
  // A call that the SDK repeats would be a second attempt under the first one's name.
  const client = openLambdaClient({ attempts: 1, timeoutMs: (deployment.workerSeconds + REPLY_GRACE_SECONDS) * 1000 });

  async function launch(description: TaskDescription, { signal }: LaunchOptions): Promise<AttemptOutcome> {
    try {
      const Payload = JSON.stringify(await toPayload(description, storage, `${description.outputUrl}.task.json`));
      const reply = await client.send(new InvokeCommand({ FunctionName: worker, Payload }), { abortSignal: signal });
      if (reply.FunctionError) return outcomeOfFunctionError(reply);
      return await fromPayload(JSON.parse(textOf(reply)) as LambdaPayload<TaskReport>, storage);
    } catch (error) {
      return outcomeOfInvokeError(error, worker);
    }
  }

  return {
    name: "lambda",
    storage,
    runsUrl: workFolderUrl(deployment, "journals"),
    workUrl: workFolderUrl(deployment, "temporary"),
    expiresWork: true,
    parallelism: Math.min(MAX_CONCURRENCY, settings.get("favilla.lambda.concurrency") ?? deployment.concurrency),
    workerMemoryBytes: deployment.workerMegabytes * 2 ** 20,
    prices: { ...REQUEST_PRICES, gbSecond: GB_SECOND_PRICES[deployment.architecture] },
    advice: {
      memory: `Raise \`memory\` (now ${deployment.workerMegabytes} MB) in favilla.config.ts and deploy again.`,
      time: `Raise \`timeout\` (now ${deployment.workerSeconds} s) or \`memory\` in favilla.config.ts and deploy again.`,
      disk: "Raise `disk` in favilla.config.ts and deploy again.",
    },
    launch,
    close: async () => client.destroy(),
  };
}

function textOf({ Payload }: InvokeCommandOutput): string {
  return new TextDecoder().decode(Payload);
}

/** Lambda answers 200 even if the function crashed. Only the reply's text gives the cause. */
function outcomeOfFunctionError(reply: InvokeCommandOutput): AttemptOutcome {
  const text = textOf(reply);
  const reason = /"errorMessage":\s*"((?:[^"\\]|\\.)*)"/.exec(text)?.[1] ?? text.slice(0, 500);
  if (/Sandbox\.Timedout|Task timed out/.test(text)) return { kind: "timedOut", reason };
  // The kernel kills a process that outgrows the function, and V8 aborts one that outgrows its heap.
  if (/Runtime\.OutOfMemory|signal: (killed|aborted)/.test(text)) return { kind: "outOfMemory", reason };
  return { kind: "crashed", reason };
}

function outcomeOfInvokeError(error: unknown, worker: string): AttemptOutcome {
  if (error instanceof FavillaError && error.code !== "STORAGE_UNAVAILABLE") throw error;
  const { name, message: reason, status = 0 } = awsErrorOf(error);
  // A 409 means that the function is being deployed. As with a 429, nothing was started.
  if (status === 429 || status === 409 || name === "EC2ThrottledException") return { kind: "throttled", reason };
  const isRefusal = (status >= 400 && status < 500 && status !== 408) || name === "CredentialsProviderError";
  if (isRefusal) throw translateLambdaError(error, worker);
  return { kind: "crashed", reason };
}
