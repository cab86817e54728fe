import { sqlStruct } from "../../../dialect/literals.ts";
import { arrayOf, BIGINT, BOOLEAN, fieldOf, INT, structOf } from "../../../plan/data-types.ts";
import { type AggregateCall, literal, type Scalar } from "../../../plan/scalars.ts";
import {
  type AggregateFunction,
  type AggregateSqlContext,
  aggregate,
  type Builder,
  type Call,
  type PartialAggregation,
} from "../../definition.ts";
import { requiredConstant, requireOrderable } from "../../resolution/arguments.ts";
import { displayCall, displayFirstArgument } from "../../resolution/display.ts";
import { dataTypeMismatch, valueOutOfRange } from "../../resolution/errors.ts";
import { callNode } from "../../resolution/nodes.ts";
import { ANY, INTEGRAL, NUMERIC } from "../../resolution/parameters.ts";
import { mapList, sqlField } from "../../sql/lists.ts";
import { ordersNatively, sqlOrderKey } from "../../sql/ordering.ts";
import { aggregateNode, countNode, mergeWithSelf } from "./partial-aggregation.ts";

const MAX_TOP_VALUES = 100_000;

function splitCount({ name, args }: AggregateCall): PartialAggregation {
  return {
    partials: [countNode(name, args)],
    merge: (partials) => countNode("$total", partials),
  };
}

function countSql(args: readonly string[], context: AggregateSqlContext): string {
  if (args.length <= 1) return context.aggregate("count", args);
  return context.aggregate("count", [sqlStruct(args)], {
    where: args.map((arg) => `${arg} IS NOT NULL`).join(" AND "),
  });
}

function orderKey(args: readonly string[], index: number, context: AggregateSqlContext): string {
  return sqlOrderKey(args[index]!, context.types[index]!, () => context.variable());
}

function minOrMax(name: "min" | "max", summary: string): AggregateFunction {
  return aggregate({
    names: [name],
    usage: "expr",
    summary,
    parameters: [ANY],
    returns(call) {
      requireOrderable(call, call.args[0]!.type);
      return call.build(call.args[0]!.type);
    },
    orderIrrelevant: true,
    skipsNulls: true,
    duplicateAgnostic: true,
    sql: (args, context) =>
      ordersNatively(context.type)
        ? context.aggregate(name, args)
        : context.aggregate(`arg_${name}`, [args[0]!, orderKey(args, 0, context)]),
    split: mergeWithSelf,
  });
}

function minOrMaxBy(name: "min" | "max", summary: string): AggregateFunction {
  return aggregate({
    names: [`${name}_by`],
    usage: "expr, ordering[, k]",
    summary,
    parameters: [ANY, ANY, INT],
    arity: [2, 3],
    returns(call) {
      const [value, ordering] = call.args;
      requireOrderable(call, ordering!.type);
      if (call.args.length === 2) return call.build(value!.type);
      const count = requiredConstant<number>(call, 2, "k");
      if (count < 1 || count > MAX_TOP_VALUES) throw valueOutOfRange(call, "k", `[1, ${MAX_TOP_VALUES}]`, count);
      return call.build(arrayOf(value!.type), { args: [value!, ordering!], options: { count } });
    },
    skipsNulls: true,
    followsInputOrder: true,
    sql(args, context) {
      const { count } = context.options;
      const key = orderKey(args, 1, context);
      // Of the rows that tie, DuckDB keeps the first and Spark the last.
      if (count === undefined) return context.aggregate(`arg_${name}_null`, [args[0]!, key], { reversed: true });
      const wrappedValues = context.aggregate(`arg_${name}`, [sqlStruct([args[0]!]), key, String(count)]);
      return mapList(context, wrappedValues, (wrapped) => sqlField(wrapped, 0));
    },
    split({ name: own, type, args, options }) {
      if (options?.count !== undefined) return undefined;
      return {
        partials: [aggregateNode(own, type, args), aggregateNode(name, args[1]!.type, [args[1]!])],
        merge: (partials) => aggregateNode(own, type, partials),
      };
    },
  });
}

function resolveFirstOrLast(call: Call): Scalar {
  const [value, flag] = call.args;
  if (flag && flag.type.kind !== "boolean") {
    throw dataTypeMismatch(call, "UNEXPECTED_INPUT_TYPE", "the second argument must be a BOOLEAN literal.");
  }
  const ignoreNulls = call.ignoreNulls || requiredConstant<boolean>(call, 1, "isIgnoreNull", false);
  return call.build(value!.type, { args: [value!], options: { ignoreNulls } });
}

/**
 * A task without rows gives a null partial. So the picked value is wrapped in a struct, to distinguish a picked null.
 */
