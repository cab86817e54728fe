import { isOrderIrrelevant } from "../builtins/properties.ts";
import { sqlLiteral } from "../dialect/literals.ts";
import { positionalName } from "../dialect/types.ts";
import { internal } from "../plan/errors.ts";
import { type Operator, type OperatorOf, outputOf } from "../plan/operators.ts";
import { isPassThrough } from "../plan/projections.ts";
import type { Attribute } from "../plan/scalars.ts";
import { aggregateTable } from "./aggregates.ts";
import { filterTerms } from "./filters.ts";
import { groupingKeySql, sortKeyOf } from "./keys.ts";
import { ScalarWriter } from "./scalars.ts";
import type { SqlStatement } from "./statement.ts";
import { subquerySql } from "./subqueries.ts";
import { alias, derivedTable, orderBy, type SqlTable, select, tableOf, withRowIndex } from "./tables.ts";
import { windowTable } from "./windows.ts";

/** The rows of an optimized plan, as one task sees them. */
export function tableFor(statement: SqlStatement, node: Operator): SqlTable {
  const first = statement.commonSubplans.get(node);
  if (!first) return computedTable(statement, node);
  const name = statement.commonTable(first, () => {
    const table = computedTable(statement, first);
    return select(table, statement.columns(outputOf(first)), orderBy(table.order));
  });
  return namedTable(statement, name, node);
}

/** A table whose columns are the operator's, by position. */
function namedTable(statement: SqlStatement, name: string, node: Operator): SqlTable {
  const columns = statement.columns(outputOf(node)).join(", ") || statement.name("u");
  return { from: `${name} AS ${statement.name("t")}(${columns})`, where: [], order: [] };
}

function computedTable(statement: SqlStatement, node: Operator): SqlTable {
  switch (node.kind) {
    case "scan":
    case "range":
      return namedTable(statement, statement.input(node), node);
    case "external": {
      const items = node.columns.map(({ attribute, index }) =>
        alias(positionalName(index), statement.column(attribute)),
      );
      return derivedTable(statement, { from: statement.input(node), where: [], order: [] }, [...new Set(items)]);
    }
    case "values":
      return valuesTable(statement, node);
    case "project":
      return projectTable(statement, node, tableFor(statement, node.input));
    case "filter": {
      const input = tableFor(statement, node.input);
      const writer = new ScalarWriter(statement);
      const terms = filterTerms(writer, node);
      const table = withRowIndex(writer, input, outputOf(node.input));
      return { ...table, where: [...table.where, ...terms] };
    }
    case "aggregate": {
      const { input } = node;
      const ignoresOrder = node.aggregates.every(({ value }) => isOrderIrrelevant(value));
      if (input.kind !== "expand" || !ignoresOrder || statement.commonSubplans.has(input))
        return aggregateTable(statement, node, tableFor(statement, input));
      return aggregateTable(statement, node, expandTable(statement, input, tableFor(statement, input.input), false));
    }
    case "window":
      return windowTable(statement, node, tableFor(statement, node.input));
    case "expand":
      return expandTable(statement, node, tableFor(statement, node.input), true);
    case "explode":
      return explodeTable(statement, node, tableFor(statement, node.input));
    case "join":
      return joinTable(statement, node);
    case "union":
      return setOperationTable(statement, node, node.inputs, "UNION ALL");
    case "setOperation":
      return setOperationTable(
        statement,
        node,
        [node.left, node.right],
        node.operator.toUpperCase() + (node.all ? " ALL" : ""),
      );
    case "sort":
      return sortTable(statement, node, tableFor(statement, node.input));
    case "limit": {
      const input = tableFor(statement, node.input);
      const limit = node.count === undefined ? "" : `LIMIT ${node.count}`;
      const offset = node.offset > 0 ? `OFFSET ${node.offset}` : "";
      return derivedTable(statement, input, statement.columns(outputOf(node)), orderBy(input.order), limit, offset);
    }
    case "repartition":
      return tableFor(statement, node.input);
    case "recursion":
    case "previousLevel":
      throw internal("A recursion was left in a stage.");
  }
}

function valuesTable(statement: SqlStatement, { output, rows }: OperatorOf<"values">): SqlTable {
  const writer = new ScalarWriter(statement);
  writer.rowIndex = "CAST(0 AS BIGINT)";
  const names = statement.columns(output);
  if (rows.length <= 1) {
    const cells = rows[0] ? writer.writeAll(rows[0]) : output.map(({ type }) => sqlLiteral(null, type));
    const items = cells.map((cell, index) => alias(cell, names[index]!)).join(", ") || "true AS nothing";
    return tableOf(statement, `SELECT ${items}${rows[0] ? "" : " WHERE false"}`);
  }
  const tuples = rows.map((row, index) => {
    writer.rowIndex = `CAST(${index} AS BIGINT)`;
    return `(${writer.writeAll(row).join(", ") || "true"})`;
  });
  const header = `${statement.name("t")}(${names.join(", ") || statement.name("u")})`;
  return { from: `(VALUES ${tuples.join(", ")}) AS ${header}`, where: [], order: [] };
}

function projectTable(statement: SqlStatement, node: OperatorOf<"project">, input: SqlTable): SqlTable {
  if (node.columns.every(isPassThrough)) return input;
  const writer = new ScalarWriter(statement, (subquery, values) =>
    subquerySql(statement, subquery, values, tableFor(statement, subquery.plan)),
  );
  const items = node.columns.map(({ attribute, value }) => alias(writer.write(value), statement.column(attribute)));
  return derivedTable(statement, withRowIndex(writer, input, outputOf(node.input)), [...new Set(items)]);
}

