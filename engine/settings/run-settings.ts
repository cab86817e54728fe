import { AMOUNT, bytesFrom, COUNT, FLAG, setting } from "./setting.ts";

export const RUN_SETTINGS = {
  "spark.task.maxFailures": setting(COUNT, "4", "How often a task may crash or time out before its action fails."),
  "spark.speculation": setting(
    FLAG,
    undefined,
    "Start a second attempt of a task that lags far behind its stage. By default, on Lambda only.",
  ),
  "favilla.speculation.minSeconds": setting(AMOUNT, "5", "How long a task runs at least before it gets a backup."),
  "favilla.run.maxDollars": setting(AMOUNT, undefined, "Fail a run once its estimated cost passes this. No limit."),
  "favilla.local.workers": setting(COUNT, undefined, "Worker processes of the local backend. By default, one a core."),
  "favilla.local.workerMemory": setting(
    bytesFrom(256 * 2 ** 20),
    undefined,
    "The memory of each local worker. By default, an equal share of three quarters of the machine's.",
  ),
};
