import { App, Stack } from "aws-cdk-lib";
import { loadConfig } from "../driver/cli/cloud/config-file.ts";
import { FavillaError } from "../engine/plan/errors.ts";
import { Favilla } from "./favilla.ts";

// The CDK app behind `cdk deploy` and `favilla deploy`. `--context config=FILE` names another configuration file.
try {
  const app = new App({ analyticsReporting: false });
  const config = await loadConfig(app.node.tryGetContext("config"));
  const stack = new Stack(app, config.name, { description: "Favilla: Spark-style jobs on Lambda" });
  new Favilla(stack, "Favilla", config);
  app.synth();
} catch (error) {
  if (!(error instanceof FavillaError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
