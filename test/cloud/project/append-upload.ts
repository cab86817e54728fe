import { defineJob } from "favilla";

export default defineJob(async ({ spark, args, upload }) => {
  await spark.read.csv(upload!.url).repartition(3).write.mode("append").csv(args[0]!);
});
