import { BIGINT, type DataType, INT, structOf } from "../../plan/data-types.ts";

/** The most rows that a chunk holds. The child vector of a list can be longer. */
export const VECTOR_ROWS = 2048;
/** A string's slot: its length, then either its bytes or a prefix and a pointer. */
export const STRING_SLOT_BYTES = 16;
export const INLINE_STRING_BYTES = 12;
/** A list's slot: where its elements start in the child vector, and how many there are, in 64 bits each. */
export const LIST_SLOT_BYTES = 16;

/** How DuckDB stores the values of a type. */
export type Layout = "int8" | "int16" | "int32" | "int64" | "int128" | "float" | "double" | "bytes" | "list" | "struct";

export function layoutOf(type: DataType): Layout {
  switch (type.kind) {
    case "boolean":
    case "tinyint":
      return "int8";
    case "smallint":
      return "int16";
    case "void":
    case "int":
    case "date":
    case "yearMonthInterval":
      return "int32";
    case "bigint":
    case "timestamp":
    case "timestamp_ntz":
    case "dayTimeInterval":
      return "int64";
    case "decimal":
      return type.precision <= 4 ? "int16" : type.precision <= 9 ? "int32" : type.precision <= 18 ? "int64" : "int128";
    case "float":
    case "double":
      return type.kind;
    case "string":
    case "binary":
      return "bytes";
    case "array":
    case "map":
      return "list";
    case "struct":
    case "calendarInterval":
      return "struct";
  }
}

/** The 32-bit words that a value takes in a `Column` or a `ColumnBuilder`, which widen the narrow types. */
export function wordsPerValue(layout: Layout): number {
  return layout === "int128" ? 4 : layout === "int64" || layout === "double" || layout === "float" ? 2 : 1;
}

/** The types of a vector's children. A map is a list of structs, and DuckDB has no struct without members. */
export function childVectorTypes(type: DataType): readonly DataType[] {
  switch (type.kind) {
    case "array":
      return [type.element];
    case "map":
      return [
        structOf([
          { name: "key", type: type.key, nullable: false },
          { name: "value", type: type.value, nullable: true },
        ]),
      ];
    case "struct":
      return type.fields.length === 0 ? [INT] : type.fields.map((field) => field.type);
    case "calendarInterval":
      return [INT, INT, BIGINT];
    default:
      return [];
  }
}
