import { sqlString } from "../../../dialect/literals.ts";
import { arrayOf, isFloating, isOrderable } from "../../../plan/data-types.ts";
import type { Ordering, Scalar } from "../../../plan/scalars.ts";
import { type AggregateFunction, type AggregateSqlContext, aggregate, type Call } from "../../definition.ts";
import { displayAs, displayCall } from "../../resolution/display.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY, TEXT_OR_BINARY } from "../../resolution/parameters.ts";
import { containsMap } from "../../resolution/types.ts";
import { castToResultType } from "../../sql/calls.ts";
import { collectNonNull, mapList } from "../../sql/lists.ts";
import { aggregateNode } from "./partial-aggregation.ts";
import { invalidWithinGroup } from "./within-group.ts";

/** DISTINCT loses the order of the rows. Sorting makes the result the same from run to run. */
function collectionOrder(call: Call): readonly Ordering[] {
  const value = call.args[0]!;
  const unordered = call.distinct && call.withinGroup.length === 0 && isOrderable(value.type);
  return unordered ? [{ value, ascending: true, nullsFirst: true }] : call.withinGroup;
}

function buildCollection(call: Call, orderBy: readonly Ordering[] = []): Scalar {
  return call.build(arrayOf(call.args[0]!.type, false), { nullable: false, orderBy });
}

function withoutRepeats(values: string, context: AggregateSqlContext): string {
  const { type } = context;
  // DuckDB's `list_distinct` keeps every NaN, though its DISTINCT keeps one.
  if (type.kind !== "array" || !isFloating(type.element)) return `list_distinct(${values})`;
  return context.host({ name: "array_distinct", args: [values], types: [type] });
}

/** Sorting makes the result the same however the rows were split. */
function collectSetSql([value]: readonly string[], context: AggregateSqlContext): string {
  const { windowed, options } = context;
  const values = options.merging
    ? `flatten(${context.aggregate("list", [value!])})`
    : context.aggregate("list", [value!], { where: `${value} IS NOT NULL`, distinct: !windowed });
  const distinct = options.merging || windowed ? withoutRepeats(values, context) : values;
  return castToResultType(context, `coalesce(list_sort(${distinct}), [])`);
}

function resolveListagg(call: Call): Scalar {
  const [value, delimiter] = call.args as [Scalar, Scalar?];
  const separator = delimiter ? call.evaluate(delimiter) : null;
  if (separator !== null && delimiter!.type.kind !== value.type.kind) {
    throw dataTypeMismatch(
      call,
      "DATA_DIFF_TYPES",
      "the values and the delimiter must both be STRING or both be BINARY.",
    );
  }
  if (call.distinct && call.withinGroup.some((ordering) => JSON.stringify(ordering.value) !== JSON.stringify(value))) {
    throw invalidWithinGroup(
      call,
      "MISMATCH_WITH_DISTINCT_INPUT",
      "with DISTINCT can be ordered only by its own values",
    );
  }
  const text =
    separator instanceof Uint8Array ? Buffer.from(separator).toString("hex") : ((separator as string | null) ?? "");
  return call.build(value.type, { args: [value], options: { separator: text }, orderBy: collectionOrder(call) });
}

function displayListagg(texts: readonly string[], call: Call): string {
  const args = [...texts.slice(0, call.args.length), "NULL"].slice(0, 2);
  const orders = call.withinGroup.map(
    ({ ascending, nullsFirst }, index) =>
      `${texts[call.args.length + index]} ${ascending ? "ASC" : "DESC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`,
  );
  if (orders.length === 0) return displayCall(call.name, args, call);
  return `${displayCall("listagg", args, call)} WITHIN GROUP (ORDER BY ${orders.join(", ")})`;
}

function listaggSql([value]: readonly string[], context: AggregateSqlContext): string {
  const separator = sqlString(context.options.separator as string);
  if (context.type.kind === "string") return context.aggregate("string_agg", [value!, separator]);
  const parts = collectNonNull(context, value!);
  return `unhex(array_to_string(${mapList(context, parts, (part) => `hex(${part})`)}, ${separator}))`;
}

export const COLLECTING_AGGREGATES: readonly AggregateFunction[] = [
  aggregate({
    names: ["collect_list", "array_agg"],
    usage: "expr",
    summary: "The values that are not null, as an array.",
    parameters: [ANY],
    returns: (call) => buildCollection(call, collectionOrder(call)),
    followsInputOrder: true,
    skipsNulls: true,
    defaultResult: [],
    display: displayAs("collect_list"),
    sql: (args, context) => castToResultType(context, `coalesce(${collectNonNull(context, args[0]!)}, [])`),
  }),
  aggregate({
    names: ["collect_set"],
    usage: "expr",
    summary: "The distinct values that are not null, as an array.",
    parameters: [ANY],
    returns(call) {
      if (containsMap(call.args[0]!.type))
        throw dataTypeMismatch(call, "UNSUPPORTED_INPUT_TYPE", "maps cannot be compared.");
      return buildCollection(call);
    },
    orderIrrelevant: true,
    skipsNulls: true,
    duplicateAgnostic: true,
    defaultResult: [],
    sql: collectSetSql,
    split: ({ name, type, args, options }) => ({
      partials: [aggregateNode(name, type, args, options)],
      merge: (sets) => ({ ...aggregateNode(name, type, sets, { merging: true }), nullable: false }),
    }),
  }),
  aggregate({
    names: ["listagg", "string_agg"],
    usage: "expr[, delimiter]",
    summary: "Joins the strings or binaries that are not null, in the order of `WITHIN GROUP (ORDER BY ...)` if given.",
    parameters: [TEXT_OR_BINARY],
    arity: [1, 2],
    modifiers: ["withinGroup"],
    returns: resolveListagg,
    followsInputOrder: true,
    skipsNulls: true,
    display: displayListagg,
    sql: listaggSql,
  }),
];
