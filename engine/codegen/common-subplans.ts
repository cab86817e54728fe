import { fingerprintOf } from "../optimizer/expressions/fingerprints.ts";
import { isVolatile } from "../optimizer/expressions/properties.ts";
import type { Operator } from "../plan/operators.ts";
import { childrenOf, operatorsOf, outerReferencesOf, scalarsOf, somePlan, subqueriesOf } from "../plan/traversal.ts";
import { isLeaf, type Leaf } from "./statement.ts";

/**
 * Finds the subplans that occur more than once, as a CTE may, and maps each occurrence to the first. Computing such a
 * subplan once saves work, and all its uses then see the same sums of doubles and random values. `rowsOf` is equal for
 * leaves that read the same rows.
 */
export function findCommonSubplans(plan: Operator, rowsOf: (leaf: Leaf) => unknown): Map<Operator, Operator> {
  const commonSubplans = new Map<Operator, Operator>();
  const uncorrelated = uncorrelatedSubplans(plan);
  const candidates = new Set([...uncorrelated, ...operatorsOf(plan).filter(isWorthMaterializing)]);
  if (uncorrelated.size === 0 && candidates.size < 2) return commonSubplans;

  const firsts = new Map<string, Operator>();
  const visit = (node: Operator): void => {
    if (candidates.has(node) && outerReferencesOf(node).length === 0) {
      const key = fingerprintOf(node, rowsOf);
      const first = firsts.get(key);
      if (first) {
        commonSubplans.set(first, first).set(node, first);
        return;
      }
      firsts.set(key, node);
      if (uncorrelated.has(node)) commonSubplans.set(node, node);
    }
    for (const child of childrenOf(node)) visit(child);
  };
  visit(plan);
  return commonSubplans;
}

/**
 * The uncorrelated subtrees of correlated plans, if they do more than filter a table. Inside a correlated plan DuckDB
 * treats any read of a task's input as correlated. It then recomputes the subtree for each outer row, and rejects some
 * joins.
 */
function uncorrelatedSubplans(plan: Operator): Set<Operator> {
  const parts = new Set<Operator>();
  const visit = (node: Operator): void => {
    // A sort stays in place, since its keys are needed above it.
    if (node.kind === "sort" || outerReferencesOf(node).length > 0) childrenOf(node).forEach(visit);
    else if (somePlan(node, (part) => !isLeaf(part) && !["project", "filter", "values"].includes(part.kind)))
      parts.add(node);
  };
  for (const node of operatorsOf(plan)) {
    const dependents = subqueriesOf(scalarsOf(node)).map((subquery) => subquery.plan);
    if (node.kind === "join" && node.lateral) dependents.push(node.right);
    for (const dependent of dependents) if (outerReferencesOf(dependent).length > 0) visit(dependent);
  }
  return parts;
}

/** Scans and joins are better recomputed, because each use can then push its own filters into them. */
function isWorthMaterializing(node: Operator): boolean {
  return node.kind === "aggregate" || node.kind === "window" || scalarsOf(node).some(isVolatile);
}
