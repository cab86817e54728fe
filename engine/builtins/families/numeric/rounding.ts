import {
  BIGINT,
  type DecimalType,
  DOUBLE,
  decimalOf,
  INT,
  isFloating,
  isIntegral,
  MAX_DECIMAL_PRECISION,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { type Decimal, decimalFromNumber, decimalToNumber, type Rounding, rescale } from "../../../values/decimals.ts";
import { MutableDecimal } from "../../../values/mutable-decimal.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { exactAppender, roundingLoader } from "../../host/decimal-kernels.ts";
import { checkedDecimal, checkedInteger } from "../../host/overflow.ts";
import { castArgument } from "../../resolution/arguments.ts";
import { decimalTypeFor } from "../../resolution/coercion.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { ANY, NUMERIC } from "../../resolution/parameters.ts";
import { scaleOf } from "../../resolution/types.ts";
import { castToResultType } from "../../sql/calls.ts";
import { isWideDecimal, sqlIsClearOfTies } from "./decimal-sql.ts";

/** Leaves room for a carry into one more whole digit. */
function roundedType({ precision, scale }: DecimalType, digits: number): DecimalType {
  const whole = precision - scale + 1;
  const kept = Math.max(0, Math.min(scale, digits));
  return decimalOf(Math.min(digits < 0 ? Math.max(whole, 1 - digits) : whole + kept, MAX_DECIMAL_PRECISION), kept);
}

function resolveRounding(call: Call, value: Scalar, digits: number | null): Scalar {
  const type = value.type.kind === "decimal" ? roundedType(value.type, digits ?? 0) : value.type;
  return digits === null
    ? literal(null, type)
    : call.build(type, { args: [value], options: { digits }, nullable: true });
}

function roundingHost({ types, type, options }: CallSignature, rounding: Rounding): RowFunction {
  const digits = options.digits as number;
  const round = (value: Decimal): Decimal =>
    value.scale <= digits ? value : { unscaled: rescale(value.unscaled, value.scale, digits, rounding), scale: digits };
  if (isFloating(type)) {
    return (value: number) => {
      if (!Number.isFinite(value)) return value;
      const { unscaled, scale } = round(decimalFromNumber(value)!);
      return type.kind === "float" ? Math.fround(decimalToNumber(unscaled, scale)) : decimalToNumber(unscaled, scale);
    };
  }
  return (value: number | bigint) => {
    const result = round({ unscaled: BigInt(value), scale: scaleOf(types[0]!) });
    if (type.kind === "decimal") return checkedDecimal(result, type);
    return checkedInteger(result.unscaled && rescale(result.unscaled, result.scale, 0), type);
  };
}

function roundingKernel({ type, options }: CallSignature, rounding: Rounding): Kernel | undefined {
  const digits = options.digits as number;
  if (Math.abs(digits) > MAX_DECIMAL_PRECISION) return undefined;
  const number = new MutableDecimal();
  return ([column], output) => {
    const load = roundingLoader(column!, number, digits, rounding);
    if (!isFloating(type)) {
      const append = exactAppender(output, false);
      return (row) => load(row) && append(number);
    }
    return (row) => {
      // Adding zero drops the sign of a negative zero.
      const result = load(row) ? number.toDouble() + 0 : NaN;
      if (Number.isNaN(result)) return false;
      output.appendDouble(type.kind === "float" ? Math.fround(result) : result);
      return true;
    };
  };
}

function roundingSql(value: string, context: SqlContext, rounding: Rounding): string {
  const { types, type } = context;
  const digits = context.options.digits as number;
  const unchanged = !isFloating(type) && digits >= scaleOf(types[0]!);
  if (unchanged || (type.kind === "decimal" && digits >= 0 && rounding === "halfUp" && !isWideDecimal(types[0]!))) {
    return castToResultType(context, value);
  }
  if (type.kind !== "double" || digits < 0 || digits > 15) return context.host();
  return context.share([value], (shared) => {
    const scaled = `(${shared} * 1e${digits})`;
    return `CASE WHEN ${sqlIsClearOfTies(scaled)} THEN round(${scaled}) / 1e${digits} + 0e0 ELSE ${context.host({ args: [shared], types })} END`;
  });
}

function toNearest(name: string, rounding: Rounding, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "x[, digits]",
    summary,
    parameters: [NUMERIC, INT],
    arity: [1, 2],
    returns: (call) =>
      resolveRounding(call, call.args[0]!, call.args[1] ? (call.evaluate(call.args[1]) as number | null) : 0),
    nullIntolerant: true,
    display: displayWithDefaults({ 1: "0" }),
    sql: ([value], context) => roundingSql(value!, context, rounding),
    host: (signature) => roundingHost(signature, rounding),
    kernel: (signature) => roundingKernel(signature, rounding),
  });
}

