import { sqlStruct } from "../../../dialect/literals.ts";
import { sqlType } from "../../../dialect/types.ts";
import { arrayOf, BOOLEAN, INT, type MapType, mapOf, sqlTypeName } from "../../../plan/data-types.ts";
import type { Lambda, Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { requireOrderable } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY, LAMBDA, TYPED_ARRAY, TYPED_MAP } from "../../resolution/parameters.ts";
import { asNullable } from "../../resolution/types.ts";
import { castToResultType, nullSafeSql } from "../../sql/calls.ts";
import { computeOnce, filterList, listHasNull, mapList, nullSafeOnceSql, sortList, sqlField } from "../../sql/lists.ts";
import { zipLists } from "./arrays.ts";
import { comparatorSortSql, sortByOutcomes } from "./comparator-sort.ts";
import { requireKeyType } from "./constructors.ts";
import { comparableType, elementTypeOf } from "./element-types.ts";
import {
  bindElements,
  bindEntries,
  bindLambda,
  bindLastLambda,
  buildHigherOrder,
  requireNonLambdaArguments,
  requireReturnType,
} from "./lambda-binding.ts";
import { sqlMap } from "./map-builder.ts";
import { mapTypeOf } from "./maps.ts";

/** What Spark shows in a generated column name for `array_sort` without a comparator. */
const DEFAULT_COMPARATOR_TEXT = (
  "lambdafunction((IF(((? IS NULL) AND (? IS NULL)), 0, (IF((? IS NULL), 1, (IF((? IS NULL), -1, " +
  "(IF((? < ?), -1, (IF((? > ?), 1, 0)))))))))), ?, ?)"
).replaceAll("?", "namedlambdavariable()");

function applyToElements(walk: typeof mapList, list: string, context: SqlContext): string {
  if ((context.scalars[1] as Lambda).parameters.length === 1)
    return walk(context, list, (element) => context.applyLambda(1, element));
  return walk(context, list, (element, position) =>
    context.applyLambda(1, element, `CAST(${position} - 1 AS INTEGER)`),
  );
}

function applyToEntries(walk: typeof mapList, map: string, context: SqlContext): string {
  return walk(context, `map_entries(${map})`, (entry) => context.applyLambda(1, `(${entry}).key`, `(${entry}).value`));
}

function quantifier(name: string, decisive: boolean, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "array, x -> condition",
    summary,
    parameters: [TYPED_ARRAY, LAMBDA],
    returns: (call) =>
      call.build(BOOLEAN, { args: [call.args[0]!, requireReturnType(call, bindElements(call), BOOLEAN)] }),
    nullIntolerant: true,
    sql: ([list], context) =>
      context.share(
        [applyToElements(mapList, list!, context)],
        (answers) =>
          `CASE WHEN list_contains(${answers}, ${decisive}) THEN ${decisive} WHEN NOT ${listHasNull(answers)} THEN ${!decisive} END`,
      ),
  });
}

function resolveReduce(call: Call): Scalar {
  requireNonLambdaArguments(call, 2);
  const [array, start, ...plain] = call.args as [Scalar, Scalar, ...Scalar[]];
  const functions = call.lambdas[0]?.arity === 1 ? [...plain, ...call.lambdas] : [...call.lambdas, ...plain];
  const state = asNullable(start.type);
  const merge = requireReturnType(call, bindLambda(call, functions[0], [state, elementTypeOf(array)]), state);
  const finish = functions[1] ? bindLambda(call, functions[1], [state]) : call.lambda([state], (result) => result!);
  return call.build(finish.type, { args: [array, start, merge, finish], nullable: true });
}

/**
 * `list_reduce` needs the state and the elements to have one type. If they differ, both are wrapped in a struct with a
 * field for each.
 */
