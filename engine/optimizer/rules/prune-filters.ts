import { isFoldable } from "../../builtins/properties.ts";
import { type Operator, outputOf } from "../../plan/operators.ts";
import { operatorsOf, rewriteUp } from "../../plan/traversal.ts";
import { conjunctsOf, withFilter } from "../expressions/predicates.ts";
import type { ConstantEvaluator } from "./constant-folding.ts";

/**
 * Evaluates the conjuncts that pushdown has made constant, as it does to a filter on the tag of a union's inputs. A true
 * one is dropped, and a false or null one empties its filter. One that fails stays, since no row may reach it.
 *
 *     filter 'web' = 'store'   becomes   no rows
 */
export async function pruneFilters(plan: Operator, evaluate: ConstantEvaluator): Promise<Operator> {
  const constants = operatorsOf(plan)
    .flatMap((node) => (node.kind === "filter" ? conjunctsOf(node.condition) : []))
    .filter((conjunct) => isFoldable(conjunct));
  if (constants.length === 0) return plan;
  const values = new Map((await evaluate(constants)).map((value, index) => [constants[index]!, value]));

  return rewriteUp(plan, (node) => {
    if (node.kind !== "filter") return node;
    const remaining = conjunctsOf(node.condition).filter((conjunct) => values.get(conjunct) !== true);
    return remaining.some((conjunct) => values.get(conjunct) !== undefined)
      ? { kind: "values", output: outputOf(node), rows: [] }
      : withFilter(node.input, remaining);
  });
}
