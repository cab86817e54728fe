import { isConstant } from "../../builtins/properties.ts";
import { aggregateInto, splitAggregates } from "../../optimizer/aggregate-steps.ts";
import { isVolatile } from "../../optimizer/properties.ts";
import { type OperatorOf, outputOf } from "../../plan/operators.ts";
import { appendColumns, passOn, selectColumns } from "../../plan/projections.ts";
import { reference } from "../../plan/scalars.ts";
import { referencesOf, scalarsOf } from "../../plan/traversal.ts";
import { groupBy } from "../exchanges.ts";
import { extend, type Fragment, indivisible, isGroupedBy } from "../fragments.ts";
import type { Placer } from "../placer.ts";
import { removeDistinct } from "./distinct-aggregates.ts";

/** Aggregates the rows of `input`, which stands for the operator's own input. */
export async function aggregateOver(placer: Placer, input: Fragment, node: OperatorOf<"aggregate">): Promise<Fragment> {
  if (node.partial) return extend(input, node);
  const keyValues = node.keys.map(({ value }) => value);
  if (isGroupedBy(input, keyValues)) return extend(indivisible(input), node);
  const groups = node.keys.map(({ attribute }) => passOn(attribute));
  const keys = node.keys.filter(({ value }) => !isConstant(value)).map(({ attribute }) => reference(attribute));

  const steps = splitAggregates(node.aggregates, placer);
  if (steps) {
    const partial = extend(input, { ...node, aggregates: steps.partials });
    const { aggregate, columns } = aggregateInto(partial.plan, groups, steps.results, placer.ids);
    const final = extend(await groupBy(placer, partial, keys, "the aggregation"), aggregate);
    return extend(final, { kind: "project", input: aggregate, columns });
  }

  const levels = node.aggregates.some(({ value }) => value.distinct) ? removeDistinct(node, placer) : undefined;
  if (levels) {
    const unique = await aggregateOver(placer, extend(input, levels.operands), levels.unique);
    const final = await aggregateOver(placer, unique, levels.aggregate);
    return extend(final, { kind: "project", input: levels.aggregate, columns: levels.columns });
  }

  // Some aggregate needs all of a group's rows, so they travel, with their keys computed.
  const whole = { ...node, keys: groups };
  const needed = new Map(
    scalarsOf(whole)
      .flatMap(referencesOf)
      .map((column) => [column.id, column]),
  );
  const keyIds = new Set(groups.map(({ attribute }) => attribute.id));
  const carried = outputOf(node.input).filter(({ id }) => needed.has(id) && !keyIds.has(id));
  const keyed = extend(input, { kind: "project", input: node.input, columns: [...node.keys, ...carried.map(passOn)] });
  return extend(await groupBy(placer, keyed, keys, "the aggregation"), whole);
}

export async function placeWindow(placer: Placer, node: OperatorOf<"window">): Promise<Fragment> {
  const input = await placer.place(node.input);
  if (!node.partitionBy.some(isVolatile)) {
    return extend(
      await groupBy(
        placer,
        input,
        node.partitionBy.filter((key) => !isConstant(key)),
        "the window",
      ),
      node,
    );
  }
  // The shuffle and the window must see the same random keys.
  const bindings = node.partitionBy.map((key) => placer.ids.bind(key, "key"));
  const partitionBy = bindings.map(({ attribute }) => reference(attribute));
  const keyed = extend(input, appendColumns(node.input, bindings));
  const windowed = extend(await groupBy(placer, keyed, partitionBy, "the window"), { ...node, partitionBy });
  return { ...windowed, plan: selectColumns(windowed.plan, outputOf(node)) };
}