function splitFirstOrLast(call: AggregateCall, builder: Builder): PartialAggregation {
  if (call.options?.ignoreNulls) return mergeWithSelf(call);
  const type = structOf([fieldOf("value", call.type)]);
  const wrapped = { ...callNode("struct", type, call.args), nullable: false };
  return {
    partials: [aggregateNode(call.name, type, [wrapped])],
    merge: (wrappedValues) =>
      builder.invoke("$field", aggregateNode(call.name, type, wrappedValues, { ignoreNulls: true }), literal(0, INT)),
  };
}

function firstOrLast(names: AggregateFunction["names"], end: "first" | "last", summary: string): AggregateFunction {
  return aggregate({
    names,
    usage: "expr[, isIgnoreNull]",
    summary,
    parameters: [ANY],
    arity: [1, 2],
    modifiers: ["ignoreNulls"],
    returns: resolveFirstOrLast,
    followsInputOrder: true,
    picksByPosition: true,
    display: displayFirstArgument,
    sql(args, context) {
      if (!context.options.ignoreNulls) return context.aggregate(end, args);
      return context.aggregate(
        end,
        args,
        context.windowed ? { ignoreNulls: true } : { where: `${args[0]} IS NOT NULL` },
      );
    },
    split: splitFirstOrLast,
  });
}

function booleanAggregate(names: AggregateFunction["names"], summary: string): AggregateFunction {
  return aggregate({
    names,
    usage: "expr",
    summary,
    parameters: [BOOLEAN],
    returns: BOOLEAN,
    orderIrrelevant: true,
    skipsNulls: true,
    duplicateAgnostic: true,
    sql: (args, context) => context.aggregate(names[0], args),
    split: mergeWithSelf,
  });
}

function bitAggregate(name: string, summary: string): AggregateFunction {
  return aggregate({
    names: [name],
    usage: "expr",
    summary,
    parameters: [INTEGRAL],
    returns: (call) => call.build(call.args[0]!.type),
    orderIrrelevant: true,
    skipsNulls: true,
    duplicateAgnostic: name !== "bit_xor",
    sql: (args, context) => context.aggregate(name, args),
    split: mergeWithSelf,
  });
}

export const GENERAL_AGGREGATES: readonly AggregateFunction[] = [
  aggregate({
    names: ["count"],
    usage: "* | expr[, expr...]",
    summary: "The number of rows, or of rows where no argument is null.",
    parameters: [ANY],
    arity: [0, Infinity],
    returns: BIGINT,
    nullable: false,
    orderIrrelevant: true,
    skipsNulls: true,
    defaultResult: 0n,
    display: (args, call) => displayCall("count", args.length > 0 ? args : ["1"], call),
    sql: countSql,
    split: splitCount,
  }),
  aggregate({
    names: ["count_if"],
    usage: "condition",
    summary: "The number of rows where the condition is true.",
    parameters: [BOOLEAN],
    returns: BIGINT,
    nullable: false,
    orderIrrelevant: true,
    skipsNulls: true,
    defaultResult: 0n,
    sql: ([condition], context) => context.aggregate("count", [`CASE WHEN ${condition} THEN 1 END`]),
    split: splitCount,
  }),
  aggregate({
    names: ["regr_count"],
    usage: "y, x",
    summary: "The number of pairs without a null.",
    parameters: [NUMERIC, NUMERIC],
    returns: BIGINT,
    nullable: false,
    orderIrrelevant: true,
    skipsNulls: true,
    defaultResult: 0n,
    sql: countSql,
    split: splitCount,
  }),
  aggregate({
    names: ["$total"],
    usage: "count",
    summary: "The sum of partial counts.",
    parameters: [BIGINT],
    returns: BIGINT,
    nullable: false,
    orderIrrelevant: true,
    skipsNulls: true,
    defaultResult: 0n,
    sql: (args, context) => `CAST(coalesce(${context.aggregate("sum", args)}, 0) AS BIGINT)`,
    split: splitCount,
  }),
  minOrMax("min", "The smallest value."),
  minOrMax("max", "The largest value."),
  minOrMaxBy("min", "The value in the row with the smallest `ordering`, or an array of those in the `k` smallest."),
  minOrMaxBy("max", "The value in the row with the largest `ordering`, or an array of those in the `k` largest."),
  firstOrLast(["first", "first_value"], "first", "The first value, which depends on the order of the rows."),
  firstOrLast(["last", "last_value"], "last", "The last value, which depends on the order of the rows."),
  firstOrLast(["any_value"], "first", "One of the values."),
  booleanAggregate(["bool_and", "every"], "Whether all values are true."),
  booleanAggregate(["bool_or", "any", "some"], "Whether any value is true."),
  bitAggregate("bit_and", "The bitwise AND of the values."),
  bitAggregate("bit_or", "The bitwise OR of the values."),
  bitAggregate("bit_xor", "The bitwise XOR of the values."),
];
