import { COUNT, setting } from "./setting.ts";

export const RDD_SETTINGS = {
  "spark.default.parallelism": setting(
    COUNT,
    undefined,
    "Partitions of `parallelize`, `range` and RDD shuffles that name no count. By default, from the size of the data.",
  ),
};
