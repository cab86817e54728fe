import { arrayOf, BIGINT, DOUBLE, INT } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { type AggregateFunction, type AggregateSqlContext, aggregate, type Call } from "../../definition.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { displayFirstArgument } from "../../resolution/display.ts";
import { ANY } from "../../resolution/parameters.ts";
import { containsMap } from "../../resolution/types.ts";
import {
  cardinalityEstimator,
  entrySql,
  MAX_PRECISION,
  MIN_PRECISION,
  precisionFor,
  sketchCompactor,
} from "./hyperloglog.ts";
import { aggregateNode, countNode } from "./partial-aggregation.ts";

const DEFAULT_RELATIVE_SD = 0.05;
const SKETCH = arrayOf(INT, false);

/** The node's arguments are the value and its hash. Where no sketch can be made, the count is exact. */
function resolveApproximateCount(call: Call): Scalar {
  const value = call.args[0]!;
  const precision = precisionFor(requiredConstant<number>(call, 1, "relativeSD", DEFAULT_RELATIVE_SD));
  if (containsMap(value.type) || !(precision >= MIN_PRECISION && precision <= MAX_PRECISION)) {
    return { ...countNode("count", [value]), distinct: true };
  }
  return call.build(BIGINT, { args: [value, call.invoke("xxhash64", value)], options: { precision } });
}

/**
 * DuckDB keeps the distinct entries of a group. Their number is at most that of the rows, and grows only with the
 * logarithm of the distinct values: about 9,000 entries for a hundred million, at the default precision.
 */
function sketchSql([value, hash]: readonly string[], context: AggregateSqlContext): string {
  if (context.options.merging) return `coalesce(flatten(${context.aggregate("list", [value!])}), [])`;
  const entry = entrySql(hash!, context.options.precision as number);
  return `coalesce(${context.aggregate("list", [entry], { distinct: true, where: `${value} IS NOT NULL` })}, [])`;
}

function sketchHostSql(args: readonly string[], context: AggregateSqlContext): string {
  return context.host({ args: [sketchSql(args, context)], types: [SKETCH] });
}

const SKETCHING = { nullable: false, orderIrrelevant: true, skipsNulls: true, duplicateAgnostic: true } as const;

const splitSketch: NonNullable<AggregateFunction["split"]> = ({ name, type, args, options }) => ({
  partials: [aggregateNode("$hyperloglog", SKETCH, args, options)],
  merge: (sketches) => ({ ...aggregateNode(name, type, sketches, { ...options, merging: true }), nullable: false }),
});

export const APPROXIMATE_COUNTS: readonly AggregateFunction[] = [
  aggregate({
    ...SKETCHING,
    names: ["approx_count_distinct"],
    usage: "expr[, relativeSD]",
    summary: "The number of distinct values, as HyperLogLog++ estimates it. `relativeSD` is 0.05 by default.",
    parameters: [ANY, DOUBLE],
    arity: [1, 2],
    returns: resolveApproximateCount,
    defaultResult: 0n,
    display: displayFirstArgument,
    // Over a window, DuckDB would copy a sketch for each row. Its exact count of a frame costs far less.
    sql: (args, context) =>
      context.windowed ? context.aggregate("count", [args[0]!], { distinct: true }) : sketchHostSql(args, context),
    host({ options }) {
      const precision = options.precision as number;
      const [compact, estimate] = [sketchCompactor(precision), cardinalityEstimator(precision)];
      return (entries: readonly number[]) => BigInt(estimate(compact(entries)));
    },
    split: splitSketch,
  }),
  aggregate({
    ...SKETCHING,
    names: ["$hyperloglog"],
    usage: "expr, hash",
    summary: "The HyperLogLog++ sketch of the values.",
    parameters: [ANY, BIGINT],
    returns: SKETCH,
    defaultResult: [],
    sql: sketchHostSql,
    host: ({ options }) => sketchCompactor(options.precision as number),
    split: splitSketch,
  }),
];
