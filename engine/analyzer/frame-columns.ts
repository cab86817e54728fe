import { FavillaError } from "../plan/errors.ts";
import type { Expression } from "../plan/expressions.ts";
import type { FrameRelation } from "../plan/relations.ts";
import { type Bound, type Column, qualify, sameName, visible } from "./bound.ts";
import { findName, matchColumn, unresolvedColumn } from "./names.ts";
import { type Surroundings, scopeOf } from "./scope.ts";
import { bindSelect } from "./select.ts";

type ColumnEdit = Exclude<FrameRelation, { kind: "derived" }>;

/** The DataFrame methods that add, rename or drop some columns and keep the rest. */
export function bindColumnEdit(input: Bound, node: ColumnEdit, around: Surroundings): Bound {
  switch (node.kind) {
    case "withColumns":
      for (const [name] of node.replaces ? node.columns : []) {
        if (!matchColumn(input.columns, [name])) throw unresolvedColumn([name], input.columns);
      }
      return bindSelect(input, withColumns(visible(input), node.columns), around);
    case "toDF":
      return qualify(input, [], node.names);
    case "rename": {
      const columns = node.names.reduce(
        (current, [from, to]) =>
          current.map((column) => (sameName(column.name, from) ? { ...column, name: to, qualifier: [] } : column)),
        visible(input),
      );
      return { ...input, columns, beneath: { input } };
    }
    case "drop": {
      const dropped = new Set(node.columns.flatMap((column) => columnsToDrop(input, column, around)));
      return { ...input, columns: input.columns.filter((column) => !dropped.has(column)), beneath: { input } };
    }
  }
}

function withColumns(
  columns: readonly Column[],
  added: readonly (readonly [string, Expression])[],
): (Column | Expression)[] {
  const items = new Map<string, Expression>();
  for (const [name, value] of added) {
    if (items.has(name.toLowerCase()))
      throw new FavillaError("COLUMN_ALREADY_EXISTS", `The column \`${name}\` is given twice.`);
    items.set(name.toLowerCase(), {
      kind: "alias",
      input: value.kind === "alias" ? value.input : value,
      names: [name],
    });
  }
  const existing = new Set(columns.map(({ name }) => name.toLowerCase()));
  return [
    ...columns.map((column) => items.get(column.name.toLowerCase()) ?? column),
    ...[...items].flatMap(([name, item]) => (existing.has(name) ? [] : [item])),
  ];
}

/** A name drops every column that has it. A column drops itself alone. Dropping what is not there does nothing. */
function columnsToDrop(input: Bound, target: string | Expression, around: Surroundings): Column[] {
  if (typeof target === "string") return input.columns.filter(({ name }) => sameName(name, target));
  if (target.kind !== "name") return [];
  const found = findName(scopeOf(around, "drop", input), target.parts, target.frameId)?.column;
  return input.columns.filter(
    (column) => column.identity === found?.identity && sameName(column.name, target.parts.at(-1)!),
  );
}
