/** Stages even the smallest query, with four reduce tasks. */
export const SHUFFLED = {
  "favilla.singleTask.maxBytes": 0,
  "spark.sql.shuffle.partitions": 4,
  "spark.sql.adaptive.coalescePartitions.enabled": false,
  "spark.sql.autoBroadcastJoinThreshold": -1,
  "favilla.shuffle.maxReads": 1000,
  // On a busy machine a cold start would look like a straggler, and add an invocation.
  "spark.speculation": false,
};

/** What project/totals.ts writes: each digit ends 100 numbers, whose tens add up to 49,500. */
export const TOTALS = Array.from({ length: 10 }, (_, digit) => `${digit},${49_500 + 100 * digit}`);
