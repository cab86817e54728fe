import { sqlError, sqlStruct } from "../../../dialect/literals.ts";
import { arrayOf, type DataType, DOUBLE, fieldOf, structOf } from "../../../plan/data-types.ts";
import type { AggregateCall } from "../../../plan/scalars.ts";
import {
  type AggregateFunction,
  type AggregateSqlContext,
  aggregate,
  type PartialAggregation,
  type SqlContext,
} from "../../definition.ts";
import { ANY } from "../../resolution/parameters.ts";
import { collectNonNull, computeOnce, filterList, mapList, sqlField } from "../../sql/lists.ts";
import { aggregateNode } from "./partial-aggregation.ts";

/**
 * SQL for the central moments of some rows: their count, their means, and the sums of powers of their deviations from
 * the means. Unlike sums of raw powers, these lose no digits when the mean is far from zero.
 */
type Moments<Name extends string> = Readonly<Record<Name | "n", string>>;

interface MomentsLayout<Name extends string> {
  readonly partial: string;
  readonly fields: readonly (Name | "n")[];
  /** Computes the moments with DuckDB's streaming aggregates. Returns undefined where those would be wrong. */
  fromAggregates?(args: readonly string[], context: AggregateSqlContext): Moments<Name> | undefined;
  /** Computes the packed moments from a list of the rows, where `fromAggregates` cannot. */
  fromRows(args: readonly string[], context: AggregateSqlContext): string;
  /** The fields that are means. The others, apart from `n`, are sums. */
  readonly means: readonly Name[];
  /** What one part adds to each merged sum. `shifts` are the distances of the part's means from the merged means. */
  contribution(part: Moments<Name>, shifts: readonly string[]): Partial<Moments<Name>>;
}

const ZERO = "CAST(0 AS DOUBLE)";
const ONE = "CAST(1 AS DOUBLE)";

const JOINT_MOMENTS: MomentsLayout<"y" | "x" | "yy" | "xx" | "xy"> = {
  partial: "$joint_moments",
  fields: ["n", "y", "x", "yy", "xx", "xy"],
  means: ["y", "x"],
  fromRows(args, context) {
    const where = args.map((arg) => `${arg} IS NOT NULL`).join(" AND ");
    const rows = context.aggregate("list", [sqlStruct(args)], { where });
    const ofOneRow = (row: string): string =>
      pack(JOINT_MOMENTS, { n: ONE, y: sqlField(row, 0), x: sqlField(row, 1), yy: ZERO, xx: ZERO, xy: ZERO });
    return mergeMoments(JOINT_MOMENTS, mapList(context, rows, ofOneRow), context);
  },
  fromAggregates(args, context) {
    if (context.distinct && args.length > 1) return undefined;
    const [y, x = y] = args as [string, string?];
    const extra = args.length > 1 ? { where: `${y} IS NOT NULL AND ${x} IS NOT NULL` } : {};
    const n = `CAST(${context.aggregate("count", [y], extra)} AS DOUBLE)`;
    // DuckDB's variance fails on NaN, and its covariance does not.
    const products = (left: string, right: string): string =>
      `(CASE WHEN ${n} = 1 THEN ${context.aggregate("covar_pop", [left, right], extra)} ` +
      `ELSE ${context.aggregate("covar_samp", [left, right], extra)} * (${n} - 1) END)`;
    // The computed mean of equal values can be off in its last digit, and would make them seem to vary.
    const mean = (value: string): string =>
      `(CASE WHEN ${products(value, value)} = 0 THEN ${context.aggregate("min", [value], extra)} ` +
      `ELSE ${context.aggregate("avg", [value], extra)} END)`;
    return { n, y: mean(y), x: mean(x), yy: products(y, y), xx: products(x, x), xy: products(y, x) };
  },
  contribution: ({ n, yy, xx, xy }, [y, x]) => ({
    yy: `${yy} + ${n} * ${y} * ${y}`,
    xx: `${xx} + ${n} * ${x} * ${x}`,
    xy: `${xy} + ${n} * ${y} * ${x}`,
  }),
};