function foldSql(list: string, start: string, context: SqlContext): string {
  const [noState, noElement] = [context.types[1]!, elementTypeOf(context.scalars[0]!)].map(
    (type) => `CAST(NULL AS ${sqlType(type)})`,
  );
  const [before, next] = [context.variable(), context.variable()];
  const reduce = (steps: string, merged: string): string =>
    `list_reduce(${steps}, lambda ${before}, ${next}: ${merged})`;
  if (noState === noElement) return reduce(`[${start}] || ${list}`, context.applyLambda(2, before, next));
  const steps = `[${sqlStruct([start, noElement!])}] || ${mapList(context, list, (element) => sqlStruct([noState!, element]))}`;
  return sqlField(
    reduce(steps, sqlStruct([context.applyLambda(2, sqlField(before, 0), sqlField(next, 1)), noElement!])),
    0,
  );
}

function reduceSql([array, start]: readonly string[], context: SqlContext): string {
  return nullSafeSql(context, [array!], (list) =>
    context.share([foldSql(list, start!, context)], (state) => context.applyLambda(3, state)),
  );
}

function resolveSort(call: Call): Scalar {
  requireNonLambdaArguments(call, 1);
  const array = call.args[0]!;
  if (call.args.length + call.lambdas.length === 1) {
    requireOrderable(call, array.type);
    return call.build(array.type);
  }
  const comparator = bindLastLambda(call, 1, [elementTypeOf(array), elementTypeOf(array)]);
  if (comparator.type.kind === "int") return buildHigherOrder(call, array.type, comparator);
  throw dataTypeMismatch(
    call,
    "UNEXPECTED_RETURN_TYPE",
    `the comparator must give INT, but gives ${sqlTypeName(comparator.type)}.`,
  );
}

function sortSql([array]: readonly string[], context: SqlContext): string {
  if (context.scalars.length > 1) return comparatorSortSql(array!, context);
  return castToResultType(
    context,
    sortList(context, array!, elementTypeOf(context.scalars[0]!), { nullsFirst: false }),
  );
}

function resolveMapZip(call: Call): Scalar {
  requireNonLambdaArguments(call, 2);
  const maps = call.args.slice(0, 2);
  const [left, right] = maps.map(mapTypeOf);
  const key = comparableType(left!.key, right!.key, call.conf);
  if (!key) throw dataTypeMismatch(call, "MAP_ZIP_WITH_DIFF_TYPES", "the keys of the maps must have one type.");
  const lambda = bindLastLambda(call, 2, [key, left!.value, right!.value]);
  const widened = maps.map((map) => call.cast(map, { ...mapTypeOf(map), key }));
  return buildHigherOrder(call, mapOf(key, lambda.type, lambda.nullable), lambda, widened);
}

