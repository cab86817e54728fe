import { sqlError, sqlStruct } from "../../../dialect/literals.ts";
import { arrayOf, BOOLEAN, fieldOf, INT, STRING, structOf } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { requireOrderable } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { unexpectedInputType } from "../../resolution/errors.ts";
import { ANY, ANY_ARRAY, ANY_MAP, either, exactly, NARROW_INT, TYPED_ARRAY } from "../../resolution/parameters.ts";
import { castToResultType, nullSafeSql, sqlClampBelow } from "../../sql/calls.ts";
import { joinList, listHasNull, mapList, sortList, withoutNulls } from "../../sql/lists.ts";
import { ordersNatively } from "../../sql/ordering.ts";
import { arrayTypeOf, coerceArrayAndElement, elementTypeOf } from "./element-types.ts";
import { INDEX_OF_ZERO } from "./extractors.ts";

export const MAX_ARRAY_LENGTH = 2147483632;

export const ARRAY_TOO_LONG = sqlError(
  "COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION",
  `An array can have at most ${MAX_ARRAY_LENGTH} elements.`,
);

function sizeSql([collection]: readonly string[], { types }: SqlContext): string {
  return `CAST(${types[0]!.kind === "map" ? "cardinality" : "len"}(${collection}) AS INTEGER)`;
}

function arrayMinOrMax(name: "min" | "max", summary: string): ScalarFunction {
  return scalar({
    names: [`array_${name}`],
    usage: "array",
    summary,
    parameters: [ANY_ARRAY],
    returns(call) {
      requireOrderable(call, call.args[0]!.type);
      return call.build(elementTypeOf(call.args[0]!), { nullable: true });
    },
    nullIntolerant: true,
    sql([list], context) {
      if (ordersNatively(context.type)) return castToResultType(context, `list_${name}(${list})`);
      return castToResultType(
        context,
        `${sortList(context, list!, context.type, { ascending: name === "min", nullsFirst: false })}[1]`,
      );
    },
  });
}

function appendOrPrepend(
  name: string,
  summary: string,
  join: (list: string, single: string) => string,
): ScalarFunction {
  return scalar({
    names: [name],
    usage: "array, element",
    summary,
    parameters: [TYPED_ARRAY, ANY],
    returns(call) {
      const [array, element] = coerceArrayAndElement(call, 1);
      return call.build(arrayOf(element.type), { args: [array, element], nullable: array.nullable });
    },
    nullIntolerant: [0],
    sql: ([list, element], context) => castToResultType(context, join(list!, `[${element}]`)),
  });
}

/** A position beyond either end pads the array with nulls. */
function insertSql(args: readonly string[], context: SqlContext): string {
  const insert = (list: string, index: string, element: string): string => {
    const [position, length] = [`CAST(${index} AS BIGINT)`, `len(${list})`];
    const before = `CASE WHEN ${position} > 0 THEN ${position} - 1 ELSE greatest(${length} + ${position} + 1, 0) END`;
    const gap = `list_resize(${castToResultType(context, "[]")}, greatest(-${position} - ${length} - 1, 0))`;
    return (
      `CASE WHEN ${position} = 0 THEN ${INDEX_OF_ZERO} WHEN abs(${position}) > ${MAX_ARRAY_LENGTH} THEN ${ARRAY_TOO_LONG} ` +
      `ELSE list_concat(list_resize(${list}, ${before}), [${element}], ${gap}, list_slice(${list}, ${before} + 1, ${length})) END`
    );
  };
  return nullSafeSql(context, args, insert, 2);
}

function sliceSql(args: readonly string[], context: SqlContext): string {
  const zeroStart = sqlError(
    "INVALID_PARAMETER_VALUE.START",
    "A slice cannot start at 0: the first element has index 1.",
  );
  const negativeLength = sqlError("INVALID_PARAMETER_VALUE.LENGTH", "The length of a slice cannot be negative.");
  return nullSafeSql(context, args, (list, start, length) => {
    const first = `(CASE WHEN ${start} < 0 THEN len(${list}) + ${start} + 1 ELSE ${start} END)`;
    return (
      `CASE WHEN ${start} = 0 THEN ${zeroStart} ` +
      `WHEN ${length} < 0 THEN ${negativeLength} ` +
      `WHEN ${first} < 1 THEN [] ELSE list_slice(${list}, ${first}, ${first} + ${length} - 1) END`
    );
  });
}

/** Applies `combine` to the elements at each position, with nulls for the lists that end early. */
export function zipLists(
  context: SqlContext,
  args: readonly string[],
  combine: (...elements: string[]) => string,
): string {
  return nullSafeSql(context, args, (...lists) =>
    mapList(context, `list_zip(${lists.join(", ")})`, (row) =>
      combine(...lists.map((_, index) => `struct_extract(${row}, ${index + 1})`)),
    ),
  );
}

function resolveZip(call: Call): Scalar {
  const fields = call.args.map((array, index) =>
    fieldOf(call.argumentNames[index] ?? String(index), elementTypeOf(array)),
  );
  const type = arrayOf(structOf(fields), false);
  return fields.length === 0 ? literal([], type) : call.build(type);
}

