// From which busy US airports did flights arrive latest in the first half of 2001?
//
//   favilla run examples/flight-delays.ts [-- FLIGHTS AIRPORTS OUTPUT]
//
// By default it reads the 3 million flights and the airports in the vega-datasets package.
import { fileURLToPath } from "node:url";
import { col, defineJob, functions as F } from "favilla";

const LATE_MINUTES = 15;
const FEWEST_FLIGHTS = 1000;

function dataset(name: string): string {
  return fileURLToPath(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url));
}

export default defineJob(async ({ spark, args }) => {
  const [
    flightsPath = dataset("flights-3m.parquet"),
    airportsPath = dataset("airports.csv"),
    output = "out/flight-delays",
  ] = args;
  const flights = spark.read.parquet(flightsPath);
  const airports = spark.read.csv(airportsPath, { header: true });

  const delays = flights
    .join(airports, flights.col("origin").eq(airports.col("iata")))
    .groupBy("iata", "name", "state")
    .agg(
      F.count("*").as("flights"),
      F.round(F.avg("delay"), 2).as("mean_delay"),
      F.round(F.avg(F.when(col("delay").geq(LATE_MINUTES), 100).otherwise(0)), 1).as("percent_late"),
    )
    .filter(col("flights").geq(FEWEST_FLIGHTS))
    .orderBy(col("mean_delay").desc(), "iata")
    .cache();

  console.log("Airports whose flights were latest, in minutes:");
  await delays.show(10, { truncate: 40 });
  await delays.write.mode("overwrite").parquet(output);
  console.log(`Wrote all ${await delays.count()} airports with ${FEWEST_FLIGHTS} flights or more to ${output}`);
});
