import { sqlStruct } from "../../../dialect/literals.ts";
import { arrayOf, DOUBLE, INT } from "../../../plan/data-types.ts";
import {
  type AggregateFunction,
  type AggregateSqlContext,
  aggregate,
  type CallSignature,
  type RowFunction,
} from "../../definition.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { valueOutOfRange } from "../../resolution/errors.ts";
import { ANY, INTEGRAL } from "../../resolution/parameters.ts";
import { collectNonNull, computeOnce, mapList, sqlField } from "../../sql/lists.ts";
import { aggregateNode } from "./partial-aggregation.ts";
import { buildPercentile, NUMERIC_OR_TEMPORAL, PERCENTAGES, percentileResultSql, weightedType } from "./percentiles.ts";

const DEFAULT_ACCURACY = 10_000n;
const MAX_ACCURACY = 2147483647n;

/**
 * Keeps the smallest value and then every nth, each weighted by the rows that it replaces. No rank is then off by more
 * than `rows / accuracy`. A group with fewer than twice `accuracy` rows keeps them all, and needs no sort.
 */
function digestSql([value]: readonly string[], context: AggregateSqlContext): string {
  const values = collectNonNull(context, value!);
  const stride = `(len(${values}) // ${context.options.accuracy})`;
  const sampled = computeOnce(context, [`list_sort(${values})`, `len(${values})`, stride], (sorted, rows, step) =>
    mapList(context, `range(1, ${rows} + ${step}, ${step})`, (position) => {
      const weight = `CASE WHEN ${position} = 1 THEN 1 ELSE ${step} - greatest(${position} - ${rows}, 0) END`;
      return sqlStruct([`${sorted}[least(${position}, ${rows})]`, weight]);
    }),
  );
  const whole = mapList(context, values, (item) => sqlStruct([item, "CAST(1 AS BIGINT)"]));
  return `CASE WHEN ${stride} > 1 THEN ${sampled} ELSE ${whole} END`;
}

/** DuckDB orders the values of all digests. The host sees only their weights, and picks positions in that order. */
function mergedQuantilesSql(digests: string, context: AggregateSqlContext): string {
  return computeOnce(context, [`flatten(${context.aggregate("list", [digests])})`], (pairs) => {
    const values = mapList(context, pairs, (pair) => sqlField(pair, 0));
    const weights = mapList(context, pairs, (pair) => `CAST(${sqlField(pair, 1)} AS DOUBLE)`);
    return computeOnce(context, [`list_grade_up(${values})`], (order) => {
      const args = [`list_select(${weights}, ${order})`];
      const positions = context.host({ args, types: [arrayOf(DOUBLE)], type: arrayOf(INT) });
      return `list_select(${values}, list_select(${order}, ${positions}))`;
    });
  });
}

/** The position, from 1, of the weight that holds each fraction's rank. */
function positionsHost({ options }: CallSignature): RowFunction {
  return (weights: readonly number[]) => {
    const rows = weights.reduce((sum, weight) => sum + weight, 0);
    if (rows === 0) return null;
    return (options.fractions as readonly number[]).map((fraction) => {
      const rank = Math.max(rows - Math.floor(rows - rows * fraction), 1);
      let position = 0;
      for (let reached = 0; reached < rank; position++) reached += weights[position]!;
      return position;
    });
  };
}

export const APPROXIMATE_PERCENTILES: readonly AggregateFunction[] = [
  aggregate({
    names: ["percentile_approx", "approx_percentile"],
    usage: "expr, percentage[, accuracy]",
    summary: "A value whose rank is within `1 / accuracy` of the percentile, for a fraction or for each of an array.",
    parameters: [NUMERIC_OR_TEMPORAL, PERCENTAGES, INTEGRAL],
    arity: [2, 3],
    returns(call) {
      const accuracy = requiredConstant<number | bigint>(call, 2, "accuracy", DEFAULT_ACCURACY);
      if (accuracy <= 0 || accuracy > MAX_ACCURACY)
        throw valueOutOfRange(call, "accuracy", `(0, ${MAX_ACCURACY}]`, accuracy);
      return buildPercentile(call, call.args[1]!, call.args[0]!.type, call.args.slice(0, 1), {
        accuracy: Number(accuracy),
      });
    },
    orderIrrelevant: true,
    skipsNulls: true,
    display: displayWithDefaults({ 2: String(DEFAULT_ACCURACY) }),
    sql: (args, context) =>
      percentileResultSql(context, (fractions) =>
        context.options.merging
          ? mergedQuantilesSql(args[0]!, context)
          : context.aggregate("quantile_disc", [...args, fractions]),
      ),
    host: positionsHost,
    split: ({ name, type, args, options }) =>
      options?.merging
        ? undefined
        : {
            partials: [aggregateNode("$digest", weightedType(args[0]!.type), args, { accuracy: options?.accuracy })],
            merge: (digests) => aggregateNode(name, type, digests, { ...options, merging: true }),
          },
  }),
  aggregate({
    names: ["$digest"],
    usage: "expr",
    summary: "A bounded, weighted sample of sorted values.",
    parameters: [ANY],
    returns: (call) => call.build(weightedType(call.args[0]!.type)),
    orderIrrelevant: true,
    skipsNulls: true,
    sql: digestSql,
  }),
];
