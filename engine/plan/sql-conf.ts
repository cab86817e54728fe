/**
 * The settings that decide what a query means, as Spark's `SQLConf` does. An action freezes them when it starts. The
 * same object then reaches the analyzer, the built-ins, code generation, the file formats and, as JSON, every task. Only
 * the analysis of a DataFrame or a view uses the settings with which it was made.
 */
export interface SqlConf {
  /** `spark.sql.session.timeZone` */
  readonly timeZone: string;
  /** `spark.sql.caseSensitive`. Compare names with the functions in `names.ts`. */
  readonly caseSensitive: boolean;
  /** `spark.sql.legacy.parquet.nanosAsLong` */
  readonly parquetNanosAsLong: boolean;
}

/** For work that no session's settings may affect, such as printing a plan. */
export const DEFAULT_SQL_CONF: SqlConf = Object.freeze({
  timeZone: "UTC",
  caseSensitive: false,
  parquetNanosAsLong: false,
});

/** The configuration for an analyzed call. Its options name a time zone if it was written in another than the action's. */
export function confOfCall(conf: SqlConf, options: Readonly<Record<string, unknown>> | undefined): SqlConf {
  return withTimeZone(conf, options?.sessionTimeZone as string | undefined);
}

/** The configuration for one file or call whose `timeZone` option, if it has one, overrides the session's. */
export function withTimeZone(conf: SqlConf, timeZone: string | undefined): SqlConf {
  return timeZone === undefined ? conf : Object.freeze({ ...conf, timeZone });
}
