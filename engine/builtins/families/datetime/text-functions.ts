import { BIGINT, DATE, type DataType, isDatetime, STRING, TIMESTAMP, TIMESTAMP_NTZ } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { DatetimeFormatter, patternFormatter } from "../../../values/datetime-formatter.ts";
import { DatetimeParser, patternParser } from "../../../values/datetime-parser.ts";
import { toInstant, toInstantSeconds, zoneOf } from "../../../values/zones.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { memoizeLast, withFallback } from "../../host/wrappers.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { callNode, SAFE } from "../../resolution/nodes.ts";
import { either, exactly, NUMERIC } from "../../resolution/parameters.ts";
import { coalesceNativeAndHost } from "../../sql/calls.ts";
import { castNode } from "../casts/cast-rules.ts";
import { zoneForType } from "./add-interval.ts";
import { sqlFormat, sqlParse } from "./pattern-sql.ts";
import { appendTimestamp, fractionAt, secondsAt } from "./timestamp-kernels.ts";
import { sqlInstant, sqlWallClock } from "./timestamp-sql.ts";

const DEFAULT_PATTERN = "yyyy-MM-dd HH:mm:ss";
const TEXT_OR_DATETIME = either(STRING, DATE, TIMESTAMP, TIMESTAMP_NTZ);

/** Compiles a literal pattern during analysis, so that an error in it is reported with its position in the query. */
function checkPattern(pattern: Scalar, compile: (pattern: string) => unknown): Scalar {
  const text = literalValue(pattern);
  if (typeof text === "string") compile(text);
  return pattern;
}

function patternOrDefault({ args }: Call): Scalar {
  return args[1] ?? literal(DEFAULT_PATTERN, STRING);
}

/** Only a literal pattern can be translated for DuckDB. Any other goes to the host. */
function withPattern(
  args: readonly string[],
  context: SqlContext,
  native: (value: string, pattern: string) => string | undefined,
): string {
  const pattern = literalValue(context.scalars[1]);
  return typeof pattern === "string"
    ? coalesceNativeAndHost(args, context, (value) => native(value, pattern))
    : context.host();
}

function formatSql(args: readonly string[], context: SqlContext): string {
  return withPattern(args, context, (instant, pattern) => {
    const wallClock = sqlWallClock(instant, context.conf.timeZone);
    return wallClock && sqlFormat(wallClock, pattern);
  });
}

/** This costs about as much as the kernel, but runs on every thread. */
function parseSql(args: readonly string[], context: SqlContext): string {
  return withPattern(args, context, (text, pattern) => {
    const wallClock = sqlParse(text, pattern);
    return wallClock && context.type.kind === "timestamp" ? sqlInstant(wallClock, context.conf.timeZone) : wallClock;
  });
}

function formatKernel({ conf }: CallSignature): Kernel {
  const formatterFor = memoizeLast(withFallback((pattern: string) => new DatetimeFormatter(pattern), undefined));
  const zone = zoneOf(conf.timeZone);
  return ([instants, patterns], output) => {
    const formatter = patterns!.isConstant ? formatterFor(patterns!.text(0)) : undefined;
    if (!formatter) return undefined;
    return (row) => {
      const seconds = secondsAt(instants!, row);
      if (Number.isNaN(seconds)) return false;
      const bytes = output.reserve(formatter.maxBytes);
      output.endBytes(formatter.write(bytes, output.position, seconds, fractionAt(instants!, row, seconds), zone));
      return true;
    };
  };
}

function parseKernel({ type, options, conf }: CallSignature): Kernel {
  const parserFor = memoizeLast(withFallback((pattern: string) => new DatetimeParser(pattern), undefined));
  const sessionZone = zoneForType(type, conf.timeZone);
  const ignoresZone = type.kind !== "timestamp";
  return ([texts, patterns], output) => {
    const parser = patterns!.isConstant ? parserFor(patterns!.text(0)) : undefined;
    if (!parser) return undefined;
    const { bytes, starts, ends } = texts!;
    return (row) => {
      if (!parser.parse(bytes, starts[row]!, ends[row]!)) {
        if (options.safe) output.appendNull();
        return options.safe === true;
      }
      const zone = ignoresZone ? sessionZone : (parser.fields.zone ?? sessionZone);
      return appendTimestamp(output, toInstantSeconds(parser.seconds, zone), parser.fields.micros);
    };
  };
}

function parseHost({ type, options, conf }: CallSignature): RowFunction {
  const parserFor = memoizeLast(patternParser);
  const sessionZone = zoneOf(conf.timeZone);
  return (text: string, pattern: string) => {
    const parsed = parserFor(pattern)(text);
    if (parsed && type.kind === "timestamp") return toInstant(parsed.wallClock, parsed.zone ?? sessionZone);
    if (parsed || options.safe) return parsed?.wallClock ?? null;
    const reason = `'${text}' is not a valid time of the pattern '${pattern}'.`;
    throw new FavillaError("CANNOT_PARSE_TIMESTAMP", `${reason} Use \`try_to_timestamp\` to get NULL instead.`);
  };
}

