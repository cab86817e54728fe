import { fieldName } from "../../dialect/types.ts";
import type { DataType } from "../../plan/data-types.ts";
import type { Scalar } from "../../plan/scalars.ts";
import type { AggregateSqlContext, SqlContext } from "../definition.ts";
import { castToResultType, nullSafeSql } from "./calls.ts";
import { ordersNatively, sqlOrderKey } from "./ordering.ts";

/** `position` counts from 1 and is a BIGINT. It is bound only if the body declares it. */
type ElementBody = (element: string, position: string) => string;

function sqlLambda(context: SqlContext, body: ElementBody): string {
  const [element, position] = [context.variable(), context.variable()];
  return `lambda ${body.length > 1 ? `${element}, ${position}` : element}: ${body(element, position)}`;
}

export function mapList(context: SqlContext, list: string, body: ElementBody): string {
  return `list_transform(${list}, ${sqlLambda(context, body)})`;
}

export function filterList(context: SqlContext, list: string, keep: ElementBody): string {
  return `list_filter(${list}, ${sqlLambda(context, keep)})`;
}

export function withoutNulls(context: SqlContext, list: string): string {
  return filterList(context, list, (element) => `${element} IS NOT NULL`);
}

export function sqlField(struct: string, index: number): string {
  return `(${struct}).${fieldName(index)}`;
}

export function sortList(
  context: SqlContext,
  list: string,
  element: DataType,
  { ascending = true, nullsFirst = ascending }: { ascending?: boolean; nullsFirst?: boolean } = {},
): string {
  const order = `'${ascending ? "ASC" : "DESC"}', 'NULLS ${nullsFirst ? "FIRST" : "LAST"}'`;
  if (ordersNatively(element)) return `list_sort(${list}, ${order})`;
  return context.share([list], (items) => {
    const keys = mapList(context, items, (item) => sqlOrderKey(item, element, () => context.variable()));
    return `list_select(${items}, list_grade_up(${keys}, ${order}))`;
  });
}

/**
 * Binds values that the body uses inside a lambda. `context.share` may repeat their SQL there, which would run for each
 * element.
 */
export function computeOnce(
  context: SqlContext,
  values: readonly string[],
  body: (...values: string[]) => string,
): string {
  const index = values.findIndex((value) => !/^\w+$/.test(value));
  if (index < 0) return `(${body(...values)})`;
  return `${mapList(context, `[${values[index]}]`, (name) => computeOnce(context, values.with(index, name), body))}[1]`;
}

/** `nullSafeSql` for a body that uses the arguments inside a lambda. */
export function nullSafeOnceSql(
  context: SqlContext,
  args: readonly string[],
  body: (...values: string[]) => string,
): string {
  return castToResultType(
    context,
    computeOnce(context, args, (...values) => nullSafeSql(context, values, body)),
  );
}

export function listHasNull(list: string): string {
  return `list_count(${list}) < len(${list})`;
}

/** The positions at which runs of equal elements start. */
export function runStarts(context: SqlContext, list: string): string {
  return computeOnce(context, [list], (items) => {
    const starts = (item: string, position: string): string =>
      `CASE WHEN ${position} = 1 OR ${item} IS DISTINCT FROM ${items}[${position} - 1] THEN ${position} END`;
    return withoutNulls(context, mapList(context, items, starts));
  });
}

/** Joins the strings of a list that are not null. DuckDB's own join takes only a constant separator. */
export function joinList(context: SqlContext, list: string, separator: string, source: Scalar): string {
  const items = withoutNulls(context, list);
  if (source.kind === "literal" && source.value !== null) return `array_to_string(${items}, ${separator})`;
  return context.share([separator], (between) => {
    const prefixed = mapList(context, items, (item) => `${between} || ${item}`);
    return `substring(array_to_string(${prefixed}, ''), length(${between}) + 1)`;
  });
}

/** The values of a group that are not null, or null if there are none. */
export function collectNonNull(context: AggregateSqlContext, value: string): string {
  return context.aggregate("list", [value], { where: `${value} IS NOT NULL` });
}
