import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { isDatetime, isFloating, isIntegral, isNumeric } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { MINUS, readDigits } from "../../../values/ascii.ts";
import { SECONDS_PER_DAY } from "../../../values/calendar.ts";
import { readDate, TimestampReader } from "../../../values/datetime-bytes.ts";
import { EXACT_DIGITS, isFloatTie } from "../../../values/decimals.ts";
import { MutableDecimal } from "../../../values/mutable-decimal.ts";
import { toInstantSeconds, toWallClockSeconds } from "../../../values/zones.ts";
import type { Kernel, RowKernel } from "../../definition.ts";
import { transformRows } from "../../host/byte-kernels.ts";
import { exactAppender, exactLoader, roundingLoader } from "../../host/decimal-kernels.ts";
import { bitsOf, isNested, scaleOf } from "../../resolution/types.ts";
import { zoneForType } from "../datetime/add-interval.ts";
import { appendTimestamp, fractionAt, secondsAt } from "../datetime/timestamp-kernels.ts";
import { copyIfUtf8 } from "../text/encoding-kernels.ts";
import { castTextWriter } from "./text-writers.ts";

const number = new MutableDecimal();
const timestamp = new TimestampReader();

/** The fast path of `castConverter`, for the pairs of types that have one. */
export function castKernel(conf: SqlConf, safe: boolean): Kernel {
  return ([column], output) => rowKernel(column!, output, conf, safe);
}

function rowKernel(column: Column, output: ColumnBuilder, conf: SqlConf, safe: boolean): RowKernel | undefined {
  const [from, to] = [column.type, output.type];
  if (to.kind === "string") return toText(column, output, conf);
  if (from.kind === "array") return toArray(column, output, conf, safe);
  if (isDatetime(from) && isDatetime(to)) return betweenDatetimes(column, output, conf);
  if (to.kind === "decimal" ? isNumeric(from) || from.kind === "string" : from.kind === "decimal" && isIntegral(to)) {
    const load = roundingLoader(column, number, scaleOf(to), isIntegral(to) ? "down" : "halfUp");
    const append = exactAppender(output, safe);
    return (row) => load(row) && append(number);
  }
  if (isFloating(to) && (from.kind === "string" || from.kind === "decimal")) return toFloating(column, output);
  if (from.kind !== "string") return undefined;
  if (isIntegral(to)) return textToInteger(column, output);
  return isDatetime(to) ? textToDatetime(column, output, conf) : undefined;
}

function toText(column: Column, output: ColumnBuilder, conf: SqlConf): RowKernel | undefined {
  const { type } = column;
  if (type.kind === "binary") return transformRows(column, output, 1, copyIfUtf8);
  if (!isNested(type) && !isDatetime(type) && !isIntegral(type) && type.kind !== "decimal") return undefined;
  const write = castTextWriter(column, output, conf);
  return (row) => {
    output.endBytes(write(row, output.position));
    return true;
  };
}

function toArray(column: Column, output: ColumnBuilder, conf: SqlConf, safe: boolean): RowKernel | undefined {
  const [elements, results] = [column.children[0]!, output.children[0]!];
  const convert = rowKernel(elements, results, conf, safe);
  if (!convert) return undefined;
  return (row) => {
    for (let index = column.starts[row]!; index < column.ends[row]!; index++) {
      if (elements.isNull(index)) results.appendNull();
      else if (!convert(index)) return false;
    }
    output.endList();
    return true;
  };
}

function betweenDatetimes(column: Column, output: ColumnBuilder, conf: SqlConf): RowKernel | undefined {
  if (column.type.kind === output.type.kind) return undefined;
  const [source, target] = [zoneForType(column.type, conf.timeZone), zoneForType(output.type, conf.timeZone)];
  if (column.type.kind === "date") {
    return (row) => appendTimestamp(output, toInstantSeconds(column.words[row]! * SECONDS_PER_DAY, target), 0);
  }
  const toDate = output.type.kind === "date";
  return (row) => {
    const seconds = secondsAt(column, row);
    if (Number.isNaN(seconds)) return false;
    const wallClock = toWallClockSeconds(seconds, source);
    if (!toDate) return appendTimestamp(output, toInstantSeconds(wallClock, target), fractionAt(column, row, seconds));
    output.appendInteger(Math.floor(wallClock / SECONDS_PER_DAY));
    return true;
  };
}

function textToInteger({ bytes, starts, ends }: Column, output: ColumnBuilder): RowKernel {
  const limit = 2 ** (bitsOf(output.type) - 1);
  const append = exactAppender(output, false);
  return (row) => {
    const end = ends[row]!;
    const negative = bytes[starts[row]!] === MINUS;
    const start = starts[row]! + (negative ? 1 : 0);
    const size = start < end ? readDigits(bytes, start, end - start, end) : -1;
    if (size < 0 || size >= limit) return false;
    if (end - start > EXACT_DIGITS) return number.parse(bytes, starts[row]!, end) && append(number);
    output.appendInteger(negative ? 0 - size : size);
    return true;
  };
}

function toFloating(column: Column, output: ColumnBuilder): RowKernel {
  const isFloat = output.type.kind === "float";
  const load = exactLoader(column, number);
  return (row) => {
    const value = load(row) ? number.toDouble() : NaN;
    if (Number.isNaN(value) || (isFloat && isFloatTie(value))) return false;
    output.appendDouble(isFloat ? Math.fround(value) : value);
    return true;
  };
}

function textToDatetime({ bytes, starts, ends }: Column, output: ColumnBuilder, conf: SqlConf): RowKernel {
  if (output.type.kind === "date") {
    return (row) => {
      const days = readDate(bytes, starts[row]!, ends[row]!);
      if (Number.isNaN(days)) return false;
      output.appendInteger(days);
      return true;
    };
  }
  const sessionZone = zoneForType(output.type, conf.timeZone);
  const ignoresZone = output.type.kind === "timestamp_ntz";
  return (row) => {
    if (!timestamp.read(bytes, starts[row]!, ends[row]!)) return false;
    const zone = ignoresZone ? sessionZone : (timestamp.zone ?? sessionZone);
    return appendTimestamp(output, toInstantSeconds(timestamp.seconds, zone), timestamp.micros);
  };
}
