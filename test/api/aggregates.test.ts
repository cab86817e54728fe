import { col, functions as F, lit, Window } from "favilla";
import { expectAnswers } from "./spark-answers.ts";

expectAnswers([
  {
    name: "aggregates by name",
    build: ({ sales }) => sales.groupBy(col("year").mod(2).as("odd")).agg({ amount: "mean" }),
    columns: "odd int | avg(amount) double",
    rows: ["0|2.0", "1|3.0"],
  },
  {
    name: "a count of the star",
    build: ({ sales }) => sales.agg(F.count("*"), F.countDistinct("shop", "year"), F.sum_distinct("amount")),
    columns: "count(1) bigint | count(DISTINCT shop, year) bigint | sum(DISTINCT amount) bigint",
    rows: ["4|3|8"],
  },
  {
    name: "every numeric column",
    build: ({ sales }) => sales.groupBy("shop").max(),
    columns: "shop string | max(year) int | max(amount) int",
    rows: ["n|2024|2", "s|2023|5"],
  },
  {
    name: "grouping by a constant is not by position",
    build: ({ sales }) => sales.groupBy(lit(7).as("seven")).count(),
    columns: "seven int | count bigint",
    rows: ["7|4"],
  },
  {
    name: "rollup",
    build: ({ sales }) => sales.rollup("shop", "year").sum("amount"),
    columns: "shop string | year int | sum(amount) bigint",
    rows: ["NULL|NULL|10", "n|2023|1", "n|2024|4", "n|NULL|5", "s|2023|5", "s|NULL|5"],
  },
  {
    name: "cube",
    build: ({ sales }) => sales.cube("shop", "year").agg(F.grouping_id(), F.grouping("shop")).filter("year is null"),
    columns: "shop string | year int | grouping_id() bigint | grouping(shop) tinyint",
    rows: ["NULL|NULL|3|1", "n|NULL|1|0", "s|NULL|1|0"],
  },
  {
    name: "pivot finds its values",
    build: ({ sales }) => sales.groupBy("shop").pivot("year").sum("amount"),
    columns: "shop string | 2023 bigint | 2024 bigint",
    rows: ["n|1|4", "s|5|NULL"],
  },
  {
    name: "pivot with values and two aggregates",
    build: ({ sales }) =>
      sales.groupBy("shop").pivot("year", [2024]).agg(F.sum("amount").alias("sum"), F.max("amount")),
    columns: "shop string | 2024_sum bigint | 2024_max(amount) int",
    rows: ["n|4|2", "s|NULL|NULL"],
  },
  {
    name: "windows",
    build: ({ sales }) =>
      sales.select(
        "shop",
        F.rank()
          .over(Window.partitionBy("shop").orderBy(F.desc("year")))
          .alias("rank"),
        F.sum("amount").over(Window.orderBy("year").rangeBetween(Window.unboundedPreceding, -1)).alias("before"),
      ),
    columns: "shop string | rank int | before bigint",
    rows: ["n|1|6", "n|1|6", "n|3|NULL", "s|1|NULL"],
  },
  {
    name: "lag takes its default as a value",
    build: ({ desks }) => desks.select(F.lag("desk", 1, "none").over(Window.orderBy("id")).alias("previous")),
    columns: "previous string",
    rows: ["A1", "B2", "none"],
  },
  {
    name: "describe",
    build: ({ staff }) => staff.describe("id", "name"),
    columns: "summary string | id string | name string",
    rows: ["count|4|3", "mean|2.5|NULL", "stddev|1.2909944487358056|NULL", "min|1|Ada", "max|4|Cy"],
    ordered: true,
  },
  {
    name: "summary",
    build: ({ sales }) => sales.summary("count", "25%", "max", "count_distinct"),
    columns: "summary string | shop string | year string | amount string",
    rows: ["count|4|4|4", "25%|NULL|2023|1", "max|s|2024|5", "count_distinct|2|2|3"],
    ordered: true,
  },
  {
    name: "na.drop",
    build: ({ staff }) =>
      staff.na
        .drop({ subset: ["pay", "name"] })
        .union(staff.na.drop({ thresh: 4 }))
        .select("id"),
    columns: "id int",
    rows: ["1", "1", "2", "3", "3"],
  },
  {
    name: "na.fill",
    build: ({ staff }) => staff.na.fill(1.5).na.fill({ name: 0 }).na.fill("?", "team"),
    columns: "id int | name string | team string | pay double | boss int",
    rows: ["1|Ada|eng|120.5|1", "2|Bo|eng|1.5|1", "3|Cy|ops|80.0|1", "4|0|?|1.5|3"],
  },
  {
    name: "na.fill with repeated names",
    build: ({ staff, desks }) =>
      staff
        .select("id")
        .join(desks, staff.col("id").eq(desks.col("id")), "left")
        .na.fill(0),
    columns: "id int | id int | desk string",
    rows: ["1|1|A1", "2|0|NULL", "3|3|B2", "4|0|NULL"],
  },
  {
    name: "na.replace",
    build: ({ staff }) => staff.na.replace([1, 80], [10, 0]).na.replace("eng", null, "team"),
    columns: "id int | name string | team string | pay double | boss int",
    rows: ["10|Ada|NULL|120.5|NULL", "2|Bo|NULL|NaN|10", "3|Cy|ops|0.0|10", "4|NULL|NULL|NULL|3"],
  },
]);
