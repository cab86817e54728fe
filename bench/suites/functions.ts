import { createSession, FavillaError, type Session } from "favilla";
import { parseDataType } from "../../engine/sql/parse.ts";
import type { Script } from "../harness/protocol.ts";
import { digestOf } from "./digest.ts";
import { type FunctionCall, functionCalls } from "./function-calls.ts";

const TABLE = "parquet.`{{sample}}`";

/** For each type, a column of it, and a column that holds such values as text. */
const CAST_TYPES: Readonly<Record<string, readonly [column: string, text?: string]>> = {
  boolean: ["flag", "flag_text"],
  int: ["code", "code_text"],
  bigint: ["uid", "code_text"],
  float: ["weight", "amount_text"],
  double: ["x", "amount_text"],
  "decimal(12,2)": ["amount", "amount_text"],
  "decimal(38,18)": ["balance", "amount_text"],
  date: ["day", "day_text"],
  timestamp: ["ts", "ts_text"],
  timestamp_ntz: ["local_ts", "ts_text"],
  binary: ["bytes", "url"],
  "array<bigint>": ["numbers"],
  "map<string,bigint>": ["attributes"],
  "struct<a:string,b:bigint>": ["device"],
};

/** Their answers differ between runs or engines, so only their presence is checked. */
const UNCHECKED = new Set([
  ...["rand", "randn", "uniform", "uuid", "randstr", "shuffle", "spark_partition_id", "monotonically_increasing_id"],
  ...["first", "last", "any_value", "collect_list", "collect_set", "listagg", "percentile_approx", "histogram_numeric"],
]);

/** These also run in a time zone with summer time. */
const ZONED = new Set([
  ...["hour", "date_trunc", "months_between", "timestampadd", "make_timestamp", "date_format", "to_timestamp"],
  ...["string to timestamp", "timestamp to string", "timestamp to date", "date to timestamp"],
]);

function castCalls(): FunctionCall[] {
  const cast = (from: string, column: string, to: string): FunctionCall => ({
    name: `${from} to ${to}`,
    kind: "scalar",
    family: "Conversion",
    sql: `cast(${column} as ${to})`,
  });
  return Object.entries(CAST_TYPES).flatMap(([type, [column, text]]) => [
    ...(text ? [cast("string", text, type)] : []),
    ...["string", ...Object.keys(CAST_TYPES)].filter((to) => to !== type).map((to) => cast(type, column, to)),
  ]);
}

function rowsOf({ kind, sql }: FunctionCall): string {
  if (kind === "aggregate") return `select ${sql} from ${TABLE} group by code % 1000`;
  return `select ${sql}${kind === "window" ? " over (partition by uid order by id)" : ""} from ${TABLE}`;
}

/** Returns undefined for a cast that Spark's rules do not allow. */
async function queryOf(call: FunctionCall, spark: Session, sample: string): Promise<string | undefined> {
  const rows = rowsOf(call);
  try {
    const schema = await spark.sql(rows.replace("{{sample}}", sample)).schema();
    const digest = schema.flatMap(({ type }, index) => digestOf(`c${index}`, parseDataType(type)));
    const selected = UNCHECKED.has(call.name) ? digest.map((aggregate) => `${aggregate} is not null`) : digest;
    return `select ${selected.join(", ")} from (${rows}) t(${schema.map((_, index) => `c${index}`).join(", ")})`;
  } catch (error) {
    if (error instanceof FavillaError && error.code.startsWith("DATATYPE_MISMATCH.CAST_")) return undefined;
    throw new Error(`The benchmark's call ${call.sql} is invalid.`, { cause: error });
  }
}

/** A query for each built-in and each cast. */
export async function functionScripts(sample: string): Promise<Record<string, Script>> {
  const spark = createSession();
  const scripts: Record<string, Script> = {};
  try {
    for (const call of [...functionCalls(), ...castCalls()]) {
      const query = await queryOf(call, spark, sample);
      if (query === undefined) continue;
      scripts[call.name] = { statements: [query] };
      if (ZONED.has(call.name)) scripts[`${call.name} in Berlin`] = { statements: [query], timeZone: "Europe/Berlin" };
    }
    return scripts;
  } finally {
    await spark.stop();
  }
}
