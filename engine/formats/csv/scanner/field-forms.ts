import { bitsOf } from "../../../builtins/resolution/types.ts";
import { sqlType } from "../../../dialect/types.ts";
import { type DataType, isFloating, isIntegral } from "../../../plan/data-types.ts";
import type { FileOptions } from "../../../plan/files.ts";
import { DatetimeParser } from "../../../values/datetime-parser.ts";
import { MAX_PATTERN_SECONDS } from "../../text/datetime-kernels.ts";
import type { ValueFormat } from "../../text/value-formats.ts";
import { atUtc, patternOption, type ValueReader } from "../../text/value-reader.ts";
import { hasSpecialNumberOptions } from "../field-values.ts";

const FormKind = {
  text: 0,
  /** The scanner knows no form, so every value is doubtful. */
  unknown: 1,
  integer: 2,
  decimal: 3,
  floating: 4,
  boolean: 5,
  date: 6,
  timestamp: 7,
  localTimestamp: 8,
  pattern: 9,
} as const;

/** What the scanner has seen in a column, as bit flags. A value is doubtful unless it is null or has the common form. */
export const Seen = { doubt: 1, localTime: 2, utcTime: 4, offsetTime: 8 } as const;

/** The common form of a column's values. A value of that form is proven to fit the column's type. */
export interface FieldForm {
  readonly kind: number;
  /** The most digits before the point. */
  readonly digits?: number;
  /** The bits of an integer, the scale of a decimal, or the largest exponent of a float. */
  readonly limit?: number;
  fitsPattern?(bytes: Uint8Array, start: number, end: number): boolean;
}

export const UNKNOWN_FORM: FieldForm = { kind: FormKind.unknown };

export function formOf(type: DataType, format: ValueFormat | null | undefined, options: FileOptions): FieldForm {
  if (type.kind === "string") return { kind: FormKind.text };
  if (format) return UNKNOWN_FORM;
  const pattern = patternOption(options, type);
  if (pattern !== undefined) {
    const parser = new DatetimeParser(pattern);
    return {
      kind: FormKind.pattern,
      fitsPattern: (bytes, start, end) =>
        parser.parse(bytes, start, end) && Math.abs(parser.seconds) < MAX_PATTERN_SECONDS,
    };
  }
  if (isIntegral(type)) return { kind: FormKind.integer, digits: 19, limit: bitsOf(type) };
  if (type.kind === "decimal")
    return { kind: FormKind.decimal, digits: type.precision - type.scale, limit: type.scale };
  if (isFloating(type) && !hasSpecialNumberOptions(options))
    return { kind: FormKind.floating, digits: 20, limit: type.kind === "float" ? 15 : 99 };
  if (type.kind === "timestamp_ntz") return { kind: FormKind.localTimestamp };
  const isSimple = type.kind === "boolean" || type.kind === "date" || type.kind === "timestamp";
  return isSimple ? { kind: FormKind[type.kind] } : UNKNOWN_FORM;
}

/** How DuckDB itself reads values of the common form: it parses them as `parserType`, and `convert` gives the value. */
export interface NativeReading {
  readonly parserType: string;
  convert(parsed: string): string;
}

export function nativeReading(
  type: DataType,
  { kind }: FieldForm,
  seen: number,
  reader: ValueReader,
): NativeReading | undefined {
  if (kind === FormKind.text || kind === FormKind.unknown || kind === FormKind.pattern) return undefined;
  const asParsed = { parserType: sqlType(type), convert: (parsed: string) => parsed };
  if (kind !== FormKind.timestamp) return asParsed;
  // DuckDB takes a time without an offset for UTC. Its TIMESTAMP ignores offsets, and is faster to parse.
  if (reader.isUtc || !(seen & Seen.localTime))
    return seen & Seen.offsetTime ? asParsed : { parserType: "TIMESTAMP", convert: atUtc };
  if (seen & (Seen.utcTime | Seen.offsetTime))
    return { parserType: "VARCHAR", convert: (text) => reader.readInJavaScript(text, type) };
  return { parserType: "TIMESTAMP", convert: (parsed) => reader.instantAt(parsed) };
}
