// Two questions for the set operators, each answered with RDDs, DataFrames and SQL.
//
//   favilla run examples/tutorials/sales-sets.ts -- FOLDER
import { col, type DataFrame, defineJob, type RDD, type Session } from "favilla";
import { dataFolder } from "./data-folder.ts";
import { loadSales, printThreeWays, type SalesTables, type ThreeWays } from "./sales-tables.ts";

interface Companies {
  readonly rdd: RDD<string>;
  readonly frame: DataFrame;
  readonly sql: string;
}

function companiesWith(type: "Main Office" | "Shipping", { customers, addresses, links }: SalesTables): Companies {
  const wanted = links.records.filter((link) => link.AddressType === type).keyBy((link) => link.CustomerID);
  return {
    rdd: customers.records
      .map((customer) => [customer.CustomerID, customer.CompanyName])
      .join(wanted)
      .map(([, [company]]) => company),
    frame: customers.frame
      .join(links.frame.filter(col("AddressType").eq(type)), "CustomerID")
      .join(addresses.frame, "AddressID")
      .select("CompanyName"),
    sql: `
      select CompanyName from customers join links using (CustomerID) join addresses using (AddressID)
      where AddressType = '${type}'`,
  };
}

function sortedRows(names: RDD<string>): RDD<[string]> {
  return names.sortBy((name) => name).map((name) => [name]);
}

/** Which companies have a main office but no shipping address? */
export function officeOnly(spark: Session, tables: SalesTables): ThreeWays {
  const [office, shipping] = [companiesWith("Main Office", tables), companiesWith("Shipping", tables)];
  return {
    // Unlike EXCEPT, an RDD's `subtract` keeps duplicates.
    rdd: sortedRows(office.rdd.distinct().subtract(shipping.rdd)),
    frame: office.frame.subtract(shipping.frame).orderBy("CompanyName"),
    sql: spark.sql(`${office.sql} except ${shipping.sql} order by CompanyName`),
  };
}

/** Which have both? */
export function officeAndShipping(spark: Session, tables: SalesTables): ThreeWays {
  const [office, shipping] = [companiesWith("Main Office", tables), companiesWith("Shipping", tables)];
  return {
    rdd: sortedRows(office.rdd.intersection(shipping.rdd)),
    frame: office.frame.intersect(shipping.frame).orderBy("CompanyName"),
    sql: spark.sql(`${office.sql} intersect ${shipping.sql} order by CompanyName`),
  };
}

export default defineJob(async ({ spark, args }) => {
  const tables = await loadSales(spark, dataFolder(args, "the SalesLT*.txt files"));
  await printThreeWays({ "Only a main office": officeOnly(spark, tables) }, 5);
  await printThreeWays({ "A main office and a shipping address": officeAndShipping(spark, tables) }, 20);
});
