// Reads US on-time data in several layouts, and stores the flights as JSON.
//
//   favilla run examples/tutorials/flights.ts -- FOLDER [OUTPUT]
import { type DataFrame, defineJob, type Session } from "favilla";
import { dataFolder } from "./data-folder.ts";

// The flights' files have no header.
const FLIGHT_SCHEMA = `
  year int, month int, dayOfMonth int, dayOfWeek int, depTime int, crsDepTime int, arrTime int, crsArrTime int,
  uniqueCarrier string, flightNum string, tailNum string, actualElapsedTime int, crsElapsedTime int, airTime int,
  arrDelay int, depDelay int, origin string, dest string, distance int, taxiIn int, taxiOut int,
  cancelled string, cancellationCode string, diverted string,
  carrierDelay string, weatherDelay string, nasDelay string, securityDelay string, lateAircraftDelay string`;

export function flightTables(
  spark: Session,
  folder: string,
): Record<"airports" | "flights" | "carriers" | "planes", DataFrame> {
  return {
    airports: spark.read.csv(`${folder}/airports`, { header: true, inferSchema: true }),
    flights: spark.read.schema(FLIGHT_SCHEMA).csv(`${folder}/flights`),
    carriers: spark.read.json(`${folder}/carriers`),
    planes: spark.read.csv(`${folder}/planes`, { header: true }),
  };
}

export default defineJob(async ({ spark, args }) => {
  const tables = flightTables(spark, dataFolder(args, "airports/, flights/, carriers/ and planes/"));
  for (const [name, table] of Object.entries(tables)) {
    console.log(`${await table.count()} ${name}`);
    await table.printSchema();
    await table.show(5);
  }
  if (args[1]) await tables.flights.write.mode("overwrite").json(args[1]);
});
