import { sqlType } from "../../../dialect/types.ts";
import { BIGINT, type DataType, DOUBLE, INT, isFloating, isNumeric } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { rescale } from "../../../values/decimals.ts";
import type { CalendarInterval } from "../../../values/interval-fields.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { decimalOperatorKernel } from "../../host/decimal-kernels.ts";
import { checkedDecimal, checkedInteger } from "../../host/overflow.ts";
import { nullWhenSafe } from "../../host/wrappers.ts";
import { infix } from "../../resolution/display.ts";
import { callNode, SAFE } from "../../resolution/nodes.ts";
import { binaryOpWrongType } from "../../resolution/operands.ts";
import { ANY, NUMERIC_OR_INTERVAL, orDouble } from "../../resolution/parameters.ts";
import { bitsOf, isInterval, scaleOf } from "../../resolution/types.ts";
import { datetimeDisplay, resolveDatetimeSum } from "../datetime/arithmetic.ts";
import { intervalProductDisplay, resolveIntervalProduct } from "../datetime/interval-scaling.ts";
import { decimalSql } from "./decimal-sql.ts";
import { numericOperands, resultType } from "./decimal-types.ts";

type Operator = "+" | "-" | "*";

const SAFE_NAMES = { "+": "try_add", "-": "try_subtract", "*": "try_multiply" } as const;

const ON_INTEGERS: Record<Operator, (left: bigint, right: bigint) => bigint> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
};

const CALENDAR_PARTS = [INT, INT, BIGINT];

function isSigned(type: DataType): boolean {
  return isNumeric(type) || isInterval(type);
}

const SIGNED = orDouble("a number or an interval", isSigned);

function resolve(operator: Operator, call: Call, safe: boolean): Scalar {
  const special = operator === "*" ? resolveIntervalProduct("*", call, safe) : resolveDatetimeSum(operator, call, safe);
  if (special) return special;
  const operands = numericOperands(call, DOUBLE);
  const type = resultType(operator, operands);
  if (!isSigned(type)) throw binaryOpWrongType(call, "numbers or intervals", type);
  return callNode(operator, type, operands, safe ? SAFE : undefined);
}

function operatorSql(operator: Operator, args: readonly string[], context: SqlContext): string {
  const { type } = context;
  if (type.kind === "decimal") return decimalSql(operator, args, context);
  if (type.kind === "calendarInterval") return context.host();
  if (!context.options.safe || isFloating(type)) return args.join(` ${operator} `);
  const wider = bitsOf(type) < 64 ? "BIGINT" : "HUGEINT";
  return `TRY_CAST(CAST(${args[0]} AS ${wider}) ${operator} ${args[1]} AS ${sqlType(type)})`;
}

/** For decimals and calendar intervals. DuckDB computes the rest. */
function operatorHost(operator: Operator, { types, type }: CallSignature): RowFunction {
  const onIntegers = ON_INTEGERS[operator];
  if (type.kind !== "decimal") {
    return (left: CalendarInterval, right: CalendarInterval) =>
      CALENDAR_PARTS.map((part, index) =>
        checkedInteger(onIntegers(BigInt(left[index]!), BigInt(right[index]!)), part, SAFE_NAMES[operator]),
      );
  }
  const [leftScale, rightScale] = types.map(scaleOf) as [number, number];
  const scale = operator === "*" ? leftScale + rightScale : Math.max(leftScale, rightScale);
  return (left: bigint, right: bigint) => {
    const unscaled =
      operator === "*" ? left * right : onIntegers(rescale(left, leftScale, scale), rescale(right, rightScale, scale));
    return checkedDecimal({ unscaled, scale }, type);
  };
}

function operatorKernel(operator: Operator, signature: CallSignature): Kernel | undefined {
  if (signature.type.kind !== "decimal") return undefined;
  return decimalOperatorKernel(signature, (left, right) => {
    if (operator === "+") left.add(right);
    else if (operator === "-") left.subtract(right);
    else left.multiply(right);
    return true;
  });
}

function withSafeForm(operator: Operator, summary: string): ScalarFunction[] {
  const signature = { usage: "left, right", parameters: [ANY, ANY] };
  return [
    scalar({
      ...signature,
      names: [operator],
      summary,
      returns: (call) => resolve(operator, call, false),
      nullIntolerant: true,
      commutative: operator !== "-",
      infix: true,
      display: (args, call) =>
        (operator === "*" ? intervalProductDisplay("*", args, call) : datetimeDisplay(operator, args, call)) ??
        infix(operator)(args),
      sql: (args, context) => operatorSql(operator, args, context),
      host: nullWhenSafe((call) => operatorHost(operator, call)),
      kernel: (signature) => operatorKernel(operator, signature),
    }),
    scalar({
      ...signature,
      names: [SAFE_NAMES[operator]],
      summary: `The same as \`${operator}\`, with null in place of an overflow.`,
      returns: (call) => resolve(operator, call, true),
    }),
  ];
}

export const ARITHMETIC: readonly ScalarFunction[] = [
  ...withSafeForm("+", "Adds numbers or intervals, or moves a date or a timestamp forward."),
  ...withSafeForm("-", "Subtracts numbers, intervals, dates or timestamps, or moves a date or a timestamp back."),
  ...withSafeForm("*", "Multiplies two numbers, or an interval by a number."),
  scalar({
    names: ["negative"],
    usage: "expr",
    summary: "The number or interval with its sign changed.",
    parameters: [SIGNED],
    returns: (call) => call.build(call.args[0]!.type),
    nullIntolerant: true,
    sql: ([value], context) => (context.type.kind === "calendarInterval" ? context.host() : `- ${value}`),
    host: () => (interval: CalendarInterval) =>
      CALENDAR_PARTS.map((part, index) => checkedInteger(-BigInt(interval[index]!), part)),
  }),
  scalar({
    names: ["positive"],
    usage: "expr",
    summary: "The number or interval itself.",
    parameters: [SIGNED],
    returns: (call) => call.build(call.args[0]!.type),
    nullIntolerant: true,
    display: ([value]) => `(+ ${value})`,
    sql: ([value]) => value!,
  }),
  scalar({
    names: ["abs"],
    usage: "expr",
    summary: "The number or interval without its sign.",
    parameters: [NUMERIC_OR_INTERVAL],
    returns: (call) => call.build(call.args[0]!.type),
    nullIntolerant: true,
    sql: ([value]) => `abs(${value})`,
  }),
];
