import { sqlLiteral } from "../../../dialect/literals.ts";
import { sqlType } from "../../../dialect/types.ts";
import {
  childTypes,
  type DataType,
  isDatetime,
  isFloating,
  isIntegral,
  isNumeric,
  sameType,
} from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import type { Value } from "../../../plan/values.ts";
import { FIELD_SIZE } from "../../../values/interval-fields.ts";
import type { SqlContext } from "../../definition.ts";
import { withFallback } from "../../host/wrappers.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { bitsOf, isAnsiInterval, isNested, scaleOf } from "../../resolution/types.ts";
import { coalesceNativeAndHost } from "../../sql/calls.ts";
import {
  sqlFloorUnits,
  sqlFromMicros,
  sqlHasFourDigitYear,
  sqlInstant,
  sqlWallClock,
} from "../datetime/timestamp-sql.ts";
import { isWideDecimal, sqlFromUnscaledDouble, sqlIsClearOfTies } from "../numeric/decimal-sql.ts";
import { numberAlwaysFits } from "./cast-rules.ts";
import { castConverter } from "./converters.ts";

/** At a larger scale, most doubles have too many digits for `sqlIsClearOfTies`. */
const MAX_NATIVE_SCALE = 6;

/** Uses DuckDB's cast for the values on which it agrees with Spark, and the host implementation for all others. */
export function castSql(value: string, context: SqlContext, safe: boolean): string {
  const [from, to] = [context.types[0]!, context.type];
  const constant = castLiteral(context, safe);
  if (constant !== undefined) return sqlLiteral(constant, to);
  if (dividesWideDecimal(from, to)) return context.host();
  if (isNativeCast(from, to)) return sqlType(from) === sqlType(to) ? value : `CAST(${value} AS ${sqlType(to)})`;

  return (
    allValuesSql(value, context, safe ? "TRY_CAST" : "CAST") ??
    coalesceNativeAndHost([value], context, (shared) => commonValuesSql(shared, from, to, context.conf))
  );
}

/**
 * Folds the cast of a literal. Returns undefined if the cast fails, since the query must fail only if a row reaches it.
 */
function castLiteral({ scalars, types, type, conf }: SqlContext, safe: boolean): Value | undefined {
  const value = types[0]!.kind === "void" ? null : literalValue(scalars[0]);
  if (value === undefined) return undefined;
  return withFallback(castConverter(types[0]!, type, conf, safe), undefined)(value);
}

/** Whether DuckDB would divide in 128 bits, which is far slower than the kernel. */
function dividesWideDecimal(from: DataType, to: DataType): boolean {
  if (!isWideDecimal(from)) return false;
  return to.kind === "string" || (isNumeric(to) && scaleOf(to) < scaleOf(from));
}

/** Whether DuckDB's own cast is right and cannot fail. */
function isNativeCast(from: DataType, to: DataType): boolean {
  if (sameType(from, to)) return true;
  if (isNested(from)) {
    const targets = childTypes(to);
    return from.kind === to.kind && childTypes(from).every((source, index) => isNativeCast(source, targets[index]!));
  }
  if (from.kind === "void") return isNumeric(to) || to.kind === "string" || to.kind === "boolean";
  if (isAnsiInterval(from) && isAnsiInterval(to)) return FIELD_SIZE[to.end] <= FIELD_SIZE[from.end];
  if (to.kind === "string") return isIntegral(from) || from.kind === "boolean";
  if (from.kind === "boolean") return isIntegral(to) || isFloating(to);
  if (!isNumeric(from) || !isNumeric(to) || (from.kind === "decimal" && isIntegral(to))) return false;
  return numberAlwaysFits(from, to);
}

