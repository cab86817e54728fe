import { BIGINT, type DataType, INT } from "../plan/data-types.ts";
import type { Value } from "../plan/values.ts";
import { decimalText } from "../values/decimals.ts";
import { fieldName, sqlType } from "./types.ts";

export function sqlString(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  // A NUL would end the statement early.
  return text.includes("\0") ? `(${quoted.replaceAll("\0", "' || chr(0) || '")})` : quoted;
}

export function sqlStruct(fields: readonly string[]): string {
  const members = fields.map((field, index) => `${fieldName(index)} := ${field}`);
  return `struct_pack(${members.join(", ") || "f0 := NULL::INTEGER"})`;
}

/** SQL that fails the query with a Spark error class. `detail` is SQL for text to append to the reason. */
export function sqlError(code: string, reason: string, detail?: string): string {
  const message = sqlString(`[${code}] ${reason}`);
  return `error(${detail ? `concat(${message}, ${detail})` : message})`;
}

/** SQL for a value, of exactly `sqlType(type)`, that needs no parentheses around it. */
export function sqlLiteral(value: Value, type: DataType): string {
  const cast = (sql: string): string => `CAST(${sql} AS ${sqlType(type)})`;
  if (value === null) return cast("NULL");
  const parts = value as readonly Value[];
  switch (type.kind) {
    case "boolean":
      return value ? "true" : "false";
    case "void":
    case "tinyint":
    case "smallint":
    case "int":
    case "bigint":
    case "yearMonthInterval":
    case "dayTimeInterval":
      return cast(String(value));
    case "float":
    case "double":
      return cast(`'${Object.is(value, -0) ? "-0.0" : value}'`);
    case "decimal":
      return cast(`'${decimalText(value as bigint, type.scale)}'`);
    case "string":
      return cast(sqlString(value as string));
    case "binary":
      return `unhex('${Buffer.from(value as Uint8Array).toString("hex")}')`;
    case "date":
      return `(DATE '1970-01-01' + CAST(${value} AS INTEGER))`;
    case "timestamp":
      return `make_timestamptz(CAST(${value} AS BIGINT))`;
    case "timestamp_ntz":
      return `make_timestamp(CAST(${value} AS BIGINT))`;
    case "calendarInterval":
      return sqlStruct([INT, INT, BIGINT].map((part, index) => sqlLiteral(parts[index]!, part)));
    case "array":
      return cast(`[${parts.map((element) => sqlLiteral(element, type.element)).join(", ")}]`);
    case "map": {
      const column = (index: number, of: DataType): string =>
        `[${parts.map((entry) => sqlLiteral((entry as readonly Value[])[index]!, of)).join(", ")}]`;
      return cast(`map(${column(0, type.key)}, ${column(1, type.value)})`);
    }
    case "struct":
      return sqlStruct(type.fields.map((field, index) => sqlLiteral(parts[index]!, field.type)));
  }
}
