import { isFoldable } from "../../builtins/properties.ts";
import { BIGINT, type DataType, isNumeric, isOrderable, sqlTypeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Expression } from "../../plan/expressions.ts";
import type { Operator } from "../../plan/operators.ts";
import type { Relation } from "../../plan/relations.ts";
import { literal, reference, replaceScalars, type Scalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import type { Value } from "../../plan/values.ts";
import { castText } from "../../values/text.ts";
import { hasAggregate } from "../expression/aggregates.ts";
import { resolvedColumn } from "../expression/attributes.ts";
import { resolveExpression } from "../expression/expressions.ts";
import { resolveArguments } from "../expression/functions.ts";
import { DEFERRED } from "../lookups.ts";
import { columnOf, type OutputColumn, type ResolvedRelation, visibleColumns } from "../resolved-relation.ts";
import { type ResolvedExpression, type ResolverContext, type Scope, scopeOf } from "../scope.ts";
import { Aggregation } from "./aggregation.ts";
import { planSelectList, type SelectItem } from "./select-list.ts";

type Pivot = Extract<Relation, { kind: "pivot" }>;

const MAX_PIVOT_VALUES = 10_000;

interface PivotValue {
  readonly value: Value;
  readonly name?: string | undefined;
}

/**
 * A pivot is an aggregation with one filtered copy of each aggregate for each value. `isExact` tells whether the pass has
 * skipped nothing since it began the pivot's input.
 */
export function resolvePivot(
  input: ResolvedRelation,
  node: Pivot,
  context: ResolverContext,
  isExact: () => boolean,
): ResolvedRelation {
  const { analyzer } = context;
  const { builder } = analyzer;
  const scope = scopeOf(context, "PIVOT", input);
  const pivot = resolveExpression(node.column, scope).value;
  // The query for the values must not run on an input or a column with a placeholder in it.
  const canQueryValues = isExact();
  if (!isOrderable(pivot.type)) {
    throw new FavillaError("INCOMPARABLE_PIVOT_COLUMN", `Values of ${sqlTypeName(pivot.type)} cannot be pivoted on.`);
  }
  const aggregates = node.aggregates.map((aggregate) =>
    resolveExpression(aggregate, { ...scope, aggregateLayers: scope.layers }),
  );
  const used = new Set([pivot, ...aggregates.map(({ value }) => value)].flatMap(referencesOf).map(({ id }) => id));
  const keys = node.groupBy
    ? resolveArguments(node.groupBy, scope, resolveExpression)
    : visibleColumns(input).flatMap((column) => (used.has(column.attribute.id) ? [] : [resolvedColumn(column)]));
  if (!node.values && !canQueryValues) throw DEFERRED;
  const values = node.values
    ? writtenValues(node.values, pivot.type, scope)
    : valuesInData(input, pivot, node, context);

  const aggregation = new Aggregation(
    analyzer,
    input.plan,
    new Map(),
    keys.map(({ value }) => value),
  );
  const item = (name: string, source: Scalar, column?: OutputColumn): SelectItem => {
    const value = aggregation.rewrite(source, (bare) => {
      return new FavillaError("MISSING_AGGREGATION", `In a pivot, \`${bare.name}\` must be inside an aggregate.`);
    });
    const attribute = analyzer.newAttribute(name, value);
    return { column: column ? { ...column, name, attribute, hidden: false } : columnOf(attribute), value };
  };
  const cells = values.flatMap(({ value, name }) => {
    const label = name ?? (value === null ? "null" : castText(value, pivot.type, builder.conf));
    const matches = builder.invoke("<=>", pivot, literal(value, pivot.type));
    return aggregates.map((aggregate) => {
      const suffix = aggregates.length > 1 ? `_${aggregate.name ?? aggregate.text}` : "";
      return item(label + suffix, pivotCell(aggregate, matches, aggregates, scope));
    });
  });
  const items = [...keys.map(({ name, text, value, column }) => item(name ?? text, value, column)), ...cells];
  const plan = planSelectList(aggregation.plan, { items, windows: [], generators: [] });
  return { plan, columns: items.map(({ column }) => column), dataFrames: input.dataFrames };
}

function pivotCell(
  { value, text }: ResolvedExpression,
  matches: Scalar,
  all: readonly ResolvedExpression[],
  scope: Scope,
): Scalar {
  const { builder } = scope.context.analyzer;
  if (!hasAggregate(value)) {
    throw new FavillaError("MISSING_AGGREGATION", `A pivot computes aggregates, and ${text} is not one.`);
  }
  const filtered = (source: Scalar): Scalar =>
    replaceScalars(source, (node) =>
      node.kind === "aggregate"
        ? { ...node, filter: node.filter ? builder.invoke("and", node.filter, matches) : matches }
        : undefined,
    );
  // If every aggregate has a fixed-size type, Spark makes a cell with no rows null, even for a count.
  const fixedSize = all.every(({ value: { type } }) => isNumeric(type) || type.kind === "boolean");
  if (!fixedSize) return filtered(value);
  const hasRows = builder.invoke(">", filtered(builder.invoke("count")), literal(0n, BIGINT));
  return builder.invoke("if", hasRows, filtered(value), literal(null, value.type));
}

function writtenValues(written: readonly Expression[], type: DataType, scope: Scope): PivotValue[] {
  const values = written.map((expression) => {
    try {
      return writtenValue(expression, type, scope);
    } catch (error) {
      if (scope.context.analyzer.lookups.trySkip(error)) return undefined;
      throw error;
    }
  });
  return values.filter((value) => value !== undefined);
}

function writtenValue(written: Expression, type: DataType, scope: Scope): PivotValue {
  const { analyzer } = scope.context;
  const { value, name, text } = resolveExpression(written, scope);
  if (!isFoldable(value))
    throw new FavillaError("NON_LITERAL_PIVOT_VALUES", `The pivot value ${text} is not a constant.`);
  return { value: analyzer.evaluate(analyzer.builder.cast(value, type)), name };
}

function valuesInData(
  input: ResolvedRelation,
  pivot: Scalar,
  node: Pivot,
  { analyzer, parameters, windows }: ResolverContext,
): PivotValue[] {
  // The key leaves out `node`, since each pass builds a derived pivot anew, as for `pivot("k").sum()`.
  // A view takes parameters and named windows from each statement that reads it, so one input can have different rows.
  // Its table names cannot differ: a DataFrame binds them when it is created.
  const key = analyzer.lookups.compositeKey([node.input, node.column, ...parameters, ...windows].flat());
  const rows = analyzer.lookups.get(key, () => {
    const attribute = analyzer.newAttribute("value", pivot);
    const distinct: Operator = {
      kind: "aggregate",
      input: input.plan,
      keys: [{ attribute, value: pivot }],
      aggregates: [],
    };
    const orders = [{ value: reference(attribute), ascending: true, nullsFirst: true }];
    const sorted: Operator = { kind: "sort", input: distinct, orders, global: true };
    const plan: Operator = { kind: "limit", input: sorted, count: MAX_PIVOT_VALUES + 1, offset: 0 };
    return analyzer.environment.collect(analyzer.finish(plan));
  });
  if (rows.length <= MAX_PIVOT_VALUES) return rows.map(([value]) => ({ value: value! }));
  const reason = `The pivot column has more than ${MAX_PIVOT_VALUES} values. Pass the ones that you want to pivot().`;
  throw new FavillaError("PIVOT_VALUES_EXCEED_LIMIT", reason);
}
