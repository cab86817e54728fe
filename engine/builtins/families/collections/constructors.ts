import { sqlType } from "../../../dialect/types.ts";
import { arrayOf, type DataType, mapOf, sqlTypeName, VOID } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { type Call, type SqlContext, scalar } from "../../definition.ts";
import { castToCommonType } from "../../resolution/coercion.ts";
import { dataTypeMismatch, wrongNumArgs } from "../../resolution/errors.ts";
import { ANY } from "../../resolution/parameters.ts";
import { containsMap } from "../../resolution/types.ts";
import { sqlMap } from "./map-builder.ts";

export function requireKeyType(call: Call, type: DataType): void {
  if (!containsMap(type)) return;
  throw dataTypeMismatch(call, "INVALID_MAP_KEY_TYPE", `the key of a map cannot be or contain ${sqlTypeName(type)}.`);
}

/** Takes the keys (`start` 0) or the values (`start` 1) from alternating keys and values. */
export function everyOther<T>(items: readonly T[], start: 0 | 1): T[] {
  return items.filter((_, index) => index % 2 === start);
}

/** The common type of an empty list is VOID. */
function withCommonType(call: Call, given: readonly Scalar[]): { values: readonly Scalar[]; type: DataType } {
  const values = castToCommonType(call, given);
  return { values, type: values[0]?.type ?? VOID };
}

function resolveMap(call: Call): Scalar {
  if (call.args.length % 2 !== 0) throw wrongNumArgs(call, "an even number of arguments");
  const keys = withCommonType(call, everyOther(call.args, 0));
  const { values, type } = withCommonType(call, everyOther(call.args, 1));
  requireKeyType(call, keys.type);
  const containsNull = values.some(({ nullable }) => nullable);
  return call.build(mapOf(keys.type, type, containsNull), {
    args: keys.values.flatMap((key, index) => [key, values[index]!]),
    nullable: false,
  });
}

function mapSql(args: readonly string[], context: SqlContext): string {
  if (args.length === 0) return `CAST(map() AS ${sqlType(context.type)})`;
  const [keys, values] = [`[${everyOther(args, 0).join(", ")}]`, `[${everyOther(args, 1).join(", ")}]`];
  return sqlMap(context, keys, values);
}

export const ARRAY = scalar({
  names: ["array"],
  usage: "expr, ...",
  summary: "An array of the arguments.",
  parameters: [ANY],
  arity: [0, Infinity],
  returns(call) {
    const { values, type } = withCommonType(call, call.args);
    const containsNull = values.some(({ nullable }) => nullable);
    return call.build(arrayOf(type, containsNull), { args: values, nullable: false });
  },
  sql: (args, { type }) => `CAST([${args.join(", ")}] AS ${sqlType(type)})`,
});

export const MAP = scalar({
  names: ["map"],
  usage: "key, value, ...",
  summary: "A map of the given keys and values.",
  parameters: [ANY],
  arity: [0, Infinity],
  returns: resolveMap,
  throwable: true,
  sql: mapSql,
});