function sortTable(statement: SqlStatement, node: OperatorOf<"sort">, input: SqlTable): SqlTable {
  const writer = new ScalarWriter(statement);
  const columns = outputOf(node);
  const keys = node.orders.map((order) => ({ ...sortKeyOf(writer, order), name: statement.name("o") }));
  // Rows that tie within a partition keep their earlier order, as after `orderBy("day").sortWithinPartitions("shop")`.
  const earlier = node.global ? [] : input.order;
  const items = [
    ...new Set(statement.columns(columns)),
    ...keys.map(({ sql, name }) => alias(sql, name)),
    ...earlier.map(({ sql }) => sql),
  ];
  const order = [...keys.map(({ name, direction }) => ({ sql: name, direction })), ...earlier];
  return tableOf(statement, select(withRowIndex(writer, input, columns), items), order);
}

/**
 * With `keepsOrder`, the copies of a row are adjacent. Otherwise a cross join copies a vector at a time, so that each CASE
 * picks one branch for the whole vector, which is several times faster.
 */
function expandTable(
  statement: SqlStatement,
  node: OperatorOf<"expand">,
  input: SqlTable,
  keepsOrder: boolean,
): SqlTable {
  const writer = new ScalarWriter(statement);
  const copy = statement.name("e");
  const items = node.output.map((attribute, column) => {
    const cells = node.projections.map((projection) => writer.write(projection[column]!));
    const branches = cells.map((cell, index) => `WHEN ${index} THEN ${cell}`).join(" ");
    return alias(new Set(cells).size === 1 ? cells[0]! : `CASE ${copy} ${branches} END`, statement.column(attribute));
  });
  const columns = outputOf(node.input);
  const kept = [...statement.columns(columns), ...(writer.rowIndex ? [writer.rowIndex] : [])];
  const rows = withRowIndex(writer, input, columns);
  const copies = `range(${node.projections.length})`;
  if (keepsOrder)
    return derivedTable(statement, derivedTable(statement, rows, [...kept, `unnest(${copies}) AS ${copy}`]), items);
  const operand = derivedTable(statement, rows, kept);
  const from = `${operand.from} CROSS JOIN ${copies} AS ${statement.name("t")}(${copy})`;
  return derivedTable(statement, { ...operand, from }, items);
}

function explodeTable(statement: SqlStatement, node: OperatorOf<"explode">, input: SqlTable): SqlTable {
  const writer = new ScalarWriter(statement);
  const columns = outputOf(node.input);
  const kept = statement.columns(columns);
  const array = statement.name("e");
  const computed = alias(writer.write(node.array), array);
  const arrays = derivedTable(statement, withRowIndex(writer, input, columns), [...kept, computed]);

  // DuckDB zips lists that are unnested together, and pads the shorter with nulls.
  const elements = node.outer ? `CASE WHEN len(${array}) > 0 THEN ${array} ELSE [NULL] END` : array;
  const items = [...kept, `unnest(${elements}) AS ${statement.column(node.element)}`];
  const positions = `unnest(CAST(range(len(${array})) AS INTEGER[]))`;
  if (node.position) items.push(alias(positions, statement.column(node.position)));
  if (input.order.length === 0) return derivedTable(statement, arrays, items);
  const key = { sql: statement.name("o"), direction: "ASC" };
  return { ...derivedTable(statement, arrays, [...items, alias(positions, key.sql)]), order: [...input.order, key] };
}

function joinTable(statement: SqlStatement, node: OperatorOf<"join">): SqlTable {
  const asJoinOperand = (table: SqlTable, side: Operator, always = false): SqlTable => {
    const nests = always || table.where.length > 0 || (table.joined && (statement.keepsJoinOrder || node.reordered));
    return nests ? derivedTable(statement, table, statement.columns(outputOf(side))) : table;
  };
  const [leftRows, rightRows] = [tableFor(statement, node.left), tableFor(statement, node.right)];
  const writer = new ScalarWriter(statement);
  const on = node.condition ? writer.write(node.condition) : "true";

  const left = withRowIndex(writer, asJoinOperand(leftRows, node.left), outputOf(node.left));
  const right = asJoinOperand({ ...rightRows, order: [] }, node.right, node.lateral);
  const operand = node.lateral ? `LATERAL ${right.from}` : right.joined ? `(${right.from})` : right.from;
  // A semi or anti join keeps the order of its left side, as the subquery that it replaces would.
  const order = node.type === "semi" || node.type === "anti" ? left.order : [];
  return { from: `${left.from} ${node.type.toUpperCase()} JOIN ${operand} ON ${on}`, where: [], order, joined: true };
}

function setOperationTable(
  statement: SqlStatement,
  node: Operator,
  inputs: readonly Operator[],
  keyword: string,
): SqlTable {
  const names = statement.columns(outputOf(node));
  const item = (attribute: Attribute, index: number): string => {
    const sql = statement.column(attribute);
    return alias(node.kind === "union" ? sql : groupingKeySql(statement, sql, attribute.type), names[index]!);
  };
  const queries = inputs.map((input) => {
    const table = tableFor(statement, input);
    return `(${select(table, outputOf(input).map(item), orderBy(table.order))})`;
  });
  return tableOf(statement, queries.join(` ${keyword} `));
}
