import fc from "fast-check";
import { patternFormatter } from "../../../engine/values/datetime-formatter.ts";
import { zoneOf } from "../../../engine/values/zones.ts";
import { AWKWARD_INSTANTS, UNCHECKED_TIME_TEXT, withTypos } from "../../support/awkward-numbers.ts";
import { casesOver, type FastPathCase } from "../../support/fast-paths.ts";

const TIME = ["timestamp", AWKWARD_INSTANTS] as const;
const ZONE = ["string", fc.constantFrom("Europe/Berlin", "Australia/Lord_Howe", "-03:30", "Nowhere")] as const;

const integers = (min: number, max: number) => ["int", fc.integer({ min, max })] as const;

function inZone(timeZone: string, columns: FastPathCase["columns"], ...calls: string[]): FastPathCase[] {
  return casesOver(columns, ...calls).map((entry) => ({ ...entry, timeZone }));
}

function parsing(name: string, pattern: string): FastPathCase[] {
  const format = patternFormatter(pattern);
  const texts = withTypos(AWKWARD_INSTANTS.map((instant) => format(instant, zoneOf("America/Sao_Paulo"))));
  return inZone("Europe/Berlin", [["string", texts]], `${name}(c0, '${pattern}')`);
}

const truncations = (units: string): string[] => units.split(" ").map((unit) => `date_trunc('${unit}', c0)`);

const FIELDS = [
  integers(2023, 2024),
  integers(0, 13),
  integers(26, 32),
  integers(-1, 24),
  integers(-1, 60),
  ["decimal(16,6)", fc.oneof(fc.bigInt(-1n, 61_000_000n), fc.constant(60_000_000n))] as const,
];

export const CASES = [
  ...inZone("+05:30", [TIME], ...truncations("year quarter week hour millisecond")),
  ...inZone("America/Sao_Paulo", [TIME], ...truncations("month day millisecond")),
  ...inZone("Australia/Lord_Howe", [TIME], ...truncations("hour")),
  ...inZone(
    "+05:30",
    [TIME],
    "date_format(c0, 'yyyy-MM-dd HH:mm:ss.SSS')",
    "date_format(c0, 'EEEE, d MMMM yy h:mm a DDD SSSSSS')",
    "time_bucket(interval 3 days, c0)",
  ),
  ...inZone(
    "Europe/Berlin",
    [TIME],
    "date_format(c0, 'G yyyy QQQ € kk:mm:ss.SSSSSSS XXX VV')",
    "time_bucket(interval 50 minutes, c0)",
  ),
  ...parsing("try_to_timestamp", "dd/MMM/yyyy:HH:mm:ss Z"),
  ...parsing("try_to_timestamp", "dd/MM/yyyy HH:mm:ss").map((entry) => ({ ...entry, timeZone: "+05:30" })),
  ...inZone("+05:30", [["string", UNCHECKED_TIME_TEXT]], "try_to_timestamp(c0, 'yyyy-MM-dd HH:mm:ss')"),
  ...parsing("to_timestamp", "yyyyMMdd[ h:mm:ss.SSS a]"),
  ...parsing("to_timestamp_ntz", "d.M.y HH:mmXXXXX"),
  ...casesOver([TIME, ZONE], "from_utc_timestamp(c0, c1)", "to_utc_timestamp(c0, 'Europe/Berlin')"),
  ...casesOver([["timestamp_ntz", AWKWARD_INSTANTS], ZONE], "convert_timezone(c1, 'America/Sao_Paulo', c0)"),
  ...inZone("Europe/Berlin", [TIME, TIME], "months_between(c0, c1)", "timestampdiff(QUARTER, c0, c1)"),
  ...inZone("Europe/Berlin", [TIME, integers(-50, 50)], "timestampadd(HOUR, c1, c0)", "timestampadd(YEAR, c1, c0)"),
  ...inZone("Europe/Berlin", [TIME, ["interval day to second", AWKWARD_INSTANTS]], "c0 + c1"),
  ...inZone("Europe/Berlin", [TIME], "c0 - interval 7 months"),
  ...["make_timestamp", "make_timestamp_ltz", "make_timestamp_ntz"].flatMap((name) =>
    inZone("Europe/Berlin", FIELDS, ...[name, `try_${name}`].map((call) => `${call}(c0, c1, c2, c3, c4, c5)`)),
  ),
  ...casesOver([...FIELDS, ZONE], "try_make_timestamp(c0, c1, c2, c3, c4, c5, c6)"),
  ...casesOver(
    [["int", fc.integer()], integers(-99, 99)],
    "make_ym_interval(c1, c0)",
    "make_dt_interval(c1, c0, c1, 1.5)",
  ),
];
