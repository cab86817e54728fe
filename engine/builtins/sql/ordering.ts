import { sqlStruct } from "../../dialect/literals.ts";
import { fieldName } from "../../dialect/types.ts";
import type { DataType } from "../../plan/data-types.ts";

/**
 * Whether DuckDB orders the type as Spark does. Inside an array or a struct, DuckDB sorts nulls last and Spark first.
 */
export function ordersNatively(type: DataType): boolean {
  if (type.kind === "array") return !type.containsNull && ordersNatively(type.element);
  return type.kind !== "struct" || type.fields.every((field) => !field.nullable && ordersNatively(field.type));
}

/** SQL for a value that DuckDB orders as Spark orders `value`, and that is null when `value` is. */
export function sqlOrderKey(value: string, type: DataType, variable: () => string): string {
  if (ordersNatively(type)) return value;
  const flagged = (part: string, partType: DataType): string[] => [
    `${part} IS NOT NULL`,
    sqlOrderKey(part, partType, variable),
  ];
  const name = variable();
  if (type.kind === "array")
    return `list_transform(${value}, lambda ${name}: ${sqlStruct(flagged(name, type.element))})`;
  const fields = type.kind === "struct" ? type.fields : [];
  const key = sqlStruct(fields.flatMap((field, index) => flagged(`(${name}).${fieldName(index)}`, field.type)));
  return `list_transform([${value}], lambda ${name}: CASE WHEN ${name} IS NOT NULL THEN ${key} END)[1]`;
}
