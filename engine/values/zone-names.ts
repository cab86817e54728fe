import { fromDays, toDays } from "./calendar.ts";
import { abbreviateZoneName } from "./zone-abbreviations.ts";
import { findZone, type Zone } from "./zones.ts";

/** Java uses a region's current zone name for every year, so names are looked up in this one. */
const NAMING_YEAR = 2025;

/** Each English locale has abbreviations only for the zones near it. */
const LOCALES = ["en-US", "en-GB", "en-AU", "en-IN", "en-ZA", "en-SG", "en-CA"];

/** The regions whose zone names, such as `PST`, can be parsed. */
const NAMED_REGIONS = [
  "America/Los_Angeles",
  "America/Denver",
  "America/Chicago",
  "America/New_York",
  "America/Anchorage",
  "America/Halifax",
  "Pacific/Honolulu",
  "Europe/London",
  "Europe/Paris",
  "Europe/Bucharest",
  "Europe/Lisbon",
  "Asia/Tokyo",
  "Asia/Kolkata",
  "Australia/Sydney",
  "Australia/Perth",
  "Pacific/Auckland",
  "Europe/Moscow",
  "Europe/Istanbul",
  "Asia/Seoul",
  "Asia/Hong_Kong",
  "Asia/Singapore",
  "Asia/Jakarta",
  "Asia/Bangkok",
  "Asia/Karachi",
  "Africa/Johannesburg",
  "Africa/Lagos",
  "America/Sao_Paulo",
  "UTC",
];

const names = new Map<string, string>();
let zonesByName: Map<string, Zone> | undefined;

/** The middle of winter and the middle of summer, in seconds since 1970. */
function seasons(zone: Zone, year: number): readonly [standard: number, daylight: number] {
  const [january, july] = [toDays(year, 1, 15) * 86_400, toDays(year, 7, 15) * 86_400];
  return zone.offsetAt(january) > zone.offsetAt(july) ? [july, january] : [january, july];
}

function intlZoneName(zone: Zone, seconds: number, full: boolean): string {
  const ask = (locale: string, timeZoneName: "short" | "long"): string =>
    new Intl.DateTimeFormat(locale, { timeZone: zone.id, timeZoneName })
      .formatToParts(seconds * 1000)
      .find((part) => part.type === "timeZoneName")!.value;
  const long = ask("en-US", "long");
  if (full || /\d/.test(long)) return long;
  return LOCALES.map((locale) => ask(locale, "short")).find((name) => !/\d/.test(name)) ?? abbreviateZoneName(long);
}

/** `PDT` or `Pacific Daylight Time`, at an instant in seconds since 1970. */
export function zoneName(zone: Zone, seconds: number, full: boolean): string {
  if (zone.fixedOffset !== undefined) return full && zone.id === "UTC" ? "Coordinated Universal Time" : zone.id;
  const [winter] = seasons(zone, fromDays(Math.floor(seconds / 86_400)).year);
  const season = zone.offsetAt(seconds) > zone.offsetAt(winter) ? 1 : 0;
  const key = `${zone.id} ${season} ${full}`;
  if (!names.has(key)) names.set(key, intlZoneName(zone, seasons(zone, NAMING_YEAR)[season], full));
  return names.get(key)!;
}

/** The zone whose name, such as `EDT` or `Central European Summer Time`, begins the text. */
export function leadingZoneName(text: string): { zone: Zone; length: number } | undefined {
  if (!zonesByName) {
    zonesByName = new Map();
    for (const zone of NAMED_REGIONS.map((region) => findZone(region)!)) {
      for (const seconds of seasons(zone, NAMING_YEAR)) {
        for (const full of [true, false]) zonesByName.set(zoneName(zone, seconds, full).toLowerCase(), zone);
      }
    }
  }
  const lower = text.toLowerCase();
  for (const [name, zone] of zonesByName) if (lower.startsWith(name)) return { zone, length: name.length };
  return undefined;
}
