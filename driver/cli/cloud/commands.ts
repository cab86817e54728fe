import type { Command } from "commander";

const CONFIG_HELP = "the deployment's configuration (default: favilla.config.ts, if there is one)";

export function addDeploymentCommands(program: Command): void {
  program
    .command("deploy")
    .description("create or update the functions and the work bucket in AWS")
    .option("--config <file>", CONFIG_HELP)
    .option("--jobs", "only replace the code of the triggered jobs, which takes seconds")
    .action(async (flags) => (await import("./deploy.ts")).deploy(flags));

  program
    .command("destroy")
    .description("remove the deployment from AWS, and none of your data")
    .option("--config <file>", CONFIG_HELP)
    .option("-y, --yes", "do not ask first")
    .action(async (flags) => (await import("./destroy.ts")).destroy(flags));
}
