import type { Attribute } from "../plan/scalars.ts";
import type { ScalarWriter } from "./scalars.ts";
import type { Statement } from "./statement.ts";

export interface SortKey {
  readonly sql: string;
  /** Such as `ASC NULLS FIRST`. */
  readonly direction: string;
}

/**
 * Rows that a SELECT can be put in front of. Joins and filters add to a table without nesting it, because DuckDB
 * reorders only the joins of one FROM clause.
 */
export interface Table {
  readonly from: string;
  readonly where: readonly string[];
  /** Hidden columns that say how the rows are ordered. SQL promises no order, so whoever needs it sorts by them. */
  readonly order: readonly SortKey[];
  readonly joined?: boolean;
}

export function select(table: Table, items: readonly string[], ...clauses: string[]): string {
  const where = table.where.length > 0 ? `WHERE ${table.where.join(" AND ")}` : "";
  return [`SELECT ${items.join(", ") || "true AS nothing"}`, `FROM ${table.from}`, where, ...clauses]
    .filter((clause) => clause !== "")
    .join(" ");
}

export function tableOf(statement: Statement, query: string, order: readonly SortKey[] = []): Table {
  return { from: `(${query}) AS ${statement.name("t")}`, where: [], order };
}

/** Selects from a table, and keeps its order. */
export function derive(statement: Statement, table: Table, items: readonly string[], ...clauses: string[]): Table {
  return tableOf(statement, select(table, [...items, ...table.order.map(({ sql }) => sql)], ...clauses), table.order);
}

export function orderBy(keys: readonly SortKey[]): string {
  return keys.length > 0 ? `ORDER BY ${keys.map(({ sql, direction }) => `${sql} ${direction}`).join(", ")}` : "";
}

export function alias(sql: string, name: string): string {
  return sql === name ? name : `${sql} AS ${name}`;
}

/** Gives a table what the scalars written so far need of it. */
export function prepare(writer: ScalarWriter, table: Table, columns: readonly Attribute[]): Table {
  const { statement, rowIndex } = writer;
  if (rowIndex === undefined) return table;
  const counter = `row_number() OVER (${orderBy(table.order)}) - 1 AS ${rowIndex}`;
  return derive(statement, table, [...statement.columns(columns), counter]);
}
