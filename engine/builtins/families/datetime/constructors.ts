import {
  BIGINT,
  CALENDAR_INTERVAL,
  DATE,
  DAY_TO_SECOND,
  type DataType,
  decimalOf,
  INT,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  YEAR_TO_MONTH,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import {
  daysInMonth,
  isValidDate,
  MICROS_PER_MINUTE,
  SECONDS_PER_DAY,
  toDays,
  wallClockOf,
} from "../../../values/calendar.ts";
import { FIELD_SIZE } from "../../../values/interval-fields.ts";
import { toInstant, toInstantSeconds, zoneOf } from "../../../values/zones.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  scalar,
} from "../../definition.ts";
import { checkedDays, checkedInteger, checkedMicros } from "../../host/overflow.ts";
import { nullWhenSafe } from "../../host/wrappers.ts";
import { castArgument } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { unexpectedInputType, wrongNumArgs } from "../../resolution/errors.ts";
import { SAFE } from "../../resolution/nodes.ts";
import { ANY, exactly } from "../../resolution/parameters.ts";
import { nativeWithHostFallback } from "../../sql/calls.ts";
import { zoneForType } from "./add-interval.ts";
import { appendTimestamp, zoneLookup } from "./timestamp-kernels.ts";

const TIMESTAMP_PARTS: readonly DataType[] = [INT, INT, INT, INT, INT, decimalOf(16, 6), STRING];
const INTERVAL_SECONDS = decimalOf(18, 6);

function inRange(field: string, value: number, low: number, high: number): number {
  if (value >= low && value <= high) return value;
  const reason = `The ${field} must be from ${low} to ${high}, but is ${value}.`;
  throw new FavillaError("DATETIME_FIELD_OUT_OF_BOUNDS.WITH_SUGGESTION", reason);
}

function makeDate(year: number, month: number, day: number): number {
  inRange("month", month, 1, 12);
  return checkedDays(toDays(year, month, inRange("day", day, 1, daysInMonth(year, month))));
}

function makeWallClock(year: number, month: number, day: number, hour: number, minute: number, micros: bigint): bigint {
  // Second 60 stands for the start of the next minute.
  const second = inRange("second", Math.floor(Number(micros) / 1e6), 0, 60);
  if (micros > MICROS_PER_MINUTE)
    throw new FavillaError("INVALID_FRACTION_OF_SECOND", "Second 60 can have no fraction.");
  const time = { hour: inRange("hour", hour, 0, 23), minute: inRange("minute", minute, 0, 59), second };
  return checkedMicros(wallClockOf(makeDate(year, month, day), { ...time, micros: Number(micros) % 1e6 }));
}

function makeTimestampHost(signature: CallSignature): RowFunction {
  const make = nullWhenSafe(() => makeWallClock)(signature);
  if (signature.type.kind === "timestamp_ntz") return make;
  return (...args) => {
    const zone = zoneOf(args[6] ?? signature.conf.timeZone);
    const wallClock = make(...args) as bigint | null;
    return wallClock === null ? null : checkedMicros(toInstant(wallClock, zone));
  };
}

function makeTimestampKernel({ type, options, conf }: CallSignature): Kernel {
  const sessionZone = zoneForType(type, conf.timeZone);
  return ([years, months, days, hours, minutes, seconds, zones], output) => {
    const zoneAt = zones ? zoneLookup(zones) : () => sessionZone;
    return (row) => {
      const [year, month, day] = [years!.words[row]!, months!.words[row]!, days!.words[row]!];
      const [hour, minute, micros] = [hours!.words[row]!, minutes!.words[row]!, seconds!.integer(row)];
      const zone = zoneAt(row);
      if (!zone) return false;
      const isValidTime = hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && micros >= 0 && micros <= 60e6;
      if (!isValidTime || !isValidDate(year, month, day)) {
        if (options.safe) output.appendNull();
        return options.safe === true;
      }
      const second = Math.floor(micros / 1e6);
      const wallClock = toDays(year, month, day) * SECONDS_PER_DAY + (hour * 60 + minute) * 60 + second;
      return appendTimestamp(output, toInstantSeconds(wallClock, zone), micros - second * 1e6);
    };
  };
}

function resolveMakeTimestamp(call: Call, type: DataType, safe: boolean): Scalar {
  const count = call.args.length;
  if (count >= 6) {
    const args = call.args.map((_, index) => castArgument(call, index, TIMESTAMP_PARTS[index]!));
    return call.build(type, { args, ...(safe && { options: SAFE }) });
  }
  if (count > 3 || (count === 1 && /_[ln]tz$/.test(call.name))) throw wrongNumArgs(call, "a date, or six fields");
  const date = castArgument(call, 0, exactly(DATE));
  if (count === 1) return call.cast(date, type);
  // In Spark the second argument is a TIME. Favilla lacks that type, so only NULL fits.
  if (call.args[1]!.type.kind !== "void") throw unexpectedInputType(call, 1, "TIME");
  return literal(null, type);
}

