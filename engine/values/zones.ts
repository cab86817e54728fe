import { FavillaError } from "../plan/errors.ts";
import { DAYS_PER_400_YEARS, SECONDS_PER_DAY, secondsOf } from "./calendar.ts";

export interface Zone {
  /** The name of the region, or the offset as `+01:00`. */
  readonly id: string;
  /** Seconds ahead of UTC, if that never changes. */
  readonly fixedOffset: number | undefined;
  /** Seconds ahead of UTC at an instant, given in seconds since 1970. */
  offsetAt(seconds: number): number;
}

/** Java's three-letter names, which differ from ICU's in places. */
const SHORT_NAMES = new Map(
  Object.entries({
    ACT: "Australia/Darwin",
    AET: "Australia/Sydney",
    AGT: "America/Argentina/Buenos_Aires",
    ART: "Africa/Cairo",
    AST: "America/Anchorage",
    BET: "America/Sao_Paulo",
    BST: "Asia/Dhaka",
    CAT: "Africa/Harare",
    CNT: "America/St_Johns",
    CST: "America/Chicago",
    CTT: "Asia/Shanghai",
    EAT: "Africa/Addis_Ababa",
    ECT: "Europe/Paris",
    EST: "-05:00",
    HST: "-10:00",
    IET: "America/Indiana/Indianapolis",
    IST: "Asia/Kolkata",
    JST: "Asia/Tokyo",
    MIT: "Pacific/Apia",
    MST: "-07:00",
    NET: "Asia/Yerevan",
    NST: "Pacific/Auckland",
    PLT: "Asia/Karachi",
    PNT: "America/Phoenix",
    PRT: "America/Puerto_Rico",
    PST: "America/Los_Angeles",
    SST: "Pacific/Guadalcanal",
    VST: "Asia/Ho_Chi_Minh",
  }),
);

const UTC_NAMES = /^(Z|UT|(Etc\/)?(UTC|UCT|GMT0?|Zulu|Universal|Greenwich))$/;
const OFFSET_SYNTAX = /^(?:UTC|GMT|UT)?([+-])(?:(\d\d?)(?::(\d\d?)(?::(\d\d))?)?|(\d\d)(\d\d)(\d\d)?)$/;
/** Offsets are cached in spans of this length. No region changes its offset twice within one span. */
const SPAN_SECONDS = 4 * SECONDS_PER_DAY;
/** A power of two. So many spans cover eleven years. */
const RECENT_SPANS = 1024;
const CYCLE_SECONDS = DAYS_PER_400_YEARS * SECONDS_PER_DAY;

const zones = new Map<string, Zone>();
/** Intl takes many microseconds to refuse a name, and a column of malformed times may repeat one in every row. */
const unknownNames = new Set<string>();
const MAX_UNKNOWN_NAMES = 256;
const offsetZones = new Map<number, Zone>();

export function findZone(name: string): Zone | undefined {
  let zone = zones.get(name);
  if (!zone) {
    zone = createZone(SHORT_NAMES.get(name) ?? name);
    if (zone) zones.set(name, zone);
  }
  return zone;
}

/** The zone at a fixed offset from UTC, or undefined if a part is out of range. */
export function findOffsetZone(negative: boolean, hours: number, minutes: number, seconds: number): Zone | undefined {
  const offset = offsetOf(negative, hours, minutes, seconds);
  return offset === undefined ? undefined : offsetZone(offset);
}

export function isValidZone(name: string): boolean {
  return findZone(name) !== undefined;
}

export function zoneOf(name: string): Zone {
  const zone = findZone(name);
  if (zone) return zone;
  const advice = "Use a region such as 'America/Los_Angeles', or an offset from '-18:00' to '+18:00'.";
  throw new FavillaError("INVALID_TIMEZONE", `The time zone '${name}' is not known. ${advice}`);
}

/** The local time at an instant. */
export function toWallClock(instant: bigint, zone: Zone): bigint {
  const offset = zone.fixedOffset ?? zone.offsetAt(secondsOf(instant));
  return offset === 0 ? instant : instant + BigInt(offset * 1e6);
}

/** The instant of a local time. `toInstantSeconds` says which one, if there is not exactly one. */
export function toInstant(wallClock: bigint, zone: Zone): bigint {
  const offset = zone.fixedOffset ?? offsetOfWallClock(secondsOf(wallClock), zone, undefined);
  return offset === 0 ? wallClock : wallClock - BigInt(offset * 1e6);
}

