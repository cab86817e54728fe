import {
  arrayOf,
  childTypes,
  type DataType,
  DOUBLE,
  fieldOf,
  INT,
  isFloating,
  structOf,
} from "../../../plan/data-types.ts";
import type { Value } from "../../../plan/values.ts";
import { aggregate } from "../../definition.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { valueOutOfRange } from "../../resolution/errors.ts";
import { collectNonNull } from "../../sql/lists.ts";
import { NUMERIC_OR_TEMPORAL } from "./percentiles.ts";

const TIE_SEED = 31183;

/** The `nextDouble` of `java.util.Random`, whose state of 48 bits is held in two halves. */
function javaRandom(seed: number): () => number {
  const [multiplierHigh, multiplierLow, half] = [0x5de, 0xece66d, 2 ** 24];
  let [high, low] = [multiplierHigh, seed ^ multiplierLow];
  const next = (bits: number): number => {
    const product = low * multiplierLow + 11;
    high = (high * multiplierLow + low * multiplierHigh + Math.floor(product / half)) % half;
    low = product % half;
    return Math.floor((high * half + low) / 2 ** (48 - bits));
  };
  return () => (next(26) * 2 ** 27 + next(27)) / 2 ** 53;
}

interface Bin {
  centre: number;
  height: number;
}

/** The streaming histogram of Ben-Haim and Tom-Tov: each value is a bin, and the two closest bins merge. */
function histogram(values: readonly number[], maxBins: number): Bin[] {
  const bins: Bin[] = [];
  const random = javaRandom(TIE_SEED);
  for (const value of values) {
    let at = bins.length - 1;
    while (at >= 0 && !(bins[at]!.centre <= value)) at--;
    if (at >= 0 && bins[at]!.centre === value) bins[at]!.height += 1;
    else bins.splice(at + 1, 0, { centre: value, height: 1 });
    if (bins.length > maxBins) mergeClosest(bins, random);
  }
  return bins;
}

/** Picks at random among equal gaps, with the draws that Spark makes. */
function mergeClosest(bins: Bin[], random: () => number): void {
  const gap = (index: number): number => bins[index + 1]!.centre - bins[index]!.centre;
  let [closest, ties] = [0, 1];
  for (let index = 1; index < bins.length - 1; index += 1) {
    if (gap(index) < gap(closest)) [closest, ties] = [index, 1];
    else if (gap(index) === gap(closest) && random() <= 1 / ++ties) closest = index;
  }
  const [left, right] = [bins[closest]!, bins[closest + 1]!];
  const height = left.height + right.height;
  bins.splice(closest, 2, {
    centre: left.centre * (left.height / height) + (right.centre / height) * right.height,
    height,
  });
}

function centreValue(centre: number, type: DataType, sample: Value): Value {
  if (isFloating(type)) return type.kind === "float" ? Math.fround(centre) : centre;
  const whole = type.kind === "decimal" ? Math.round(centre) : Math.trunc(centre);
  return typeof sample === "bigint" ? BigInt(whole) : whole;
}

export const HISTOGRAM = aggregate({
  names: ["histogram_numeric"],
  usage: "expr, bins",
  summary: "An approximate histogram with bins of varying width: each has its centre `x` and its height `y`.",
  parameters: [NUMERIC_OR_TEMPORAL, INT],
  returns(call) {
    const bins = requiredConstant<number>(call, 1, "number of bins");
    if (bins < 2) throw valueOutOfRange(call, "number of bins", "[2, 2147483647]", bins);
    const bin = structOf([fieldOf("x", call.args[0]!.type), fieldOf("y", DOUBLE)]);
    return call.build(arrayOf(bin), { args: call.args.slice(0, 1), options: { bins } });
  },
  followsInputOrder: true,
  skipsNulls: true,
  sql(args, context) {
    const values = collectNonNull(context, args[0]!);
    return context.host({ args: [values], types: [arrayOf(context.types[0]!)] });
  },
  host:
    ({ types, options }) =>
    (values: readonly Value[]) =>
      histogram(values.map(Number), options.bins as number).map(({ centre, height }) => [
        centreValue(centre, childTypes(types[0]!)[0]!, values[0]!),
        height,
      ]),
});
