import { type Operator, outputOf } from "../plan/operators.ts";
import type { Attribute } from "../plan/scalars.ts";
import type { ScalarWriter } from "./scalars.ts";
import type { SqlStatement } from "./statement.ts";

export interface SortKey {
  readonly sql: string;
  /** Such as `ASC NULLS FIRST`. */
  readonly direction: string;
}

/**
 * The FROM and WHERE clauses of a query. Joins and filters extend them without nesting, because DuckDB reorders only
 * the joins of one FROM clause.
 */
export interface SqlTable {
  readonly from: string;
  readonly where: readonly string[];
  /**
   * Hidden columns that define the row order. A subquery has no order in SQL, so an operator that needs it sorts by
   * them.
   */
  readonly order: readonly SortKey[];
  readonly joined?: boolean;
}

export function select(table: SqlTable, items: readonly string[], ...clauses: string[]): string {
  const where = table.where.length > 0 ? `WHERE ${table.where.join(" AND ")}` : "";
  return [`SELECT ${items.join(", ") || "true AS nothing"}`, `FROM ${table.from}`, where, ...clauses]
    .filter((clause) => clause !== "")
    .join(" ");
}

export function tableOf(statement: SqlStatement, query: string, order: readonly SortKey[] = []): SqlTable {
  return { from: `(${query}) AS ${statement.name("t")}`, where: [], order };
}

/** Selects from a table, and keeps its order. */
export function derivedTable(
  statement: SqlStatement,
  table: SqlTable,
  items: readonly string[],
  ...clauses: string[]
): SqlTable {
  return tableOf(statement, select(table, [...items, ...table.order.map(({ sql }) => sql)], ...clauses), table.order);
}

export function orderBy(keys: readonly SortKey[]): string {
  return keys.length > 0 ? `ORDER BY ${keys.map(({ sql, direction }) => `${sql} ${direction}`).join(", ")}` : "";
}

export function alias(sql: string, name: string): string {
  return sql === name ? name : `${sql} AS ${name}`;
}

/**
 * Gives the rows of `node` an order column, if nothing but their arrival shows their order. DuckDB keeps that order
 * through a scan or a union, but its threads feed an aggregation or a window in any order.
 */
export function withExplicitOrder(statement: SqlStatement, table: SqlTable, node: Operator): SqlTable {
  if (table.order.length > 0) return table;
  const key = { sql: statement.name("o"), direction: "ASC" };
  const items = [...new Set(statement.columns(outputOf(node))), alias("row_number() OVER ()", key.sql)];
  return tableOf(statement, select(table, items), [key]);
}

/** Adds the row index column, if a scalar written so far needs it. */
export function withRowIndex(writer: ScalarWriter, table: SqlTable, columns: readonly Attribute[]): SqlTable {
  const { statement, rowIndex } = writer;
  if (rowIndex === undefined) return table;
  const counter = `row_number() OVER (${orderBy(table.order)}) - 1 AS ${rowIndex}`;
  return derivedTable(statement, table, [...statement.columns(columns), counter]);
}
