import type { DataType } from "./data-types.ts";

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json | undefined };

/**
 * A SQL value inside the engine. It is exact, and means nothing without its type.
 *
 * | type | value |
 * | --- | --- |
 * | tinyint, smallint, int, float, double | `number` |
 * | bigint | `bigint` |
 * | decimal | the unscaled `bigint` |
 * | date | days since 1970, a `number` |
 * | timestamp, timestamp_ntz | microseconds since 1970, a `bigint` |
 * | year-month interval | months, a `number` |
 * | day-time interval | microseconds, a `bigint` |
 * | calendar interval | `[months, days, microseconds]` |
 * | array, struct | the elements, or the fields in order |
 * | map | `[key, value]` entries |
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];

export type ValueRow = readonly Value[];

/** A `Value` as plans hold it: big integers, bytes and the doubles that JSON lacks are strings. */
export type Constant = null | boolean | number | string | readonly Constant[];

export function toConstant(value: Value): Constant {
  if (typeof value === "bigint") return value.toString();
  if (typeof value === "number") return Object.is(value, -0) ? "-0" : Number.isFinite(value) ? value : String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  return value !== null && typeof value === "object" ? value.map(toConstant) : value;
}

export function fromConstant(constant: Constant, type: DataType): Value {
  if (constant === null) return null;
  const parts = constant as readonly Constant[];
  switch (type.kind) {
    case "bigint":
    case "decimal":
    case "timestamp":
    case "timestamp_ntz":
    case "dayTimeInterval":
      return BigInt(constant as string);
    case "float":
    case "double":
      return Number(constant);
    case "binary":
      return Uint8Array.from(Buffer.from(constant as string, "hex"));
    case "calendarInterval":
      return [parts[0]!, parts[1]!, BigInt(parts[2] as string)];
    case "array":
      return parts.map((element) => fromConstant(element, type.element));
    case "map":
      return (parts as readonly (readonly [Constant, Constant])[]).map(([key, value]) => [
        fromConstant(key, type.key),
        fromConstant(value, type.value),
      ]);
    case "struct":
      return type.fields.map((field, index) => fromConstant(parts[index]!, field.type));
    default:
      return constant;
  }
}
