import { ownDeployment } from "../driver/backends/lambda/deployment.ts";
import { type Parcel, pack, unpack } from "../driver/backends/lambda/payloads.ts";
import { workerEnvironment } from "../driver/backends/lambda/worker-environment.ts";
import type { TaskDescription, TaskReport } from "../engine/plan/tasks.ts";
import { reportTask } from "../engine/task/run-task.ts";

const environment = workerEnvironment(ownDeployment());

/** Runs one attempt of one task. */
export async function handler(event: Parcel<TaskDescription>): Promise<Parcel<TaskReport>> {
  const description = await unpack(event, environment.storage);
  const report = await reportTask(description, environment);
  return pack(report, environment.storage, `${description.outputUrl}.report.json`);
}
