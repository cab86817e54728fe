import { isDuplicateAgnostic, isFoldable } from "../../builtins/properties.ts";
import { buildAggregate, splitAggregates } from "../../optimizer/expressions/partial-aggregates.ts";
import { containsType, isFloating, sameType } from "../../plan/data-types.ts";
import { type Binding, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { passThrough } from "../../plan/projections.ts";
import { type AggregateCall, reference } from "../../plan/scalars.ts";
import { referencesOf, scalarsOf } from "../../plan/traversal.ts";
import { ensureClustered } from "../exchange/exchanges.ts";
import { addOperator, asUnsplittable, type Fragment, isClusteredBy } from "../fragments.ts";
import type { StagePlanner } from "../planner.ts";
import { rewriteDistinctAggregates } from "./distinct-aggregates.ts";

/** Plans an aggregation over `input`, which is the fragment for the operator's input. */
export async function planAggregate(
  planner: StagePlanner,
  input: Fragment,
  node: OperatorOf<"aggregate">,
): Promise<Fragment> {
  if (node.partial) return addOperator(input, node);
  const keyValues = node.keys.map(({ value }) => value);
  if (isClusteredBy(input, keyValues)) return addOperator(asUnsplittable(input), node);
  const groups = node.keys.map(({ attribute }) => passThrough(attribute));
  const keys = node.keys.filter(({ value }) => !isFoldable(value)).map(({ attribute }) => reference(attribute));

  if (keys.length > 0 && node.aggregates.length === 1 && collectsSet(node.aggregates[0]!.value)) {
    // Distinct rows hold as much as partial sets do, and DuckDB builds and merges them several times faster.
    const [{ attribute, value }] = node.aggregates as [Binding<AggregateCall>];
    const element = planner.ids.bind(value.args[0]!, "element");
    const distinct = addOperator(input, { ...node, keys: [...node.keys, element], aggregates: [] });
    const aggregates = [{ attribute, value: { ...value, args: [reference(element.attribute)] } }];
    return addOperator(await ensureClustered(planner, distinct, keys, "the aggregation"), {
      ...node,
      keys: groups,
      aggregates,
    });
  }

  const steps = splitAggregates(node.aggregates, planner);
  if (steps) {
    const partial = addOperator(input, { ...node, aggregates: steps.partials });
    const { aggregate, columns } = buildAggregate(partial.plan, groups, steps.results, planner.ids);
    const final = addOperator(await ensureClustered(planner, partial, keys, "the aggregation"), aggregate);
    return addOperator(final, { kind: "project", input: aggregate, columns });
  }

  const rewritten = node.aggregates.some(({ value }) => value.distinct)
    ? rewriteDistinctAggregates(node, planner)
    : undefined;
  if (rewritten) {
    const unique = await planAggregate(planner, addOperator(input, rewritten.operands), rewritten.unique);
    const final = await planAggregate(planner, unique, rewritten.aggregate);
    return addOperator(final, { kind: "project", input: rewritten.aggregate, columns: rewritten.columns });
  }

  // Some aggregate has no partial form, so the input rows are shuffled, with their grouping keys already computed.
  const complete = { ...node, keys: groups };
  const needed = new Map(
    scalarsOf(complete)
      .flatMap(referencesOf)
      .map((column) => [column.id, column]),
  );
  const keyIds = new Set(groups.map(({ attribute }) => attribute.id));
  const operands = outputOf(node.input).filter(({ id }) => needed.has(id) && !keyIds.has(id));
  const keyed = addOperator(input, {
    kind: "project",
    input: node.input,
    columns: [...node.keys, ...operands.map(passThrough)],
  });
  return addOperator(await ensureClustered(planner, keyed, keys, "the aggregation"), complete);
}

/** Whether a call collects the distinct values of one argument. Grouping by that would turn -0.0 into 0.0. */
function collectsSet(call: AggregateCall): boolean {
  return (
    isDuplicateAgnostic(call) &&
    call.type.kind === "array" &&
    call.args.length === 1 &&
    sameType(call.type.element, call.args[0]!.type) &&
    !call.filter &&
    !containsType(call.type, isFloating)
  );
}
