// A UDF and every kind of join, on a shop's customers and purchases.
//
//   favilla run examples/tutorials/store-joins.ts -- FOLDER
import { type DataFrame, defineJob, functions as F, type Session, udf } from "favilla";
import { dataFolder } from "./data-folder.ts";

/** Dates are written as 22-11-2019. */
const yearOf = udf((date: string) => date.split("-")[2]);

export function storeAnswers(spark: Session, folder: string): Record<string, DataFrame> {
  const customers = spark.read.csv(`${folder}/store_customers_mini.csv`, { header: true });
  const purchases = spark.read.csv(`${folder}/store_transactions_mini.csv`, { header: true });
  const [customer, buyer] = [customers.col("CustomerID"), purchases.col("CustomerID")];
  const same = customer.eq(buyer);
  return {
    "Purchases with their year": purchases.withColumn("year", yearOf("Date")),
    "Spending by country": customers.join(purchases, same).groupBy("Country").agg(F.sum("Amount")).orderBy("Country"),
    "Inner join": customers.join(purchases, same),
    "Left join": customers.join(purchases, same, "left"),
    "Right join": customers.join(purchases, same, "right"),
    "Full join": customers.join(purchases, same, "full"),
    "Semi join": customers.join(purchases, same, "left_semi"),
    "Anti join": customers.join(purchases, same, "left_anti"),
    "Join on an inequality": customers.join(purchases, customer.gt(buyer)).orderBy(customer, buyer),
  };
}

export default defineJob(async ({ spark, args }) => {
  for (const [title, frame] of Object.entries(storeAnswers(spark, dataFolder(args, "the store_*_mini.csv files")))) {
    console.log(title);
    await frame.show();
  }
});
