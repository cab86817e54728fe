// The proleptic Gregorian calendar, in which year 0 is 1 BC. A date is a number of days since 1970-01-01. An instant
// (TIMESTAMP) is microseconds since 1970-01-01 00:00 UTC. A wall clock (TIMESTAMP_NTZ, Java's `LocalDateTime`) is
// microseconds since 1970-01-01 00:00 in local time, with no zone.

export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_MINUTE = 60_000_000n;
export const MICROS_PER_HOUR = 3_600_000_000n;
export const MICROS_PER_DAY = 86_400_000_000n;
export const SECONDS_PER_DAY = 86_400;
export const DAYS_PER_400_YEARS = 146_097;

/** Days from 0000-03-01 to 1970-01-01. Counting years from March puts the leap day last. */
const EPOCH_FROM_MARCH = 719_468;

export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface TimeOfDay {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly micros: number;
}

export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  return dividend < 0n && quotient * divisor !== dividend ? quotient - 1n : quotient;
}

export function floorModulo(dividend: number, divisor: number): number {
  return ((dividend % divisor) + divisor) % divisor;
}

/** The whole seconds of an instant or a wall clock. A double holds them exactly, unlike the microseconds. */
export function secondsOf(micros: bigint): number {
  return Number(floorDivide(micros, MICROS_PER_SECOND));
}

/** The microseconds that `secondsOf` drops. */
export function fractionOf(micros: bigint): number {
  const rest = Number(micros % MICROS_PER_SECOND);
  return rest < 0 ? rest + 1e6 : rest;
}

export function joinMicros(seconds: number, fraction: number): bigint {
  const micros = seconds * 1e6 + fraction;
  return Math.abs(seconds) < 9e9 ? BigInt(micros) : BigInt(seconds) * MICROS_PER_SECOND + BigInt(fraction);
}

export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

export function isValidDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

export function toDays(year: number, month: number, day: number): number {
  const years = month <= 2 ? year - 1 : year;
  const centuries = Math.floor(years / 100);
  const leapDays = Math.floor(years / 4) - centuries + (centuries >> 2);
  const dayOfYear = (((153 * ((month + 9) % 12) + 2) / 5) | 0) + day - 1;
  return years * 365 + leapDays + dayOfYear - EPOCH_FROM_MARCH;
}

export function fromDays(days: number): CalendarDate {
  const era = Math.floor((days + EPOCH_FROM_MARCH) / DAYS_PER_400_YEARS);
  // The rest is arithmetic on small natural numbers, where `| 0` lets V8 divide as integers.
  const dayOfEra = (days + EPOCH_FROM_MARCH - era * DAYS_PER_400_YEARS) | 0;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const monthFromMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const month = ((monthFromMarch + 2) % 12) + 1;
  const day = dayOfYear - (((153 * monthFromMarch + 2) / 5) | 0) + 1;
  return { year: era * 400 + yearOfEra + (month <= 2 ? 1 : 0), month, day };
}

/** Monday is 0. */
export function weekday(days: number): number {
  return floorModulo(days + 3, 7);
}

/** Keeps the day of the month, or takes the last day of a shorter month. */
export function addMonths(days: number, months: number): number {
  const date = fromDays(days);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  return toDays(year, month, Math.min(date.day, daysInMonth(year, month)));
}

export function daysOf(wallClock: bigint): number {
  return Number(floorDivide(wallClock, MICROS_PER_DAY));
}

export function midnightOf(days: number): bigint {
  return BigInt(days) * MICROS_PER_DAY;
}

export function timeOfDay(wallClock: bigint): TimeOfDay {
  const micros = floorModulo(Number(wallClock % MICROS_PER_DAY), 86_400e6);
  const seconds = Math.floor(micros / 1e6);
  return {
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    micros: micros % 1e6,
  };
}

export function wallClockOf(days: number, { hour, minute, second, micros }: TimeOfDay): bigint {
  return midnightOf(days) + BigInt(((hour * 60 + minute) * 60 + second) * 1e6 + micros);
}