const HIGHER_MOMENTS: MomentsLayout<"mean" | "m2" | "m3" | "m4"> = {
  partial: "$higher_moments",
  fields: ["n", "mean", "m2", "m3", "m4"],
  means: ["mean"],
  fromRows: ([value], context) =>
    context.host({
      name: HIGHER_MOMENTS.partial,
      args: [collectNonNull(context, value!)],
      types: [arrayOf(DOUBLE)],
      type: packedType(HIGHER_MOMENTS),
    }),
  contribution: ({ n, m2, m3, m4 }, [shift]) => ({
    m2: `${m2} + ${n} * ${shift} * ${shift}`,
    m3: `${m3} + ${shift} * (3 * ${m2} + ${n} * ${shift} * ${shift})`,
    m4: `${m4} + ${shift} * (4 * ${m3} + ${shift} * (6 * ${m2} + ${n} * ${shift} * ${shift}))`,
  }),
};

function higherMomentsOf(values: readonly number[]): number[] {
  const first = values[0]!;
  const mean = first + values.reduce((sum, value) => sum + (value - first), 0) / values.length;
  let [m2, m3, m4] = [0, 0, 0];
  for (const value of values) {
    const shift = value - mean;
    const square = shift * shift;
    m2 += square;
    m3 += shift * square;
    m4 += shift * (shift * square);
  }
  return [values.length, mean, m2, m3, m4];
}

function packedType<Name extends string>({ fields }: MomentsLayout<Name>): DataType {
  return structOf(fields.map((name) => fieldOf(name, DOUBLE)));
}

function pack<Name extends string>({ fields }: MomentsLayout<Name>, moments: Moments<Name>): string {
  return sqlStruct(fields.map((name) => moments[name]));
}

function unpack<Name extends string>({ fields }: MomentsLayout<Name>, packed: string): Moments<Name> {
  return Object.fromEntries(fields.map((name, index) => [name, sqlField(packed, index)])) as Moments<Name>;
}

/** Merges a list of packed moments into one, in two passes (Chan, Golub and LeVeque). */
function mergeMoments<Name extends string>(layout: MomentsLayout<Name>, list: string, context: SqlContext): string {
  const filled = filterList(context, list, (part) => `${unpack(layout, part).n} > 0`);
  return computeOnce(context, [filled], (parts) => {
    const total = (term: (part: Moments<Name>) => string): string =>
      `list_sum(${mapList(context, parts, (part) => term(unpack(layout, part)))})`;
    const n = total((part) => part.n);
    const first = unpack(layout, `${parts}[1]`);
    const means = layout.means.map(
      (name) => `${first[name]} + ${total((part) => `${part.n} * (${part[name]} - ${first[name]})`)} / ${n}`,
    );
    return computeOnce(context, means, (...centres) => {
      const shifts = (part: Moments<Name>): string[] =>
        layout.means.map((name, index) => `(${part[name]} - ${centres[index]})`);
      const field = (name: Name | "n"): string =>
        centres[layout.means.indexOf(name as Name)] ??
        total((part) => layout.contribution(part, shifts(part))[name] ?? part.n);
      return sqlStruct(layout.fields.map(field));
    });
  });
}

function momentsFromList<Name extends string>(
  layout: MomentsLayout<Name>,
  args: readonly string[],
  context: AggregateSqlContext,
): string {
  if (context.options.merging) return mergeMoments(layout, context.aggregate("list", args), context);
  return layout.fromRows(args, context);
}

function momentsFromAggregates<Name extends string>(
  layout: MomentsLayout<Name>,
  args: readonly string[],
  context: AggregateSqlContext,
): Moments<Name> | undefined {
  return context.options.merging ? undefined : layout.fromAggregates?.(args, context);
}

function splitMoments<Name extends string>(
  layout: MomentsLayout<Name>,
  { name, type, args, options }: AggregateCall,
): PartialAggregation {
  return {
    partials: [aggregateNode(layout.partial, packedType(layout), args, options)],
    merge: (partials) => aggregateNode(name, type, partials, { merging: true }),
  };
}

function partialMoments<Name extends string>(layout: MomentsLayout<Name>): AggregateFunction {
  return aggregate({
    names: [layout.partial],
    usage: "expr, ...",
    summary: "The moments of some rows.",
    parameters: [ANY],
    returns: packedType(layout),
    orderIrrelevant: true,
    skipsNulls: true,
    sql(args, context) {
      const moments = momentsFromAggregates(layout, args, context);
      return moments ? pack(layout, moments) : momentsFromList(layout, args, context);
    },
    split: (call) => splitMoments(layout, call),
  });
}

