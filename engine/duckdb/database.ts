import { availableParallelism } from "node:os";
import { join } from "node:path";
import { processFolder } from "../storage/temporary-folders.ts";
import type { Connection } from "./connection.ts";
import type { Database, DatabaseOptions } from "./instance.ts";

export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const { Database } = await import("./instance.ts");
  return Database.open(options);
}

let own: Promise<Database> | undefined;

/** The driver's DuckDB, with every core. Its sessions share it, and it does not keep the process alive. */
export function driverDatabase(): Promise<Database> {
  own ??= openDatabase({ threads: availableParallelism(), spillFolder: join(processFolder(), "spill") });
  return own;
}

/** Lends a connection to the driver's DuckDB. */
export async function withConnection<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
  const connection = await (await driverDatabase()).connect();
  try {
    return await work(connection);
  } finally {
    await connection.close();
  }
}
