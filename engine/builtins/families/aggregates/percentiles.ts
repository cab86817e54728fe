import { sqlLiteral, sqlStruct } from "../../../dialect/literals.ts";
import {
  arrayOf,
  BIGINT,
  type DataType,
  DOUBLE,
  fieldOf,
  isDatetime,
  isNumeric,
  sqlTypeName,
  structOf,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import {
  type AggregateFunction,
  type AggregateSqlContext,
  aggregate,
  type Call,
  type CallSignature,
  type RowFunction,
} from "../../definition.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { dataTypeMismatch, valueOutOfRange } from "../../resolution/errors.ts";
import { acceptedType, either, INTEGRAL, NUMERIC_OR_INTERVAL, orDouble } from "../../resolution/parameters.ts";
import { isAnsiInterval } from "../../resolution/types.ts";
import { castToResultType } from "../../sql/calls.ts";
import { mapList } from "../../sql/lists.ts";
import { widestIntervalType } from "./sums.ts";
import { singleOrdering } from "./within-group.ts";

export const PERCENTAGES = either(DOUBLE, arrayOf(DOUBLE));

/** Numbers, and the types that Spark stores as numbers. */
export const NUMERIC_OR_TEMPORAL = orDouble(
  "a number, a date, a timestamp or an interval",
  (type) => isNumeric(type) || isAnsiInterval(type) || isDatetime(type),
);

/** Values in ascending order, each with the number of rows that it stands for. */
type WeightedValues = readonly (readonly [value: Value, weight: bigint])[];

export function weightedType(value: DataType): DataType {
  return arrayOf(structOf([fieldOf("value", value), fieldOf("weight", BIGINT)]));
}

/** The result is one value if the percentage is a number, and an array if it is an array. */
export function buildPercentile(
  call: Call,
  percentage: Scalar,
  type: DataType,
  args: readonly Scalar[],
  options = {},
): Scalar {
  const given = call.evaluate(percentage) as number | readonly (number | null)[] | null;
  if (given === null) throw dataTypeMismatch(call, "UNEXPECTED_NULL", "the percentage must not be null.");
  const fractions = (typeof given === "number" ? [given] : given).map((fraction) => fraction ?? 0);
  const outside = fractions.find((fraction) => !(fraction >= 0 && fraction <= 1));
  if (outside !== undefined) throw valueOutOfRange(call, "percentage", "[0.0, 1.0]", outside);
  return call.build(typeof given === "number" ? type : arrayOf(type, false), {
    args,
    options: { ...options, fractions },
  });
}

function buildExactPercentile(
  call: Call,
  value: Scalar,
  percentage: Scalar,
  options = {},
  weights: readonly Scalar[] = [],
): Scalar {
  return buildPercentile(call, percentage, widestIntervalType(value.type) ?? DOUBLE, [value, ...weights], options);
}

/**
 * DuckDB counts from the largest value if any fraction is negative. Zero has no sign, so a list of zeros becomes ones.
 */
function signedFractions(fractions: readonly number[], { options }: CallSignature): readonly number[] {
  if (!options.descending) return fractions;
  return fractions.some((fraction) => fraction > 0) ? fractions.map((fraction) => -fraction) : fractions.map(() => 1);
}

/** Passes the fractions to `quantiles`, and converts the list that it returns to the call's result type. */
export function percentileResultSql(context: AggregateSqlContext, quantiles: (fractions: string) => string): string {
  const fractions = context.options.fractions as readonly number[];
  // DuckDB rejects an empty list of fractions, for which Spark gives null. The median is computed only for its type.
  const list = quantiles(
    sqlLiteral(fractions.length > 0 ? signedFractions(fractions, context) : [0.5], arrayOf(DOUBLE)),
  );
  if (fractions.length === 0) return `CASE WHEN false THEN ${castToResultType(context, list)} END`;
  return castToResultType(context, context.type.kind === "array" ? list : `${list}[1]`);
}

function weightedPercentileSql(context: AggregateSqlContext, pairs: string): string {
  return context.host({ args: [`list_sort(${pairs})`], types: [weightedType(DOUBLE)], type: arrayOf(DOUBLE) });
}

function exactPercentileSql([value, weight]: readonly string[], context: AggregateSqlContext): string {
  const measure = `CAST(${value} AS DOUBLE)`;
  return percentileResultSql(context, (fractions) => {
    const where = `${value} IS NOT NULL AND ${weight} IS NOT NULL`;
    const found = weight
      ? weightedPercentileSql(context, context.aggregate("list", [sqlStruct([measure, weight])], { where }))
      : context.aggregate(context.options.discrete ? "quantile_disc" : "quantile_cont", [measure, fractions]);

    return isAnsiInterval(context.types[0]!) ? mapList(context, found, (quantile) => `trunc(${quantile})`) : found;
  });
}

function weightedHost({ options }: CallSignature): RowFunction {
  return (pairs: WeightedValues) => {
    if (pairs.some(([, weight]) => weight < 0n)) {
      throw new FavillaError(
        "NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION",
        "The frequency of a percentile cannot be negative.",
      );
    }
    let rows = 0;
    const reached = pairs.map(([, weight]) => {
      rows += Number(weight);
      return rows;
    });
    const valueAt = (rank: number): Value => pairs[reached.findIndex((count) => count > rank)]![0];
    return rows === 0
      ? null
      : (options.fractions as readonly number[]).map((fraction) => interpolate(valueAt, rows, fraction));
  };
}

function interpolate(valueAt: (rank: number) => Value, rows: number, fraction: number): number {
  const position = (rows - 1) * fraction;
  const [lower, upper] = [Math.floor(position), Math.ceil(position)];
  const [low, high] = [valueAt(lower) as number, valueAt(upper) as number];
  return low === high ? low : (upper - position) * low + (position - lower) * high;
}

function orderedPercentile(name: string, discrete: boolean, summary: string): AggregateFunction {
  return aggregate({
    names: [name],
    usage: "percentage",
    summary,
    parameters: [PERCENTAGES],
    modifiers: ["withinGroup"],
    returns(call) {
      const { value, ascending } = singleOrdering(call);
      const type = acceptedType(NUMERIC_OR_INTERVAL, value.type);
      if (!type)
        throw dataTypeMismatch(
          call,
          "UNEXPECTED_INPUT_TYPE",
          `${sqlTypeName(value.type)} is not a number or an interval.`,
        );
      return buildExactPercentile(call, call.cast(value, type), call.args[0]!, { discrete, descending: !ascending });
    },
    orderIrrelevant: true,
    skipsNulls: true,
    needsWholePartition: true,
    display: ([percentage, value], call) =>
      `${name}(${percentage}) WITHIN GROUP (ORDER BY ${value}${call.withinGroup[0]!.ascending ? "" : " DESC"})`,
    sql: exactPercentileSql,
  });
}

export const PERCENTILES: readonly AggregateFunction[] = [
  aggregate({
    names: ["percentile"],
    usage: "expr, percentage[, frequency]",
    summary: "The exact percentile, interpolated, for a fraction from 0 to 1 or for each of an array of them.",
    parameters: [NUMERIC_OR_INTERVAL, PERCENTAGES, INTEGRAL],
    arity: [2, 3],
    returns(call) {
      const weights = call.args.slice(2).filter((weight) => Number(literalValue(weight)) !== 1);
      return buildExactPercentile(
        call,
        call.args[0]!,
        call.args[1]!,
        {},
        weights.map((weight) => call.cast(weight, BIGINT)),
      );
    },
    orderIrrelevant: true,
    skipsNulls: true,
    throwable: true,
    display: displayWithDefaults({ 2: "1" }),
    sql: exactPercentileSql,
    host: weightedHost,
  }),
  aggregate({
    names: ["median"],
    usage: "expr",
    summary: "The exact median.",
    parameters: [NUMERIC_OR_INTERVAL],
    returns: (call) => buildExactPercentile(call, call.args[0]!, literal(0.5, DOUBLE)),
    orderIrrelevant: true,
    skipsNulls: true,
    needsWholePartition: true,
    sql: exactPercentileSql,
  }),
  orderedPercentile(
    "percentile_cont",
    false,
    "The exact percentile, interpolated, of the expression in `WITHIN GROUP (ORDER BY ...)`.",
  ),
  orderedPercentile(
    "percentile_disc",
    true,
    "The first value of `WITHIN GROUP (ORDER BY ...)` that reaches the percentile.",
  ),
];
