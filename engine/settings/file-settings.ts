import { bytesFrom, setting } from "./setting.ts";

export const FILE_SETTINGS = {
  "spark.sql.files.maxPartitionBytes": setting(bytesFrom(1), "128MB", "The most bytes of files that one task reads."),
};
