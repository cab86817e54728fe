import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { addMonths, fromDays, joinMicros, secondsOf, toDays, weekday } from "../../engine/values/calendar.ts";
import { patternFormatter } from "../../engine/values/datetime-formatter.ts";
import { patternParser } from "../../engine/values/datetime-parser.ts";
import { dateText, parseDate, parseTimestamp, timestampText } from "../../engine/values/datetime-text.ts";
import { intervalText } from "../../engine/values/interval-formatting.ts";
import { parseInterval } from "../../engine/values/interval-parsing.ts";
import { isValidZone, toInstant, toInstantSeconds, toWallClock, zoneOf } from "../../engine/values/zones.ts";

const RUNS = { numRuns: 200 * Number(process.env.PROPERTY_SCALE ?? 1), seed: 3 };
const REGIONS = fc.constantFrom("America/Los_Angeles", "Europe/Berlin", "Australia/Lord_Howe", "Africa/Casablanca");

describe("the calendar", () => {
  test("agrees with JavaScript's, and a formatted date parses back", () => {
    const property = fc.property(fc.integer({ min: -1e8, max: 1e8 }), (days) => {
      const date = new Date(days * 86_400_000);
      const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
      expect(fromDays(days)).toEqual({ year, month, day });
      expect(toDays(year, month, day)).toBe(days);
      expect((weekday(days) + 1) % 7).toBe(date.getUTCDay());
      expect(parseDate(dateText(days))).toBe(days);
    });
    fc.assert(property, RUNS);
  });

  test("adding months stops at the end of a shorter month", () => {
    expect([1, -11, 13].map((months) => dateText(addMonths(toDays(2024, 1, 31), months)))).toEqual([
      "2024-02-29",
      "2023-02-28",
      "2025-02-28",
    ]);
  });

  test("years outside four digits carry a sign", () => {
    expect([toDays(-44, 3, 15), toDays(12345, 1, 1)].map(dateText)).toEqual(["-0044-03-15", "+12345-01-01"]);
  });
});

describe("time zones", () => {
  test("cached offsets agree with Intl", () => {
    const property = fc.property(REGIONS, fc.integer({ min: -4e9, max: 4e10 }), (timeZone, seconds) => {
      const expected = new Date(seconds * 1000).toLocaleString("sv-SE", { timeZone });
      expect(timestampText(BigInt(seconds) * 1_000_000n, timeZone)).toBe(expected);
    });
    fc.assert(property, RUNS);
  });

  test("a time in a gap moves forward, and one in an overlap takes the earlier or the preferred offset", () => {
    const zone = zoneOf("America/Los_Angeles");
    const inUtc = (text: string, preferred?: number) =>
      timestampText(joinMicros(toInstantSeconds(secondsOf(parseTimestamp(text, "UTC")!), zone, preferred), 0), "UTC");
    expect(inUtc("2020-03-08 02:30:00")).toBe("2020-03-08 10:30:00");
    expect(inUtc("2020-11-01 01:30:00")).toBe("2020-11-01 08:30:00");
    expect(inUtc("2020-11-01 01:30:00", -8 * 3600)).toBe("2020-11-01 09:30:00");
  });

  test("offsets are parsed in Java's formats", () => {
    const names = ["Z", "+1", "-08:00", "GMT+5:30", "+053015", "EST"];
    expect(names.map((name) => Number(toWallClock(0n, zoneOf(name))) / 1e6)).toEqual([
      0, 3600, -28800, 19800, 19815, -18000,
    ]);
    expect(["", "+19:00", "+01:60", "Mars/Olympus", "utc+"].filter(isValidZone)).toEqual([]);
  });
});

test("a pattern parses what it formats", () => {
  const pattern = "d MMMM yyyy G, hh:mm:ss.SSSSSS a XXXXX";
  const [format, parse] = [patternFormatter(pattern), patternParser(pattern)];
  const property = fc.property(REGIONS, fc.bigInt(-(10n ** 18n), 10n ** 18n), (region, instant) => {
    const { wallClock, zone } = parse(format(instant, zoneOf(region)))!;
    expect(toInstant(wallClock, zone!)).toBe(instant);
  });
  fc.assert(property, RUNS);
});

test("a formatted interval parses back", () => {
  const starts = fc.constantFrom("day", "hour", "minute", "second");
  const property = fc.property(starts, fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), (start, micros) => {
    const type = { kind: "dayTimeInterval", start, end: "second" } as const;
    expect(parseInterval(intervalText(micros, type), type)).toBe(micros);
  });
  fc.assert(property, RUNS);
});
