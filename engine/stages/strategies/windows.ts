import { isFoldable, isRank } from "../../builtins/properties.ts";
import { comparisonsOf } from "../../optimizer/expressions/comparisons.ts";
import { conjunctsOf, predicate, withFilter } from "../../optimizer/expressions/predicates.ts";
import { isVolatile } from "../../optimizer/expressions/properties.ts";
import { hasRowOrder } from "../../optimizer/expressions/row-order.ts";
import { type OperatorOf, outputOf } from "../../plan/operators.ts";
import { appendColumns, selectColumns } from "../../plan/projections.ts";
import { literal, reference, type Scalar } from "../../plan/scalars.ts";
import { scalarsOf } from "../../plan/traversal.ts";
import { ensureClustered } from "../exchange/exchanges.ts";
import { addOperator, type Fragment, isClusteredBy } from "../fragments.ts";
import type { StagePlanner } from "../planner.ts";

type Window = OperatorOf<"window">;

/** A group limit sorts each task's rows, so it must be expected to drop most of them. */
const MIN_REDUCTION = 4;

/** `condition` belongs to the filter directly above, if any. */
export async function planWindow(planner: StagePlanner, node: Window, condition?: Scalar): Promise<Fragment> {
  const input = withGroupLimit(planner, await planner.plan(node.input), node, condition);
  if (!node.partitionBy.some(isVolatile)) {
    return addOperator(
      await ensureClustered(
        planner,
        input,
        node.partitionBy.filter((key) => !isFoldable(key)),
        "the window",
      ),
      node,
    );
  }
  // The shuffle and the window must see the same random keys.
  const bindings = node.partitionBy.map((key) => planner.ids.bind(key, "key"));
  const partitionBy = bindings.map(({ attribute }) => reference(attribute));
  const keyed = addOperator(input, appendColumns(node.input, bindings));
  const windowed = addOperator(await ensureClustered(planner, keyed, partitionBy, "the window"), {
    ...node,
    partitionBy,
  });
  return { ...windowed, plan: selectColumns(windowed.plan, outputOf(node)) };
}

/**
 * Keeps only the top rows of each partition in every task, when a filter bounds a rank. This is Spark's WindowGroupLimit.
 * A row's rank in one task is at most its rank among all rows, so no wanted row is dropped. A rank counts only the rows
 * before it, which are wanted too, so no wanted rank changes.
 */
function withGroupLimit(
  { estimator, graph, ids }: StagePlanner,
  input: Fragment,
  node: Window,
  condition?: Scalar,
): Fragment {
  const [{ attribute, value, frame }] = node.functions as [Window["functions"][number]];
  if (node.functions.length > 1 || !isRank(value) || isClusteredBy(input, node.partitionBy)) return input;
  // The extra window would lose the order of the input, which decides between rows that tie.
  if (scalarsOf(node).some(isVolatile) || hasRowOrder(input.plan, ({ id }) => graph.materialized(id).ordered))
    return input;
  const bounds = conjunctsOf(condition)
    .flatMap(comparisonsOf)
    .filter(({ column, test }) => column.id === attribute.id && (test === "=" || test === "<" || test === "<="));
  const limit = Math.min(...bounds.map(({ values }) => Number(values[0]!.value)));
  const kept = limit * input.tasks * estimator.distinctCount(input.plan, node.partitionBy);
  if (!(MIN_REDUCTION * kept <= estimator.rows(input.plan))) return input;

  const rank = ids.bind(value, attribute.name);
  const ranked: Window = { ...node, input: input.plan, functions: [{ ...rank, frame }] };
  const top = withFilter(ranked, [predicate("<=", reference(rank.attribute), literal(limit, value.type))]);
  return { ...input, plan: selectColumns(top, outputOf(input.plan)) };
}
