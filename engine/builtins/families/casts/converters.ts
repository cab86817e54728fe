import {
  childTypes,
  type DataType,
  isDatetime,
  isFloating,
  isIntegral,
  sameType,
  sqlTypeName,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import type { Value, ValueRow } from "../../../plan/values.ts";
import { daysOf, floorDivide, MICROS_PER_SECOND, midnightOf } from "../../../values/calendar.ts";
import { parseDate, parseTimestamp, parseTimestampNtz } from "../../../values/datetime-text.ts";
import {
  type Decimal,
  decimalFromNumber,
  decimalToFloat,
  decimalToNumber,
  fitDecimal,
  parseDecimal,
  rescale,
} from "../../../values/decimals.ts";
import { type AnsiIntervalType, FIELD_SIZE } from "../../../values/interval-fields.ts";
import { parseCalendarInterval, parseInterval } from "../../../values/interval-parsing.ts";
import {
  fitsBits,
  parseBoolean,
  parseDouble,
  parseFloat32,
  parseInteger,
  trimWhitespace,
} from "../../../values/number-text.ts";
import { castText } from "../../../values/text.ts";
import { toInstant, toWallClock, zoneOf } from "../../../values/zones.ts";
import { integerValue } from "../../host/overflow.ts";
import { withFallback } from "../../host/wrappers.ts";
import { isAnsiInterval, isNested, scaleOf } from "../../resolution/types.ts";

/** Returns undefined on failure. TRY_CAST may fail on most rows, and throwing is slow. */
type TryConverter = (value: never) => Value | undefined;

/** CAST, or TRY_CAST when `safe`, in JavaScript. It covers every pair of types. */
export function castConverter(from: DataType, to: DataType, conf: SqlConf, safe = false): (value: Value) => Value {
  const attempt = tryConverter(from, to, conf, safe);
  return (value) => {
    const result = value === null ? null : attempt(value as never);
    if (result !== undefined || safe) return result ?? null;
    throw castFailure(value, from, to, conf);
  };
}

function tryConverter(from: DataType, to: DataType, conf: SqlConf, safe: boolean): TryConverter {
  if (from.kind === "void" || sameType(from, to)) return (value) => value;
  if (to.kind === "string") return (value) => castText(value, from, conf);
  if (isNested(from)) return fromNested(from, to, conf, safe);
  if (from.kind === "string") return fromString(to, conf, safe);
  if (isDatetime(from) && isDatetime(to)) return betweenDatetimes(from, to, conf);
  if (to.kind === "boolean") return (value) => Number(value) !== 0;
  if (isFloating(from)) return fromFloating(to);
  if (isAnsiInterval(from) && isAnsiInterval(to)) {
    return (value: bigint) => integerValue(BigInt(value) - (BigInt(value) % FIELD_SIZE[to.end]), to);
  }
  const read = exactReader(from, to);
  const write = exactWriter(to);
  return (value) => write(read(value));
}

function fromNested(from: DataType, to: DataType, conf: SqlConf, safe: boolean): TryConverter {
  const targets = childTypes(to);
  const parts = childTypes(from).map((source, index) => castConverter(source, targets[index]!, conf, safe));
  const convertParts = (values: ValueRow): ValueRow => parts.map((convert, index) => convert(values[index]!));
  if (from.kind === "array") return (elements: ValueRow) => elements.map((element) => parts[0]!(element));
  return from.kind === "map" ? (entries: readonly ValueRow[]) => entries.map(convertParts) : convertParts;
}

function fromString(to: DataType, conf: SqlConf, safe: boolean): (text: string) => Value | undefined {
  switch (to.kind) {
    case "boolean":
      return parseBoolean;
    case "binary":
      return (text) => Buffer.from(text);
    case "double":
      return parseDouble;
    case "float":
      return parseFloat32;
    case "decimal":
      return (text) => {
        const decimal = parseDecimal(trimWhitespace(text));
        return decimal && fitDecimal(decimal, to);
      };
    case "date":
      return parseDate;
    case "timestamp":
      return (text) => parseTimestamp(text, conf.timeZone);
    case "timestamp_ntz":
      return parseTimestampNtz;
    case "calendarInterval":
      return withFallback(parseCalendarInterval, null);
    case "yearMonthInterval":
    case "dayTimeInterval":
      return safe ? withFallback((text) => parseInterval(text, to), null) : (text) => parseInterval(text, to);
    default:
      return (text) => integerValue(parseInteger(text), to);
  }
}

function betweenDatetimes(from: DataType, to: DataType, conf: SqlConf): TryConverter {
  const zone = zoneOf(conf.timeZone);
  return (value) => {
    const wallClock =
      from.kind === "date" ? midnightOf(value) : from.kind === "timestamp" ? toWallClock(value, zone) : value;
    if (to.kind === "date") return daysOf(wallClock);
    const result = to.kind === "timestamp" ? toInstant(wallClock, zone) : wallClock;
    return fitsBits(result, 64) ? result : undefined;
  };
}

/** Spark casts 2^63, the double nearest to the largest BIGINT, to that BIGINT. */
function truncateToLong(value: number): bigint | undefined {
  if (value === 2 ** 63) return 2n ** 63n - 1n;
  return Number.isFinite(value) ? BigInt(Math.trunc(value)) : undefined;
}

function fromFloating(to: DataType): (value: number) => Value | undefined {
  if (isFloating(to)) return to.kind === "float" ? Math.fround : (value) => value;
  if (isIntegral(to)) return (value) => integerValue(truncateToLong(value), to);
  if (to.kind === "decimal")
    return (value) => (Number.isFinite(value) ? fitDecimal(decimalFromNumber(value)!, to) : null);
  return (seconds) => {
    const micros = truncateToLong(seconds * 1e6);
    return micros !== undefined && fitsBits(micros, 64) ? micros : undefined;
  };
}

/** Reads a value as an exact number: seconds for a timestamp, and the count of its last field for an interval. */
function exactReader(from: DataType, to: DataType): (value: bigint) => Decimal {
  if (from.kind === "timestamp" && isIntegral(to)) {
    return (micros) => ({ unscaled: floorDivide(micros, MICROS_PER_SECOND), scale: 0 });
  }
  if (from.kind === "timestamp" || (from.kind === "dayTimeInterval" && from.end === "second")) {
    return (unscaled) => ({ unscaled, scale: 6 });
  }
  if (isAnsiInterval(from)) return (count) => ({ unscaled: BigInt(count) / FIELD_SIZE[from.end], scale: 0 });
  const scale = scaleOf(from);
  return (value) => ({ unscaled: BigInt(value), scale });
}

function exactWriter(to: DataType): (value: Decimal) => Value | undefined {
  if (to.kind === "decimal") return (value) => fitDecimal(value, to);
  if (to.kind === "double") return ({ unscaled, scale }) => decimalToNumber(unscaled, scale);
  if (to.kind === "float") return ({ unscaled, scale }) => decimalToFloat(unscaled, scale);
  if (isAnsiInterval(to)) return (value) => intervalOf(value, to);
  if (to.kind !== "timestamp") return ({ unscaled, scale }) => integerValue(rescale(unscaled, scale, 0, "down"), to);
  return ({ unscaled, scale }) => {
    const micros = rescale(unscaled, scale, 6, "down");
    if (fitsBits(micros, 64)) return micros;
    return micros < 0n ? -(2n ** 63n) : 2n ** 63n - 1n;
  };
}

function intervalOf({ unscaled, scale }: Decimal, type: AnsiIntervalType): Value | undefined {
  const count = rescale(unscaled * FIELD_SIZE[type.end], scale, 0);
  return integerValue(type.end === "second" ? count : count - (count % FIELD_SIZE[type.end]), type);
}

const MAX_SHOWN_LENGTH = 200;

function castFailure(value: Value, from: DataType, to: DataType, conf: SqlConf): FavillaError {
  const text = castText(value, from, conf);
  const shown = text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}...` : text;
  const subject = `The ${sqlTypeName(from)} value ${from.kind === "string" ? `'${shown}'` : shown}`;
  const advice = "Use `try_cast` to get NULL instead.";
  if (to.kind === "decimal" && (from.kind !== "string" || parseDecimal(trimWhitespace(text)))) {
    const reason = `${subject} has too many digits for ${sqlTypeName(to)}.`;
    return new FavillaError("NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION", `${reason} ${advice}`);
  }
  if (from.kind === "string" || (to.kind === "timestamp" && isFloating(from) && !Number.isFinite(value))) {
    return new FavillaError("CAST_INVALID_INPUT", `${subject} is not a valid ${sqlTypeName(to)}. ${advice}`);
  }
  return new FavillaError("CAST_OVERFLOW", `${subject} is out of the range of ${sqlTypeName(to)}. ${advice}`);
}