/** `toWallClock` in whole seconds. */
export function toWallClockSeconds(seconds: number, zone: Zone): number {
  return seconds + (zone.fixedOffset ?? zone.offsetAt(seconds));
}

/** The local date at an instant in whole seconds. */
export function localDays(seconds: number, zone: Zone): number {
  return Math.floor(toWallClockSeconds(seconds, zone) / SECONDS_PER_DAY);
}

/**
 * `toInstant` in whole seconds. A time in a daylight-saving gap moves forward by the length of the gap. A time in an
 * overlap takes `preferredOffset` if that is one of its two offsets, and otherwise the earlier instant.
 */
export function toInstantSeconds(seconds: number, zone: Zone, preferredOffset?: number): number {
  return seconds - (zone.fixedOffset ?? offsetOfWallClock(seconds, zone, preferredOffset));
}

/** `+05:30`, with seconds only when there are some. */
function offsetText(offset: number): string {
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, ...(size % 60 ? [size % 60] : [])];
  return (offset < 0 ? "-" : "+") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function offsetOfWallClock(seconds: number, zone: Zone, preferred: number | undefined): number {
  const before = zone.offsetAt(seconds - SECONDS_PER_DAY);
  const after = zone.offsetAt(seconds + SECONDS_PER_DAY);
  if (before === after) return before;
  return [preferred ?? before, before, after].find((offset) => zone.offsetAt(seconds - offset) === offset) ?? before;
}

function offsetOf(negative: boolean, hours: number, minutes: number, seconds: number): number | undefined {
  const size = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || size > 18 * 3600) return undefined;
  return negative ? 0 - size : size;
}

function parseOffset(text: string): number | undefined {
  const match = OFFSET_SYNTAX.exec(text);
  if (!match) return undefined;
  const part = (index: number): number => Number(match[index] ?? match[index + 3] ?? 0);
  return offsetOf(match[1] === "-", part(2), part(3), part(4));
}

function offsetZone(offset: number): Zone {
  let zone = offsetZones.get(offset);
  if (!zone) {
    zone = { id: offset === 0 ? "UTC" : offsetText(offset), fixedOffset: offset, offsetAt: () => offset };
    offsetZones.set(offset, zone);
  }
  return zone;
}

function createZone(name: string): Zone | undefined {
  const offset = UTC_NAMES.test(name) ? 0 : parseOffset(name);
  if (offset !== undefined) return offsetZone(offset);
  if (!/^[A-Z][\w+/-]+$/.test(name) || unknownNames.has(name)) return undefined;
  try {
    return regionZone(name, new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" }));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    if (unknownNames.size === MAX_UNKNOWN_NAMES) unknownNames.clear();
    unknownNames.add(name);
    return undefined;
  }
}

interface Span {
  readonly index: number;
  readonly before: number;
  readonly change: number;
  readonly after: number;
}

/** A call of Intl takes microseconds, so the offsets of each span are cached. */
function regionZone(id: string, format: Intl.DateTimeFormat): Zone {
  const spans = new Map<number, Span>();
  // A lookup here is several times faster than in the map.
  const recent = new Array<Span | undefined>(RECENT_SPANS).fill(undefined);
  const ask = (seconds: number): number => {
    const text = format.format(seconds * 1000);
    return parseOffset(text.slice(text.lastIndexOf("GMT"))) ?? 0;
  };
  const measure = (index: number): Span => {
    let low = index * SPAN_SECONDS;
    let high = low + SPAN_SECONDS;
    const [before, after] = [ask(low), ask(high)];
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (ask(middle) === before) low = middle;
      else high = middle;
    }
    const span = { index, before, change: high, after };
    spans.set(index, span);
    return span;
  };
  return {
    id,
    fixedOffset: undefined,
    offsetAt(instant) {
      // No region has rules before 1570, and those of the far future repeat with the calendar.
      const seconds =
        instant > 2 * CYCLE_SECONDS ? CYCLE_SECONDS + (instant % CYCLE_SECONDS) : Math.max(instant, -CYCLE_SECONDS);
      const index = Math.floor(seconds / SPAN_SECONDS) | 0;
      let span = recent[index & (RECENT_SPANS - 1)];
      if (span === undefined || span.index !== index) {
        span = spans.get(index) ?? measure(index);
        recent[index & (RECENT_SPANS - 1)] = span;
      }
      return seconds < span.change ? span.before : span.after;
    },
  };
}
