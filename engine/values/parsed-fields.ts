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

/** The value of a field that the text lacks. */
const DEFAULTS = Float64Array.from(LETTERS, (letter) => (letter === "y" ? 1970 : "GMd".includes(letter) ? 1 : 0));

const OTHER_HOURS = (1 << CLOCK_HOUR) | (1 << HOUR_OF_HALF) | (1 << CLOCK_HOUR_OF_HALF) | (1 << HALF);

/** The fields that a date-time pattern found in a text. A parser reuses one instance for all its texts. */
export class ParsedFields {
  /** A bit for each slot that is set. */
  present = 0;
  /** The zone or offset that the text names, if any. */
  zone: Zone | undefined;

  readonly #values = DEFAULTS.slice();

  /** Returns false if the field was already found with another value. */
  set(slot: number, value: number): boolean {
    if ((this.present & (1 << slot)) !== 0) return this.#values[slot] === value;
    this.#values[slot] = value;
    this.present |= 1 << slot;
    return true;
  }

  /** Goes back to an earlier state, and forgets the fields that were set since. */
  restore(present: number, zone: Zone | undefined): void {
    for (let added = this.present & ~present; added !== 0; added &= added - 1) {
      const slot = 31 - Math.clz32(added & -added);
      this.#values[slot] = DEFAULTS[slot]!;
    }
    this.present = present;
    this.zone = zone;
  }

  /** The fraction of the second. */
  get micros(): number {
    return Math.floor(this.#values[NANOS]! / 1000);
  }

  /** The wall clock in seconds, or NaN unless it is a valid time. Missing fields default to 1970-01-01 00:00. */
  resolveSeconds(hasEra: boolean): number {
    const values = this.#values;
    const minute = values[MINUTE]!;
    const second = values[SECOND]!;
    const hour = (this.present & OTHER_HOURS) === 0 ? values[HOUR]! : this.#resolveHour();
    if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59) return NaN;
    return this.#resolveDays(hasEra) * SECONDS_PER_DAY + (hour * 60 + minute) * 60 + second;
  }

  #has(slot: number): boolean {
    return (this.present & (1 << slot)) !== 0;
  }

  #get(slot: number, fallback: number): number {
    return (this.present & (1 << slot)) !== 0 ? this.#values[slot]! : fallback;
  }

  #within(slot: number, low: number, high: number): boolean {
    const value = this.#get(slot, low);
    return value >= low && value <= high;
  }

  #resolveDays(hasEra: boolean): number {
    const values = this.#values;
    const written = values[YEAR]!;
    if (written < (hasEra ? 1 : -999_999) || written > 999_999) return NaN;
    const year = (values[ERA] === 0 && this.#has(YEAR) ? 1 - written : written) | 0;
    if (!this.#has(DAY_OF_YEAR)) {
      const month = values[MONTH]!;
      const day = values[DAY]!;
      return isValidDate(year, month, day) ? toDays(year, month | 0, day | 0) : NaN;
    }
    if (!this.#within(DAY_OF_YEAR, 1, 366)) return NaN;
    const days = toDays(year, 1, 1) + values[DAY_OF_YEAR]! - 1;
    const date = fromDays(days);
    const agrees = this.#within(MONTH, date.month, date.month) && this.#within(DAY, date.day, date.day);
    return date.year === year && agrees ? days : NaN;
  }

  /** The hour has four letters (H, k, K, h), and `a` gives AM or PM. All of those in the text must agree. */
  #resolveHour(): number {
    if (!this.#within(CLOCK_HOUR, 1, 24) || !this.#within(HOUR_OF_HALF, 0, 11)) return NaN;
    if (!this.#within(CLOCK_HOUR_OF_HALF, 1, 12)) return NaN;
    const ofHalf = this.#get(HOUR_OF_HALF, (this.#get(CLOCK_HOUR_OF_HALF, 0) | 0) % 12);
    const hour = this.#get(HOUR, (this.#get(CLOCK_HOUR, ofHalf + 12 * this.#get(HALF, 0)) | 0) % 24);
    const half = hour < 12 ? 0 : 1;
    const inHalf = hour - 12 * half;
    const agrees =
      this.#get(CLOCK_HOUR, hour || 24) === (hour || 24) &&
      this.#get(HOUR_OF_HALF, inHalf) === inHalf &&
      this.#get(CLOCK_HOUR_OF_HALF, inHalf || 12) === (inHalf || 12);
    return agrees && this.#within(HALF, half, half) ? hour : NaN;
  }
}
