import { sqlOrderKey } from "../builtins/sql/ordering.ts";
import { sqlStruct } from "../dialect/literals.ts";
import { fieldName, sqlType } from "../dialect/types.ts";
import { containsType, type DataType, isFloating } from "../plan/data-types.ts";
import type { Ordering } from "../plan/scalars.ts";
import { letBind } from "./let-bindings.ts";
import type { ScalarWriter } from "./scalars.ts";
import type { SqlStatement } from "./statement.ts";
import type { SortKey } from "./tables.ts";

export function directionOf({ ascending, nullsFirst }: Omit<Ordering, "value">): string {
  return `${ascending ? "ASC" : "DESC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
}

export function reverseKey({ sql, direction }: SortKey): SortKey {
  const opposite = { ascending: !direction.startsWith("ASC"), nullsFirst: !direction.endsWith("FIRST") };
  return { sql, direction: directionOf(opposite) };
}

export function sortKeyOf(writer: ScalarWriter, order: Ordering): SortKey {
  return {
    sql: sortKeySql(writer.statement, writer.write(order.value), order.value.type),
    direction: directionOf(order),
  };
}

export function sortKeySql(statement: SqlStatement, sql: string, type: DataType): string {
  return sqlOrderKey(sql, type, () => statement.name("v"));
}

/**
 * Normalizes values that are the same grouping key. DuckDB groups -0.0 with 0.0 as Spark does, but may return either.
 * It also treats maps with another order of entries as different.
 */
export function groupingKeySql(statement: SqlStatement, sql: string, type: DataType): string {
  if (isFloating(type)) return `(${sql} + CAST(0 AS ${sqlType(type)}))`;
  if (!containsType(type, (part) => isFloating(part) || part.kind === "map")) return sql;
  if (type.kind === "map") {
    const entry = statement.name("v");
    const pair = `row(${groupingKeySql(statement, `${entry}.key`, type.key)}, ${groupingKeySql(statement, `${entry}.value`, type.value)})`;
    return `map_from_entries(list_sort(list_transform(map_entries(${sql}), lambda ${entry}: ${pair})))`;
  }
  if (type.kind === "array") {
    const element = statement.name("v");
    return `list_transform(${sql}, lambda ${element}: ${groupingKeySql(statement, element, type.element)})`;
  }
  if (type.kind !== "struct") return sql;
  return letBind(statement, [sql], (value) => {
    const fields = type.fields.map((field, index) =>
      groupingKeySql(statement, `(${value}).${fieldName(index)}`, field.type),
    );
    return `CASE WHEN ${value} IS NOT NULL THEN ${sqlStruct(fields)} END`;
  });
}
