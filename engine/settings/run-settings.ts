import { COUNT, setting } from "./setting.ts";

export const RUN_SETTINGS = {
  "spark.task.maxFailures": setting(COUNT, "4", "How often a task may crash or time out before its action fails."),
};
