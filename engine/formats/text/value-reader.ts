import type { Kernel } from "../../builtins/definition.ts";
import { castKernel } from "../../builtins/families/casts/cast-kernels.ts";
import { fieldReader } from "../../builtins/families/json-csv/field-converters.ts";
import { sqlLiteral, sqlString } from "../../dialect/literals.ts";
import { sqlType } from "../../dialect/types.ts";
import type { Connection } from "../../duckdb/connection.ts";
import { type DataType, STRING, TIMESTAMP, TIMESTAMP_NTZ, typeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions } from "../../plan/files.ts";
import { type SqlConf, withTimeZone } from "../../plan/sql-conf.ts";
import type { Value } from "../../plan/values.ts";
import { toInstant, zoneOf } from "../../values/zones.ts";
import { defineJsFunction } from "../duckdb/js-functions.ts";
import { invalidOption, stringOption } from "../options.ts";
import { patternParserKernel } from "./datetime-kernels.ts";
import {
  DATE_FORMATS,
  ISO_TIME,
  matches,
  NUMBER_FORMATS,
  readBoolean,
  readFormattedTimestamp,
  readFraction,
  readInteger,
  readIsoDate,
  readIsoTimestamp,
  type ValueFormat,
  ZONE,
} from "./value-formats.ts";

export const DATETIME_OPTIONS = ["dateFormat", "timestampFormat", "timestampNTZFormat", "timeZone"];

const PATTERN_OPTIONS: Readonly<Record<string, string>> = {
  date: "dateFormat",
  timestamp: "timestampFormat",
  timestamp_ntz: "timestampNTZFormat",
};

/** Spark's words for the numbers that are not finite, by the option that replaces each. */
export const SPECIAL_NUMBERS: readonly (readonly [option: string, word: string, value: number])[] = [
  ["nanValue", "NaN", Number.NaN],
  ["positiveInf", "Inf", Number.POSITIVE_INFINITY],
  ["negativeInf", "-Inf", Number.NEGATIVE_INFINITY],
];

/** The Java pattern that the options give for a type. */
export function patternOption(options: FileOptions, { kind }: DataType): string | undefined {
  const name = PATTERN_OPTIONS[kind];
  return name && stringOption(options, name);
}

/** The number format of the option `locale`. */
export function localeNumberFormat(options: FileOptions): keyof typeof NUMBER_FORMATS | undefined {
  const locale = stringOption(options, "locale");
  if (locale === undefined) return undefined;
  try {
    return new Intl.NumberFormat(locale.replace("_", "-")).format(0.5).includes(",") ? "decimalComma" : "decimalPoint";
  } catch {
    throw invalidOption("locale", locale, "a language tag, such as de-DE");
  }
}

/** Builds SQL that parses typed values from CSV and JSON text. Text that does not fit its type gives null. */
export class ValueReader {
  readonly #options: FileOptions;
  readonly #connection: Connection;
  readonly #conf: SqlConf;
  readonly #jsFunctions = new Map<string, (sql: string) => string>();

  constructor(options: FileOptions, connection: Connection, conf: SqlConf) {
    this.#options = options;
    this.#connection = connection;
    this.#conf = withTimeZone(conf, stringOption(options, "timeZone"));
  }

  /** Whether a time without an offset is in UTC. */
  get isUtc(): boolean {
    return this.#conf.timeZone === "UTC";
  }

