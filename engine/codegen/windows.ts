import { ignoresPeers, isOrderIrrelevant, picksByPosition } from "../builtins/properties.ts";
import { sqlString } from "../dialect/literals.ts";
import { hasRowOrder } from "../optimizer/expressions/row-order.ts";
import { type DataType, isIntegral } from "../plan/data-types.ts";
import type { FrameBound } from "../plan/expressions.ts";
import { type OperatorOf, outputOf, type WindowBinding } from "../plan/operators.ts";
import type { Literal, ResolvedWindowFrame } from "../plan/scalars.ts";
import { AggregateWriter } from "./aggregates.ts";
import { sortKeyOf } from "./keys.ts";
import type { ScalarWriter } from "./scalars.ts";
import type { SqlStatement } from "./statement.ts";
import { alias, derivedTable, orderBy, type SqlTable, withExplicitOrder } from "./tables.ts";

export function windowTable(statement: SqlStatement, node: OperatorOf<"window">, input: SqlTable): SqlTable {
  const columns = outputOf(node.input);
  const needsOrder = node.functions.some(dependsOnPeerOrder) && hasRowOrder(node.input, statement.isOrdered);
  const rows = needsOrder ? withExplicitOrder(statement, input, node.input) : input;
  const writer = new AggregateWriter(statement, rows, columns);
  const partitions = node.partitionBy.map((value) => writer.operand(writer.scalars.write(value)));
  const keys = node.orderBy.map((order) => sortKeyOf(writer.scalars, order));
  const keyType = node.orderBy[0]?.value.type;

  const results = node.functions.map((binding) => {
    const { attribute, value, frame } = binding;
    const order = keys.map(({ sql, direction }) => ({
      sql: writer.operand(frame?.unit === "range" ? rangeKey(statement, sql, keyType!, frame) : sql),
      direction,
    }));
    const clauses = [
      partitions.length > 0 ? `PARTITION BY ${partitions.join(", ")}` : "",
      orderBy(countsRows(binding) ? [...order, ...rows.order] : order),
      frame ? frameSql(writer.scalars, frame, keyType) : "",
    ];
    const over = `OVER (${clauses.filter((clause) => clause !== "").join(" ")})`;
    // More keys would change a RANGE frame, so such a function sorts its frame itself.
    const frameOrder = picksAmongPeers(binding) && rows.order.length > 0 ? [...order, ...rows.order] : [];
    return alias(writer.write(value, over, frameOrder), statement.column(attribute));
  });

  const kept = statement.columns(columns);
  const windowed = derivedTable(statement, writer.operandTable(kept), [...kept, ...writer.aggregateItems()]);
  // The order that was made explicit serves only the functions. It is not worth a sort of the output.
  return derivedTable(statement, { ...windowed, order: input.order }, [...kept, ...results]);
}

/** Whether peer rows keep the order of the input. That is left out for a function that depends on which rows are peers. */
function countsRows({ value, frame }: WindowBinding): boolean {
  return frame ? frame.unit === "rows" : ignoresPeers(value);
}

function picksAmongPeers({ value, frame }: WindowBinding): boolean {
  return frame?.unit === "range" && picksByPosition(value);
}

function dependsOnPeerOrder(binding: WindowBinding): boolean {
  const { value, frame } = binding;
  const isWholePartition = frame?.start.kind === "unboundedPreceding" && frame.end.kind === "unboundedFollowing";
  return picksAmongPeers(binding) || (countsRows(binding) && !(isWholePartition && isOrderIrrelevant(value)));
}

function offsetsOf({ start, end }: ResolvedWindowFrame): Literal[] {
  return [start, end].flatMap((bound) => ("offset" in bound ? [bound.offset] : []));
}

/** The key in a type to which DuckDB adds the frame's offsets as Spark does. */
function rangeKey(statement: SqlStatement, sql: string, type: DataType, frame: ResolvedWindowFrame): string {
  const offsets = offsetsOf(frame);
  if (offsets.length === 0) return sql;
  if (isIntegral(type)) return `CAST(${sql} AS ${type.kind === "bigint" ? "HUGEINT" : "BIGINT"})`;
  if (type.kind === "date" && !isIntegral(offsets[0]!.type)) return `CAST(${sql} AS TIMESTAMP)`;
  const byCalendar = offsets.some((offset) => offset.type.kind !== "dayTimeInterval");
  return type.kind === "timestamp" && byCalendar ? `timezone(${sqlString(statement.conf.timeZone)}, ${sql})` : sql;
}

function frameSql(writer: ScalarWriter, frame: ResolvedWindowFrame, keyType: DataType | undefined): string {
  const temporal = frame.unit === "range" && /^(date|timestamp)/.test(keyType?.kind ?? "");
  const boundSql = (bound: FrameBound<Literal>): string => {
    switch (bound.kind) {
      case "unboundedPreceding":
        return "UNBOUNDED PRECEDING";
      case "unboundedFollowing":
        return "UNBOUNDED FOLLOWING";
      case "currentRow":
        return "CURRENT ROW";
      case "preceding":
      case "following": {
        const offset = writer.write(bound.offset);
        return `${temporal ? intervalSql(offset, bound.offset.type) : offset} ${bound.kind.toUpperCase()}`;
      }
    }
  };
  return `${frame.unit.toUpperCase()} BETWEEN ${boundSql(frame.start)} AND ${boundSql(frame.end)}`;
}

function intervalSql(sql: string, type: DataType): string {
  if (type.kind === "yearMonthInterval") return `to_months(${sql})`;
  if (type.kind === "dayTimeInterval") return `to_microseconds(${sql})`;
  if (type.kind !== "calendarInterval") return `CAST(${sql} AS INTEGER)`;
  return `(to_months((${sql}).f0) + to_days((${sql}).f1) + to_microseconds((${sql}).f2))`;
}