export const HIGHER_ORDER_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["transform"],
    usage: "array, (x[, i]) -> expr",
    summary: "The function's result for each element and its index, counted from 0.",
    parameters: [TYPED_ARRAY, LAMBDA],
    returns(call) {
      const lambda = bindElements(call, INT);
      return buildHigherOrder(call, arrayOf(lambda.type, lambda.nullable), lambda);
    },
    nullIntolerant: true,
    sql: ([list], context) => castToResultType(context, applyToElements(mapList, list!, context)),
  }),
  scalar({
    names: ["filter"],
    usage: "array, (x[, i]) -> condition",
    summary: "The elements for which the condition is true.",
    parameters: [TYPED_ARRAY, LAMBDA],
    returns(call) {
      const condition = requireReturnType(call, bindElements(call, INT), BOOLEAN);
      return buildHigherOrder(call, call.args[0]!.type, condition);
    },
    nullIntolerant: true,
    sql: ([list], context) => castToResultType(context, applyToElements(filterList, list!, context)),
  }),
  quantifier("exists", true, "Whether the condition is true for any element."),
  quantifier("forall", false, "Whether the condition is true for every element."),
  scalar({
    names: ["aggregate", "reduce"],
    usage: "array, start, (state, x) -> state[, state -> result]",
    summary: "Folds the elements into a state, from the first on.",
    parameters: [TYPED_ARRAY, ANY, LAMBDA],
    arity: [3, 4],
    returns: resolveReduce,
    nullIntolerant: [0],
    display: displayWithDefaults({ 3: "lambdafunction(namedlambdavariable(), namedlambdavariable())" }),
    sql: reduceSql,
  }),
  scalar({
    names: ["array_sort"],
    usage: "array[, (left, right) -> order]",
    summary: "The array in ascending order with nulls last, or in the order of a comparator that gives -1, 0 or 1.",
    parameters: [TYPED_ARRAY, LAMBDA],
    arity: [1, 2],
    returns: resolveSort,
    nullIntolerant: true,
    throwable: ({ args }) => args.length > 1,
    display: displayWithDefaults({ 1: DEFAULT_COMPARATOR_TEXT }),
    sql: sortSql,
    host: () => sortByOutcomes,
  }),
  scalar({
    names: ["zip_with"],
    usage: "left, right, (x, y) -> expr",
    summary: "The function's result for the elements at each position. The shorter array is padded with nulls.",
    parameters: [TYPED_ARRAY, TYPED_ARRAY, LAMBDA],
    returns(call) {
      const arrays = call.args.slice(0, 2);
      const lambda = bindLastLambda(call, 2, arrays.map(elementTypeOf));
      return buildHigherOrder(call, arrayOf(lambda.type, lambda.nullable), lambda, arrays);
    },
    nullIntolerant: true,
    sql: (args, context) => zipLists(context, args.slice(0, 2), (...elements) => context.applyLambda(2, ...elements)),
  }),
  scalar({
    names: ["map_filter"],
    usage: "map, (key, value) -> condition",
    summary: "The entries for which the condition is true.",
    parameters: [TYPED_MAP, LAMBDA],
    returns(call) {
      const condition = requireReturnType(call, bindEntries(call), BOOLEAN);
      return buildHigherOrder(call, call.args[0]!.type, condition);
    },
    nullIntolerant: true,
    sql: ([map], context) =>
      computeOnce(context, [applyToEntries(filterList, map!, context)], (kept) => {
        const part = (name: string): string => mapList(context, kept, (entry) => `(${entry}).${name}`);
        return sqlMap(context, part("key"), part("value"));
      }),
  }),
  scalar({
    names: ["transform_keys"],
    usage: "map, (key, value) -> expr",
    summary: "The map with the function's results as its keys.",
    parameters: [TYPED_MAP, LAMBDA],
    returns(call) {
      const lambda = bindEntries(call);
      requireKeyType(call, lambda.type);
      return buildHigherOrder(call, { ...mapTypeOf(call.args[0]!), key: lambda.type }, lambda);
    },
    nullIntolerant: true,
    throwable: true,
    sql: ([map], context) =>
      nullSafeSql(context, [map!], (entries) =>
        sqlMap(context, applyToEntries(mapList, entries, context), `map_values(${entries})`),
      ),
  }),
  scalar({
    names: ["transform_values"],
    usage: "map, (key, value) -> expr",
    summary: "The map with the function's results as its values.",
    parameters: [TYPED_MAP, LAMBDA],
    returns(call) {
      const lambda = bindEntries(call);
      return buildHigherOrder(call, mapOf(mapTypeOf(call.args[0]!).key, lambda.type, lambda.nullable), lambda);
    },
    nullIntolerant: true,
    sql: ([map], context) =>
      nullSafeSql(context, [map!], (entries) =>
        sqlMap(context, `map_keys(${entries})`, applyToEntries(mapList, entries, context)),
      ),
  }),
  scalar({
    names: ["map_zip_with"],
    usage: "left, right, (key, x, y) -> expr",
    summary: "A map with the keys of both maps, and the function's result for each. A missing value is null.",
    parameters: [TYPED_MAP, TYPED_MAP, LAMBDA],
    returns: resolveMapZip,
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeOnceSql(context, args.slice(0, 2), (...maps) => {
        const type = arrayOf((context.type as MapType).key);
        const keyLists = maps.map((map) => `map_keys(${map})`);
        const allKeys = context.host({ name: "array_union", args: keyLists, types: [type, type], type });
        const merged = (key: string): string =>
          context.applyLambda(2, key, ...maps.map((map) => `map_extract_value(${map}, ${key})`));
        return context.share([allKeys], (keys) => sqlMap(context, keys, mapList(context, keys, merged)));
      }),
  }),
];
