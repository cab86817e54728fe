import { sqlError } from "../../../dialect/literals.ts";
import { sqlType } from "../../../dialect/types.ts";
import { BIGINT, type DecimalType, DOUBLE, isFloating, isIntegral, isNumeric } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { divideRounding, powerOfTen, rescale } from "../../../values/decimals.ts";
import {
  type ArgumentSelector,
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { decimalOperatorKernel, divisionKernel } from "../../host/decimal-kernels.ts";
import { checkedDecimal, checkedInteger } from "../../host/overflow.ts";
import { nullWhenSafe } from "../../host/wrappers.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { displayAsWritten, infix } from "../../resolution/display.ts";
import { callNode, SAFE } from "../../resolution/nodes.ts";
import { binaryOpWrongType, type Operands } from "../../resolution/operands.ts";
import { ANY } from "../../resolution/parameters.ts";
import { isAnsiInterval, scaleOf } from "../../resolution/types.ts";
import { intervalProductDisplay, resolveIntervalProduct } from "../datetime/interval-scaling.ts";
import { isWideDecimal, sqlFromUnscaledDouble } from "./decimal-sql.ts";
import { exactDecimalResult, numericOperands, resultType } from "./decimal-types.ts";

type ErrorSpec = readonly [code: string, reason: string];

const ZERO_DIVISOR: ErrorSpec = ["DIVIDE_BY_ZERO", "Division by zero. Use `try_divide` to get NULL instead."];
const ZERO_MODULUS: ErrorSpec = ["REMAINDER_BY_ZERO", "Remainder by zero. Use `try_mod` to get NULL instead."];

const EXACT_DIVIDEND_DIGITS = 14;
/** Native SQL is tried only if it covers dividends of this many whole digits. */
const USUAL_WHOLE_DIGITS = 6;

const DIVISION_SIGNATURE = { usage: "dividend, divisor", parameters: [ANY, ANY] };

const zeroDivisor: ArgumentSelector = ({ options }) => !options?.safe && [1];

function quotientNode(name: string, call: Call, type: Scalar["type"], operands: Operands, safe: boolean): Scalar {
  if (!isNumeric(type)) throw binaryOpWrongType(call, "numbers", type);
  return { ...callNode(name, type, operands, safe ? SAFE : undefined), nullable: true };
}

function resolveDivision(call: Call, safe: boolean): Scalar {
  const scaled = resolveIntervalProduct("/", call, safe);
  if (scaled) return scaled;
  const operands = numericOperands(call, DOUBLE);
  const type = resultType("/", operands);
  if (type.kind === "decimal" || !isNumeric(type)) return quotientNode("/", call, type, operands, safe);
  // The arguments are cast straight to DOUBLE, since a cast to their common type could round them.
  const [left, right] = call.args.map((value, index) => (isNumeric(value.type) ? value : operands[index]!));
  return quotientNode("/", call, DOUBLE, [call.cast(left!, DOUBLE), call.cast(right!, DOUBLE)], safe);
}

function resolveRemainder(name: string, call: Call, safe: boolean): Scalar {
  const operands = numericOperands(call, DOUBLE);
  return quotientNode(name, call, resultType("%", operands), operands, safe);
}

function resolveIntegralDivision(call: Call): Scalar {
  const operands = numericOperands(call, BIGINT);
  const { type } = operands[0];
  if (isIntegral(type)) return call.build(BIGINT, { args: operands.map((value) => call.cast(value, BIGINT)) });
  if (type.kind === "decimal" || isAnsiInterval(type)) return call.build(BIGINT, { args: operands });
  throw binaryOpWrongType(call, "integers, decimals or intervals", type);
}

function literalDivisor({ scalars }: SqlContext): number | undefined {
  const [divisor] = scalars[1]!.kind === "call" && scalars[1]!.name === "cast" ? scalars[1]!.args : [scalars[1]];
  const value = divisor && isIntegral(divisor.type) ? literalValue(divisor) : literalValue(scalars[1]);
  return value === undefined || value === null ? undefined : Number(value);
}

/** DuckDB gives infinity or null for a zero divisor. Spark fails, unless the dividend is null. */
function withZeroCheck(
  args: readonly string[],
  context: SqlContext,
  zeroError: ErrorSpec,
  operate: (dividend: string, divisor: string) => string,
): string {
  if (literalDivisor(context)) return context.share(args, operate);
  return context.share(args, (dividend, divisor) => {
    if (context.options.safe) return `CASE WHEN ${divisor} <> 0 THEN ${operate(dividend, divisor)} END`;
    const fails = `${divisor} = 0${context.scalars[0]!.nullable ? ` AND ${dividend} IS NOT NULL` : ""}`;
    return `CASE WHEN ${fails} THEN ${sqlError(...zeroError)} ELSE ${operate(dividend, divisor)} END`;
  });
}

/**
 * DuckDB divides decimals in floating point, which is inexact. But the quotient of two integers in doubles rounds to the
 * right integer if the dividend is small. So the operands are scaled to integers, and a large dividend goes to the host.
 */
function decimalDivisionSql(args: readonly string[], context: SqlContext): string {
  const [left, right] = context.types as readonly [DecimalType, DecimalType];
  const type = context.type as DecimalType;
  const shift = type.scale + right.scale - left.scale;
  const wholeDigits = EXACT_DIVIDEND_DIGITS - left.scale - Math.max(shift, 0);
  if (context.types.some(isWideDecimal) || wholeDigits < USUAL_WHOLE_DIGITS) return context.host();

  const scaled = (value: string, { scale }: DecimalType, exponent: number): string =>
    `round(CAST(${value} AS DOUBLE) * 1e${scale})${exponent > 0 ? ` * 1e${exponent}` : ""}`;
  return withZeroCheck(args, context, ZERO_DIVISOR, (dividend, divisor) => {
    const quotient = `round(${scaled(dividend, left, shift)} / (${scaled(divisor, right, -shift)}))`;
    const native = sqlFromUnscaledDouble(quotient, type);
    if (left.precision - left.scale <= wholeDigits) return native;
    const hosted = context.host({ args: [dividend, divisor], types: context.types });
    return `CASE WHEN abs(${dividend}) < ${10 ** wholeDigits} THEN ${native} ELSE ${hosted} END`;
  });
}

function remainderSql(dividend: string, divisor: string, context: SqlContext): string {
  // DuckDB reports an overflow for the smallest integer modulo -1.
  const mayTrap = isIntegral(context.type) && (literalDivisor(context) ?? -1) === -1;
  return `(${dividend} % ${mayTrap ? `CASE WHEN ${divisor} = -1 THEN - ${divisor} ELSE ${divisor} END` : divisor})`;
}

function moduloSql(args: readonly string[], context: SqlContext, positive: boolean): string {
  const { types, type } = context;
  if (type.kind === "decimal") {
    // DuckDB is slow beyond 64 bits, and switches to floating point beyond 38 digits.
    const common = exactDecimalResult("+", types[0] as DecimalType, types[1] as DecimalType);
    if (isWideDecimal(common) || positive) return context.host();
  }
  const sql = withZeroCheck(args, context, ZERO_MODULUS, (dividend, divisor) => {
    const remainder = remainderSql(dividend, divisor, context);
    if (!positive) return remainder;
    const raised = isFloating(type) ? `(${remainder} + ${divisor}) % ${divisor}` : `${remainder} + ${divisor}`;
    return `CASE WHEN ${remainder} < 0 AND ${divisor} > 0 THEN ${raised} ELSE ${remainder} END`;
  });
  return `CAST(${sql} AS ${sqlType(type)})`;
}

/**
 * Rescales two decimals to a common scale, and calls `operate` with them and that scale. Other types never use the
 * host.
 */
function decimalHost(
  { types }: CallSignature,
  zeroError: ErrorSpec,
  operate: (dividend: bigint, divisor: bigint, scale: number) => Value,
): RowFunction {
  const [leftScale, rightScale] = types.map(scaleOf) as [number, number];
  const scale = Math.max(leftScale, rightScale);
  return (dividend: bigint, divisor: bigint) => {
    if (!divisor) throw new FavillaError(...zeroError);
    return operate(rescale(dividend, leftScale, scale), rescale(divisor, rightScale, scale), scale);
  };
}

function divisionHost(signature: CallSignature): RowFunction {
  const type = signature.type as DecimalType;
  const unit = powerOfTen(type.scale);
  return decimalHost(signature, ZERO_DIVISOR, (dividend, divisor) =>
    checkedDecimal({ unscaled: divideRounding(dividend * unit, divisor), scale: type.scale }, type),
  );
}

function moduloHost(signature: CallSignature, positive: boolean): RowFunction {
  return decimalHost(signature, ZERO_MODULUS, (dividend, divisor, scale) => {
    const remainder = dividend % divisor;
    const unscaled = positive && remainder < 0n && divisor > 0n ? remainder + divisor : remainder;
    return checkedDecimal({ unscaled, scale }, signature.type as DecimalType);
  });
}

function moduloKernel(signature: CallSignature, positive: boolean): Kernel {
  return decimalOperatorKernel(signature, (dividend, divisor) => {
    if (divisor.isZero) return false;
    dividend.remainder(divisor);
    if (positive && dividend.negative && !dividend.isZero && !divisor.negative) dividend.add(divisor);
    return true;
  });
}

export const DIVISION: readonly ScalarFunction[] = [
  scalar({
    ...DIVISION_SIGNATURE,
    names: ["/"],
    summary: "Divides numbers, or an interval by a number. Integers give a DOUBLE, and a zero divisor is an error.",
    returns: (call) => resolveDivision(call, false),
    nullIntolerant: true,
    throwable: zeroDivisor,
    infix: true,
    display: (args, call) => intervalProductDisplay("/", args, call) ?? infix("/")(args),
    sql: (args, context) =>
      context.type.kind === "decimal"
        ? decimalDivisionSql(args, context)
        : withZeroCheck(args, context, ZERO_DIVISOR, (dividend, divisor) => `${dividend} / ${divisor}`),
    host: nullWhenSafe(divisionHost),
    kernel: (signature) => divisionKernel(signature, scaleOf(signature.type), "halfUp"),
  }),
  scalar({
    ...DIVISION_SIGNATURE,
    names: ["try_divide"],
    summary: "The same as `/`, with null for a zero divisor or an overflow.",
    returns: (call) => resolveDivision(call, true),
  }),
  scalar({
    ...DIVISION_SIGNATURE,
    names: ["div"],
    summary: "The whole part of a quotient, as a BIGINT.",
    nullable: true,
    returns: resolveIntegralDivision,
    nullIntolerant: true,
    throwable: zeroDivisor,
    display: infix("div"),
    sql: (args, context) =>
      context.types[0]!.kind === "decimal"
        ? context.host()
        : withZeroCheck(
            args,
            context,
            ZERO_DIVISOR,
            (dividend, divisor) => `CAST(${dividend} AS BIGINT) // ${divisor}`,
          ),
    host: (signature) =>
      decimalHost(signature, ZERO_DIVISOR, (dividend, divisor) => checkedInteger(dividend / divisor, BIGINT)),
    kernel: (signature) => divisionKernel(signature, 0, "down"),
  }),
  scalar({
    ...DIVISION_SIGNATURE,
    names: ["%", "mod"],
    summary: "The remainder of a division, with the sign of the dividend.",
    returns: (call) => resolveRemainder("%", call, false),
    nullIntolerant: true,
    throwable: zeroDivisor,
    infix: true,
    display: displayAsWritten,
    sql: (args, context) => moduloSql(args, context, false),
    host: nullWhenSafe((signature) => moduloHost(signature, false)),
    kernel: (signature) => moduloKernel(signature, false),
  }),
  scalar({
    ...DIVISION_SIGNATURE,
    names: ["try_mod"],
    summary: "The same as `%`, with null for a zero divisor.",
    returns: (call) => resolveRemainder("%", call, true),
  }),
  scalar({
    ...DIVISION_SIGNATURE,
    names: ["pmod"],
    summary: "The remainder of a division, never negative for a positive divisor.",
    returns: (call) => resolveRemainder("pmod", call, false),
    nullIntolerant: true,
    throwable: zeroDivisor,
    sql: (args, context) => moduloSql(args, context, true),
    host: (signature) => moduloHost(signature, true),
    kernel: (signature) => moduloKernel(signature, true),
  }),
];
