import { fromDays, isValidDate, SECONDS_PER_DAY, toDays } from "./calendar.ts";
import type { Zone } from "./zones.ts";

const LETTERS = "GyMdDHkKhamsS";

/** Where `ParsedFields` keeps the field of a pattern letter. */
export function slotOf(letter: string): number {
  return LETTERS.indexOf(letter === "L" ? "M" : letter);
}

const ERA = slotOf("G");
const YEAR = slotOf("y");
const MONTH = slotOf("M");
const DAY = slotOf("d");
const DAY_OF_YEAR = slotOf("D");
const HOUR = slotOf("H");
const CLOCK_HOUR = slotOf("k");
const HOUR_OF_HALF = slotOf("K");
const CLOCK_HOUR_OF_HALF = slotOf("h");
const HALF = slotOf("a");
const MINUTE = slotOf("m");
const SECOND = slotOf("s");
const NANOS = slotOf("S");

const OTHER_HOURS = (1 << CLOCK_HOUR) | (1 << HOUR_OF_HALF) | (1 << CLOCK_HOUR_OF_HALF) | (1 << HALF);

/** The fields that a date-time pattern found in a text. A parser reuses one instance for all its texts. */
export class ParsedFields {
  /** A bit for each slot that is set. */
  present = 0;
  /** The zone or offset that the text names, if any. */
  zone: Zone | undefined;

  readonly #values = new Float64Array(LETTERS.length);

  /** Returns false if the field was already found with another value. */
  set(slot: number, value: number): boolean {
    if (this.#get(slot, value) !== value) return false;
    this.#values[slot] = value;
    this.present |= 1 << slot;
    return true;
  }

  /** The fraction of the second. */
  get micros(): number {
    return Math.floor(this.#get(NANOS, 0) / 1000);
  }

  /** The wall clock in seconds, or NaN unless it is a valid time. Missing fields default to 1970-01-01 00:00. */
  resolveSeconds(hasEra: boolean): number {
    if (!this.#within(MINUTE, 0, 59) || !this.#within(SECOND, 0, 59)) return NaN;
    const time = (this.#resolveHour() * 60 + this.#get(MINUTE, 0)) * 60 + this.#get(SECOND, 0);
    return this.#resolveDays(hasEra) * SECONDS_PER_DAY + time;
  }

  #has(slot: number): boolean {
    return (this.present & (1 << slot)) !== 0;
  }

  #get(slot: number, fallback: number): number {
    return this.#has(slot) ? this.#values[slot]! : fallback;
  }

  #within(slot: number, low: number, high: number): boolean {
    const value = this.#get(slot, low);
    return value >= low && value <= high;
  }

  #resolveDays(hasEra: boolean): number {
    if (!this.#within(YEAR, hasEra ? 1 : -999_999, 999_999)) return NaN;
    const written = this.#get(YEAR, 1970);
    const year = this.#has(YEAR) && this.#get(ERA, 1) === 0 ? 1 - written : written;
    if (!this.#has(DAY_OF_YEAR)) {
      const month = this.#get(MONTH, 1);
      const day = this.#get(DAY, 1);
      return isValidDate(year, month, day) ? toDays(year, month, day) : NaN;
    }
    if (!this.#within(DAY_OF_YEAR, 1, 366)) return NaN;
    const days = toDays(year, 1, 1) + this.#get(DAY_OF_YEAR, 1) - 1;
    const date = fromDays(days);
    const agrees = this.#within(MONTH, date.month, date.month) && this.#within(DAY, date.day, date.day);
    return date.year === year && agrees ? days : NaN;
  }

  /** The hour has four letters (H, k, K, h), and `a` gives AM or PM. All of those in the text must agree. */
  #resolveHour(): number {
    if (!this.#within(HOUR, 0, 23)) return NaN;
    if ((this.present & OTHER_HOURS) === 0) return this.#get(HOUR, 0);
    if (!this.#within(CLOCK_HOUR, 1, 24) || !this.#within(HOUR_OF_HALF, 0, 11)) return NaN;
    if (!this.#within(CLOCK_HOUR_OF_HALF, 1, 12)) return NaN;
    const fromHalf = this.#get(HOUR_OF_HALF, this.#get(CLOCK_HOUR_OF_HALF, 0) % 12) + 12 * this.#get(HALF, 0);
    const hour = this.#get(HOUR, this.#get(CLOCK_HOUR, fromHalf) % 24);
    const half = hour < 12 ? 0 : 1;
    const agrees =
      this.#get(CLOCK_HOUR, hour) % 24 === hour &&
      this.#get(HOUR_OF_HALF, hour) % 12 === hour % 12 &&
      this.#get(CLOCK_HOUR_OF_HALF, hour) % 12 === hour % 12;
    return agrees && this.#within(HALF, half, half) ? hour : NaN;
  }
}