function timestampMakers(name: string, type: DataType, summary: string): ScalarFunction[] {
  const hasZone = type === TIMESTAMP;
  return [false, true].map((safe) =>
    scalar({
      names: [safe ? `try_${name}` : name],
      usage: `year, month, day, hour, minute, second${hasZone ? "[, timeZone]" : ""}`,
      summary: safe ? `The same as \`${name}\`, with null for a field that is out of range.` : summary,
      parameters: [ANY],
      arity: [1, hasZone ? 7 : 6],
      ...(safe && { nullable: true }),
      returns: (call) => resolveMakeTimestamp(call, type, safe),
      nullIntolerant: true,
      // An unknown time zone is an error even for the `try_` forms.
      throwable: safe ? [6] : true,
      host: makeTimestampHost,
      kernel: makeTimestampKernel,
    }),
  );
}

function timeMicros(hours = 0, minutes = 0, micros = 0n): bigint {
  return BigInt(hours) * FIELD_SIZE.hour + BigInt(minutes) * FIELD_SIZE.minute + micros;
}

/** Defines a function that builds an interval from optional fields. A call without arguments resolves to a literal. */
function intervalMaker(
  name: string,
  fields: readonly string[],
  type: DataType,
  summary: string,
  make: RowFunction,
  kernel?: Kernel,
): ScalarFunction {
  const safe = name.startsWith("try_");
  const isSeconds = (field: string): boolean => field === "seconds";
  return scalar({
    names: [name],
    usage: `[${fields.join("[, ")}${"]".repeat(fields.length)}`,
    summary,
    parameters: fields.map((field) => (isSeconds(field) ? INTERVAL_SECONDS : INT)),
    arity: [safe ? 1 : 0, fields.length],
    returns: (call) =>
      call.args.length === 0 ? literal(make(), type) : call.build(type, safe ? { options: SAFE, nullable: true } : {}),
    nullIntolerant: true,
    display: displayWithDefaults(fields.map((field) => (isSeconds(field) ? "0.000000" : "0"))),
    host: nullWhenSafe(() => make),
    ...(kernel && { kernel: () => kernel }),
  });
}

/** For an interval that is the sum of its fields, each times its size. */
function sumKernel(sizes: readonly number[], limit: number): Kernel {
  return (args, output) => (row) => {
    let sum = 0;
    for (let index = 0; index < args.length; index++) {
      const part = args[index]!.integer(row) * sizes[index]!;
      sum += part;
      if (!(Math.abs(part) < limit && Math.abs(sum) < limit)) return false;
    }
    output.appendInteger(sum);
    return true;
  };
}

const CALENDAR_FIELDS = ["years", "months", "weeks", "days", "hours", "minutes", "seconds"];

const makeCalendarInterval: RowFunction = (
  years: number = 0,
  months: number = 0,
  weeks: number = 0,
  days: number = 0,
  ...time: [number?, number?, bigint?]
) => [
  checkedInteger(BigInt(years * 12 + months), INT),
  checkedInteger(BigInt(weeks * 7 + days), INT),
  checkedInteger(timeMicros(...time), BIGINT),
];

export const DATETIME_CONSTRUCTORS: readonly ScalarFunction[] = [
  scalar({
    names: ["make_date"],
    usage: "year, month, day",
    summary: "The date with these fields. One that is out of range is an error.",
    parameters: [INT, INT, INT],
    returns: DATE,
    nullIntolerant: true,
    throwable: true,
    sql: (args, context) =>
      nativeWithHostFallback(
        args,
        context,
        (year, month, day) =>
          `NOT (${year} BETWEEN 1 AND 9999 AND ${month} BETWEEN 1 AND 12 AND ${day} BETWEEN 1 AND 28)`,
        (...fields) => `make_date(${fields.join(", ")})`,
      ),
    host: () => makeDate,
  }),
  ...timestampMakers(
    "make_timestamp",
    TIMESTAMP,
    "The timestamp with these fields, in the given zone or the session's.",
  ),
  ...timestampMakers("make_timestamp_ltz", TIMESTAMP, "The same as `make_timestamp`."),
  ...timestampMakers("make_timestamp_ntz", TIMESTAMP_NTZ, "The TIMESTAMP_NTZ with these fields."),
  intervalMaker(
    "make_interval",
    CALENDAR_FIELDS,
    CALENDAR_INTERVAL,
    "An interval that may mix months, days and time.",
    makeCalendarInterval,
  ),
  intervalMaker(
    "try_make_interval",
    CALENDAR_FIELDS,
    CALENDAR_INTERVAL,
    "The same as `make_interval`, with null in place of an overflow.",
    makeCalendarInterval,
  ),
  intervalMaker(
    "make_ym_interval",
    ["years", "months"],
    YEAR_TO_MONTH,
    "An INTERVAL YEAR TO MONTH.",
    (years: number = 0, months: number = 0) => checkedInteger(BigInt(years * 12 + months), YEAR_TO_MONTH),
    sumKernel([12, 1], 2 ** 31),
  ),
  intervalMaker(
    "make_dt_interval",
    ["days", "hours", "minutes", "seconds"],
    DAY_TO_SECOND,
    "An INTERVAL DAY TO SECOND.",
    (days: number = 0, ...time: [number?, number?, bigint?]) =>
      checkedInteger(BigInt(days) * FIELD_SIZE.day + timeMicros(...time), DAY_TO_SECOND),
    sumKernel([86_400e6, 3600e6, 60e6, 1], 2 ** 53),
  ),
];
