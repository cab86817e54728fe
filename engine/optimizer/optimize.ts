import type { Operator } from "../plan/operators.ts";
import type { RuleContext } from "./context.ts";
import { aggregateBeforeCopies } from "./rules/aggregate-before-copies.ts";
import { aggregateBeforeJoins } from "./rules/aggregate-before-joins.ts";
import { collapseProjections } from "./rules/collapse-projections.ts";
import { decorrelateAggregates } from "./rules/decorrelate-aggregates.ts";
import { dropRepartitions } from "./rules/drop-repartitions.ts";
import { dropSorts } from "./rules/drop-sorts.ts";
import { inferFilters } from "./rules/infer-filters.ts";
import { isolateSubqueries } from "./rules/isolate-subqueries.ts";
import { narrowOuterJoins } from "./rules/narrow-outer-joins.ts";
import { orderLimits } from "./rules/order-limits.ts";
import { pruneColumns } from "./rules/prune-columns.ts";
import { pushFilters } from "./rules/push-filters.ts";
import { pushLimits } from "./rules/push-limits.ts";
import { reorderJoins } from "./rules/reorder-joins.ts";
import { simplifyConditions } from "./rules/simplify-conditions.ts";
import { subqueriesToJoins } from "./rules/subqueries-to-joins.ts";

/** Gives a plan with the same columns and rows. Each rule walks the plan once, so no batch needs a fixed point. */
export type Rule = (plan: Operator, context: RuleContext) => Operator;

function batch(...rules: Rule[]): Rule {
  return (plan, context) => rules.reduce((current, rule) => rule(current, context), plan);
}

/** What pays wherever the plan runs. It needs no sizes. */
export const simplify: Rule = batch(
  pruneColumns,
  aggregateBeforeCopies,
  collapseProjections,
  simplifyConditions,
  subqueriesToJoins,
  dropSorts,
  pushFilters,
  narrowOuterJoins,
  pushFilters,
  inferFilters,
  pushFilters,
  pushLimits,
);

/** Code generation and placement rely on the form that the last rule leaves. */
const finish = batch(orderLimits, collapseProjections, pruneColumns, isolateSubqueries);

/** For a plan that runs as one task, where DuckDB orders the joins and evaluates correlated subqueries. */
export const keepTogether: Rule = batch(dropRepartitions, finish);

/** For a plan that runs in stages, where the cost is in the rows that move. */
export const distribute: Rule = batch(
  decorrelateAggregates,
  pushFilters,
  pruneColumns,
  reorderJoins,
  aggregateBeforeJoins,
  finish,
);
