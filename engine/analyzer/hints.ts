import { FavillaError } from "../plan/errors.ts";
import type { Expression, SortOrder } from "../plan/expressions.ts";
import type { JoinHint } from "../plan/operators.ts";
import type { Hint, Relation } from "../plan/relations.ts";
import type { Bound } from "./bound.ts";
import { resolveOrders } from "./filter-and-sort.ts";
import type { Surroundings } from "./scope.ts";
import { ordinalOf } from "./select.ts";

type Repartition = Omit<Extract<Relation, { kind: "repartition" }>, "kind" | "input">;

const JOIN_HINTS: ReadonlyMap<string, JoinHint> = new Map([
  ...["broadcast", "broadcastjoin", "mapjoin"].map((name) => [name, "broadcast"] as const),
  ...["merge", "shuffle_merge", "mergejoin", "shuffle_hash"].map((name) => [name, "shuffle"] as const),
]);

export function bindRepartition(input: Bound, { method, count, keys }: Repartition, around: Surroundings): Bound {
  if (count !== undefined && !(Number.isInteger(count) && count > 0)) {
    throw new FavillaError("INVALID_PARAMETER_VALUE", `The number of partitions must be 1 or more, not ${count}.`);
  }
  const { plan, orders } = resolveOrders(input, keys, false, around);
  return { ...input, plan: { kind: "repartition", input: plan, method, count, keys: orders } };
}

/** As in Spark, a hint that is unknown, or that names no table of the query, changes nothing. */
export function bindHint(relation: Relation, { name, parameters }: Hint, around: Surroundings): Bound {
  const lower = name.toLowerCase();
  const hint = JOIN_HINTS.get(lower);
  if (hint && parameters.length > 0) {
    const named = parameters.map((parameter) => [tableName(parameter), hint] as const);
    return around.analysis.bind(relation, { ...around, hints: new Map([...around.hints, ...named]) });
  }
  const input = around.analysis.bind(relation, around);
  if (hint) return { ...input, hint };

  const count = parameters[0] && ordinalOf(parameters[0]);
  const keys = parameters.slice(count === undefined ? 0 : 1).map(partitionKey);
  if (lower === "coalesce" && count !== undefined)
    return bindRepartition(input, { method: "coalesce", count, keys: [] }, around);
  if (lower === "repartition_by_range" && keys.length > 0)
    return bindRepartition(input, { method: "range", count, keys }, around);
  if (lower !== "repartition" && lower !== "rebalance") return input;
  return bindRepartition(input, { method: keys.length > 0 ? "hash" : "roundRobin", count, keys }, around);
}

function tableName(parameter: Expression): string {
  return String(
    parameter.kind === "name" ? parameter.parts.at(-1) : parameter.kind === "literal" ? parameter.value : "",
  ).toLowerCase();
}

function partitionKey(parameter: Expression): SortOrder {
  const isText = parameter.kind === "literal" && typeof parameter.value === "string";
  return {
    value: isText ? { kind: "name", parts: [parameter.value as string] } : parameter,
    ascending: true,
    nullsFirst: true,
  };
}

/** Marks a named table for the join hint that names it, if there is one. */
export function withNamedHint(bound: Bound, name: string | undefined, around: Surroundings): Bound {
  const hint = name === undefined ? undefined : around.hints.get(name.toLowerCase());
  return hint ? { ...bound, hint } : bound;
}