function statistic<Name extends string>(
  layout: MomentsLayout<Name>,
  usage: "expr" | "y, x",
): (
  names: AggregateFunction["names"],
  summary: string,
  formula: (moments: Moments<Name>) => string,
) => AggregateFunction {
  return (names, summary, formula) =>
    aggregate({
      names,
      usage,
      summary,
      parameters: usage === "expr" ? [DOUBLE] : [DOUBLE, DOUBLE],
      returns: DOUBLE,
      orderIrrelevant: true,
      skipsNulls: true,
      sql(args, context) {
        const moments = momentsFromAggregates(layout, args, context);
        if (moments) return formula(moments);
        return computeOnce(context, [momentsFromList(layout, args, context)], (whole) =>
          formula(unpack(layout, whole)),
        );
      },
      split: (call) => splitMoments(layout, call),
    });
}

function sampleStatistic(sum: string, n: string): string {
  return `CASE WHEN ${n} > 1 THEN ${sum} / (${n} - 1) END`;
}

function correlation({ n, xx, yy, xy }: Moments<"xx" | "yy" | "xy">): string {
  const constant = sqlError("DIVIDE_BY_ZERO", "A column that never varies has no correlation.");
  return `CASE WHEN ${n} <= 1 THEN NULL WHEN ${xx} * ${yy} = 0 THEN ${constant} ELSE ${xy} / sqrt(${xx} * ${yy}) END`;
}

const varianceStatistic = statistic(JOINT_MOMENTS, "expr");
const bivariateStatistic = statistic(JOINT_MOMENTS, "y, x");
const shapeStatistic = statistic(HIGHER_MOMENTS, "expr");

export const STATISTICS: readonly AggregateFunction[] = [
  varianceStatistic(["var_samp", "variance"], "The sample variance.", ({ n, yy }) => sampleStatistic(yy, n)),
  varianceStatistic(["var_pop"], "The population variance.", ({ n, yy }) => `${yy} / ${n}`),
  varianceStatistic(
    ["stddev_samp", "stddev", "std"],
    "The sample standard deviation.",
    ({ n, yy }) => `sqrt(${sampleStatistic(yy, n)})`,
  ),
  varianceStatistic(["stddev_pop"], "The population standard deviation.", ({ n, yy }) => `sqrt(${yy} / ${n})`),
  shapeStatistic(
    ["skewness"],
    "The skewness.",
    ({ n, m2, m3 }) => `sqrt(${n}) * ${m3} / sqrt(nullif(${m2} * ${m2} * ${m2}, 0))`,
  ),
  shapeStatistic(
    ["kurtosis"],
    "The excess kurtosis.",
    ({ n, m2, m4 }) => `${n} * ${m4} / nullif(${m2} * ${m2}, 0) - 3`,
  ),
  bivariateStatistic(["covar_samp"], "The sample covariance.", ({ n, xy }) => sampleStatistic(xy, n)),
  bivariateStatistic(["covar_pop"], "The population covariance.", ({ n, xy }) => `${xy} / ${n}`),
  { ...bivariateStatistic(["corr"], "Pearson's correlation coefficient.", correlation), throwable: true },
  bivariateStatistic(
    ["regr_sxx"],
    "The sum of squared deviations of `x`, over the pairs without a null.",
    ({ xx }) => xx,
  ),
  bivariateStatistic(
    ["regr_syy"],
    "The sum of squared deviations of `y`, over the pairs without a null.",
    ({ yy }) => yy,
  ),
  bivariateStatistic(["regr_sxy"], "The sum of the products of the deviations of `y` and `x`.", ({ xy }) => xy),
  bivariateStatistic(
    ["regr_slope"],
    "The slope of the least-squares line.",
    ({ xx, xy }) => `${xy} / nullif(${xx}, 0)`,
  ),
  bivariateStatistic(
    ["regr_intercept"],
    "The intercept of the least-squares line.",
    ({ x, y, xx, xy }) => `${y} - ${xy} / nullif(${xx}, 0) * ${x}`,
  ),
  bivariateStatistic(
    ["regr_r2"],
    "The coefficient of determination of the least-squares line.",
    ({ xx, yy, xy }) =>
      `CASE WHEN ${xx} = 0 THEN NULL WHEN ${yy} = 0 THEN 1 ELSE pow(${xy} / sqrt(${xx} * ${yy}), 2) END`,
  ),
  partialMoments(JOINT_MOMENTS),
  { ...partialMoments(HIGHER_MOMENTS), host: () => higherMomentsOf },
];
