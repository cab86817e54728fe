import type { Operator } from "../plan/operators.ts";
import type { RuleContext } from "./context.ts";
import { booleanSimplification } from "./rules/boolean-simplification.ts";
import { collapseProject } from "./rules/collapse-project.ts";
import { columnPruning } from "./rules/column-pruning.ts";
import { costBasedJoinReorder } from "./rules/cost-based-join-reorder.ts";
import { eliminateOuterJoin } from "./rules/eliminate-outer-join.ts";
import { eliminateRepartitions } from "./rules/eliminate-repartitions.ts";
import { eliminateSorts } from "./rules/eliminate-sorts.ts";
import { inferFiltersFromConstraints } from "./rules/infer-filters-from-constraints.ts";
import { limitPushDown } from "./rules/limit-push-down.ts";
import { markCommonSubplans } from "./rules/mark-common-subplans.ts";
import { mergeJsonLookups } from "./rules/merge-json-lookups.ts";
import { mergeSubplans } from "./rules/merge-subplans.ts";
import { narrowDecimalDivision } from "./rules/narrow-decimal-division.ts";
import { optimizeSingleTaskJoins } from "./rules/optimize-single-task-joins.ts";
import { preserveLimitOrder } from "./rules/preserve-limit-order.ts";
import { preserveWindowOrder } from "./rules/preserve-window-order.ts";
import { pullOutSubqueries } from "./rules/pull-out-subqueries.ts";
import { pushAggregateBelowExpand } from "./rules/push-aggregate-below-expand.ts";
import { pushAggregateBelowJoin } from "./rules/push-aggregate-below-join.ts";
import { pushDownPredicates } from "./rules/push-down-predicates.ts";
import { rewriteCorrelatedScalarSubquery } from "./rules/rewrite-correlated-scalar-subquery.ts";
import { rewriteLeftJoinAsAnti } from "./rules/rewrite-left-join-as-anti.ts";
import { rewritePredicateSubquery } from "./rules/rewrite-predicate-subquery.ts";

/** Returns an equivalent plan. Each rule does all its work in one walk, so no batch runs to a fixed point. */
export type Rule = (plan: Operator, context: RuleContext) => Operator;

function batch(...rules: Rule[]): Rule {
  return (plan, context) => rules.reduce((current, rule) => rule(current, context), plan);
}

/** The rules for every query. They need no statistics. */
export const optimizeLogicalPlan: Rule = batch(
  columnPruning,
  pushAggregateBelowExpand,
  collapseProject,
  booleanSimplification,
  rewritePredicateSubquery,
  eliminateSorts,
  pushDownPredicates,
  eliminateOuterJoin,
  pushDownPredicates,
  inferFiltersFromConstraints,
  pushDownPredicates,
  rewriteLeftJoinAsAnti,
  limitPushDown,
  preserveWindowOrder,
  narrowDecimalDivision,
);

/** Code generation and the stage planner rely on the form that `pullOutSubqueries` leaves. */
const finish = batch(preserveLimitOrder, collapseProject, mergeJsonLookups, columnPruning, pullOutSubqueries);

/** For a plan that runs as one task, where DuckDB orders most joins and evaluates correlated subqueries. */
export const optimizeForSingleTask: Rule = batch(eliminateRepartitions, mergeSubplans, optimizeSingleTaskJoins, finish);

/** For a plan that runs in stages, where shuffled rows are the main cost. */
export const optimizeForStages: Rule = batch(
  rewriteCorrelatedScalarSubquery,
  pushDownPredicates,
  mergeSubplans,
  columnPruning,
  costBasedJoinReorder,
  pushAggregateBelowJoin,
  finish,
  markCommonSubplans,
);
