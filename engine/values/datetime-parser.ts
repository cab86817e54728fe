import { COLON, isDigit, MINUS, PLUS, readDigits, skipDigits } from "./ascii.ts";
import { bufferOf } from "./bytes.ts";
import { joinMicros } from "./calendar.ts";
import {
  type OffsetStyle,
  offsetStyleOf,
  type PatternField,
  type PatternPart,
  patternParts,
  textValuesOf,
  usesLetter,
} from "./datetime-pattern.ts";
import { EXACT_POWERS } from "./decimals.ts";
import { fitsBits } from "./number-text.ts";
import { ParsedFields, slotOf } from "./parsed-fields.ts";
import { leadingZoneName } from "./zone-names.ts";
import { findOffsetZone, findZone, type Zone } from "./zones.ts";

/** Returns the position after what it has read, or `FAILED`. */
type Reader = (bytes: Uint8Array, position: number, end: number, found: ParsedFields) => number;

const FAILED = -1;
const MAX_DIGITS = 19;

/** Parses UTF-8 by a Java date-time pattern. The constructor throws if Spark would refuse the pattern. */
export class DatetimeParser {
  /** The wall clock of the latest text, in whole seconds. */
  seconds = 0;
  readonly fields = new ParsedFields();

  readonly #read: Reader;
  readonly #hasEra: boolean;

  constructor(pattern: string) {
    const parts = patternParts(pattern, "parse");
    this.#read = sequenceReader(parts);
    this.#hasEra = usesLetter(parts, "G");
  }

