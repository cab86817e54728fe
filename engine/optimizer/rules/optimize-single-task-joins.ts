import type { Operator } from "../../plan/operators.ts";
import { inputsOf, operatorsOf } from "../../plan/traversal.ts";
import type { RuleContext } from "../context.ts";
import type { Estimator } from "../cost/estimator.ts";
import { joinKeysOf } from "../expressions/join-keys.ts";
import { conjunctionOf } from "../expressions/predicates.ts";
import { outputIdsOf, referencesAny, referencesOnly } from "../expressions/properties.ts";
import { columnPruning } from "./column-pruning.ts";
import { isMovable, type JoinGroup, reorderJoinGroups } from "./cost-based-join-reorder.ts";
import { pushAggregateBelowJoin } from "./push-aggregate-below-join.ts";

/** No order of the joins makes a smaller input slow. */
const MIN_ROWS = 100_000;
/** So few inputs have few orders, and a known order lets an aggregation go below a join. */
const FEW_INPUTS = 3;
/** From this many inputs on, DuckDB gives up its exhaustive search. */
const MANY_INPUTS = 12;
/** A join is many-to-many if it gives this many times the rows of its larger input. */
const MIN_EXPANSION = 4;

/**
 * DuckDB orders a single task's joins, but knows little about the columns of a file. This rule decides where that matters:
 * it orders the groups with a many-to-many join, keeps semi and anti joins above selective inner joins, and aggregates
 * below joins. It needs statistics for every table.
 */
export function optimizeSingleTaskJoins(plan: Operator, context: RuleContext): Operator {
  const { estimator } = context;
  const operators = operatorsOf(plan);
  const joins = operators.filter((node) => node.kind === "join");
  const leaves = operators.filter((node) => inputsOf(node).length === 0);
  const applies =
    joins.length > 0 &&
    // A hint would fix a join in place, even a Cartesian product that DuckDB can avoid.
    joins.every((join) => join.type !== "inner" || isMovable(join)) &&
    leaves.every((leaf) => leaf.kind === "values" || (leaf.kind === "scan" && leaf.source.statistics)) &&
    leaves.some((leaf) => estimator.rows(leaf) >= MIN_ROWS);
  if (!applies) return plan;

  const isSelected = (group: JoinGroup): boolean =>
    group.inputs.length <= FEW_INPUTS || group.inputs.length >= MANY_INPUTS || hasManyToManyJoin(group, estimator);
  return pushAggregateBelowJoin(reorderJoinGroups(columnPruning(plan), estimator, isSelected), context);
}

function hasManyToManyJoin({ inputs, conditions }: JoinGroup, estimator: Estimator): boolean {
  const ids = inputs.map(outputIdsOf);
  return inputs.some((left, first) => {
    const touching = conditions.filter((condition) => referencesAny(condition, ids[first]!));
    return inputs.slice(0, first).some((right, second) => {
      const both = new Set([...ids[first]!, ...ids[second]!]);
      const condition = conjunctionOf(touching.filter((conjunct) => referencesOnly(conjunct, both)));
      const join: Operator = { kind: "join", type: "inner", left, right, condition };
      return (
        condition !== undefined &&
        joinKeysOf(join).length > 0 &&
        estimator.rows(join) > MIN_EXPANSION * Math.max(estimator.rows(left), estimator.rows(right))
      );
    });
  });
}
