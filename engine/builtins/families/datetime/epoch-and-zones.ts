import {
  BIGINT,
  DATE,
  INT,
  isFloating,
  isIntegral,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { daysOf, MICROS_PER_SECOND } from "../../../values/calendar.ts";
import { rescale } from "../../../values/decimals.ts";
import {
  toInstant,
  toInstantSeconds,
  toWallClock,
  toWallClockSeconds,
  type Zone,
  zoneOf,
} from "../../../values/zones.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  scalar,
} from "../../definition.ts";
import { checkedMicros, saturatedLong } from "../../host/overflow.ts";
import { ANY, exactly, INTEGRAL, STRICTLY_NUMERIC } from "../../resolution/parameters.ts";
import { scaleOf } from "../../resolution/types.ts";
import { moveSeconds, zoneLookup } from "./timestamp-kernels.ts";
import { SQL_EPOCH_DATE, sqlFloorUnits } from "./timestamp-sql.ts";

function currentValue(names: [string, ...string[]], summary: string, returns: (call: Call) => Scalar): ScalarFunction {
  return scalar({ names, usage: "", summary, parameters: [], returns });
}

function sinceEpoch(name: string, unit: string, microsPerUnit: number): ScalarFunction {
  return scalar({
    names: [name],
    usage: "timestamp",
    summary: `The whole ${unit} since 1970-01-01 00:00 UTC.`,
    parameters: [exactly(TIMESTAMP)],
    returns: BIGINT,
    nullIntolerant: true,
    sql: ([instant], { share }) =>
      microsPerUnit === 1
        ? `epoch_us(${instant})`
        : share([`epoch_us(${instant})`], (micros) => sqlFloorUnits(micros, microsPerUnit)),
  });
}

function fromEpoch(name: string, unit: string, microsPerUnit: number): ScalarFunction {
  return scalar({
    names: [name],
    usage: unit,
    summary: `The timestamp that many ${unit} after 1970-01-01 00:00 UTC.`,
    parameters: [unit === "seconds" ? STRICTLY_NUMERIC : INTEGRAL],
    returns: (call) => call.build(TIMESTAMP, isFloating(call.args[0]!.type) ? { nullable: true } : {}),
    nullIntolerant: true,
    sql: ([count], context) =>
      isIntegral(context.types[0]!) ? `make_timestamptz(CAST(${count} AS BIGINT) * ${microsPerUnit})` : context.host(),
    host: fromSecondsHost,
  });
}

/** Only `timestamp_seconds` accepts a fractional argument, so only it uses the host. */
function fromSecondsHost({ types }: CallSignature): RowFunction {
  if (isFloating(types[0]!)) {
    return (count: number) => (Number.isFinite(count) ? saturatedLong(count * 1e6) : null);
  }
  const scale = scaleOf(types[0]!);
  return (count: bigint) => {
    const scaled = count * MICROS_PER_SECOND;
    const micros = rescale(scaled, scale, 0);
    if (rescale(micros, 0, scale) === scaled) return checkedMicros(micros);
    throw new FavillaError(
      "ARITHMETIC_OVERFLOW",
      "A timestamp cannot hold a fraction of a microsecond. Round the seconds.",
    );
  };
}

function zoneKernel(convert: (seconds: number, zone: Zone) => number): Kernel {
  return ([times, names], output) => {
    const zoneAt = zoneLookup(names!);
    return moveSeconds(times!, output, (seconds, row) => {
      const zone = zoneAt(row);
      return zone ? convert(seconds, zone) : NaN;
    });
  };
}

const convertTimezoneKernel: Kernel = ([sources, targets, times], output) => {
  const [sourceAt, targetAt] = [zoneLookup(sources!), zoneLookup(targets!)];
  return moveSeconds(times!, output, (seconds, row) => {
    const source = sourceAt(row);
    const target = targetAt(row);
    return source && target ? toWallClockSeconds(toInstantSeconds(seconds, source), target) : NaN;
  });
};

