import type { FileSource } from "../../plan/files.ts";
import { mapInputs, type Operator, type OperatorOf } from "../../plan/operators.ts";
import { mapSubqueryPlans, operatorsOf, outerReferencesOf } from "../../plan/traversal.ts";
import { fingerprintOf } from "../expressions/fingerprints.ts";

type Markable = OperatorOf<"aggregate" | "window" | "filter" | "project">;

/**
 * Marks each aggregation that the plan repeats, as a CTE may, together with the operators above it that repeat too. No
 * runtime filter then enters one of the copies, so they stay equal and their stages run once.
 */
export function markCommonSubplans(plan: Operator): Operator {
  const operators = operatorsOf(plan);
  const aggregates = operators.filter((node) => node.kind === "aggregate" && !node.partial);
  if (aggregates.length < 2) return plan;
  const sources: FileSource[] = [];
  const keys = new Map<Operator, string>();
  const counts = new Map<string, number>();
  const countOf = (node: Operator): number => counts.get(keys.get(node) ?? "") ?? 0;
  const record = (node: Operator): void => {
    const key = fingerprintOf(node, (leaf) => {
      if (leaf.kind !== "scan") return leaf.kind === "range" ? { ...leaf, attribute: undefined } : leaf.id;
      if (!sources.includes(leaf.source)) sources.push(leaf.source);
      return [sources.indexOf(leaf.source)];
    });
    keys.set(node, key);
    counts.set(key, (counts.get(key) ?? 0) + 1);
  };
  const isAboveRepeated = (node: Operator): boolean =>
    isMarkable(node) && (node.kind === "aggregate" ? countOf(node) > 1 : isAboveRepeated(node.input));
  aggregates.forEach(record);
  operators.filter((node) => node.kind !== "aggregate" && isAboveRepeated(node)).forEach(record);

  // An operator that occurs only within the copies of a marked one needs no mark of its own.
  const visit = (original: Operator, copies: number): Operator => {
    const count = countOf(original);
    const common = count > copies && outerReferencesOf(original).length === 0;
    const visitChild = (child: Operator): Operator => visit(child, common ? count : copies);
    const node = mapSubqueryPlans(mapInputs(original, visitChild), visitChild);
    return isMarkable(node) && (common || node.common) ? { ...node, common } : node;
  };
  return visit(plan, 1);
}

function isMarkable(node: Operator): node is Markable {
  return ["aggregate", "window", "filter", "project"].includes(node.kind);
}
