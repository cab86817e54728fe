import { FavillaError } from "../../plan/errors.ts";
import { addMonths, daysOf, floorDivide, MICROS_PER_SECOND, midnightOf } from "../../values/calendar.ts";
import type { CalendarInterval } from "../../values/interval-fields.ts";
import { fitsBits } from "../../values/number-text.ts";
import { toInstant, toWallClock, type Zone } from "../../values/zones.ts";

export function checkedDays(days: number): number {
  if ((days | 0) === days) return days;
  throw new FavillaError("DATETIME_OVERFLOW", "The result is out of the range of DATE.");
}

export function checkedMicros(micros: bigint): bigint {
  if (fitsBits(micros, 64)) return micros;
  throw new FavillaError("DATETIME_OVERFLOW", "The result is out of the range of TIMESTAMP.");
}

/** Moves the zone's clocks, and keeps the offset where the new time has a choice of two. */
export function adjustWallClock(instant: bigint, zone: Zone, adjust: (wallClock: bigint) => bigint): bigint {
  const offset = zone.offsetAt(Number(floorDivide(instant, MICROS_PER_SECOND)));
  return toInstant(adjust(toWallClock(instant, zone)), zone, offset);
}

function addMonthsToWallClock(wallClock: bigint, months: number): bigint {
  const days = daysOf(wallClock);
  return wallClock + midnightOf(addMonths(days, months) - days);
}

/** Months and days move the clocks, so a day may last 23 hours. The rest is elapsed time. */
export function shiftInstant(instant: bigint, [months, days, micros]: CalendarInterval, zone: Zone): bigint {
  let shifted = instant;
  if (months !== 0) shifted = adjustWallClock(shifted, zone, (wallClock) => addMonthsToWallClock(wallClock, months));
  if (days !== 0) shifted = adjustWallClock(shifted, zone, (wallClock) => wallClock + midnightOf(days));
  return checkedMicros(shifted + micros);
}
