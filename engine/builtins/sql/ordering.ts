import { sqlStruct } from "../../dialect/literals.ts";
import { fieldName, sqlType } from "../../dialect/types.ts";
import { containsType, type DataType, isFloating } from "../../plan/data-types.ts";
import type { SqlContext } from "../definition.ts";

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

/**
 * Gives one form to the values that are the same key. DuckDB groups -0.0 with 0.0 as Spark does, but may return either.
 * It also treats maps with another order of entries as different.
 */
export function sqlNormalized(context: Pick<SqlContext, "variable" | "share">, sql: string, type: DataType): string {
  if (isFloating(type)) return `(${sql} + CAST(0 AS ${sqlType(type)}))`;
  if (!containsType(type, (part) => isFloating(part) || part.kind === "map")) return sql;
  if (type.kind === "map") {
    const entry = context.variable();
    const pair = `row(${sqlNormalized(context, `${entry}.key`, type.key)}, ${sqlNormalized(context, `${entry}.value`, type.value)})`;
    return `map_from_entries(list_sort(list_transform(map_entries(${sql}), lambda ${entry}: ${pair})))`;
  }
  if (type.kind === "array") {
    const element = context.variable();
    return `list_transform(${sql}, lambda ${element}: ${sqlNormalized(context, element, type.element)})`;
  }
  if (type.kind !== "struct") return sql;
  return context.share([sql], (value) => {
    const fields = type.fields.map((field, index) =>
      sqlNormalized(context, `(${value}).${fieldName(index)}`, field.type),
    );
    return `CASE WHEN ${value} IS NOT NULL THEN ${sqlStruct(fields)} END`;
  });
}