/** Converts a value to `type`. Text is parsed with the pattern if there is one. Everything else is cast. */
function convertToDatetime(
  call: Call,
  value: Scalar,
  pattern: Scalar | undefined,
  type: DataType,
  safe: boolean,
): Scalar {
  const parsedType = type === DATE ? TIMESTAMP : type;
  // With a pattern, Spark keeps the microseconds of the other kind of timestamp. Only in UTC is that the same as a cast.
  const time = value.type.kind === "date" ? call.cast(value, TIMESTAMP) : value;
  if (pattern && isDatetime(time.type) && time.type.kind !== parsedType.kind && call.conf.timeZone !== "UTC") {
    return castNode(call.invoke("$relabel_timestamp", time), type, safe);
  }
  if (!pattern || isDatetime(value.type)) return castNode(value, type, safe);
  const args = [call.cast(value, STRING), checkPattern(pattern, patternParser)];
  const parsed = callNode("$parse_timestamp", parsedType, args, safe ? SAFE : undefined);
  return call.cast({ ...parsed, nullable: true }, type);
}

function conversion(name: string, type: DataType, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "expr[, pattern]",
    summary,
    parameters: [type === TIMESTAMP ? either(TEXT_OR_DATETIME, NUMERIC) : TEXT_OR_DATETIME, STRING],
    arity: [1, 2],
    returns: (call) => convertToDatetime(call, call.args[0]!, call.args[1], type, name.startsWith("try_")),
  });
}

function unixTimestamp(name: string, minArguments: number, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: minArguments === 0 ? "[expr[, pattern]]" : "expr[, pattern]",
    summary,
    parameters: [either(...[STRING, DATE, TIMESTAMP, TIMESTAMP_NTZ].map(exactly)), STRING],
    arity: [minArguments, 2],
    returns: (call) => {
      const value = call.args[0] ?? literal(call.now, TIMESTAMP);
      // Spark counts a TIMESTAMP_NTZ as if it were in UTC.
      const isNtz = value.type.kind === "timestamp_ntz";
      const time = isNtz ? value : convertToDatetime(call, value, patternOrDefault(call), TIMESTAMP, false);
      return call.build(BIGINT, { args: [time] });
    },
    nullIntolerant: true,
    display: displayWithDefaults({ 0: "current_timestamp()", 1: DEFAULT_PATTERN }),
    sql: ([time]) => `epoch_us(${time}) // 1000000`,
  });
}

export const DATETIME_TEXT: readonly ScalarFunction[] = [
  scalar({
    names: ["date_format"],
    usage: "timestamp, pattern",
    summary: "Formats a timestamp by a Java date-time pattern, such as `yyyy-MM-dd HH:mm`.",
    parameters: [TIMESTAMP, STRING],
    returns: (call) => call.build(STRING, { args: [call.args[0]!, checkPattern(call.args[1]!, patternFormatter)] }),
    nullIntolerant: true,
    throwable: [1],
    sql: formatSql,
    host: ({ conf }) => {
      const [formatterFor, zone] = [memoizeLast(patternFormatter), zoneOf(conf.timeZone)];
      return (instant: bigint, pattern: string) => formatterFor(pattern)(instant, zone);
    },
    kernel: formatKernel,
  }),
  scalar({
    names: ["from_unixtime"],
    usage: "seconds[, pattern]",
    summary: "Formats the timestamp that many seconds after 1970-01-01 00:00 UTC.",
    parameters: [BIGINT, STRING],
    arity: [1, 2],
    returns: (call) => ({
      ...call.invoke("date_format", call.invoke("timestamp_seconds", call.args[0]!), patternOrDefault(call)),
      nullable: true,
    }),
    display: displayWithDefaults({ 1: DEFAULT_PATTERN }),
  }),
  scalar({
    names: ["$parse_timestamp"],
    usage: "text, pattern",
    summary: "Parses text by a Java date-time pattern.",
    parameters: [STRING, STRING],
    returns: TIMESTAMP,
    nullIntolerant: true,
    throwable: ({ options }) => (options?.safe ? [1] : true),
    sql: parseSql,
    host: parseHost,
    kernel: parseKernel,
  }),
  scalar({
    names: ["$relabel_timestamp"],
    usage: "timestamp",
    summary: "A TIMESTAMP as the TIMESTAMP_NTZ that it is in UTC, or the reverse.",
    parameters: [either(...[TIMESTAMP, TIMESTAMP_NTZ].map(exactly))],
    returns: (call) => call.build(call.args[0]!.type.kind === "timestamp" ? TIMESTAMP_NTZ : TIMESTAMP),
    sql: ([time], { type }) => `make_timestamp${type.kind === "timestamp" ? "tz" : ""}(epoch_us(${time}))`,
  }),
  conversion("to_date", DATE, "A date from text, by a Java date-time pattern or else as CAST reads it."),
  conversion("try_to_date", DATE, "The same as `to_date`, with null for text that cannot be read."),
  conversion("to_timestamp", TIMESTAMP, "A timestamp from text, by a Java date-time pattern or else as CAST reads it."),
  conversion("to_timestamp_ltz", TIMESTAMP, "The same as `to_timestamp`."),
  conversion("to_timestamp_ntz", TIMESTAMP_NTZ, "The same as `to_timestamp`, giving a TIMESTAMP_NTZ."),
  conversion("try_to_timestamp", TIMESTAMP, "The same as `to_timestamp`, with null for text that cannot be read."),
  unixTimestamp("unix_timestamp", 0, "The seconds since 1970-01-01 00:00 UTC of a time, by default the query's start."),
  unixTimestamp("to_unix_timestamp", 1, "The seconds since 1970-01-01 00:00 UTC of a time."),
];
