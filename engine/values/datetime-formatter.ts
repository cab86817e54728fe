import { MINUS, PLUS, writeBytes, writeDigits, writeTwoDigits } from "./ascii.ts";
import { fractionOf, fromDays, SECONDS_PER_DAY, secondsOf, toDays, weekday } from "./calendar.ts";
import {
  type OffsetStyle,
  offsetStyleOf,
  type PatternField,
  type PatternPart,
  patternParts,
  textValuesOf,
  usesLetter,
} from "./datetime-pattern.ts";
import { twoDigits } from "./datetime-text.ts";
import { EXACT_POWERS } from "./decimals.ts";
import { zoneName } from "./zone-names.ts";
import { type Zone, zoneOf } from "./zones.ts";

/** An instant and its local fields. A formatter reuses one instance. */
class Moment {
  zone = zoneOf("UTC");
  seconds = 0;
  micros = 0;
  offset = 0;
  days = 0;
  year = 0;
  month = 0;
  day = 0;
  hour = 0;
  minute = 0;
  second = 0;

  set(seconds: number, micros: number, zone: Zone): void {
    this.zone = zone;
    this.seconds = seconds;
    this.micros = micros;
    this.offset = zone.offsetAt(seconds);
    this.days = Math.floor((seconds + this.offset) / SECONDS_PER_DAY);
    ({ year: this.year, month: this.month, day: this.day } = fromDays(this.days));
    const time = (seconds + this.offset - this.days * SECONDS_PER_DAY) | 0;
    this.hour = (time / 3600) | 0;
    this.minute = ((time / 60) | 0) % 60;
    this.second = time % 60;
  }
}

/** Returns the position after what it has written. */
type Writer = (bytes: Uint8Array, position: number, moment: Moment) => number;

/** One part of a pattern. A call costs more than writing a short part, so the usual parts are written without one. */
interface Step {
  readonly write: Writer;
  /** The text of a part that is one byte, or else -1. */
  readonly byte: number;
  /** Set for a field that always has two digits. */
  readonly letter: string | undefined;
}

const TWO_DIGIT_LETTERS = ["M", "d", "H", "h", "m", "s"];

/** No field is longer, not even the full name of a zone. */
const MAX_FIELD_BYTES = 96;

/** Formats as UTF-8 by a Java date-time pattern. The constructor throws if Spark would refuse the pattern. */
export class DatetimeFormatter {
  /** The room that `write` may need. */
  readonly maxBytes: number;

  readonly #steps: readonly Step[];
  readonly #moment = new Moment();

  constructor(pattern: string) {
    const parts = patternParts(pattern, "format");
    this.#steps = stepsOf(parts, usesLetter(parts, "G"));
    this.maxBytes = Buffer.byteLength(pattern) + this.#steps.length * MAX_FIELD_BYTES;
  }

  /** Writes the instant with these whole seconds and this fraction, and returns the position after it. */
  write(bytes: Uint8Array, start: number, seconds: number, micros: number, zone: Zone): number {
    const steps = this.#steps;
    const moment = this.#moment;
    moment.set(seconds, micros, zone);
    let position = start;
    for (let index = 0; index < steps.length; index++) {
      const { write, byte, letter } = steps[index]!;
      if (byte >= 0) bytes[position++] = byte;
      else if (letter !== undefined) position = writeTwoDigits(bytes, position, fieldValue(letter, moment));
      else position = write(bytes, position, moment);
    }
    return position;
  }
}

/** A `DatetimeFormatter` that gives strings. For a DATE or a TIMESTAMP_NTZ, pass its wall clock and UTC. */
export function patternFormatter(pattern: string): (instant: bigint, zone: Zone) => string {
  const formatter = new DatetimeFormatter(pattern);
  const bytes = Buffer.allocUnsafe(formatter.maxBytes);
  return (instant, zone) =>
    bytes.toString("utf8", 0, formatter.write(bytes, 0, secondsOf(instant), fractionOf(instant), zone));
}

