import { cannotFail } from "../../builtins/families/numeric/exact-arithmetic.ts";
import { isOrderIrrelevant, nullIntolerantColumns, skipsNulls } from "../../builtins/properties.ts";
import { containsType, isFloating } from "../../plan/data-types.ts";
import { type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { belowPassThroughs, passThrough } from "../../plan/projections.ts";
import { reference } from "../../plan/scalars.ts";
import { referencesOf, rewriteUp, scalarsOf } from "../../plan/traversal.ts";
import type { RuleContext } from "../context.ts";
import { type JoinSide, joinKeysOf, otherSide } from "../expressions/join-keys.ts";
import { buildAggregate, partialMayFail, splitAggregates } from "../expressions/partial-aggregates.ts";
import { hasSubquery, isVolatile, outputIdsOf, referencesOnly } from "../expressions/properties.ts";

const MIN_REDUCTION = 4;
/** If the join drops most of a side's rows, it is cheaper to join first. */
const MIN_SURVIVING = 0.5;

/**
 * Partially aggregates one side of a join by its join and grouping columns, if that leaves far fewer rows to join.
 *
 *     sum(r.x) BY l.name                   becomes   sum(s) BY l.name
 *       l JOIN r ON l.k = r.k                          l JOIN (sum(r.x) AS s BY r.k) ON l.k = r.k
 */
export function pushAggregateBelowJoin(plan: Operator, context: RuleContext): Operator {
  return rewriteUp(plan, (node) => {
    if (node.kind !== "aggregate" || node.aggregates.length === 0) return node;
    const join = belowPassThroughs(node.input);
    if (
      join.kind !== "join" ||
      join.lateral ||
      !["inner", "left", "right"].includes(join.type) ||
      joinKeysOf(join).length === 0
    )
      return node;
    if ([...scalarsOf(node), ...scalarsOf(join)].some((scalar) => isVolatile(scalar) || hasSubquery(scalar)))
      return node;
    return aggregateSide(node, join, "left", context) ?? aggregateSide(node, join, "right", context) ?? node;
  });
}

function aggregateSide(
  node: OperatorOf<"aggregate">,
  join: OperatorOf<"join">,
  side: JoinSide,
  context: RuleContext,
): Operator | undefined {
  const { estimator, ids } = context;
  const input = join[side];
  const own = outputIdsOf(input);
  // The arguments must not fail on a row that the join would have dropped, and must be null in a null-padded row.
  // A partial result that the join repeats or pads then counts exactly as its rows would have.
  const eligible = node.aggregates.every(({ value }) => {
    const padded = join.type === otherSide(side) && value.args.length === 0;
    return (
      isOrderIrrelevant(value) &&
      skipsNulls(value) &&
      !partialMayFail(value) &&
      !value.filter &&
      !padded &&
      value.args.every((argument) => cannotFail(argument) && nullIntolerantColumns(argument).length > 0) &&
      referencesOnly(value, own)
    );
  });
  if (!eligible || join[`${side}Hint`]) return undefined;
  // DuckDB has yet to order such joins, and could not move them past the aggregation.
  if (join.type === "inner" && !join.reordered && belowPassThroughs(input).kind === "join") return undefined;

  const needed = new Set(
    [...node.keys.map(({ value }) => value), ...scalarsOf(join)].flatMap(referencesOf).map(({ id }) => id),
  );
  const keys = outputOf(input).filter(({ id }) => needed.has(id));
  if (keys.some(({ type }) => containsType(type, isFloating))) return undefined;
  const rows = estimator.rows(input);
  if (
    MIN_REDUCTION * estimator.distinctCount(input, keys.map(reference)) > rows ||
    estimator.rows(join) < MIN_SURVIVING * rows
  )
    return undefined;

  const steps = splitAggregates(node.aggregates, context);
  if (!steps) return undefined;
  const partial: Operator = { kind: "aggregate", input, keys: keys.map(passThrough), aggregates: steps.partials };
  const { aggregate, columns } = buildAggregate({ ...join, [side]: partial }, node.keys, steps.results, ids);
  return { kind: "project", input: aggregate, columns };
}
