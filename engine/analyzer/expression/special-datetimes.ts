import { DATE, isDatetime } from "../../plan/data-types.ts";
import { mapScalars, type Operator } from "../../plan/operators.ts";
import { literal, replaceScalars, type Scalar } from "../../plan/scalars.ts";
import { confOfCall } from "../../plan/sql-conf.ts";
import { rewriteUp } from "../../plan/traversal.ts";
import { specialDatetime } from "../../values/datetime-text.ts";
import type { AnalyzerEnvironment } from "../environment.ts";

export function isSpecialDatetime(text: string): boolean {
  return specialDatetime(text, DATE, "UTC", 0n) !== undefined;
}

/**
 * Replaces each cast of a literal such as 'now' or 'yesterday' by its value at the start of the query. Every stage, and
 * every driver of a resumed run, then sees the same time.
 */
export function foldSpecialDatetimes(scalar: Scalar, { conf, now }: AnalyzerEnvironment): Scalar {
  return replaceScalars(scalar, (node) => {
    if (node.kind !== "call" || (node.name !== "cast" && node.name !== "try_cast")) return undefined;
    const text = node.args[0]!;
    if (!isDatetime(node.type) || text.kind !== "literal" || text.type.kind !== "string") return undefined;
    const value = specialDatetime(String(text.value), node.type, confOfCall(conf, node.options).timeZone, now);
    return value === undefined ? undefined : literal(value, node.type);
  });
}

export function foldSpecialDatetimesInPlan(plan: Operator, environment: AnalyzerEnvironment): Operator {
  return rewriteUp(plan, (node) => mapScalars(node, (scalar) => foldSpecialDatetimes(scalar, environment)));
}
