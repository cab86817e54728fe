import { unsupported } from "../../plan/errors.ts";
import type { Expression } from "../../plan/expressions.ts";
import { sameName } from "../../plan/names.ts";
import type { Binding, Operator } from "../../plan/operators.ts";
import { appendColumns } from "../../plan/projections.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import { resolvedColumn } from "../expression/attributes.ts";
import { placeholder, resolveExpression } from "../expression/expressions.ts";
import { generatedName } from "../expression/generated-names.ts";
import { expandStar } from "../expression/star-expansion.ts";
import { mapWindowInputs, planWindows, windowInputs } from "../expression/windows.ts";
import { columnOf, type OutputColumn, type ResolvedRelation } from "../resolved-relation.ts";
import { type ExtractedWindow, type ResolvedExpression, type ResolverContext, type Scope, scopeOf } from "../scope.ts";
import {
  generatedColumns,
  isGenerator,
  planGenerator,
  type ResolvedGenerator,
  resolveGenerator,
} from "./generators.ts";
import { addProjection } from "./projection.ts";

export interface SelectItem {
  readonly column: OutputColumn;
  /** It may refer to the input, the windows, the generators and the items before it. */
  readonly value: Scalar;
}

export interface SelectList {
  readonly items: readonly SelectItem[];
  readonly windows: readonly ExtractedWindow[];
  readonly generators: readonly ResolvedGenerator[];
}

export function resolveSelectList(
  written: readonly Expression[],
  input: ResolvedRelation,
  context: ResolverContext,
): SelectList {
  const items: SelectItem[] = [];
  const windows: ExtractedWindow[] = [];
  const generators: ResolvedGenerator[] = [];
  const aliases: OutputColumn[] = [];
  const lateralAliases = new Set<OutputColumn>();
  const layers = [input.columns, aliases];
  const scope: Scope = {
    ...scopeOf(context, "the select list", input),
    layers,
    aggregateLayers: layers,
    lateralAliases,
    windows,
  };
  const add = ({ value, column }: ResolvedExpression, name: string): void => {
    const own = column && input.columns.includes(column);
    items.push(
      own
        ? passThroughItem({ ...column, name, hidden: false })
        : { column: columnOf(context.analyzer.newAttribute(name, value)), value },
    );
  };

  const addItem = (item: Expression): void => {
    if (item.kind === "star") {
      for (const resolved of expandStar(item, scope)) add(resolved, resolved.name!);
    } else {
      const [inner, names] = item.kind === "alias" ? [item.input, item.names] : [item, []];
      if (isGenerator(inner, scope)) {
        generators.push(resolveGenerator(inner, names, false, scope));
        const columns = generatedColumns(generators.at(-1)!);
        items.push(...columns.map(passThroughItem));
        aliases.push(...columns);
      } else {
        const resolved = resolveExpression(item, scope);
        add(resolved, resolved.name ?? castColumnName(item) ?? generatedName(resolved.text));
        const { column } = items.at(-1)!;
        // In `select 1 a, a, a`, the second item must not make the third ambiguous.
        const repeatsAlias =
          item.kind !== "alias" && aliases.some(({ name }) => sameName(name, column.name, context.analyzer.conf));
        if (!isComputed(items.at(-1)!) || repeatsAlias) return;
        aliases.push(column);
        lateralAliases.add(column);
      }
    }
  };

  for (const item of written) {
    try {
      addItem(item);
    } catch (error) {
      if (!context.analyzer.lookups.trySkip(error)) throw error;
      add(placeholder(context.analyzer), "?");
    }
  }
  return { items, windows, generators };
}

export function passThroughItem(column: OutputColumn): SelectItem {
  return { column, value: resolvedColumn(column).value };
}

/** A cast of a column keeps the column's name. */
function castColumnName(item: Expression): string | undefined {
  if (item.kind !== "cast") return undefined;
  return item.input.kind === "name" ? item.input.parts.at(-1) : castColumnName(item.input);
}

export function isComputed({ column, value }: SelectItem): boolean {
  return value.kind !== "column" || value.id !== column.attribute.id;
}

/** Every scalar that the list computes from its input's rows. */
export function selectListInputs({ items, windows, generators }: SelectList): Scalar[] {
  return [
    ...items.map(({ value }) => value),
    ...windows.flatMap(windowInputs),
    ...generators.map(({ explode }) => explode.array),
  ];
}

export function mapSelectListInputs(
  list: SelectList,
  map: (value: Scalar) => Scalar,
): Pick<SelectList, "windows" | "generators"> {
  return {
    windows: list.windows.map((window) => mapWindowInputs(window, map)),
    generators: list.generators.map((one) => ({ ...one, explode: { ...one.explode, array: map(one.explode.array) } })),
  };
}

/**
 * Plans a select list. An item that a later one names by its lateral alias is computed first, so that both see the same
 * value.
 */
export function planSelectList(input: Operator, list: SelectList): Operator {
  const selected = new Set(list.items.map(({ column }) => column.attribute.id));
  return planItems(input, list, (id) => selected.has(id));
}

/** Like `planSelectList`, but it keeps those of the input's columns that `keeps` accepts, or all of them. */
export function planItems(input: Operator, list: SelectList, keeps?: (id: number) => boolean): Operator {
  const { items, windows, generators } = list;
  let waiting: Binding[] = items
    .filter(isComputed)
    .map(({ column, value }) => ({ attribute: column.attribute, value }));
  if (waiting.length === 0 && windows.length === 0 && generators.length === 0) return input;
  const pending = new Set(
    [...waiting, ...windows, ...generators.flatMap(({ bindings }) => bindings)].map(({ attribute }) => attribute.id),
  );
  const needs = (value: Scalar): number[] =>
    referencesOf(value)
      .map(({ id }) => id)
      .filter((id) => pending.has(id));
  let plan = input;

  const prepare = (values: readonly Scalar[]): void => {
    const wanted = new Set(values.flatMap(needs));
    const first = waiting.filter(({ attribute }) => wanted.has(attribute.id));
    if (first.length === 0) return;
    prepare(first.map(({ value }) => value));
    const rest = first.filter(({ attribute }) => pending.has(attribute.id));
    if (rest.some(({ value }) => needs(value).length > 0))
      throw unsupported("Naming a window function's alias in another window");
    plan = appendColumns(plan, rest);
    for (const { attribute } of rest) pending.delete(attribute.id);
    waiting = waiting.filter(({ attribute }) => pending.has(attribute.id));
  };

  for (const generator of generators) {
    prepare([generator.explode.array]);
    if (needs(generator.explode.array).length > 0) throw unsupported("A window function in a generator's argument");
    plan = planGenerator(plan, generator);
    for (const { attribute } of generator.bindings) pending.delete(attribute.id);
  }
  // Windows see the rows that the generators have made.
  prepare(windows.flatMap(windowInputs));
  plan = planWindows(plan, windows);
  for (const { attribute } of windows) pending.delete(attribute.id);
  prepare(waiting.map(({ value }) => value));

  return addProjection(plan, waiting, keeps);
}
