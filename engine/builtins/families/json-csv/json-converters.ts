import {
  BIGINT,
  type DataType,
  INT,
  isFloating,
  isIntegral,
  isNumeric,
  type StructType,
} from "../../../plan/data-types.ts";
import type { ScanField } from "../../../plan/files.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import type { Value } from "../../../plan/values.ts";
import { MICROS_PER_SECOND } from "../../../values/calendar.ts";
import { scientificDecimalText } from "../../../values/decimals.ts";
import { castText } from "../../../values/text.ts";
import { integerValue } from "../../host/overflow.ts";
import { fieldReader, fieldWriter } from "./field-converters.ts";
import { JSON_NULL, type JsonNode, jsonAsString } from "./json-parser.ts";
import { booleanOption, type RecordOptions } from "./options.ts";

/** Set when a field of a struct did not match its type and became null. The other fields are kept. */
interface PartialResultFlag {
  found: boolean;
}

/** Returns undefined for a value that does not match the type. */
export type JsonReader = (node: JsonNode, partial: PartialResultFlag) => Value | undefined;

type JsonWriter = (value: Value) => JsonNode;

const NOT_FINITE = /^(?:NaN|[+-]?Infinity|[+-]INF)$/;

const PADDED_BASE64 = /^\s*(?:[A-Za-z0-9+/]{4}\s*)*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?\s*$/;

function accepts(type: DataType, node: JsonNode & { readonly text: string }): boolean {
  const numeric = node.kind === "integer" || node.kind === "fraction";
  if (type.kind === "boolean") return node.kind === "boolean";
  if (isIntegral(type)) return node.kind === "integer";
  if (isFloating(type)) return numeric || NOT_FINITE.test(node.text);
  return node.kind === "string" || (numeric && type.kind === "decimal");
}

/** A locale applies only to a decimal that is written as a string. */
function hasDecimalComma(locale: string | undefined): boolean {
  return locale !== undefined && new Intl.NumberFormat(locale.replace("_", "-")).format(0.5).includes(",");
}

function structReader({ fields }: StructType, readerOf: (type: DataType) => JsonReader): JsonReader {
  const readers = new Map(
    fields.map(({ name, type, pruned }: ScanField, index) => [
      name,
      pruned ? undefined : { index, read: readerOf(type) },
    ]),
  );
  return (node, partial) => {
    if (node.kind !== "object") return undefined;
    const values: Value[] = fields.map(() => null);
    for (const [name, member] of node.members) {
      const field = readers.get(name);
      const value = field?.read(member, partial);
      if (value !== undefined) values[field!.index] = value;
      else if (field) partial.found = true;
    }
    return values;
  };
}

/** Spark keeps a repeated key in a map, and a lookup finds its first value. DuckDB's maps have distinct keys. */
function firstOfEachKey<Member extends readonly [string, unknown]>(members: readonly Member[]): Member[] {
  const seen = new Set<string>();
  return members.filter(([key]) => !seen.has(key) && seen.add(key));
}

function nonNullReader(type: DataType, options: RecordOptions, conf: SqlConf): JsonReader {
  const readerOf = (part: DataType): JsonReader => jsonReader(part, options, conf);
  const whole = (parts: (Value | undefined)[]): Value[] | undefined =>
    parts.includes(undefined) ? undefined : (parts as Value[]);
  if (type.kind === "string") return jsonAsString;
  if (type.kind === "struct") return structReader(type, readerOf);
  if (type.kind === "array") {
    const read = readerOf(type.element);
    return (node, partial) =>
      node.kind === "array" ? whole(node.elements.map((element) => read(element, partial))) : undefined;
  }
  if (type.kind === "map") {
    const read = readerOf(type.value);
    return (node, partial) =>
      node.kind === "object"
        ? whole(firstOfEachKey(node.members).map(([key, value]) => whole([key, read(value, partial)])))
        : undefined;
  }
  const read = fieldReader(type, options, conf);
  if (type.kind === "date" && options.dateformat === undefined) {
    // Spark 1.5 wrote a date as a count of days in a string, and Spark still reads that.
    const readDays = fieldReader(INT, options, conf);
    return (node) => (node.kind === "string" ? (read(node.text) ?? readDays(node.text)) : undefined);
  }
  const swapsSeparators = type.kind === "decimal" && hasDecimalComma(options.locale);
  return (node) => {
    if (swapsSeparators && node.kind === "string") return read(node.text.replace(/[.\s]/g, "").replace(",", "."));
    if (type.kind === "timestamp" && node.kind === "integer")
      return integerValue(BigInt(node.text) * MICROS_PER_SECOND, BIGINT);
    if (!("text" in node) || !accepts(type, node)) return undefined;
    if (type.kind !== "binary") return read(node.text);
    return PADDED_BASE64.test(node.text) ? Buffer.from(node.text, "base64") : undefined;
  };
}

export function jsonReader(type: DataType, options: RecordOptions, conf: SqlConf): JsonReader {
  const read = nonNullReader(type, options, conf);
  return (node, partial) => (node.kind === "null" ? null : read(node, partial));
}

/** Spark writes a map key that is a struct or an array in its internal form, such as `[1,a]`. */
function keyText(key: Value, type: DataType, conf: SqlConf): string {
  if (key === null) return "null";
  if (type.kind === "decimal") return scientificDecimalText(key as bigint, type.scale);
  if (type.kind !== "struct" && type.kind !== "array") return castText(key, type, conf);
  const partType = (index: number): DataType => (type.kind === "array" ? type.element : type.fields[index]!.type);
  return `[${(key as readonly Value[]).map((part, index) => keyText(part, partType(index), conf)).join(",")}]`;
}

export function jsonWriter(type: DataType, options: RecordOptions, conf: SqlConf): JsonWriter {
  const writerOf = (part: DataType): JsonWriter => {
    const write = jsonWriter(part, options, conf);
    return (value) => (value === null ? JSON_NULL : write(value));
  };
  const sorts = booleanOption(options, "sortKeys");
  const object = (members: (readonly [string, JsonNode])[]): JsonNode => ({
    kind: "object",
    members: sorts ? members.sort(([left], [right]) => (left < right ? -1 : Number(left > right))) : members,
  });
  if (type.kind === "array") {
    const write = writerOf(type.element);
    return (value) => ({ kind: "array", elements: (value as readonly Value[]).map(write) });
  }
  if (type.kind === "map") {
    const write = writerOf(type.value);
    return (map) =>
      object(
        (map as readonly (readonly [Value, Value])[]).map(([key, value]) => [
          keyText(key, type.key, conf),
          write(value),
        ]),
      );
  }
  if (type.kind === "struct") {
    const writers = type.fields.map((field) => writerOf(field.type));
    const skipsNulls = booleanOption(options, "ignoreNullFields", true);
    return (struct) => {
      const members = type.fields.map(
        ({ name }, index) => [name, writers[index]!((struct as readonly Value[])[index]!)] as const,
      );
      return object(members.filter(([, node]) => !skipsNulls || node !== JSON_NULL));
    };
  }
  if (type.kind === "binary")
    return (bytes) => ({ kind: "string", text: Buffer.from(bytes as Uint8Array).toString("base64") });
  const write = fieldWriter(type, options, conf);
  const bare = type.kind === "boolean" || isNumeric(type);
  // The text of an `integer` node is written unchanged, which keeps the scale of a decimal and the digits of a float.
  return (value) => ({
    kind: bare && (typeof value !== "number" || Number.isFinite(value)) ? "integer" : "string",
    text: write(value),
  });
}
