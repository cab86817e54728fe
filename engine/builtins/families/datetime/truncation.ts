import { DATE, STRING, TIMESTAMP } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import {
  fractionOf,
  fromDays,
  joinMicros,
  SECONDS_PER_DAY,
  secondsOf,
  toDays,
  weekday,
} from "../../../values/calendar.ts";
import { FIELD_SIZE } from "../../../values/interval-fields.ts";
import { localDays, toInstantSeconds, type Zone, zoneOf } from "../../../values/zones.ts";
import { type CallSignature, type Kernel, type RowFunction, type ScalarFunction, scalar } from "../../definition.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { appendTimestamp, fractionAt, secondsAt } from "./timestamp-kernels.ts";
import { sqlInstant, sqlWallClock } from "./timestamp-sql.ts";

const ALIASES = new Map(Object.entries({ yyyy: "year", yy: "year", mm: "month", mon: "month", dd: "day" }));

const MONTHS_IN = new Map(Object.entries({ year: 12, quarter: 3, month: 1 }));

const { day, hour, minute, second } = FIELD_SIZE;
const MICROS_IN = new Map(Object.entries({ day, hour, minute, second, millisecond: 1000n, microsecond: 1n }));

function unitNamed(name: string): string {
  const lower = name.toLowerCase();
  return ALIASES.get(lower) ?? lower;
}

function literalUnit(value: Scalar | undefined): string | undefined {
  const name = literalValue(value);
  return typeof name === "string" ? unitNamed(name) : undefined;
}

function isDateUnit(unit: string | undefined): boolean {
  return unit === "week" || MONTHS_IN.has(unit ?? "");
}

function truncateDate(days: number, unit: string): number | null {
  if (unit === "week") return days - weekday(days);
  const months = MONTHS_IN.get(unit);
  if (months === undefined) return null;
  const { year, month } = fromDays(days);
  return toDays(year, month - ((month - 1) % months), 1);
}

interface Truncation {
  seconds(seconds: number): number;
  fraction(micros: number): number;
}

/** Truncates the two parts of an instant. Undefined for an unknown unit. */
function truncationOf(name: string, zone: Zone): Truncation | undefined {
  const unit = unitNamed(name);
  if (isDateUnit(unit)) {
    return {
      seconds: (seconds) => toInstantSeconds(truncateDate(localDays(seconds, zone), unit)! * SECONDS_PER_DAY, zone),
      fraction: () => 0,
    };
  }
  if (!MICROS_IN.has(unit)) return undefined;
  const size = Number(MICROS_IN.get(unit));
  const step = Math.ceil(size / 1e6);
  return {
    seconds(seconds) {
      // If the truncated local time occurs twice, the result keeps the old offset.
      const offset = zone.offsetAt(seconds);
      return toInstantSeconds(Math.floor((seconds + offset) / step) * step, zone, offset);
    },
    fraction: (micros) => Math.floor(micros / size) * size,
  };
}

function truncationHost({ conf }: CallSignature): RowFunction {
  const truncationFor = memoizeLast((name) => truncationOf(name, zoneOf(conf.timeZone)));
  return (name: string, instant: bigint) => {
    const truncate = truncationFor(name);
    return truncate ? joinMicros(truncate.seconds(secondsOf(instant)), truncate.fraction(fractionOf(instant))) : null;
  };
}

function truncationKernel({ conf }: CallSignature): Kernel {
  return ([names, instants], output) => {
    const truncate = names!.isConstant ? truncationOf(names!.text(0), zoneOf(conf.timeZone)) : undefined;
    if (!truncate) return undefined;
    return (row) => {
      const seconds = secondsAt(instants!, row);
      if (Number.isNaN(seconds)) return false;
      return appendTimestamp(output, truncate.seconds(seconds), truncate.fraction(fractionAt(instants!, row, seconds)));
    };
  };
}

export const TRUNCATION: readonly ScalarFunction[] = [
  scalar({
    names: ["trunc"],
    usage: "date, unit",
    summary: "The first day of the date's YEAR, QUARTER, MONTH or WEEK. It is null for any other unit.",
    parameters: [DATE, STRING],
    returns: DATE,
    nullable: true,
    nullIntolerant: true,
    sql: ([date], context) => {
      const unit = literalUnit(context.scalars[1]);
      return isDateUnit(unit) ? `CAST(date_trunc('${unit}', ${date}) AS DATE)` : context.host();
    },
    host: () => (days: number, name: string) => truncateDate(days, unitNamed(name)),
  }),
  scalar({
    names: ["date_trunc"],
    usage: "unit, timestamp",
    summary: "The start of the timestamp's unit, from YEAR down to MICROSECOND. It is null for any other unit.",
    parameters: [STRING, TIMESTAMP],
    returns: TIMESTAMP,
    nullable: true,
    nullIntolerant: true,
    sql: ([, instant], context) => {
      const unit = literalUnit(context.scalars[0]);
      const wallClock = sqlWallClock(instant!, context.conf.timeZone);
      if (!wallClock || !(isDateUnit(unit) || MICROS_IN.has(unit ?? ""))) return context.host();
      return sqlInstant(`date_trunc('${unit}', ${wallClock})`, context.conf.timeZone)!;
    },
    host: truncationHost,
    kernel: truncationKernel,
  }),
];
