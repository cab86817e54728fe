import { daysOf, floorModulo, MICROS_PER_DAY, toDays } from "./calendar.ts";

const FIRST_GREGORIAN_DAY = -141_427;
/** From the first of March of the Julian year 0 to 1970. */
const JULIAN_EPOCH_DAYS = 719_470;

/**
 * Older writers count days in a calendar that is Julian before October 1582. This gives the day that has the same
 * year, month and day in the calendar of today.
 */
export function fromHybridDays(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  const sinceEpoch = days + JULIAN_EPOCH_DAYS;
  const dayOfCycle = floorModulo(sinceEpoch, 1461);
  const yearOfCycle = Math.min(3, Math.floor(dayOfCycle / 365));
  const dayOfYear = dayOfCycle - 365 * yearOfCycle;
  const year = 4 * Math.floor(sinceEpoch / 1461) + yearOfCycle;
  return toDays(year, 3, 1) + dayOfYear;
}

export function fromHybridMicros(wallClock: bigint): bigint {
  const days = daysOf(wallClock);
  return days >= FIRST_GREGORIAN_DAY ? wallClock : wallClock + BigInt(fromHybridDays(days) - days) * MICROS_PER_DAY;
}
