import { sqlStruct } from "../../../dialect/literals.ts";
import {
  arrayOf,
  BIGINT,
  DAY_TO_SECOND,
  type DataType,
  fieldOf,
  INT,
  sameType,
  structOf,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../../plan/data-types.ts";
import { FavillaError, unsupported } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { midnightOf } from "../../../values/calendar.ts";
import { magnitude } from "../../../values/decimals.ts";
import { parseCalendarInterval } from "../../../values/interval-parsing.ts";
import { type Call, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { withFallback } from "../../host/wrappers.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { dataTypeMismatch, valueOutOfRange } from "../../resolution/errors.ts";
import { ANY_TIMESTAMP, either, oneOf } from "../../resolution/parameters.ts";
import { nullSafeSql } from "../../sql/calls.ts";
import { mapList } from "../../sql/lists.ts";
import { sqlFromMicros } from "./timestamp-sql.ts";

/** A larger number is most likely a mistake in the units, and would exhaust the memory. */
const MAX_WINDOWS_PER_ROW = 100_000n;

function windowType(time: DataType): DataType {
  return structOf([fieldOf("start", time), fieldOf("end", time)]);
}

const WINDOW = oneOf("a time window", (type) =>
  [TIMESTAMP, TIMESTAMP_NTZ].some((time) => sameType(type, windowType(time))),
);

const DURATION = oneOf("STRING, INT or BIGINT", ({ kind }) => ["string", "int", "bigint"].includes(kind));

const WINDOW_SIGNATURE = { parameters: [either(ANY_TIMESTAMP, WINDOW), DURATION], arity: [2, 4] } as const;

/** Reads a duration in microseconds, from a number or from text such as `10 minutes`. */
function durationAt(call: Call, index: number, label: string, fallback?: bigint): bigint {
  const given = requiredConstant<string | number | bigint>(call, index, label, fallback);
  if (typeof given !== "string") return BigInt(given);
  const interval = withFallback(parseCalendarInterval, undefined)(given);
  if (interval?.[0] === 0) return midnightOf(interval[1]) + interval[2];
  const advice = interval ? "Months vary in length, so use date_trunc for them." : "Write it as in '10 minutes'.";
  throw new FavillaError("CANNOT_PARSE_INTERVAL", `'${given}' cannot be the ${label} of a window. ${advice}`);
}

function resolveWindows(call: Call): Scalar {
  const duration = durationAt(call, 1, "duration");
  const slide = durationAt(call, 2, "slide", duration);
  const offset = durationAt(call, 3, "offset", 0n);
  if (duration <= 0n) throw valueOutOfRange(call, "duration", "(0, infinity)", duration);
  if (slide <= 0n) throw valueOutOfRange(call, "slide", "(0, infinity)", slide);
  if (slide > duration || magnitude(offset) >= slide) {
    const reason = "the slide must be at most the duration, and the offset less than the slide.";
    throw dataTypeMismatch(call, "PARAMETER_CONSTRAINT_VIOLATION", reason);
  }
  if (duration / slide > MAX_WINDOWS_PER_ROW) {
    throw valueOutOfRange(call, "number of windows that overlap", `[1, ${MAX_WINDOWS_PER_ROW}]`, duration / slide);
  }
  const subject = call.args[0]!;
  const time = subject.type.kind === "struct" ? call.invoke("window_time", subject) : subject;
  const lengths = [duration, slide, offset].map((micros) => literal(micros, BIGINT));
  return call.build(arrayOf(windowType(time.type), false), { args: [time, ...lengths] });
}

/** Lists the windows that hold the time, from the latest to the earliest. */
function windowsSql([time, duration, slide, offset]: readonly string[], context: SqlContext): string {
  const bounds = (start: string): string =>
    sqlStruct([start, `${start} + ${duration}`].map((micros) => sqlFromMicros(micros, context.types[0]!)));
  return nullSafeSql(context, [`epoch_us(${time})`], (micros) => {
    const latest = `${micros} - ((${micros} - ${offset}) % ${slide} + ${slide}) % ${slide}`;
    if (duration === slide) return `[${bounds(latest)}]`;
    return mapList(context, `range(${latest}, ${micros} - ${duration}, -${slide})`, bounds);
  });
}

export const TIME_WINDOWS: readonly ScalarFunction[] = [
  scalar({
    ...WINDOW_SIGNATURE,
    names: ["window"],
    usage: "timestamp, duration[, slide[, offset]]",
    summary:
      "The `start` and `end` of a time's window, such as one of `'10 minutes'`, counted from 1970 in UTC. A row repeats for each window that it is in, and is dropped if its time is null.",
    // In a select list or GROUP BY, the analyzer replaces this call with an exploded `$time_windows`.
    returns() {
      throw unsupported("`window` outside a select list or GROUP BY");
    },
  }),
  scalar({
    ...WINDOW_SIGNATURE,
    names: ["$time_windows"],
    usage: "timestamp, duration[, slide[, offset]]",
    summary: "The windows that hold a time.",
    returns: resolveWindows,
    sql: windowsSql,
  }),
  scalar({
    names: ["window_time"],
    usage: "window",
    summary: "The last microsecond of a window.",
    parameters: [WINDOW],
    returns: (call) =>
      call.invoke("-", call.invoke("$field", call.args[0]!, literal(1, INT)), literal(1n, DAY_TO_SECOND)),
  }),
];