  /** Whether the whole text matches and is a valid time. */
  parse(bytes: Uint8Array, start: number, end: number): boolean {
    const { fields } = this;
    fields.restore(0, undefined);
    if (this.#read(bytes, start, end, fields) !== end) return false;
    this.seconds = fields.resolveSeconds(this.#hasEra);
    return !Number.isNaN(this.seconds);
  }
}

interface ParsedTime {
  readonly wallClock: bigint;
  /** The zone or offset that the text names, if any. */
  readonly zone: Zone | undefined;
}

/** A `DatetimeParser` for strings. It returns undefined for a text that does not match. */
export function patternParser(pattern: string): (text: string) => ParsedTime | undefined {
  const parser = new DatetimeParser(pattern);
  const scratch = Buffer.alloc(256);
  return (text) => {
    const bytes = text.length * 3 <= scratch.length ? scratch : Buffer.alloc(text.length * 3);
    if (!parser.parse(bytes, 0, bytes.write(text))) return undefined;
    const wallClock = joinMicros(parser.seconds, parser.fields.micros);
    return fitsBits(wallClock, 64) ? { wallClock, zone: parser.fields.zone } : undefined;
  };
}

/** One part of a pattern. A call costs as much as reading two digits, so the usual text of a part is read without one. */
interface Step {
  readonly read: Reader;
  /** The text of a part that is one byte, or else -1. */
  readonly byte: number;
  /** The usual number of digits of a field, or else 0. */
  readonly width: number;
  readonly slot: number;
  /** For a field of variable width, where a digit would make it wider than usual. Otherwise 0. */
  readonly lookahead: number;
}

function stepOf(part: PatternPart, following: readonly PatternPart[]): Step {
  const step = { read: partReader(part, following), byte: -1, width: 0, slot: 0, lookahead: 0 };
  if (part.kind === "text" && Buffer.byteLength(part.text) === 1) step.byte = part.text.charCodeAt(0);
  if (part.kind === "field" && isNumber(part) && part.letter !== "S" && (part.letter !== "y" || part.count > 2)) {
    const [fewest, most] = digitRange(part);
    step.width = fewest;
    step.slot = slotOf(part.letter);
    step.lookahead = fewest === most ? 0 : fewest + reservedDigits(following);
  }
  return step;
}

function sequenceReader(parts: readonly PatternPart[]): Reader {
  const steps = parts.map((part, index) => stepOf(part, parts.slice(index + 1)));
  return (bytes, start, end, found) => {
    let position = start;
    for (let index = 0; index < steps.length; index++) {
      const { read, byte, width, slot, lookahead } = steps[index]!;
      if (position < end && bytes[position] === byte) {
        position++;
        continue;
      }
      const isWider = lookahead > 0 && position + lookahead < end && isDigit(bytes[position + lookahead]!);
      const value = width === 0 || isWider ? -1 : readDigits(bytes, position, width, end);
      if (value >= 0 && !found.set(slot, value)) return FAILED;
      position = value >= 0 ? position + width : read(bytes, position, end, found);
      if (position < 0) return FAILED;
    }
    return position;
  };
}

/** Matches ASCII text in either case. `lowerCase` holds its bytes. */
function skipWord(bytes: Uint8Array, position: number, end: number, lowerCase: Uint8Array): number {
  if (position + lowerCase.length > end) return FAILED;
  for (let index = 0; index < lowerCase.length; index++) {
    const byte = bytes[position + index]!;
    if ((byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte) !== lowerCase[index]) return FAILED;
  }
  return position + lowerCase.length;
}

function textReader(text: string): Reader {
  const expected = text.toLowerCase();
  const word = Buffer.from(expected);
  // The Kelvin sign is the only character outside ASCII whose lower case is inside it.
  const hasOtherCases = /k|[^\p{ASCII}]/u.test(expected);
  return (bytes, position, end) => {
    const next = skipWord(bytes, position, end, word);
    if (next !== FAILED || !hasOtherCases) return next;
    const found = bufferOf(bytes).toString("utf8", position, end).slice(0, expected.length);
    return found.toLowerCase() === expected ? position + Buffer.byteLength(found) : FAILED;
  };
}

function optionalReader(read: Reader): Reader {
  return (bytes, position, end, found) => {
    const { present, zone } = found;
    const next = read(bytes, position, end, found);
    if (next !== FAILED) return next;
    found.restore(present, zone);
    return position;
  };
}

function nameReader({ letter }: PatternField, names: readonly string[]): Reader {
  const words = names.map((name) => Buffer.from(name.toLowerCase()));
  const initials = Uint8Array.from(words, (word) => word[0] ?? 0);
  const slot = slotOf(letter);
  return (bytes, position, end, found) => {
    const initial = bytes[position]! | 0x20;
    for (let value = 0; value < words.length; value++) {
      if (initials[value] !== initial) continue;
      const next = skipWord(bytes, position, end, words[value]!);
      if (next !== FAILED) return found.set(slot, value) ? next : FAILED;
    }
    return FAILED;
  };
}

function partReader(part: PatternPart, following: readonly PatternPart[]): Reader {
  if (part.kind === "text") return textReader(part.text);
  if (part.kind === "optional") return optionalReader(sequenceReader(part.parts));
  const names = textValuesOf(part);
  if (names) return nameReader(part, names);
  const style = offsetStyleOf(part);
  if (style) return offsetReader(style);
  return part.letter === "V" || part.letter === "z" ? zoneReader(part.letter === "z") : numberReader(part, following);
}

function isNumber(field: PatternField): boolean {
  return !textValuesOf(field) && !"VzOXxZ".includes(field.letter);
}

function digitRange({ letter, count }: PatternField): readonly [fewest: number, most: number] {
  if (letter === "S") return [1, count];
  if (letter === "y" ? count !== 2 : count === 1) return [count, MAX_DIGITS];
  return [count, letter === "D" ? 3 : count];
}

/** A number of variable width leaves enough digits for the fixed-width fields right after it, as in `yyyyMMdd`. */
function reservedDigits(following: readonly PatternPart[]): number {
  const [next] = following;
  if (next?.kind !== "field" || !isNumber(next)) return 0;
  const [fewest, most] = digitRange(next);
  return fewest === most ? most + reservedDigits(following.slice(1)) : 0;
}

function numberReader(field: PatternField, following: readonly PatternPart[]): Reader {
  const { letter, count } = field;
  const [fewest, most] = digitRange(field);
  const [slot, isFraction] = [slotOf(letter), letter === "S"];
  if (fewest === most && !isFraction) {
    const century = letter === "y" ? 2000 : 0;
    return (bytes, position, end, found) => {
      const value = readDigits(bytes, position, count, end);
      return value >= 0 && found.set(slot, century + value) ? position + count : FAILED;
    };
  }
  const reserved = isFraction ? 0 : reservedDigits(following);
  const signsLongYears = letter === "y" && count >= 4;
  return (bytes, position, end, found) => {
    const sign = most === MAX_DIGITS && position < end ? bytes[position] : 0;
    const start = sign === MINUS || sign === PLUS ? position + 1 : position;
    const available = skipDigits(bytes, start, Math.min(end, start + most + reserved)) - start;
    if (available < fewest) return FAILED;
    const length = Math.max(fewest, available - reserved);
    const value = readDigits(bytes, start, length, end) * (isFraction ? EXACT_POWERS[9 - length]! : 1);
    if (sign === MINUS ? value === 0 : (sign === PLUS) !== (signsLongYears && length > fewest)) return FAILED;
    return found.set(slot, sign === MINUS ? -value : value) ? start + length : FAILED;
  };
}

function offsetReader({ zero, localized, separator, needsMinutes, allowsSeconds }: OffsetStyle): Reader {
  const prefix = Buffer.from(localized ? "gmt" : "");
  const zeroWord = zero === undefined ? undefined : Buffer.from(zero.toLowerCase());
  const step = separator.length + 2;
  const nextPair = (bytes: Uint8Array, position: number, end: number): number =>
    step === 2 || bytes[position] === COLON ? readDigits(bytes, position + step - 2, 2, end) : -1;

  return (bytes, start, end, found) => {
    let position = skipWord(bytes, start, end, prefix);
    if (position === FAILED) return FAILED;
    const sign = bytes[position++];
    const width = localized && !needsMinutes && readDigits(bytes, position, 2, end) < 0 ? 1 : 2;
    const hours = sign === PLUS || sign === MINUS ? readDigits(bytes, position, width, end) : -1;
    position += width;
    const minutes = nextPair(bytes, position, end);
    if (hours < 0 || (minutes < 0 && needsMinutes)) {
      found.zone = findOffsetZone(false, 0, 0, 0);
      return zeroWord ? skipWord(bytes, start, end, zeroWord) : FAILED;
    }
    if (minutes >= 0) position += step;
    const seconds = allowsSeconds ? nextPair(bytes, position, end) : -1;
    if (seconds >= 0) position += step;
    found.zone = findOffsetZone(sign === MINUS, hours, Math.max(minutes, 0), Math.max(seconds, 0));
    return found.zone ? position : FAILED;
  };
}

const ZONE_ID = /^(?:(?:UTC|GMT|UT)?[+-]\d\d:\d\d(?::\d\d)?|[A-Z]\w*(?:\/[\w+-]+)+|(?:UTC|GMT|UT|Z)(?![A-Z]))/i;
const ZONE_WORD = /^[A-Z][A-Za-z\d]*/;

function identifiedZone(syntax: RegExp, text: string): { zone: Zone; length: number } | undefined {
  const id = syntax.exec(text)?.[0];
  const zone = id && (findZone(id) ?? findZone(id.toUpperCase()));
  return zone ? { zone, length: id.length } : undefined;
}

function zoneReader(acceptsNames: boolean): Reader {
  return (bytes, position, end, found) => {
    // Every zone's name is ASCII, so its length is also its number of bytes.
    const text = bufferOf(bytes).toString("latin1", position, end);
    const match =
      identifiedZone(ZONE_ID, text) ??
      (acceptsNames ? leadingZoneName(text) : undefined) ??
      identifiedZone(ZONE_WORD, text);
    if (!match) return FAILED;
    found.zone = match.zone;
    return position + match.length;
  };
}
