import { sqlString } from "../../dialect/literals.ts";
import { sqlType } from "../../dialect/types.ts";
import type { DataType } from "../../plan/data-types.ts";

/**
 * These functions build SQL that parses text, and that gives null for text in any other format. DuckDB's casts alone
 * are too lenient: they round `2.5` to an integer, skip underscores, and read `01/02/03` as a date in the year 1.
 */

export function matches(text: string, pattern: string): string {
  return `regexp_full_match(${text}, ${sqlString(`\\s*(?:${pattern})\\s*`)})`;
}

function tryCast(text: string, type: DataType): string {
  return `TRY_CAST(${text} AS ${sqlType(type)})`;
}

export function readInteger(text: string, type: DataType): string {
  // Casting back to text costs half as much as a regular expression, and decides nearly every row.
  const number = tryCast(text, type);
  return `CASE WHEN CAST(${number} AS VARCHAR) = ${text} THEN ${number} WHEN ${matches(text, "[+-]?\\d+")} THEN ${number} END`;
}

export function readFraction(text: string, type: DataType): string {
  return `CASE WHEN NOT contains(${text}, '_') THEN ${tryCast(text, type)} END`;
}

export function readBoolean(text: string): string {
  return `CASE lower(trim(${text})) WHEN 'true' THEN true WHEN 'false' THEN false END`;
}

export const ISO_DATE = "\\d{4}-\\d\\d?-\\d\\d?";
export const ZONE = "(?:Z|UTC|[+-](?:0\\d|1[0-8])(?::?[0-5]\\d)?)";
const HOUR_AND_MINUTE = "[ T](?:[01]?\\d|2[0-3]):\\d\\d";
export const ISO_TIME = `${HOUR_AND_MINUTE}(?::\\d\\d(?:\\.\\d+)?)?`;

/** A glob takes under half the time of a regular expression, and decides nearly every row. */
export function isUsualDate(text: string): string {
  return `${text} GLOB '${"dddd-dd-dd".replaceAll("d", "[0-9]")}'`;
}

export function readIsoDate(text: string): string {
  const date = `TRY_CAST(${text} AS DATE)`;
  return `CASE WHEN ${isUsualDate(text)} THEN ${date} WHEN ${matches(text, `${ISO_DATE}(?:${ISO_TIME} ?${ZONE}?)?`)} THEN ${date} END`;
}

/** Parses a local timestamp. If the text has an offset, the result is the local time in UTC. */
export function readIsoTimestamp(text: string): string {
  const zone = `\\s*(?:Z|UTC|([+-])(\\d\\d):?(\\d\\d)?)\\s*$`;
  const part = (group: number): string => `regexp_extract(${text}, ${sqlString(zone)}, ${group})`;
  const minutes = (group: number): string => `coalesce(TRY_CAST(${part(1)} || ${part(group)} AS BIGINT), 0)`;
  const clock = `TRY_CAST(regexp_replace(${text}, ${sqlString(zone)}, '') AS TIMESTAMP)`;
  return (
    `CASE WHEN ${matches(text, `${ISO_DATE}(?:${HOUR_AND_MINUTE}(?::\\d\\d(?:\\.\\d+)?Z?)?)?`)} THEN TRY_CAST(${text} AS TIMESTAMP) ` +
    `WHEN ${matches(text, `${ISO_DATE}${ISO_TIME} ?${ZONE}`)} THEN ${clock} - to_minutes(60 * ${minutes(2)} + ${minutes(3)}) END`
  );
}

const MINUS_SIGN = "\u2212";

/**
 * A number format with thousands separators, a decimal comma or U+2212 as minus. `plain` rewrites such text for a cast.
 */
interface NumberFormat {
  readonly pattern: string;
  plain(text: string): string;
}

function numberFormat(groups: string, point: string): NumberFormat {
  return {
    pattern: `[+${MINUS_SIGN}-]?(?:\\d+|[1-9]\\d{0,2}(?:[${groups}]\\d{3})+)(?:[${point}]\\d+)?(?:[eE][+-]?\\d+)?`,
    plain: (text) => `translate(${text}, ${sqlString(`${point}${MINUS_SIGN}${groups}`)}, '.-')`,
  };
}

const SPACES = " \u00a0\u202f'\u2019";

export const NUMBER_FORMATS = {
  decimalPoint: numberFormat(`,${SPACES}`, "."),
  decimalComma: numberFormat(`.${SPACES}`, ","),
};

/** A date format other than ISO 8601: a cheap pattern that recognises it, and the `strptime` formats that parse it. */
interface DateFormat {
  readonly pattern: string;
  readonly formats: readonly string[];
}

const MONTH = "[A-Za-z]{3,9}";

export const DATE_FORMATS = {
  dayFirst: { pattern: "\\d\\d?[/.-]\\d\\d?[/.-]\\d{4}", formats: ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y"] },
  monthFirst: { pattern: "\\d\\d?[/-]\\d\\d?[/-]\\d{4}", formats: ["%m/%d/%Y", "%m-%d-%Y"] },
  yearFirst: { pattern: "\\d{4}[/.-]\\d\\d?[/.-]\\d\\d?", formats: ["%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d"] },
  namedMonth: {
    pattern: `\\d\\d?[ -]${MONTH}[ -]\\d{4}|${MONTH} \\d\\d?,? \\d{4}`,
    formats: ["%b", "%B"].flatMap((month) => [`%d ${month} %Y`, `%d-${month}-%Y`, `${month} %d, %Y`, `${month} %d %Y`]),
  },
} satisfies Record<string, DateFormat>;

export type ValueFormat = keyof typeof NUMBER_FORMATS | keyof typeof DATE_FORMATS;

const TIME = ",?[ T]\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d{1,6})?)?(?: ?[AaPp][Mm])?";
const TIME_FORMATS = ["", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p"];

export function readFormattedTimestamp(text: string, { pattern, formats }: DateFormat, withTime: boolean): string {
  const all = formats.flatMap((date) => (withTime ? TIME_FORMATS : [""]).map((time) => sqlString(date + time)));
  const normalized = `regexp_replace(regexp_replace(trim(${text}), ',?[ T](\\d\\d?:)', ' \\1'), '(\\d)([AaPp][Mm])$', '\\1 \\2')`;
  const shape = withTime ? `(?:${pattern})(?:${TIME})?` : pattern;
  return `CASE WHEN ${matches(text, shape)} THEN try_strptime(${withTime ? normalized : `trim(${text})`}, [${all.join(", ")}]) END`;
}
