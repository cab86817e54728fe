import type { Connection } from "../../duckdb/connection.ts";
import { type DataType, STRING } from "../../plan/data-types.ts";
import type { FileOptions } from "../../plan/files.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { midnightOf } from "../../values/calendar.ts";
import { patternFormatter } from "../../values/datetime-formatter.ts";
import { castText } from "../../values/text.ts";
import { zoneOf } from "../../values/zones.ts";
import { defineJsFunction } from "../duckdb/js-functions.ts";
import { stringOption } from "../options.ts";
import { patternFormatterKernel } from "./datetime-kernels.ts";
import { patternOption } from "./value-reader.ts";

/** SQL that formats a primitive value for CSV or JSON. */
export function valueText(
  value: string,
  type: DataType,
  options: FileOptions,
  connection: Connection,
  conf: SqlConf,
): string {
  const timeZone = type.kind === "timestamp" ? (stringOption(options, "timeZone") ?? conf.timeZone) : "UTC";
  const formatted = (pattern: string, finePattern = pattern): string => {
    const zone = zoneOf(timeZone);
    const [usual, fine] = [patternFormatter(pattern), patternFormatter(finePattern)];
    const exact = (stored: number | bigint): string => {
      const micros = typeof stored === "number" ? midnightOf(stored) : stored;
      return (micros % 1000n === 0n ? usual : fine)(micros, zone);
    };
    return defineJsFunction(
      connection,
      [type, STRING],
      exact,
      patternFormatterKernel(pattern, finePattern, zone),
    )(value);
  };

  const pattern = patternOption(options, type);
  if (pattern !== undefined) return formatted(pattern);
  switch (type.kind) {
    case "float":
    case "double":
      return (
        `CASE WHEN isfinite(${value}) THEN CAST(${value} AS VARCHAR) WHEN isnan(${value}) THEN 'NaN' ` +
        `WHEN ${value} > 0 THEN 'Infinity' WHEN ${value} < 0 THEN '-Infinity' END`
      );
    case "decimal":
      // DuckDB omits the zero before the point when the type has no integer digits.
      return type.precision === type.scale
        ? `replace(CAST(${value} AS VARCHAR), '.', '0.')`
        : `CAST(${value} AS VARCHAR)`;
    case "date":
      return isoText(value);
    case "timestamp":
    case "timestamp_ntz": {
      // Spark writes milliseconds. Favilla writes microseconds when the value has them, so that no precision is lost.
      if (timeZone !== "UTC") return formatted("yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX", "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX");
      const withFraction = (digits: string): string =>
        isoText(`make_timestamp(epoch_us(${value}))`, `T%H:%M:%S.${digits}${type.kind === "timestamp" ? "Z" : ""}`);
      return `CASE WHEN epoch_us(${value}) % 1000 = 0 THEN ${withFraction("%g")} ELSE ${withFraction("%f")} END`;
    }
    case "yearMonthInterval":
    case "dayTimeInterval":
      return defineJsFunction(connection, [type, STRING], (interval) => castText(interval, type, conf))(value);
    default:
      return `CAST(${value} AS VARCHAR)`;
  }
}

/** Formats a date, followed by the `strftime` format `time`. As in ISO 8601, a year outside 0 to 9999 has a sign. */
function isoText(value: string, time = ""): string {
  const usual = time ? `strftime(${value}, '%Y-%m-%d${time}')` : `CAST(${value} AS VARCHAR)`;
  const year = `printf(CASE WHEN year(${value}) = 0 THEN '%04d' ELSE '%+05d' END, year(${value}))`;
  const isUsual = `${value} >= DATE '0001-01-01' AND ${value} < DATE '10000-01-01'`;
  return `CASE WHEN ${isUsual} THEN ${usual} ELSE ${year} || strftime(${value}, '-%m-%d${time}') END`;
}
