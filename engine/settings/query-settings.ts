import { bytesFrom, COUNT, FLAG, setting } from "./setting.ts";

export const QUERY_SETTINGS = {
  "favilla.singleTask.maxBytes": setting(
    bytesFrom(0),
    undefined,
    "A query whose input is at most this size runs as one task with no shuffle. 0 always plans stages. " +
      "By default, one split on Lambda, and locally any size unless JavaScript dominates.",
  ),
  "spark.sql.shuffle.partitions": setting(COUNT, undefined, "Partitions of a shuffle. By default, from its size."),
  "spark.sql.autoBroadcastJoinThreshold": setting(
    bytesFrom(-1),
    "32MB",
    "A side of a join up to this size is broadcast to every task. -1 turns that off.",
  ),
  "spark.sql.adaptive.coalescePartitions.enabled": setting(FLAG, "true", "Coalesce small partitions after a shuffle."),
  "spark.sql.adaptive.advisoryPartitionSizeInBytes": setting(
    bytesFrom(1),
    "64MB",
    "The most that a task should read of a shuffle, when partitions are coalesced or split.",
  ),
  "spark.sql.adaptive.skewJoin.enabled": setting(
    FLAG,
    "true",
    "Split the skewed partitions of a join over several tasks.",
  ),
  "favilla.shuffle.maxReads": setting(
    COUNT,
    undefined,
    "A shuffle that needs more reads than this gets a merge stage. By default, it gets one on Lambda if that at least halves its cost.",
  ),
  "spark.sql.leafNodeDefaultParallelism": setting(
    COUNT,
    undefined,
    "Partitions of `VALUES`, `range` and in-memory rows.",
  ),
  "spark.sql.cteRecursionLevelLimit": setting(COUNT, "100", "The most levels that a recursive CTE may have."),
  "spark.sql.cteRecursionRowLimit": setting(COUNT, "1000000", "The most rows that a recursive CTE may have."),
};
