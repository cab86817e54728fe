export const ONE_TASK = {};

/** Forces real shuffles on the smallest data. */
export const STAGED = {
  "favilla.singleTask.maxBytes": "0",
  "spark.sql.leafNodeDefaultParallelism": "3",
  "spark.sql.shuffle.partitions": "3",
  "spark.sql.autoBroadcastJoinThreshold": "-1",
  "spark.sql.adaptive.coalescePartitions.enabled": "false",
};

export const MODES = [
  { mode: "one task", conf: ONE_TASK },
  { mode: "staged", conf: STAGED },
];