function resolveFlatten(call: Call): Scalar {
  const outer = arrayTypeOf(call.args[0]!);
  if (outer.element.kind !== "array") throw unexpectedInputType(call, 0, "an ARRAY of arrays");
  return call.build(outer.element, { nullable: call.args[0]!.nullable || outer.containsNull });
}

export const ARRAY_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["size", "cardinality"],
    usage: "collection",
    summary: "The number of elements of an array, or of entries of a map.",
    parameters: [either(ANY_ARRAY, ANY_MAP)],
    usesOnly: "shape",
    returns: INT,
    nullIntolerant: true,
    sql: sizeSql,
  }),
  scalar({
    names: ["array_size"],
    usage: "array",
    summary: "The number of elements.",
    parameters: [ANY_ARRAY],
    returns: INT,
    nullIntolerant: true,
    sql: sizeSql,
  }),
  arrayMinOrMax("min", "The smallest element that is not null."),
  arrayMinOrMax("max", "The largest element that is not null."),
  appendOrPrepend(
    "array_append",
    "The array with an element added at its end.",
    (list, single) => `${list} || ${single}`,
  ),
  appendOrPrepend(
    "array_prepend",
    "The array with an element added at its start.",
    (list, single) => `${single} || ${list}`,
  ),
  scalar({
    names: ["array_insert"],
    usage: "array, pos, element",
    summary: "The array with an element inserted at `pos`, counted from 1, or from the end if negative.",
    parameters: [TYPED_ARRAY, NARROW_INT, ANY],
    returns(call) {
      const [array, element] = coerceArrayAndElement(call, 2);
      const position = call.args[1]!;
      return call.build(arrayOf(element.type), {
        args: [array, position, element],
        nullable: array.nullable || position.nullable,
      });
    },
    nullIntolerant: [0, 1],
    throwable: true,
    sql: insertSql,
  }),
  scalar({
    names: ["array_compact"],
    usage: "array",
    summary: "The array without its nulls.",
    parameters: [ANY_ARRAY],
    returns: (call) => call.build(arrayOf(elementTypeOf(call.args[0]!), false)),
    nullIntolerant: true,
    sql: ([list], context) => withoutNulls(context, list!),
  }),
  scalar({
    names: ["array_repeat"],
    usage: "element, count",
    summary: "An array of `count` copies of the element.",
    parameters: [ANY, either(NARROW_INT, exactly(INT))],
    returns: (call) =>
      call.build(arrayOf(call.args[0]!.type, call.args[0]!.nullable), { nullable: call.args[1]!.nullable }),
    nullIntolerant: [1],
    sql: ([element, count], context) =>
      castToResultType(context, `repeat([${element}], ${sqlClampBelow(context, count!, 0)})`),
  }),
  scalar({
    names: ["array_join"],
    usage: "array, delimiter[, nullReplacement]",
    summary: "Joins the elements with a delimiter. Nulls are skipped unless they have a replacement.",
    parameters: [arrayOf(STRING), STRING, STRING],
    arity: [2, 3],
    returns: STRING,
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (list, delimiter, replacement) => {
        const filled = replacement ? mapList(context, list, (item) => `coalesce(${item}, ${replacement})`) : list;
        return joinList(
          context,
          filled,
          context.scalars[1]!.kind === "literal" ? args[1]! : delimiter,
          context.scalars[1]!,
        );
      }),
  }),
  scalar({
    names: ["slice"],
    usage: "array, start, length",
    summary: "`length` elements from `start`, counted from 1, or from the end if negative.",
    parameters: [ANY_ARRAY, INT, INT],
    returns: (call) => call.build(call.args[0]!.type),
    nullIntolerant: true,
    throwable: true,
    sql: sliceSql,
  }),
  scalar({
    names: ["sort_array"],
    usage: "array[, ascending]",
    summary: "The array in order. Nulls come first in ascending order, and last in descending.",
    parameters: [ANY_ARRAY, ANY],
    arity: [1, 2],
    returns(call) {
      const [array, ascending = literal(true, BOOLEAN)] = call.args as [Scalar, Scalar?];
      if (ascending.type.kind !== "boolean" && ascending.type.kind !== "void")
        throw unexpectedInputType(call, 1, "BOOLEAN");
      requireOrderable(call, array.type);
      const direction = call.evaluate(ascending) as boolean | null;
      return direction === null
        ? literal(null, array.type)
        : call.build(array.type, { args: [array], options: { ascending: direction } });
    },
    nullIntolerant: true,
    display: displayWithDefaults({ 1: "true" }),
    sql: ([list], context) =>
      castToResultType(
        context,
        sortList(context, list!, elementTypeOf(context.scalars[0]!), { ascending: context.options.ascending === true }),
      ),
  }),
  scalar({
    names: ["flatten"],
    usage: "arrays",
    summary: "One array from an array of arrays, or null if any of them is.",
    parameters: [ANY_ARRAY],
    returns: resolveFlatten,
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (lists) => `CASE WHEN NOT ${listHasNull(lists)} THEN flatten(${lists}) END`),
  }),
  scalar({
    names: ["arrays_zip"],
    usage: "array, ...",
    summary: "An array of structs, each with the elements at one position of the arrays.",
    parameters: [ANY_ARRAY],
    arity: [0, Infinity],
    returns: resolveZip,
    nullIntolerant: true,
    sql: (args, context) => zipLists(context, args, (...elements) => sqlStruct(elements)),
  }),
];