export const EPOCH_AND_ZONE_FUNCTIONS: readonly ScalarFunction[] = [
  currentValue(["current_timestamp", "now"], "The time at which the query started.", ({ now }) =>
    literal(now, TIMESTAMP),
  ),
  {
    ...currentValue(["current_date", "curdate"], "The date on which the query started.", ({ now, conf }) =>
      literal(daysOf(toWallClock(now, zoneOf(conf.timeZone))), DATE),
    ),
    display: () => "current_date()",
  },
  currentValue(
    ["localtimestamp"],
    "The local time in the session's time zone at which the query started.",
    ({ now, conf }) => literal(toWallClock(now, zoneOf(conf.timeZone)), TIMESTAMP_NTZ),
  ),
  currentValue(["current_timezone"], "The session's time zone.", ({ conf }) => literal(conf.timeZone, STRING)),
  sinceEpoch("unix_seconds", "seconds", 1e6),
  sinceEpoch("unix_millis", "milliseconds", 1e3),
  sinceEpoch("unix_micros", "microseconds", 1),
  fromEpoch("timestamp_seconds", "seconds", 1e6),
  fromEpoch("timestamp_millis", "milliseconds", 1e3),
  fromEpoch("timestamp_micros", "microseconds", 1),
  scalar({
    names: ["unix_date"],
    usage: "date",
    summary: "The days since 1970-01-01.",
    parameters: [exactly(DATE)],
    returns: INT,
    nullIntolerant: true,
    sql: ([date]) => `CAST(${date} - ${SQL_EPOCH_DATE} AS INTEGER)`,
  }),
  scalar({
    names: ["date_from_unix_date"],
    usage: "days",
    summary: "The date that many days after 1970-01-01.",
    parameters: [INT],
    returns: DATE,
    nullIntolerant: true,
    sql: ([days]) => `${SQL_EPOCH_DATE} + ${days}`,
  }),
  scalar({
    names: ["from_utc_timestamp"],
    usage: "timestamp, timeZone",
    summary: "Treats a timestamp as a time in UTC, and gives the local time in the time zone.",
    parameters: [TIMESTAMP, STRING],
    returns: TIMESTAMP,
    nullIntolerant: true,
    throwable: true,
    host: () => (instant: bigint, zone: string) => toWallClock(instant, zoneOf(zone)),
    kernel: () => zoneKernel(toWallClockSeconds),
  }),
  scalar({
    names: ["to_utc_timestamp"],
    usage: "timestamp, timeZone",
    summary: "Treats a timestamp as a local time in the time zone, and gives the time in UTC.",
    parameters: [TIMESTAMP, STRING],
    returns: TIMESTAMP,
    nullIntolerant: true,
    throwable: true,
    host: () => (wallClock: bigint, zone: string) => toInstant(wallClock, zoneOf(zone)),
    kernel: () => zoneKernel(toInstantSeconds),
  }),
  scalar({
    names: ["convert_timezone"],
    usage: "[sourceZone, ]targetZone, timestamp",
    summary: "Converts a local time from the source time zone, by default the session's, to the target time zone.",
    parameters: [ANY],
    arity: [2, 3],
    returns: (call) => {
      const given = call.args.length === 2 ? [literal(call.conf.timeZone, STRING), ...call.args] : call.args;
      return call.invoke("$convert_timezone", ...given);
    },
    display: (args) => `convert_timezone(${args.length === 2 ? "current_timezone(), " : ""}${args.join(", ")})`,
  }),
  scalar({
    names: ["$convert_timezone"],
    usage: "sourceZone, targetZone, timestamp",
    summary: "Moves a wall clock from one zone to another.",
    parameters: [STRING, STRING, TIMESTAMP_NTZ],
    returns: TIMESTAMP_NTZ,
    nullIntolerant: true,
    throwable: true,
    host: () => (source: string, target: string, wallClock: bigint) =>
      toWallClock(toInstant(wallClock, zoneOf(source)), zoneOf(target)),
    kernel: () => convertTimezoneKernel,
  }),
];
