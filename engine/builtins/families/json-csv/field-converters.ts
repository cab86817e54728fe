import type { DataType } from "../../../plan/data-types.ts";
import { type SqlConf, withTimeZone } from "../../../plan/sql-conf.ts";
import type { Value } from "../../../plan/values.ts";
import { daysOf, midnightOf } from "../../../values/calendar.ts";
import { patternFormatter } from "../../../values/datetime-formatter.ts";
import { patternParser } from "../../../values/datetime-parser.ts";
import { parseDate, parseTimestamp, parseTimestampNtz, parseTimestampParts } from "../../../values/datetime-text.ts";
import { fitDecimal, parseDecimal, scientificDecimalText } from "../../../values/decimals.ts";
import { parseCalendarInterval, parseInterval } from "../../../values/interval-parsing.ts";
import { fitsBits, INTEGRAL_BITS, parseDouble, parseFloat32 } from "../../../values/number-text.ts";
import { castText } from "../../../values/text.ts";
import { toInstant, zoneOf } from "../../../values/zones.ts";
import { withFallback } from "../../host/wrappers.ts";
import { zoneForType } from "../datetime/add-interval.ts";
import { booleanOption, type RecordOptions } from "./options.ts";

/** Returns undefined for text that is not valid for the type. */
type FieldReader = (text: string) => Value | undefined;

const PATTERNS: Partial<Record<DataType["kind"], readonly [option: string, forWriting: string]>> = {
  date: ["dateformat", "yyyy-MM-dd"],
  timestamp: ["timestampformat", "yyyy-MM-dd'T'HH:mm:ss.SSSXXXXX"],
  timestamp_ntz: ["timestampntzformat", "yyyy-MM-dd'T'HH:mm:ss.SSS"],
};

/** Without one, a date or a timestamp is read as ISO 8601. */
export function readPatternOf({ kind }: DataType, options: RecordOptions): string | undefined {
  return options[PATTERNS[kind]![0]];
}

/** Undefined unless the type is a date or a timestamp. */
export function writePatternOf({ kind }: DataType, options: RecordOptions): string | undefined {
  const patterns = PATTERNS[kind];
  return patterns && (options[patterns[0]] ?? patterns[1]);
}

function isoTimeReader(kind: DataType["kind"], conf: SqlConf): FieldReader {
  if (kind === "timestamp") return (text) => parseTimestamp(text, conf.timeZone);
  return kind === "date"
    ? parseDate
    : (text) => (parseTimestampParts(text)?.zone ? undefined : parseTimestampNtz(text));
}

function timeReader(type: DataType, options: RecordOptions, conf: SqlConf): FieldReader {
  const { kind } = type;
  const pattern = readPatternOf(type, options);
  const readIso = isoTimeReader(kind, conf);
  if (pattern === undefined) return readIso;
  const fallsBack = kind !== "timestamp_ntz" && booleanOption(options, "enableDateTimeParsingFallback");
  const [parse, zone] = [patternParser(pattern), zoneOf(conf.timeZone)];
  return (text) => {
    const parsed = parse(text);
    if (!parsed && fallsBack) return readIso(text);
    if (!parsed || kind === "timestamp_ntz") return parsed?.wallClock;
    return kind === "date" ? daysOf(parsed.wallClock) : toInstant(parsed.wallClock, parsed.zone ?? zone);
  };
}

/** Reads an atomic value from the text of a CSV field or a JSON token. */
export function fieldReader(type: DataType, options: RecordOptions, conf: SqlConf): FieldReader {
  switch (type.kind) {
    case "string":
      return (text) => text;
    case "binary":
      return (text) => Buffer.from(text);
    case "boolean":
      return (text) => (/^(?:true|false)$/i.test(text) ? text.length === 4 : undefined);
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint": {
      const bits = INTEGRAL_BITS[type.kind];
      return (text) => {
        if (!/^[+-]?\d+$/.test(text) || !fitsBits(BigInt(text), bits)) return undefined;
        return bits === 64 ? BigInt(text) : Number(text) + 0;
      };
    }
    case "float":
      return parseFloat32;
    case "double":
      return parseDouble;
    case "decimal":
      return (text) => {
        const decimal = parseDecimal(text.replaceAll(",", ""));
        return decimal && fitDecimal(decimal, type);
      };
    case "date":
    case "timestamp":
    case "timestamp_ntz":
      return timeReader(type, options, withTimeZone(conf, options.timezone));
    case "yearMonthInterval":
    case "dayTimeInterval":
      return withFallback((text) => parseInterval(text, type), undefined);
    case "calendarInterval":
      return withFallback(parseCalendarInterval, undefined);
    default:
      return () => undefined;
  }
}

/** Writes a value that is not null as the text of a CSV field or a JSON token. */
export function fieldWriter(type: DataType, options: RecordOptions, conf: SqlConf): (value: Value) => string {
  if (type.kind === "decimal") return (value) => scientificDecimalText(value as bigint, type.scale);
  const pattern = writePatternOf(type, options);
  if (pattern === undefined) return (value) => castText(value, type, conf);
  const format = patternFormatter(pattern);
  const zone = zoneForType(type, options.timezone ?? conf.timeZone);
  return (value) => format(typeof value === "number" ? midnightOf(value) : (value as bigint), zone);
}
