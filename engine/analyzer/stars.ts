import { fieldIndex } from "../builtins/collections/structs.ts";
import type { Builder } from "../builtins/definition.ts";
import { upperTypeName } from "../plan/data-types.ts";
import { FavillaError, locate } from "../plan/errors.ts";
import type { Expression } from "../plan/expressions.ts";
import { type Column, visible } from "./bound.ts";
import { fieldAt, structFrom } from "./fields.ts";
import {
  findName,
  foreignColumn,
  framePlaces,
  hasQualifier,
  matchColumn,
  quoteName,
  resolvedColumn,
  unresolvedColumn,
} from "./names.ts";
import type { Resolved, Scope } from "./scope.ts";

type Star = Extract<Expression, { kind: "star" }>;
type Path = readonly string[];

export function expandStar(star: Star, scope: Scope): Resolved[] {
  const { builder } = scope.around.analysis;
  try {
    const { outer } = scope.around;
    const items = starItems(star, scope) ?? (outer && starItems(star, outer));
    if (!items) {
      const reason = `Cannot expand ${quoteName(star.qualifier)}.*: there is no table or struct of that name.`;
      throw new FavillaError("CANNOT_RESOLVE_STAR_EXPAND", reason);
    }
    if (!star.except) return items;
    const paths = star.except.map((path) => exceptedPath(items, path));
    return without(builder, items, paths);
  } catch (error) {
    throw locate(error, star.origin);
  }
}

function starItems({ qualifier, frameId }: Star, scope: Scope): Resolved[] | undefined {
  const columns = scope.layers[0]!;
  const items = (chosen: readonly Column[]): Resolved[] => chosen.map((column) => resolvedColumn(column));
  if (frameId !== undefined && qualifier.length === 0) return items(frameColumns(scope, frameId));
  if (qualifier.length === 0) return items(visible({ columns }));
  const qualified = columns.filter((column) => hasQualifier(column, qualifier));
  if (qualified.length > 0)
    return items([...qualified.filter(({ hidden }) => hidden), ...visible({ columns: qualified })]);
  const struct = findName(scope, qualifier, frameId);
  return struct && fieldsOf(scope.around.analysis.builder, struct);
}

function frameColumns(scope: Scope, frameId: number): Column[] {
  const [places = []] = framePlaces(scope.lineage, frameId);
  if (places.length > 1) {
    throw new FavillaError("AMBIGUOUS_COLUMN_REFERENCE", "`*` comes from a DataFrame that is on both sides of a join.");
  }
  if (!places[0]) throw foreignColumn(["*"]);
  return visible(places[0]).map(({ identity, name }) => {
    const column = scope.layers[0]!.find((candidate) => candidate.identity === identity);
    if (!column) throw foreignColumn([name]);
    return column;
  });
}

function fieldsOf(builder: Builder, { value, text }: Resolved): Resolved[] {
  if (value.type.kind !== "struct") {
    const reason = `${text} is ${upperTypeName(value.type)}, and only a STRUCT has fields.`;
    throw new FavillaError("CANNOT_RESOLVE_STAR_EXPAND", reason);
  }
  return value.type.fields.map(({ name }, index) => ({ value: fieldAt(builder, value, index), text: name, name }));
}

/** The path from an item's own name down, with any table qualifier taken off. */
function exceptedPath(items: readonly Resolved[], path: Path): { readonly item: number; readonly fields: Path } {
  const columns = items.map(
    ({ column, name, value }, index): Column => ({
      name: name!,
      qualifier: column?.qualifier ?? [],
      attribute: { id: index, name: name!, type: value.type, nullable: value.nullable },
      identity: index,
    }),
  );
  const match = matchColumn(columns, path);
  if (!match) throw unresolvedColumn(path, columns);
  return { item: match.column.identity, fields: path.slice(match.length) };
}

function without(
  builder: Builder,
  items: readonly Resolved[],
  paths: readonly { item: number; fields: Path }[],
): Resolved[] {
  return items.flatMap((item, index): Resolved[] => {
    const own = paths.filter((path) => path.item === index).map(({ fields }) => fields);
    if (own.length === 0) return [item];
    if (own.some((fields) => fields.length === 0)) {
      if (own.length === 1) return [];
      throw new FavillaError("EXCEPT_OVERLAPPING_COLUMNS", `EXCEPT names \`${item.name}\` or a part of it twice.`);
    }
    const fields = fieldsOf(builder, item);
    const schema = fields.map(({ name, value }) => ({ ...value, name: name! }));
    const nested = own.map(([name, ...rest]) => ({ item: fieldIndex(schema, name!), fields: rest }));
    const kept = without(builder, fields, nested).map(({ name, value }) => [name!, value] as const);
    // Unlike `dropFields`, Spark makes a struct of nulls from a null one here.
    return [{ value: structFrom(builder, kept), text: item.text, name: item.name }];
  });
}
