import duckdb, { type LogicalType } from "@duckdb/node-bindings";
import { fieldName } from "../../dialect/types.ts";
import type { DataType } from "../../plan/data-types.ts";
import { childVectorTypes } from "./vector-layout.ts";

const { Type } = duckdb;

const TYPE_IDS = {
  void: Type.INTEGER,
  boolean: Type.BOOLEAN,
  tinyint: Type.TINYINT,
  smallint: Type.SMALLINT,
  int: Type.INTEGER,
  bigint: Type.BIGINT,
  float: Type.FLOAT,
  double: Type.DOUBLE,
  decimal: Type.DECIMAL,
  string: Type.VARCHAR,
  binary: Type.BLOB,
  date: Type.DATE,
  timestamp: Type.TIMESTAMP_TZ,
  timestamp_ntz: Type.TIMESTAMP,
  yearMonthInterval: Type.INTEGER,
  dayTimeInterval: Type.BIGINT,
  calendarInterval: Type.STRUCT,
  struct: Type.STRUCT,
  array: Type.LIST,
  map: Type.MAP,
} satisfies Record<DataType["kind"], number>;

/** The same type as `sqlType`, for the C API. */
export function logicalType(type: DataType): LogicalType {
  switch (type.kind) {
    case "decimal":
      return duckdb.create_decimal_type(type.precision, type.scale);
    case "array":
      return duckdb.create_list_type(logicalType(type.element));
    case "map":
      return duckdb.create_map_type(logicalType(type.key), logicalType(type.value));
    case "struct":
    case "calendarInterval": {
      const members = childVectorTypes(type);
      return duckdb.create_struct_type(
        members.map(logicalType),
        members.map((_, index) => fieldName(index)),
      );
    }
    default:
      return duckdb.create_logical_type(TYPE_IDS[type.kind]);
  }
}

/** Vectors are read as raw memory, so this must hold before one is touched. */
export function matchesType(actual: LogicalType, type: DataType): boolean {
  const id = duckdb.get_type_id(actual);
  // DuckDB reports its own counts and sizes unsigned.
  if (id === Type.UBIGINT) return type.kind === "bigint";
  if (id !== TYPE_IDS[type.kind]) return false;
  switch (type.kind) {
    case "decimal":
      return duckdb.decimal_width(actual) === type.precision && duckdb.decimal_scale(actual) === type.scale;
    case "array":
      return matchesType(duckdb.list_type_child_type(actual), type.element);
    case "map":
      return (
        matchesType(duckdb.map_type_key_type(actual), type.key) &&
        matchesType(duckdb.map_type_value_type(actual), type.value)
      );
    case "struct":
    case "calendarInterval": {
      const members = childVectorTypes(type);
      return (
        duckdb.struct_type_child_count(actual) === members.length &&
        members.every((member, index) => matchesType(duckdb.struct_type_child_type(actual, index), member))
      );
    }
    default:
      return true;
  }
}

export function logicalTypeName(actual: LogicalType): string {
  const id = duckdb.get_type_id(actual);
  if (id === Type.DECIMAL) return `DECIMAL(${duckdb.decimal_width(actual)},${duckdb.decimal_scale(actual)})`;
  return id === Type.LIST ? `${logicalTypeName(duckdb.list_type_child_type(actual))}[]` : Type[id];
}
