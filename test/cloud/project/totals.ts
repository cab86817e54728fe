import { col, defineJob, functions as F } from "favilla";

/** Sums 0 to 999 by last digit over `args[1]` tasks, and appends the sums to the folder `args[0]`. */
export default defineJob(async ({ spark, args }) => {
  console.log("begun");
  const numbers = spark.range(0, 1000, 1, Number(args[1]));
  await numbers.groupBy(col("id").mod(10).as("digit")).agg(F.sum("id")).write.mode("append").csv(args[0]!);
  console.log("written");
});
