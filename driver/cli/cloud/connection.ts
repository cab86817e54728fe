import { existsSync } from "node:fs";
import { Settings } from "../../../engine/settings/settings.ts";
import { createBucketStorage } from "../../backends/lambda/cloud-storage.ts";
import { type Deployment, workFolderUrl } from "../../backends/lambda/deployment.ts";
import { findDeployment } from "../../backends/lambda/lambda-client.ts";
import type { RunsLocation } from "../../scheduler/journal-pages.ts";
import { CONFIG_FILE, loadConfig } from "./config-file.ts";

export interface CloudConnection extends RunsLocation {
  readonly deployment: Deployment;
}

/** To the deployment that the settings name, or else the one in favilla.config.ts. */
export async function connect(conf: Readonly<Record<string, string>>): Promise<CloudConnection> {
  const isConfigured = conf["favilla.lambda.stack"] === undefined && existsSync(CONFIG_FILE);
  const name = isConfigured ? (await loadConfig(CONFIG_FILE)).name : new Settings(conf).get("favilla.lambda.stack");
  const deployment = await findDeployment(name);
  return { deployment, storage: createBucketStorage(deployment), runsUrl: workFolderUrl(deployment, "journals") };
}
