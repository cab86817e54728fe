import type { Routing } from "../../codegen/compile.ts";
import { type OperatorOf, outputOf } from "../../plan/operators.ts";
import { selectColumns } from "../../plan/projections.ts";
import { materialize, partitionsOf, shuffle } from "../exchanges.ts";
import { type Fragment, indivisible } from "../fragments.ts";
import type { Placer } from "../placer.ts";
import { byRange, withStableKeys } from "./sorts.ts";

export async function placeRepartition(placer: Placer, node: OperatorOf<"repartition">): Promise<Fragment> {
  const input = await placer.place(node.input);
  const reason = "the query asks for it";
  const count = node.count ?? partitionsOf(placer, input);
  if (node.method === "coalesce" || count === 1) {
    return count >= input.tasks
      ? input
      : materialize(placer, input, { exchange: `merge into ${count}`, reason }, count);
  }
  if (node.method === "range") {
    const { fragment, orders } = withStableKeys(placer, input, node.keys);
    const ranged = indivisible(await byRange(placer, fragment, orders, reason, node.count));
    return { ...ranged, plan: selectColumns(ranged.plan, outputOf(node)) };
  }
  const keys = node.keys.map(({ value }) => value);
  const routing: Routing =
    node.method === "hash" && keys.length > 0 ? { kind: "hash", keys, count } : { kind: "roundRobin", count };
  return indivisible(await shuffle(placer, input, { routing, reason, exact: node.count !== undefined }));
}