  read(text: string, type: DataType, format?: ValueFormat | null): string {
    if (format === "decimalPoint" || format === "decimalComma") {
      const { pattern, plain } = NUMBER_FORMATS[format];
      return `CASE WHEN ${matches(text, pattern)} THEN ${this.read(plain(text), type)} END`;
    }
    if (format) {
      const localTime = readFormattedTimestamp(text, DATE_FORMATS[format], type.kind !== "date");
      return type.kind === "date" ? `CAST(${localTime} AS DATE)` : this.instantAt(localTime);
    }
    const hasPattern = patternOption(this.#options, type) !== undefined;
    return hasPattern ? this.readInJavaScript(text, type) : this.#readStandard(text, type);
  }

  /**
   * Like `read`, but passes a date or timestamp that SQL cannot parse to JavaScript, which knows all of Spark's
   * formats.
   */
  readWithFallback(text: string, type: DataType, format?: ValueFormat | null): string {
    const value = this.read(text, type, format);
    const hasRareFormats = type.kind in PATTERN_OPTIONS && !format && !patternOption(this.#options, type);
    return hasRareFormats
      ? `coalesce(${value}, CASE WHEN ${text} IS NOT NULL THEN ${this.readInJavaScript(text, type)} END)`
      : value;
  }

  #readStandard(text: string, type: DataType): string {
    switch (type.kind) {
      case "string":
        return text;
      case "binary":
        return `encode(${text})`;
      case "void":
        return `CAST(NULL AS ${sqlType(type)})`;
      case "boolean":
        return readBoolean(text);
      case "tinyint":
      case "smallint":
      case "int":
      case "bigint":
        return readInteger(text, type);
      case "decimal":
        return readFraction(text, type);
      case "float":
      case "double": {
        const specials = SPECIAL_NUMBERS.flatMap(([name, , value]) => {
          const word = stringOption(this.#options, name);
          return word === undefined ? [] : [`WHEN ${sqlString(word)} THEN ${sqlLiteral(value, type)}`];
        });
        return specials.length === 0
          ? readFraction(text, type)
          : `CASE ${text} ${specials.join(" ")} ELSE ${readFraction(text, type)} END`;
      }
      case "date":
        return readIsoDate(text);
      case "timestamp_ntz":
        return `CASE WHEN NOT ${hasZone(text)} THEN ${readIsoTimestamp(text)} END`;
      case "timestamp": {
        const localTime = readIsoTimestamp(text);
        if (this.isUtc) return atUtc(localTime);
        return `CASE WHEN ${hasZone(text)} THEN ${atUtc(localTime)} ELSE ${this.instantAt(localTime)} END`;
      }
      case "yearMonthInterval":
      case "dayTimeInterval":
        return this.readInJavaScript(text, type);
      default:
        throw new FavillaError(
          "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
          `A field of text cannot hold the type ${typeName(type)}.`,
        );
    }
  }

  readInJavaScript(text: string, type: DataType): string {
    const pattern = patternOption(this.#options, type);
    const isoKernel = type.kind === "timestamp" ? castKernel(this.#conf, false) : undefined;
    const kernel = pattern === undefined ? isoKernel : patternParserKernel(pattern, zoneOf(this.#conf.timeZone));
    return this.#jsFunction(STRING, type, fieldReader(type, this.#options, this.#conf), kernel)(text);
  }

  instantAt(localTime: string): string {
    if (this.isUtc) return atUtc(localTime);
    const zone = zoneOf(this.#conf.timeZone);
    const exact = (wallClock: bigint): bigint => toInstant(wallClock, zone);
    return this.#jsFunction(TIMESTAMP_NTZ, TIMESTAMP, exact, castKernel(this.#conf, false))(localTime);
  }

  #jsFunction<Input extends Value>(
    from: DataType,
    to: DataType,
    compute: (value: Input) => Value | undefined,
    kernel: Kernel | undefined,
  ): (sql: string) => string {
    const key = `${typeName(from)} ${typeName(to)}`;
    const call = this.#jsFunctions.get(key) ?? defineJsFunction(this.#connection, [from, to], compute, kernel);
    this.#jsFunctions.set(key, call);
    return call;
  }
}

export function atUtc(localTime: string): string {
  return `make_timestamptz(epoch_us(${localTime}))`;
}

function hasZone(text: string): string {
  return matches(text, `.*${ISO_TIME} ?${ZONE}`);
}
