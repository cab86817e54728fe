import {
  BIGINT,
  CALENDAR_INTERVAL,
  DAY_TO_SECOND,
  type DataType,
  DOUBLE,
  INT,
  isFloating,
  isNumeric,
  YEAR_TO_MONTH,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { divideRounding, powerOfTen } from "../../../values/decimals.ts";
import type { CalendarInterval } from "../../../values/interval-fields.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  scalar,
} from "../../definition.ts";
import { decimalOperatorKernel, divisionKernel } from "../../host/decimal-kernels.ts";
import { checkedInteger } from "../../host/overflow.ts";
import { nullWhenSafe } from "../../host/wrappers.ts";
import { unexpectedInputType } from "../../resolution/errors.ts";
import { callNode } from "../../resolution/nodes.ts";
import { ANY } from "../../resolution/parameters.ts";
import { scaleOf } from "../../resolution/types.ts";

type Operator = "*" | "/";

const SCALED_TYPES: Partial<Record<DataType["kind"], DataType>> = {
  yearMonthInterval: YEAR_TO_MONTH,
  dayTimeInterval: DAY_TO_SECOND,
  calendarInterval: CALENDAR_INTERVAL,
};

/** The position of the interval that is scaled, or -1. */
function intervalPosition(operator: Operator, { args }: Call): number {
  return args.findIndex(({ type }, index) => type.kind in SCALED_TYPES && (index === 0 || operator === "*"));
}

/** Resolves an interval multiplied or divided by a number. Returns undefined for other operands. */
export function resolveIntervalProduct(operator: Operator, call: Call, safe: boolean): Scalar | undefined {
  const position = intervalPosition(operator, call);
  if (position < 0) return undefined;
  const [interval, factor] = [call.args[position]!, call.args[1 - position]!];
  const untyped = factor.type.kind === "string" || factor.type.kind === "void";
  if (!untyped && !isNumeric(factor.type)) throw unexpectedInputType(call, 1 - position, "NUMERIC");
  const type = SCALED_TYPES[interval.type.kind]!;
  const number = untyped || type === CALENDAR_INTERVAL ? call.cast(factor, DOUBLE) : factor;
  return callNode("$scale_interval", type, [interval, number], { operator, safe });
}

export function intervalProductDisplay(operator: Operator, args: readonly string[], call: Call): string | undefined {
  const position = intervalPosition(operator, call);
  if (position < 0) return undefined;
  const [interval, factor] = [args[position], args[1 - position]];
  if (call.args[position]!.type.kind !== "calendarInterval") return `(${interval} ${operator} ${factor})`;
  return `${operator === "*" ? "multiply" : "divide"}_interval(${interval}, ${factor})`;
}

function roundToInteger(value: number, type: DataType): Value {
  const whole = Math.sign(value) * Math.round(Math.abs(value));
  return checkedInteger(Number.isFinite(whole) ? BigInt(whole) : 2n ** 64n, type);
}

/** A fraction of a month is dropped. A fraction of a day is added to the microseconds. */
function scaleCalendar([months, days, micros]: CalendarInterval, scale: (amount: number) => number): Value {
  const wholeDays = Math.trunc(scale(days));
  const time = scale(Number(micros)) + (scale(days) - wholeDays) * 86_400e6;
  return [
    roundToInteger(Math.trunc(scale(months)), INT),
    roundToInteger(wholeDays, INT),
    roundToInteger(Math.round(time), BIGINT),
  ];
}

function scalingHost({ types, type, options }: CallSignature): RowFunction {
  const divides = options.operator === "/";
  const unit = powerOfTen(scaleOf(types[1]!));
  return (interval: Value, factor: number | bigint) => {
    if (divides && Number(factor) === 0) {
      throw new FavillaError("INTERVAL_DIVIDED_BY_ZERO", "Division by zero. Use `try_divide` to get NULL instead.");
    }
    const scale = (amount: number): number => (divides ? amount / Number(factor) : amount * Number(factor));
    if (type.kind === "calendarInterval") return scaleCalendar(interval as CalendarInterval, scale);
    if (isFloating(types[1]!)) return roundToInteger(scale(Number(interval)), type);
    const [times, over] = divides ? [unit, BigInt(factor)] : [BigInt(factor), unit];
    return checkedInteger(divideRounding(BigInt(interval as bigint) * times, over), type);
  };
}

/** A calendar interval always has a DOUBLE as its factor, and so has no kernel. */
function scalingKernel(signature: CallSignature): Kernel | undefined {
  if (isFloating(signature.types[1]!)) return undefined;
  if (signature.options.operator === "/") return divisionKernel(signature, 0, "halfUp");
  return decimalOperatorKernel(signature, (interval, factor) => {
    interval.multiply(factor);
    return true;
  });
}

export const SCALE_INTERVAL: ScalarFunction = scalar({
  names: ["$scale_interval"],
  usage: "interval, factor",
  summary: "Multiplies or divides an interval, rounding half up.",
  parameters: [ANY, ANY],
  returns: (call) => resolveIntervalProduct("*", call, false)!,
  nullIntolerant: true,
  throwable: ({ options }) => options?.operator === "/" && !options.safe && [1],
  host: nullWhenSafe(scalingHost),
  kernel: scalingKernel,
});
