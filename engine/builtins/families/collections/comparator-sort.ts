import { sqlError } from "../../../dialect/literals.ts";
import { arrayOf, BOOLEAN, INT } from "../../../plan/data-types.ts";
import type { SqlContext } from "../../definition.ts";
import { computeOnce, mapList, nullSafeOnceSql } from "../../sql/lists.ts";

// DuckDB has no sort by comparator. Both sorts here make comparisons that do not depend on each other, so that a lambda
// computes a vector of them at a time.

/** Up to this length, comparing every pair is faster than the passes of a sorting network. */
const SHORT_LIST = 32;

/** SQL for whether an element stays before a later one, as it does in a tie. */
type StaysBefore = (earlier: string, later: string) => string;

/** Compares each element with those before it, and passes the outcomes to `sortByOutcomes`. */
function pairwisePositions(context: SqlContext, list: string, staysBefore: StaysBefore): string {
  const outcomes = mapList(context, list, (later, own) =>
    mapList(context, list, (earlier, other) => `CASE WHEN ${other} < ${own} THEN ${staysBefore(earlier, later)} END`),
  );
  return context.host({ args: [outcomes], types: [arrayOf(arrayOf(BOOLEAN))], type: arrayOf(INT) });
}

/** An insertion sort of positions, which count from 1. */
export function sortByOutcomes(outcomes: readonly (readonly (boolean | null)[])[]): number[] {
  const order = new Array<number>(outcomes.length);
  for (let later = 0; later < outcomes.length; later++) {
    const staysBefore = outcomes[later]!;
    let slot = later;
    for (; slot > 0 && !staysBefore[order[slot - 1]! - 1]; slot--) order[slot] = order[slot - 1]!;
    order[slot] = later + 1;
  }
  return order;
}

/**
 * The positions in order, from Batcher's bitonic network. A pass pairs each slot with the one whose index differs by a
 * mask, and puts the pair in order. In this form of the network every pair ascends, so a slot without a partner is left.
 */
function networkPositions(context: SqlContext, list: string, staysBefore: StaysBefore): string {
  const phases = `range(1, CAST(ceil(log2(len(${list}))) AS BIGINT) + 1)`;
  // `list_reduce` needs the state and the elements to have one type, so each mask is a list.
  const masks = mapList(context, phases, (phase) =>
    mapList(
      context,
      `range(${phase})`,
      (pass) =>
        `[CASE WHEN ${pass} = 0 THEN (CAST(1 AS BIGINT) << ${phase}) - 1 ELSE CAST(1 AS BIGINT) << (${phase} - ${pass} - 1) END]`,
    ),
  );
  const [order, mask] = [context.variable(), context.variable()];
  const pass = mapList(context, order, (own, slot) => {
    const otherSlot = `(xor(${slot} - 1, ${mask}[1]) + 1)`;
    return computeOnce(context, [`${order}[${otherSlot}]`], (other) => {
      const [earlier, later] = [`least(${own}, ${other})`, `greatest(${own}, ${other})`];
      return `CASE WHEN ${other} IS NULL THEN ${own} WHEN ${staysBefore(`${list}[${earlier}]`, `${list}[${later}]`)} = (${slot} < ${otherSlot}) THEN ${earlier} ELSE ${later} END`;
    });
  });
  return `list_reduce([range(1, len(${list}) + 1)] || flatten(${masks}), lambda ${order}, ${mask}: ${pass})`;
}

/** A stable sort by the call's second argument. */
export function comparatorSortSql(array: string, context: SqlContext): string {
  const undecided = sqlError("COMPARATOR_RETURNS_NULL", "The comparator of array_sort gave null. It must give an INT.");
  return nullSafeOnceSql(context, [array], (list) => {
    const staysBefore: StaysBefore = (earlier, later) =>
      `(coalesce(${context.applyLambda(1, later, earlier)}, ${undecided}) >= 0)`;
    const [short, long] = [pairwisePositions, networkPositions].map((sort) => sort(context, list, staysBefore));
    return `list_select(${list}, CASE WHEN len(${list}) <= ${SHORT_LIST} THEN ${short} ELSE ${long} END)`;
  });
}
