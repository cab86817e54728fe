import { sqlType } from "../../../dialect/types.ts";
import { type DataType, DOUBLE, INT } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { type AggregateFunction, type Call, windowFunction } from "../../definition.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { widerType } from "../../resolution/coercion.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { valueOutOfRange } from "../../resolution/errors.ts";
import { ANY } from "../../resolution/parameters.ts";

function positiveConstant(call: Call, index: number, label: string): number {
  const value = requiredConstant<number>(call, index, label, 1);
  if (value <= 0) throw valueOutOfRange(call, label, "(0, 2147483647]", value);
  return value;
}

function numbering(name: string, type: DataType, summary: string): AggregateFunction {
  return windowFunction({
    names: [name],
    usage: "",
    summary,
    parameters: [],
    returns: type,
    nullable: false,
    sql: (_, context) => `CAST(${context.aggregate(name, [])} AS ${sqlType(type)})`,
  });
}

/** Spark lets a rank have arguments, and ignores them. */
function ranking(name: string, type: DataType, summary: string): AggregateFunction {
  return {
    ...numbering(name, type, summary),
    parameters: [ANY],
    arity: [0, Infinity],
    returns: (call) => call.build(type, { args: [], nullable: false }),
    display: () => `${name.toUpperCase()}()`,
  };
}

function resolveOffset(call: Call): Scalar {
  const value = call.args[0]!;
  const offset = requiredConstant<number>(call, 1, "offset", 1);
  const fallback = call.args[2] ? call.cast(call.args[2], value.type) : literal(null, value.type);
  return call.build(widerType(value.type, fallback.type)!, {
    args: [value, literal(offset, INT), fallback],
    options: { ignoreNulls: call.ignoreNulls ?? false },
    nullable: value.nullable || fallback.nullable,
  });
}

function offsetFunction(name: string, offsetDirection: -1 | 1, summary: string): AggregateFunction {
  return windowFunction({
    names: [name],
    usage: "expr[, offset[, default]]",
    summary,
    parameters: [ANY, INT, ANY],
    arity: [1, 3],
    modifiers: ["ignoreNulls"],
    returns: resolveOffset,
    ignoresPeers: true,
    offsetDirection,
    display: displayWithDefaults({ 1: "1", 2: "NULL" }),
    sql: (args, context) => context.aggregate(name, args, { ignoreNulls: context.options.ignoreNulls === true }),
  });
}

export const WINDOW_FUNCTIONS: readonly AggregateFunction[] = [
  {
    ...numbering("row_number", INT, "The position of the row in its partition, from 1."),
    ignoresPeers: true,
    isRank: true,
  },
  {
    ...numbering("cume_dist", DOUBLE, "The fraction of the partition's rows that come before this row or tie with it."),
    includesPeers: true,
  },
  { ...ranking("rank", INT, "One more than the number of rows before this row and its peers."), isRank: true },
  { ...ranking("dense_rank", INT, "The rank, without gaps after ties."), isRank: true },
  ranking("percent_rank", DOUBLE, "The rank, scaled to run from 0 to 1."),
  windowFunction({
    names: ["ntile"],
    usage: "[buckets]",
    summary: "The row's bucket, from 1, when its partition is cut into buckets of nearly equal size.",
    parameters: [INT],
    arity: [0, 1],
    returns: (call) => call.build(INT, { args: [literal(positiveConstant(call, 0, "buckets"), INT)], nullable: false }),
    ignoresPeers: true,
    display: displayWithDefaults({ 0: "1" }),
    sql: (args, context) => `CAST(${context.aggregate("ntile", args)} AS INTEGER)`,
  }),
  offsetFunction("lag", -1, "The value `offset` rows before this one, or `default` where there is no such row."),
  offsetFunction("lead", 1, "The value `offset` rows after this one, or `default` where there is no such row."),
  windowFunction({
    names: ["nth_value"],
    usage: "expr, offset",
    summary: "The value in the row at `offset` of the frame, counted from 1.",
    parameters: [ANY, INT],
    usesFrame: true,
    picksByPosition: true,
    modifiers: ["ignoreNulls"],
    returns: (call) =>
      call.build(call.args[0]!.type, {
        args: [call.args[0]!, literal(positiveConstant(call, 1, "offset"), INT)],
        options: { ignoreNulls: call.ignoreNulls ?? false },
      }),
    display: (args, call) => `nth_value(${args.join(", ")})${call.ignoreNulls ? " ignore nulls" : ""}`,
    sql: (args, context) => context.aggregate("nth_value", args, { ignoreNulls: context.options.ignoreNulls === true }),
  }),
];
