import type { AggregateSqlContext } from "../builtins/definition.ts";
import { followsInputOrder, isFoldable } from "../builtins/properties.ts";
import { findBuiltin } from "../builtins/registry.ts";
import { hasOrderedInput } from "../optimizer/expressions/row-order.ts";
import { internal } from "../plan/errors.ts";
import { type OperatorOf, outputOf } from "../plan/operators.ts";
import type { AggregateCall, Attribute, Scalar } from "../plan/scalars.ts";
import { directionOf, groupingKeySql, reverseKey, sortKeySql } from "./keys.ts";
import { ScalarWriter } from "./scalars.ts";
import type { SqlStatement } from "./statement.ts";
import {
  alias,
  derivedTable,
  orderBy,
  type SortKey,
  type SqlTable,
  select,
  tableOf,
  withExplicitOrder,
  withRowIndex,
} from "./tables.ts";

/**
 * Writes aggregate calls as three nested SELECTs: the operands, DuckDB's aggregates over them, and each built-in's
 * final expression. A layer sees only the columns of the one below, so nothing is computed twice.
 */
export class AggregateWriter {
  readonly scalars: ScalarWriter;

  readonly #statement: SqlStatement;
  readonly #input: SqlTable;
  readonly #columns: readonly Attribute[];
  readonly #operands = new Map<string, string>();
  readonly #aggregates = new Map<string, string>();

  constructor(statement: SqlStatement, input: SqlTable, columns: readonly Attribute[]) {
    this.scalars = new ScalarWriter(statement);
    this.#statement = statement;
    this.#input = input;
    this.#columns = columns;
  }

  /** The lowest layer, which also keeps the columns `kept`. */
  operandTable(kept: readonly string[] = []): SqlTable {
    const input = withRowIndex(this.scalars, this.#input, this.#columns);
    return derivedTable(this.#statement, input, [...kept, ...itemsOf(this.#operands)]);
  }

  aggregateItems(): string[] {
    return itemsOf(this.#aggregates);
  }

  operand(sql: string): string {
    return this.#nameIn(this.#operands, sql);
  }

  /** SQL for the top layer. `over` makes it a window function, which reads its frame in `frameOrder` if that is given. */
  write(call: AggregateCall, over?: string, frameOrder: readonly SortKey[] = []): string {
    const builtin = findBuiltin(call.name);
    if ((builtin?.kind !== "aggregate" && builtin?.kind !== "window") || !builtin.sql) {
      throw internal(`The aggregate \`${call.name}\` has no implementation.`);
    }
    const filter = call.filter && this.operand(this.scalars.write(call.filter));
    const args = call.args.map((value) => this.#argument(value, filter));
    const order = this.#orderOf(call, filter, over === undefined ? this.#input.order : frameOrder);

    const context: AggregateSqlContext = {
      ...this.scalars.contextOf(call, args),
      distinct: call.distinct,
      windowed: over !== undefined,
      share: (values, body) => `(${body(...values)})`,
      aggregate: (name, operands, extra = {}) => {
        const { where, ignoreNulls } = extra;
        const distinct = call.distinct || extra.distinct;
        const conditions = [filter, where && `(${where})`].filter((condition) => condition !== undefined);
        // With DISTINCT, DuckDB can order only by what is aggregated.
        const directed = extra.reversed ? order.map(reverseKey) : order;
        const keys = distinct ? order.map((key) => ({ ...key, sql: operands[0]! })).slice(0, 1) : directed;
        const inside = [
          distinct ? "DISTINCT" : "",
          operands.join(", "),
          operands.length > 0 && operands[0] !== "*" ? orderBy(keys) : "",
          ignoreNulls && over ? "IGNORE NULLS" : "",
        ];
        const filterClause = conditions.length > 0 ? ` FILTER (WHERE ${conditions.join(" AND ")})` : "";
        const sql = `${name}(${inside.filter((part) => part !== "").join(" ")})${filterClause}${over ? ` ${over}` : ""}`;
        return this.#nameIn(this.#aggregates, sql);
      },
    };
    return `(${builtin.sql(args, context)})`;
  }

  #orderOf(call: AggregateCall, filter: string | undefined, rowOrder: readonly SortKey[]): readonly SortKey[] {
    if (call.orderBy.length === 0) return call.distinct ? [] : rowOrder;
    return call.orderBy.map((order) => ({
      sql: sortKeySql(this.#statement, this.#argument(order.value, filter), order.value.type),
      direction: directionOf(order),
    }));
  }

  #argument(value: Scalar, filter: string | undefined): string {
    const sql = this.scalars.write(value);
    if (isFoldable(value)) return sql;
    // A row that the filter rejects must not raise an error.
    return this.operand(filter && value.kind !== "column" ? `CASE WHEN ${filter} THEN ${sql} END` : sql);
  }

  #nameIn(layer: Map<string, string>, sql: string): string {
    if (!layer.has(sql)) layer.set(sql, this.#statement.name("a"));
    return layer.get(sql)!;
  }
}

function itemsOf(layer: ReadonlyMap<string, string>): string[] {
  return [...layer].map(([sql, name]) => alias(sql, name));
}

export function aggregateTable(statement: SqlStatement, node: OperatorOf<"aggregate">, input: SqlTable): SqlTable {
  const needsOrder =
    node.aggregates.some(({ value }) => followsInputOrder(value)) && hasOrderedInput(node, statement.isOrdered);
  const rows = needsOrder ? withExplicitOrder(statement, input, node.input) : input;
  const writer = new AggregateWriter(statement, rows, outputOf(node.input));
  const keys = node.keys.map(({ value }) =>
    writer.operand(groupingKeySql(statement, writer.scalars.write(value), value.type)),
  );
  const results = [...keys, ...node.aggregates.map(({ value }) => writer.write(value))];

  const groups = [...new Set(keys)];
  const items = [...groups, ...writer.aggregateItems()];
  const grouping = groups.length > 0 ? `GROUP BY ${groups.join(", ")}` : "";
  const grouped = tableOf(statement, select(writer.operandTable(), items.length > 0 ? items : ["count(*)"], grouping));
  const names = statement.columns(outputOf(node));
  return derivedTable(
    statement,
    grouped,
    results.map((sql, index) => alias(sql, names[index]!)),
  );
}