function fieldValue(letter: string, moment: Moment): number {
  switch (letter) {
    case "M":
    case "L":
      return moment.month;
    case "d":
      return moment.day;
    case "H":
      return moment.hour;
    case "m":
      return moment.minute;
    case "s":
      return moment.second;
    case "E":
      return weekday(moment.days);
    case "h":
      return moment.hour % 12 || 12;
    case "a":
      return moment.hour < 12 ? 0 : 1;
    case "k":
      return moment.hour || 24;
    case "K":
      return moment.hour % 12;
    case "D":
      return moment.days - toDays(moment.year, 1, 1) + 1;
    case "F":
      return ((moment.day - 1) % 7) + 1;
    case "G":
      return moment.year > 0 ? 1 : 0;
    default:
      // `Q` and `q`.
      return Math.ceil(moment.month / 3);
  }
}

function stepsOf(parts: readonly PatternPart[], hasEra: boolean): Step[] {
  return parts.flatMap((part): Step | Step[] => {
    if (part.kind === "optional") return stepsOf(part.parts, hasEra);
    if (part.kind === "field") {
      const letter = part.count === 2 ? TWO_DIGIT_LETTERS.find((known) => known === part.letter) : undefined;
      return { write: fieldWriter(part, hasEra), byte: -1, letter };
    }
    const text = Buffer.from(part.text);
    const write: Writer = (bytes, position) => writeBytes(bytes, position, text);
    return { write, byte: text.length === 1 ? text[0]! : -1, letter: undefined };
  });
}

/** For a field with few values, each of which is encoded once. */
function cachedWriter<Key>(keyOf: (moment: Moment) => Key, textOf: (key: Key) => string): Writer {
  const encoded = new Map<Key, Buffer>();
  return (bytes, position, moment) => {
    const key = keyOf(moment);
    let text = encoded.get(key);
    if (!text) {
      text = Buffer.from(textOf(key));
      encoded.set(key, text);
    }
    return writeBytes(bytes, position, text);
  };
}

function fieldWriter(field: PatternField, hasEra: boolean): Writer {
  const { letter, count } = field;
  if (letter === "y") {
    return (bytes, position, { year }) => writeYear(bytes, position, hasEra && year <= 0 ? 1 - year : year, count);
  }
  if (letter === "S") {
    const unit = EXACT_POWERS[9 - count]!;
    return (bytes, position, { micros }) => writeDigits(bytes, position, Math.floor((micros * 1000) / unit), count);
  }
  if (letter === "V") return cachedWriter(({ zone }) => zone.id, String);
  if (letter === "z") return cachedWriter(({ zone, seconds }) => zoneName(zone, seconds, count === 4), String);
  const style = offsetStyleOf(field);
  if (style)
    return cachedWriter(
      ({ offset }) => offset,
      (offset) => styledOffset(offset, style),
    );
  const words = textValuesOf(field)?.map((word) => Buffer.from(word));
  if (words) return (bytes, position, moment) => writeBytes(bytes, position, words[fieldValue(letter, moment)]!);
  return (bytes, position, moment) => writeDigits(bytes, position, fieldValue(letter, moment), count);
}

function writeYear(bytes: Uint8Array, start: number, year: number, count: number): number {
  if (count === 2) return writeDigits(bytes, start, Math.abs(year) % 100, 2);
  const signed = year < 0 || (count >= 4 && year >= EXACT_POWERS[count]!);
  if (signed) bytes[start] = year < 0 ? MINUS : PLUS;
  return writeDigits(bytes, signed ? start + 1 : start, Math.abs(year), count);
}

function styledOffset(offset: number, style: OffsetStyle): string {
  if (offset === 0 && style.zero) return style.zero;
  const size = Math.abs(offset);
  const [hours, minutes, seconds] = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  const hasSeconds = style.allowsSeconds && seconds > 0;
  const parts = [style.localized && !style.needsMinutes ? String(hours) : twoDigits(hours)];
  if (style.needsMinutes || minutes > 0 || hasSeconds) parts.push(twoDigits(minutes));
  if (hasSeconds) parts.push(twoDigits(seconds));
  return (style.localized ? "GMT" : "") + (offset < 0 ? "-" : "+") + parts.join(style.separator);
}
