import { type ArrayType, arrayOf, BIGINT, BOOLEAN, sqlTypeName } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, scalar } from "../../definition.ts";
import { requireOrderable } from "../../resolution/arguments.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY, ANY_ARRAY, TYPED_ARRAY } from "../../resolution/parameters.ts";
import { nullSafeSql } from "../../sql/calls.ts";
import { filterList, listHasNull } from "../../sql/lists.ts";
import {
  arrayTypeOf,
  coerceArrayAndElement,
  comparableType,
  elementTypeOf,
  tightestCommonType,
} from "./element-types.ts";
import { type SetOperation, setImplementation } from "./set-operations.ts";

function coerceSearchArguments(call: Call, common = tightestCommonType): [array: Scalar, element: Scalar] {
  const args = coerceArrayAndElement(call, 1, common);
  requireOrderable(call, args[1].type);
  return args;
}

function coerceArrays(call: Call): [Scalar, Scalar] {
  const [left, right] = call.args as [Scalar, Scalar];
  const element = tightestCommonType(elementTypeOf(left), elementTypeOf(right), call.conf);
  if (!element) {
    const reason = `the arrays must have one type, but have ${sqlTypeName(left.type)} and ${sqlTypeName(right.type)}.`;
    throw dataTypeMismatch(call, "BINARY_ARRAY_DIFF_TYPES", reason);
  }
  requireOrderable(call, element);
  const widen = (array: Scalar): Scalar => call.cast(array, { ...arrayTypeOf(array), element });
  return [widen(left), widen(right)];
}

function setOperation(
  operation: SetOperation,
  summary: string,
  containsNull: (left: ArrayType, right: ArrayType) => boolean,
): ScalarFunction {
  return scalar({
    names: [`array_${operation}`],
    usage: "left, right",
    summary,
    parameters: [TYPED_ARRAY, TYPED_ARRAY],
    returns(call) {
      const args = coerceArrays(call);
      return call.build(arrayOf(elementTypeOf(args[0]), containsNull(arrayTypeOf(args[0]), arrayTypeOf(args[1]))), {
        args,
      });
    },
    nullIntolerant: true,
    ...setImplementation(operation),
  });
}

export const ARRAY_SET_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["array_contains"],
    usage: "array, value",
    summary:
      "Whether the array contains the value. It is null if the value is not found and the array contains a null.",
    parameters: [ANY_ARRAY, ANY],
    returns(call) {
      if (call.args.some(({ type }) => type.kind === "void")) {
        throw dataTypeMismatch(call, "NULL_TYPE", "an untyped NULL cannot be an argument. Cast it.");
      }
      const args = coerceSearchArguments(call, comparableType);
      return call.build(BOOLEAN, {
        args,
        nullable: arrayTypeOf(args[0]).containsNull || args.some(({ nullable }) => nullable),
      });
    },
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(
        context,
        args,
        (list, value) =>
          `CASE WHEN list_contains(${list}, ${value}) THEN true WHEN NOT ${listHasNull(list)} THEN false END`,
      ),
  }),
  scalar({
    names: ["array_position"],
    usage: "array, value",
    summary: "The position of the first element equal to the value, counted from 1, or 0 if there is none.",
    parameters: [ANY_ARRAY, ANY],
    returns: (call) => call.build(BIGINT, { args: coerceSearchArguments(call) }),
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (list, value) => `coalesce(list_position(${list}, ${value}), 0)`),
  }),
  scalar({
    names: ["array_remove"],
    usage: "array, value",
    summary: "The array without the elements equal to the value.",
    parameters: [TYPED_ARRAY, ANY],
    returns(call) {
      const args = coerceSearchArguments(call);
      return call.build(args[0].type, { args });
    },
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (list, value) =>
        filterList(context, list, (item) => `${item} IS DISTINCT FROM ${value}`),
      ),
  }),
  scalar({
    names: ["array_distinct"],
    usage: "array",
    summary: "The array without duplicates.",
    parameters: [ANY_ARRAY],
    returns(call) {
      requireOrderable(call, call.args[0]!.type);
      return call.build(call.args[0]!.type);
    },
    nullIntolerant: true,
    ...setImplementation("union"),
  }),
  setOperation(
    "union",
    "The elements of either array, without duplicates.",
    (left, right) => left.containsNull || right.containsNull,
  ),
  setOperation(
    "intersect",
    "The elements of both arrays, without duplicates.",
    (left, right) => left.containsNull && right.containsNull,
  ),
  setOperation(
    "except",
    "The elements of the first array that the second lacks, without duplicates.",
    (left) => left.containsNull,
  ),
  scalar({
    names: ["arrays_overlap"],
    usage: "left, right",
    summary:
      "Whether the arrays share an element. It is null if none is found, neither array is empty, and one contains a null.",
    parameters: [TYPED_ARRAY, TYPED_ARRAY],
    returns: (call) => call.build(BOOLEAN, { args: coerceArrays(call), nullable: true }),
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (left, right) => {
        const certain = `len(${left}) = 0 OR len(${right}) = 0 OR NOT (${listHasNull(left)} OR ${listHasNull(right)})`;
        return `CASE WHEN list_has_any(${left}, ${right}) THEN true WHEN ${certain} THEN false END`;
      }),
  }),
];