function allValuesSql(value: string, context: SqlContext, cast: string): string | undefined {
  const [from, to] = [context.types[0]!, context.type];
  const target = sqlType(to);
  if (isNumeric(from)) {
    if (to.kind === "boolean") return `${value} <> 0`;
    if (isFloating(from) && to.kind === "bigint") {
      // Spark casts 2^63, the double nearest to the largest BIGINT, to that BIGINT.
      return context.share(
        [value],
        (x) => `CASE WHEN ${x} = ${2 ** 63}e0 THEN ${2n ** 63n - 1n} ELSE ${cast}(trunc(${x}) AS BIGINT) END`,
      );
    }
    if (isIntegral(to)) return `${cast}(${isIntegral(from) ? value : `trunc(${value})`} AS ${target})`;
    if (to.kind === "decimal" && !isFloating(from)) return `${cast}(${value} AS ${target})`;
    if (to.kind === "timestamp" && isIntegral(from) && bitsOf(from) < 64) {
      return `make_timestamptz(CAST(${value} AS BIGINT) * 1000000)`;
    }
  }
  if (from.kind === "date" && isDatetime(to)) {
    // A date may lie beyond the range of a timestamp.
    if (cast === "TRY_CAST") return undefined;
    return to.kind === "timestamp" ? sqlInstant(value, context.conf.timeZone) : sqlFromMicros(`epoch_us(${value})`, to);
  }
  if (isDatetime(from) && isDatetime(to)) {
    const wallClock = from.kind === "timestamp" ? sqlWallClock(value, context.conf.timeZone) : value;
    if (to.kind === "timestamp") return sqlInstant(value, context.conf.timeZone);
    return wallClock && `${cast}(${wallClock} AS ${target})`;
  }
  if (from.kind === "timestamp" && isIntegral(to)) {
    return `${cast}(${context.share([`epoch_us(${value})`], (micros) => sqlFloorUnits(micros, 1e6))} AS ${target})`;
  }
  if (from.kind === "timestamp" && isFloating(to)) return `CAST(epoch_us(${value}) / 1e6 AS ${target})`;
  if (isAnsiInterval(from) && isIntegral(to)) return `${cast}(${value} // ${FIELD_SIZE[from.end]} AS ${target})`;
  if (from.kind === "string" && to.kind === "binary") return `encode(${value})`;
  // DuckDB omits the zero before the point when the precision equals the scale.
  if (from.kind === "decimal" && to.kind === "string" && from.precision > from.scale)
    return `CAST(${value} AS VARCHAR)`;
  return undefined;
}

/**
 * SQL that gives the answer for common values and null for the others. Most casts of text have none: DuckDB accepts text
 * that Spark rejects, such as `1.5` for an integer, and checking for that costs more than the kernel.
 */
function commonValuesSql(value: string, from: DataType, to: DataType, conf: SqlConf): string | undefined {
  const text = `CAST(${value} AS VARCHAR)`;
  if (from.kind === "string" && to.kind === "boolean") {
    const word = `lower(${value})`;
    return `CASE WHEN ${word} IN ('true', 't', 'yes', 'y', '1') THEN true WHEN ${word} IN ('false', 'f', 'no', 'n', '0') THEN false END`;
  }
  if (isFloating(from)) {
    const withoutExponent = `(abs(${value}) >= 1e-3 AND abs(${value}) < 1e7 OR ${value} = 0)`;
    // DuckDB prints some floats with more digits than they need.
    if (to.kind === "string" && from.kind === "double") return `CASE WHEN ${withoutExponent} THEN ${text} END`;
    if (to.kind === "float") return `TRY_CAST(${value} AS FLOAT)`;

    if (to.kind !== "decimal" || to.scale > MAX_NATIVE_SCALE) return undefined;
    const scaled = `(CAST(${value} AS DOUBLE) * 1e${to.scale})`;
    const fits = `${sqlIsClearOfTies(scaled)} AND abs(${scaled}) < ${10 ** Math.min(to.precision, 15) - 1}`;
    return `CASE WHEN ${fits} THEN ${sqlFromUnscaledDouble(`round(${scaled})`, to)} END`;
  }
  if (isDatetime(from) && to.kind === "string") {
    const wallClock = from.kind === "timestamp" ? sqlWallClock(value, conf.timeZone) : value;
    return wallClock && `CASE WHEN ${sqlHasFourDigitYear(wallClock)} THEN CAST(${wallClock} AS VARCHAR) END`;
  }
  if (from.kind === "bigint" && to.kind === "timestamp") {
    return `CASE WHEN ${value} BETWEEN -9000000000000 AND 9000000000000 THEN make_timestamptz(${value} * 1000000) END`;
  }
  return undefined;
}
