import { daysInMonth, fromDays, SECONDS_PER_DAY } from "../../../values/calendar.ts";
import { localDays, toInstantSeconds, type Zone } from "../../../values/zones.ts";

/** Whole months from one wall clock in seconds to another. `fractionGap` is the end's fraction less the start's. */
export function wholeMonths(start: number, end: number, fractionGap: number): number {
  const startDays = Math.floor(start / SECONDS_PER_DAY);
  const endDays = Math.floor(end / SECONDS_PER_DAY);
  const timeGap = end - start - (endDays - startDays) * SECONDS_PER_DAY || fractionGap;
  const incomplete = endDays > startDays && timeGap < 0 ? -1 : endDays < startDays && timeGap > 0 ? 1 : 0;
  return Math.trunc((packedDate(endDays + incomplete) - packedDate(startDays)) / 32);
}

function packedDate(days: number): number {
  const { year, month, day } = fromDays(days);
  return (year * 12 + month) * 32 + day;
}

/** Spark's `months_between` of two instants in seconds. */
export function monthsBetween(end: number, start: number, zone: Zone, roundOff: boolean): number {
  const endDays = localDays(end, zone);
  const startDays = localDays(start, zone);
  const later = fromDays(endDays);
  const earlier = fromDays(startDays);
  const whole = (later.year - earlier.year) * 12 + later.month - earlier.month;
  const bothLast =
    later.day === daysInMonth(later.year, later.month) && earlier.day === daysInMonth(earlier.year, earlier.month);
  if (later.day === earlier.day || bothLast) return whole;
  const timeGap = sinceMidnight(end, endDays, zone) - sinceMidnight(start, startDays, zone);
  const months = whole + ((later.day - earlier.day) * SECONDS_PER_DAY + timeGap) / (31 * SECONDS_PER_DAY);
  return roundOff ? Math.round(months * 1e8) / 1e8 + 0 : months;
}

function sinceMidnight(seconds: number, days: number, zone: Zone): number {
  return seconds - toInstantSeconds(days * SECONDS_PER_DAY, zone);
}
