import { isOrderable } from "../../../engine/plan/data-types.ts";
import type { SortOrder } from "../../../engine/plan/expressions.ts";
import { invalidArgument, optionalSeed } from "../arguments.ts";
import { Column } from "../column/column.ts";
import { call, literalOf } from "../column/literals.ts";
import { exactName } from "../column/names.ts";
import type { DataFrame } from "./dataframe.ts";
import { derive } from "./handle.ts";

/** The column of random numbers. No column of the user's is likely to have this name. */
const RANDOM_COLUMN = "random#randomSplit";

/** Caches each row with one random number, so every row is in exactly one part even if the input's order varies. */
export function randomSplit(input: DataFrame, weights: readonly number[], seed: number | undefined): DataFrame[] {
  const areWeights = Array.isArray(weights) && weights.every((weight) => Number.isFinite(weight) && weight >= 0);
  const sumOf = (count: number): number => weights.slice(0, count).reduce((sum, weight) => sum + weight, 0);
  if (!areWeights || sumOf(weights.length) === 0) {
    throw invalidArgument("The weights", "an array of numbers of 0 or more, not all 0", weights);
  }

  const cached =
    optionalSeed(seed) === undefined
      ? input.withColumn(RANDOM_COLUMN, new Column(call("rand")))
      : sortedWithinPartitions(input).withColumn(RANDOM_COLUMN, new Column(call("rand", literalOf(seed))));
  cached.handle.state.cacheManager.cacheInternally(cached.handle.relation);
  const random = new Column(exactName(RANDOM_COLUMN));
  const bound = (index: number): number => sumOf(index) / sumOf(weights.length);
  return weights.map((_, index) =>
    cached.filter(random.geq(bound(index)).and(random.lt(bound(index + 1)))).drop(RANDOM_COLUMN),
  );
}

/** Spark draws in this order, so that a seed gives the same parts however each partition's rows arrive. */
function sortedWithinPartitions({ handle }: DataFrame): DataFrame {
  return derive(handle, (schema, input) => {
    const orders = schema.flatMap(({ type }, position): SortOrder[] =>
      isOrderable(type) ? [{ value: { kind: "ordinal", position }, ascending: true, nullsFirst: true }] : [],
    );
    return orders.length > 0 ? { kind: "sort", input, orders, global: false } : input;
  });
}
