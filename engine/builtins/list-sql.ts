import { sqlStruct } from "../dialect/literals.ts";
import { fieldName } from "../dialect/types.ts";
import type { DataType } from "../plan/data-types.ts";
import type { SqlContext } from "./definition.ts";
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

export function fieldAt(struct: string, index: number): string {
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

/** Like `context.share`, but the body never sees the values' own SQL. TRY, for one, may not enclose an aggregate. */
export function inLambda(
  context: SqlContext,
  values: readonly string[],
  body: (...values: string[]) => string,
): string {
  const unpack = (packed: string): string => body(...values.map((_, index) => fieldAt(packed, index)));
  return `${mapList(context, `[${sqlStruct(values)}]`, unpack)}[1]`;
}
