import { fieldReader } from "../../builtins/families/json-csv/field-converters.ts";
import { sqlString } from "../../dialect/literals.ts";
import { sqlType } from "../../dialect/types.ts";
import type { Connection } from "../../duckdb/connection.ts";
import { type DataType, isFloating, isIntegral, STRING, typeName } from "../../plan/data-types.ts";
import type { FileOptions } from "../../plan/files.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import type { Value } from "../../plan/values.ts";
import { defineJsFunction } from "../duckdb/js-functions.ts";
import { stringOption } from "../options.ts";
import type { ValueFormat } from "../text/value-formats.ts";
import { SPECIAL_NUMBERS, ValueReader } from "../text/value-reader.ts";

function specialNumbers(options: FileOptions): Map<string, number> {
  return new Map(SPECIAL_NUMBERS.map(([name, word, value]) => [stringOption(options, name) ?? word, value]));
}

export function hasSpecialNumberOptions(options: FileOptions): boolean {
  return SPECIAL_NUMBERS.some(([name]) => stringOption(options, name) !== undefined);
}

export function isSpecialNumber(text: string, options: FileOptions): string {
  return `(${text} IN (${[...specialNumbers(options).keys()].map(sqlString)}))`;
}

/** `CAST` takes these words in any case, but Java's parser takes only `NaN` and `Infinity`. */
const SPECIAL_WORD = /^\s*[+-]?(?:nan|inf|infinity)\s*$/i;
const JAVA_WORD = /NaN|Infinity/;

export interface FieldValueContext {
  readonly options: FileOptions;
  readonly connection: Connection;
  readonly conf: SqlConf;
  /** If present, text that Spark takes for malformed is read where its meaning is plain, and this gets a warning. */
  readonly onLenient: ((warning: string) => void) | undefined;
}

/** Builds SQL that converts CSV fields as Spark does. SQL reads the common forms, and JavaScript the remaining rows. */
export class FieldValues {
  readonly #context: FieldValueContext;
  readonly #reader: ValueReader;
  readonly #functions = new Map<string, (sql: string) => string>();

  constructor(context: FieldValueContext) {
    this.#context = context;
    this.#reader = new ValueReader(context.options, context.connection, context.conf);
  }

  /** Null where the text does not fit the type. */
  read(text: string, type: DataType, format?: ValueFormat | null): string {
    const common = format ? undefined : readCommonForm(text, type);
    if (common === undefined) return this.#reader.readWithFallback(text, type, format);
    const isSpecial = isFloating(type) && hasSpecialNumberOptions(this.#context.options);
    const value = isSpecial
      ? `CASE WHEN NOT ${isSpecialNumber(text, this.#context.options)} THEN ${common} END`
      : common;
    return `coalesce(${value}, CASE WHEN ${text} IS NOT NULL THEN ${this.#functionFor(type)(text)} END)`;
  }

  #functionFor(type: DataType): (sql: string) => string {
    const key = typeName(type);
    if (!this.#functions.has(key))
      this.#functions.set(key, defineJsFunction(this.#context.connection, [STRING, type], this.#rowReader(type)));
    return this.#functions.get(key)!;
  }

  #rowReader(type: DataType): (text: string) => Value | undefined {
    const { options, conf, onLenient } = this.#context;
    const parse = fieldReader(type, options, conf);
    const specials = isFloating(type) ? specialNumbers(options) : undefined;
    const isMalformedInSpark = (text: string): boolean =>
      specials ? SPECIAL_WORD.test(text) && !JAVA_WORD.test(text) : text !== text.trim();
    let hasWarned = false;
    return (text) => {
      if (specials?.has(text)) return specials.get(text);
      if (!isMalformedInSpark(text)) return parse(text);
      const value = onLenient && parse(text.trim());
      if (value !== undefined && !hasWarned) {
        hasWarned = true;
        onLenient!(specials ? SPECIAL_WORD_WARNING : SPACES_WARNING);
      }
      return value;
    };
  }
}

const SPACES_WARNING =
  "A CSV file has spaces around numbers or booleans, which were ignored. Spark takes such values for malformed, " +
  "unless the options `ignoreLeadingWhiteSpace` and `ignoreTrailingWhiteSpace` are set.";
const SPECIAL_WORD_WARNING =
  "A CSV file has words such as `nan` or `inf`, which were read as numbers. Spark takes such values for malformed, " +
  "unless the options `nanValue`, `positiveInf` and `negativeInf` name them.";

export const INTEGER = "[+-]?\\d+";
export const FRACTION = "[+-]?(?:\\d+\\.?\\d*|\\.\\d+)(?:[eE][+-]?\\d+)?";

/** SQL that reads a boolean, or a number in plain digits, and gives null for other text. Undefined for other types. */
export function readCommonForm(text: string, type: DataType): string | undefined {
  if (type.kind === "boolean") return `CASE lower(${text}) WHEN 'true' THEN true WHEN 'false' THEN false END`;
  if (!isIntegral(type) && !isFloating(type) && type.kind !== "decimal") return undefined;
  // DuckDB's casts also take spaces, underscores and words, and round a fraction to an integer.
  return `CASE WHEN regexp_full_match(${text}, '${isIntegral(type) ? INTEGER : FRACTION}') THEN TRY_CAST(${text} AS ${sqlType(type)}) END`;
}