function resolveCeilOrFloor(call: Call): Scalar {
  const [value, scale] = call.args as [Scalar, Scalar?];
  const number = castArgument(call, 0, NUMERIC);
  if (scale) {
    const digits = scale.type.kind === "int" && call.isFoldable(scale) ? (call.evaluate(scale) as number | null) : null;
    if (digits === null) {
      throw new FavillaError("NON_FOLDABLE_ARGUMENT", `The digits of \`${call.name}\` must be a constant INT.`);
    }
    return resolveRounding(call, call.cast(value, decimalTypeFor(value.type)), digits);
  }
  if (isIntegral(number.type)) return call.cast(number, BIGINT);
  if (number.type.kind !== "decimal") return call.build(BIGINT, { args: [call.cast(number, DOUBLE)], nullable: true });
  return number.type.scale === 0 ? number : resolveRounding(call, number, 0);
}

/** `saturatedLong` in SQL. */
function sqlSaturated(whole: string): string {
  const ends = `WHEN ${whole} > 0 THEN ${2n ** 63n - 1n} WHEN ${whole} < 0 THEN ${-(2n ** 63n)}`;
  const beyond = `CASE WHEN isnan(${whole}) THEN 0 ${ends} END`;
  return `coalesce(TRY_CAST(${whole} AS BIGINT), CAST(${beyond} AS BIGINT))`;
}

function ceilOrFloor(names: [string, ...string[]], rounding: Rounding, summary: string): ScalarFunction {
  const [name] = names;
  return scalar({
    names,
    usage: "x[, digits]",
    summary,
    parameters: [ANY],
    arity: [1, 2],
    returns: resolveCeilOrFloor,
    nullIntolerant: true,
    display: (args, call) =>
      `${args.length === 1 && call.name === name ? name.toUpperCase() : call.name}(${args.join(", ")})`,
    sql: ([value], context) => {
      if (context.type.kind === "bigint") return context.share([`${name}(${value})`], sqlSaturated);
      if (context.options.digits === 0 && !isWideDecimal(context.types[0]!)) {
        return castToResultType(context, `${name}(${value})`);
      }
      return roundingSql(value!, context, rounding);
    },
    host: (signature) => roundingHost(signature, rounding),
    kernel: (signature) => roundingKernel(signature, rounding),
  });
}

export const ROUNDING: readonly ScalarFunction[] = [
  toNearest(
    "round",
    "halfUp",
    "Rounds to a number of digits after the point, by default 0. A tie goes away from zero.",
  ),
  toNearest("bround", "halfEven", "Rounds to a number of digits after the point, by default 0. A tie goes to even."),
  ceilOrFloor(["ceil", "ceiling"], "ceiling", "Rounds up, to a whole number or to a number of digits after the point."),
  ceilOrFloor(["floor"], "floor", "Rounds down, to a whole number or to a number of digits after the point."),
  scalar({
    names: ["rint"],
    usage: "x",
    summary: "The nearest whole number, as a DOUBLE. A tie goes to even.",
    parameters: [DOUBLE],
    returns: DOUBLE,
    nullable: true,
    nullIntolerant: true,
    sql: (args, { share }) =>
      share(args, (x) => `CASE WHEN abs(${x} - trunc(${x})) = 0.5e0 THEN 2 * round(${x} / 2) ELSE round(${x}) END`),
  }),
];
