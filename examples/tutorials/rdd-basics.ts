// The common transformations and actions on a few values. It needs no data.
//
//   favilla run examples/tutorials/rdd-basics.ts
import { defineJob, type Session } from "favilla";

export async function basics(spark: Session): Promise<Record<string, unknown>> {
  const sc = spark.sparkContext;
  const numbers = sc.range(1, 11, 1, 4);
  const groceries = sc.parallelize(
    [
      { name: "Apple", kind: "Fruit", price: 200 },
      { name: "Banana", kind: "Fruit", price: 24 },
      { name: "Tomato", kind: "Fruit", price: 56 },
      { name: "Potato", kind: "Vegetable", price: 103 },
      { name: "Carrot", kind: "Vegetable", price: 34 },
    ],
    4,
  );
  const byKind = groceries.keyBy(({ kind }) => kind);
  const scores = sc.parallelize([
    [5, 23],
    [3, 34],
    [12, 344],
    [23, 29],
  ]);
  const frame = groceries.map(({ name, price }) => ({ key: name, value: price })).toDF();

  return {
    map: await numbers.map((n) => n ** 2).collect(),
    filter: await numbers.filter((n) => n % 2 === 0).collect(),
    distinct: await numbers
      .union(numbers)
      .distinct()
      .sortBy((n) => n)
      .collect(),
    flatMap: await sc
      .range(1, 5)
      .flatMap((n) => [n, n ** 3])
      .collect(),
    reduceByKey: await byKind
      .mapValues(({ price }) => price)
      .reduceByKey((a, b) => a + b)
      .sortByKey()
      .collect(),
    groupByKey: await byKind
      .mapValues(({ name }) => name)
      .groupByKey()
      .sortByKey()
      .collect(),
    reduce: await sc.range(1, 6).reduce((a, b) => a + b),
    take: await numbers.take(3),
    takeOrdered: await sc.parallelize([5, 3, 12, 23]).takeOrdered(3, (n) => -n),
    top: await scores.top(3, ([, score]) => score),
    "to a frame and back": await frame.filter("value > 100").rdd.take(2),
  };
}

export default defineJob(async ({ spark }) => {
  for (const [operation, result] of Object.entries(await basics(spark)))
    console.log(`${operation}: ${JSON.stringify(result)}`);
});
