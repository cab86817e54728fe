import { COLON, MINUS, PLUS, POINT, readDigits, SPACE, skipDigits, writeDigits, writeTwoDigits } from "./ascii.ts";
import { fromDays, isValidDate, SECONDS_PER_DAY, toDays } from "./calendar.ts";
import { EXACT_POWERS } from "./decimals.ts";
import { findOffsetZone, type Zone } from "./zones.ts";

// The common forms of `datetime-text.ts`, on bytes.

const LETTER_T = 0x54;
const LETTER_Z = 0x5a;
const DATE_BYTES = 10;

/** The room that `writeDate` and `writeWallClock` may need. */
export const MAX_DATETIME_BYTES = 32;

/** Reads `2024-03-01`, alone or before a time. It returns NaN for any other text, even one that `parseDate` accepts. */
export function readDate(bytes: Uint8Array, start: number, end: number): number {
  const year = readDigits(bytes, start, 4, end);
  const month = readDigits(bytes, start + 5, 2, end);
  const day = readDigits(bytes, start + 8, 2, end);
  if (year < 0 || !isValidDate(year, month, day) || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS)
    return NaN;
  const next = start + DATE_BYTES;
  return next === end || bytes[next] === SPACE || bytes[next] === LETTER_T ? toDays(year, month, day) : NaN;
}

/** Reads `2024-03-01[ 12:30[:00[.5][Z|+01[[:]00]]]]`, with a space or `T` before the time. */
export class TimestampReader {
  /** The wall clock of the latest text, in whole seconds. */
  seconds = 0;
  micros = 0;
  /** The offset that the text names, if any. */
  zone: Zone | undefined;

  /** It returns false for any other text, even one that `parseTimestamp` accepts. */
  read(bytes: Uint8Array, start: number, end: number): boolean {
    this.seconds = readDate(bytes, start, end) * SECONDS_PER_DAY;
    this.micros = 0;
    this.zone = undefined;
    if (Number.isNaN(this.seconds)) return false;
    if (start + DATE_BYTES === end) return true;

    const time = start + DATE_BYTES + 1;
    const hour = readDigits(bytes, time, 2, end);
    const minute = sixtieths(bytes, time + 2, end);
    const second = time + 5 === end ? 0 : sixtieths(bytes, time + 5, end);
    if (hour < 0 || hour > 23 || minute < 0 || second < 0) return false;
    this.seconds += (hour * 60 + minute) * 60 + second;

    let position = time + 8;
    if (position < end && bytes[position] === POINT) {
      const fraction = position + 1;
      position = skipDigits(bytes, fraction, end);
      const count = Math.min(position - fraction, 6);
      this.micros = readDigits(bytes, fraction, count, end) * EXACT_POWERS[6 - count]!;
    }
    if (position >= end) return true;
    this.zone = readOffset(bytes, position, end);
    return this.zone !== undefined;
  }
}

/** Reads `:00` to `:59`, or returns -1. */
function sixtieths(bytes: Uint8Array, position: number, end: number): number {
  const value = readDigits(bytes, position + 1, 2, end);
  return value < 60 && bytes[position] === COLON ? value : -1;
}

function readOffset(bytes: Uint8Array, start: number, end: number): Zone | undefined {
  const sign = bytes[start];
  const length = end - start;
  if (length === 1) return sign === LETTER_Z ? findOffsetZone(false, 0, 0, 0) : undefined;
  const hours = sign === PLUS || sign === MINUS ? readDigits(bytes, start + 1, 2, end) : -1;
  const hasMinutes = length === 5 || (length === 6 && bytes[start + 3] === COLON);
  const minutes = hasMinutes ? readDigits(bytes, end - 2, 2, end) : length === 3 ? 0 : -1;
  return hours < 0 || minutes < 0 ? undefined : findOffsetZone(sign === MINUS, hours, minutes, 0);
}

function writePair(bytes: Uint8Array, position: number, separator: number, value: number): number {
  bytes[position] = separator;
  return writeTwoDigits(bytes, position + 1, value);
}

/** Writes `dateText`, and returns where it ends. */
export function writeDate(bytes: Uint8Array, start: number, days: number): number {
  const { year, month, day } = fromDays(days);
  const signed = year < 0 || year > 9999;
  if (signed) bytes[start] = year < 0 ? MINUS : PLUS;
  const position = writeDigits(bytes, signed ? start + 1 : start, Math.abs(year), 4);
  return writePair(bytes, writePair(bytes, position, MINUS, month), MINUS, day);
}

/** Writes `wallClockText`, and returns where it ends. */
export function writeWallClock(bytes: Uint8Array, start: number, seconds: number, micros: number): number {
  const days = Math.floor(seconds / SECONDS_PER_DAY);
  const time = (seconds - days * SECONDS_PER_DAY) | 0;
  let position = writePair(bytes, writeDate(bytes, start, days), SPACE, (time / 3600) | 0);
  position = writePair(bytes, writePair(bytes, position, COLON, ((time / 60) | 0) % 60), COLON, time % 60);
  if (micros === 0) return position;
  bytes[position] = POINT;
  position = writeDigits(bytes, position + 1, micros, 6);
  for (let rest = micros | 0; rest % 10 === 0; rest = (rest / 10) | 0) position--;
  return position;
}
