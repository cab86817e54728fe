import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import type { DataType } from "../../../plan/data-types.ts";
import type { Value } from "../../../plan/values.ts";
import {
  addMonths,
  fractionOf,
  joinMicros,
  MICROS_PER_DAY,
  SECONDS_PER_DAY,
  secondsOf,
} from "../../../values/calendar.ts";
import type { CalendarInterval } from "../../../values/interval-fields.ts";
import { localDays, toInstantSeconds, type Zone, zoneOf } from "../../../values/zones.ts";
import type { RowKernel } from "../../definition.ts";
import { checkedMicros } from "../../host/overflow.ts";
import { appendTimestamp, fractionAt, secondsAt } from "./timestamp-kernels.ts";

const DAY_MICROS = Number(MICROS_PER_DAY);

/** Only TIMESTAMP follows the session's time zone. DATE and TIMESTAMP_NTZ are computed as if in UTC. */
export function zoneForType(type: DataType, timeZone: string): Zone {
  return zoneOf(type.kind === "timestamp" ? timeZone : "UTC");
}

/** Converts an interval of any kind, or an INT of days. */
export function asCalendarInterval(amount: Value, { kind }: DataType): CalendarInterval {
  if (kind === "int") return [0, amount as number, 0n];
  if (kind === "yearMonthInterval") return [amount as number, 0, 0n];
  if (kind === "calendarInterval") return amount as CalendarInterval;
  return [0, Number((amount as bigint) / MICROS_PER_DAY), (amount as bigint) % MICROS_PER_DAY];
}

/** Adds days to the local time of an instant in seconds. If the new local time occurs twice, the offset is kept. */
function addLocalDays(seconds: number, days: number, zone: Zone): number {
  if (days === 0) return seconds;
  const offset = zone.offsetAt(seconds);
  return toInstantSeconds(seconds + offset + days * SECONDS_PER_DAY, zone, offset);
}

function addLocalMonths(seconds: number, months: number, zone: Zone): number {
  if (months === 0) return seconds;
  const days = localDays(seconds, zone);
  return addLocalDays(seconds, addMonths(days, months) - days, zone);
}

/** Months and days are added to the local time, so a day may last 23 hours. Microseconds are added as elapsed time. */
export function timestampAddInterval(instant: bigint, [months, days, micros]: CalendarInterval, zone: Zone): bigint {
  const seconds = addLocalDays(addLocalMonths(secondsOf(instant), months, zone), days, zone);
  return checkedMicros(joinMicros(seconds, fractionOf(instant)) + micros);
}

/** The length of one unit of an amount of time. */
export type TimeUnit = { readonly months: number } | { readonly micros: bigint };

/** The kernel of `timestampAddInterval`, for amounts in one unit. */
export function addUnitsKernel(
  times: Column,
  amounts: Column,
  unit: TimeUnit,
  zone: Zone,
  output: ColumnBuilder,
): RowKernel {
  const inMonths = "months" in unit;
  const size = inMonths ? unit.months : Number(unit.micros);
  const limit = inMonths ? 2 ** 31 : 2 ** 53;
  return (row) => {
    const seconds = secondsAt(times, row);
    const amount = amounts.integer(row) * size;
    if (Number.isNaN(seconds) || !(Math.abs(amount) < limit)) return false;
    const fraction = fractionAt(times, row, seconds);
    if (inMonths) return appendTimestamp(output, addLocalMonths(seconds, amount, zone), fraction);
    const days = Math.trunc(amount / DAY_MICROS);
    return appendTimestamp(output, addLocalDays(seconds, days, zone), fraction + (amount - days * DAY_MICROS));
  };
}
