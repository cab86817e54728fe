import { sqlNormalized, sqlOrderKey } from "../builtins/sql/ordering.ts";
import type { DataType } from "../plan/data-types.ts";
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

export function groupingKeySql(statement: SqlStatement, sql: string, type: DataType): string {
  return sqlNormalized(
    { variable: () => statement.name("v"), share: (values, body) => letBind(statement, values, body) },
    sql,
    type,
  );
}
