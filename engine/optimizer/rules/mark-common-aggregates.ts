import type { FileSource } from "../../plan/files.ts";
import { mapInputs, type Operator } from "../../plan/operators.ts";
import { mapSubqueryPlans, operatorsOf } from "../../plan/traversal.ts";
import { fingerprintOf } from "../expressions/fingerprints.ts";

/**
 * Marks each aggregation that the plan repeats, as a CTE may. No runtime filter then enters one of the copies, so they
 * stay equal and their stages run once.
 */
export function markCommonAggregates(plan: Operator): Operator {
  const aggregates = operatorsOf(plan).filter(({ kind }) => kind === "aggregate");
  if (aggregates.length < 2) return plan;
  const sources: FileSource[] = [];
  const keys = aggregates.map((node) =>
    fingerprintOf(node, (leaf) => {
      if (leaf.kind !== "scan") return leaf.kind === "range" ? { ...leaf, attribute: undefined } : leaf.id;
      if (!sources.includes(leaf.source)) sources.push(leaf.source);
      return [sources.indexOf(leaf.source)];
    }),
  );
  const repeated = new Set(aggregates.filter((_, at) => keys.indexOf(keys[at]!) !== keys.lastIndexOf(keys[at]!)));
  const visit = (original: Operator): Operator => {
    const node = mapSubqueryPlans(mapInputs(original, visit), visit);
    return node.kind === "aggregate" && repeated.has(original) ? { ...node, common: true } : node;
  };
  return repeated.size > 0 ? visit(plan) : plan;
}
