import { defineJob, functions as F } from "favilla";

/** Sums the amounts of an upload by shop, into a folder named after it. */
export default defineJob(async ({ spark, args, upload }) => {
  const sales = spark.read.schema("shop string, amount int").csv(upload!.url, { header: true });
  const folder = `${args[0]}/${upload!.key.replace(/\W+/g, "-")}`;
  await sales.groupBy("shop").agg(F.sum("amount").as("total")).write.mode("overwrite").csv(folder);
  console.log(`${upload!.key} has ${upload!.size} bytes`);
});
