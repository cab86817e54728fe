import { sqlType } from "../../dialect/types.ts";
import { BINARY, childTypes, STRING } from "../../plan/data-types.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { commonType, unify } from "../coercion.ts";
import { type Call, scalar } from "../definition.ts";
import { ANY, mismatch, wrongType } from "../parameters.ts";

function resolveConcat(call: Call): Scalar {
  const { args } = call;
  const allAre = (kind: string): boolean => args.length > 0 && args.every(({ type }) => type.kind === kind);
  if (allAre("binary")) return call.build(BINARY);
  if (allAre("array")) {
    const arrays = unify(call, args);
    return call.build(commonType(arrays.map(({ type }) => type))!, { args: arrays });
  }
  const nested = args.findIndex(({ type }) => childTypes(type).length > 0);
  if (nested < 0) return call.build(STRING, { args: args.map((value) => call.cast(value, STRING)) });
  if (args[nested]!.type.kind !== "array") throw wrongType(call, nested, "STRING, BINARY or ARRAY");
  throw mismatch(call, "DATA_DIFF_TYPES", "An array can be joined only to other arrays.");
}

export const CONCAT = scalar({
  names: ["concat", "||"],
  usage: "expr, ...",
  summary: "Joins strings, binaries or arrays. The result is null if any of them is.",
  parameters: [ANY],
  arity: [0, Infinity],
  returns: resolveConcat,
  display: (args) => `concat(${args.join(", ")})`,
  sql: (args, { type }) => `CAST(${args.join(" || ") || "''"} AS ${sqlType(type)})`,
});
