import {
  DATE,
  DAY_TO_SECOND,
  type DataType,
  INT,
  isDatetime,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { addMonths, MICROS_PER_DAY, midnightOf } from "../../../values/calendar.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { checkedDays, checkedInteger } from "../../host/overflow.ts";
import { nullWhenSafe } from "../../host/wrappers.ts";
import { unexpectedInputType } from "../../resolution/errors.ts";
import { callNode, SAFE } from "../../resolution/nodes.ts";
import type { Operands } from "../../resolution/operands.ts";
import { ANY, acceptedType, NARROW_INT } from "../../resolution/parameters.ts";
import { isInterval } from "../../resolution/types.ts";
import { addUnitsKernel, asCalendarInterval, timestampAddInterval, zoneForType } from "./add-interval.ts";
import { sqlFromMicros, sqlInstant, sqlWallClock } from "./timestamp-sql.ts";

type Operator = "+" | "-";

const DAYS: DataType = { kind: "dayTimeInterval", start: "day", end: "day" };

function isWholeDays(type: DataType): boolean {
  return type.kind === "dayTimeInterval" && type.end === "day";
}

function isTimestamp({ kind }: DataType): boolean {
  return kind === "timestamp" || kind === "timestamp_ntz";
}

/** Whether `left operator right` adds an interval or days to `left`, a date or a timestamp, or subtracts them. */
function isShift(operator: Operator, left: DataType, right: DataType): boolean {
  if (left.kind === "string") return right.kind === "dayTimeInterval" || right.kind === "calendarInterval";
  if (!isDatetime(left)) return false;
  if (isInterval(right) || (right.kind === "void" && operator === "+")) return true;
  if (left.kind !== "date" || right.kind === "string") return false;
  return operator === "+" || !(isDatetime(right) || right.kind === "void");
}

/** The position of the date or timestamp that the other operand is added to or subtracted from, or -1. */
function shiftedPosition(operator: Operator, call: Call): number {
  const [left, right] = call.args as Operands;
  if (isShift(operator, left.type, right.type)) return 0;
  return operator === "+" && isShift(operator, right.type, left.type) ? 1 : -1;
}

/** Resolves a sum or a difference that involves a date or a timestamp. Returns undefined for other operands. */
export function resolveDatetimeSum(operator: Operator, call: Call, safe: boolean): Scalar | undefined {
  const position = shiftedPosition(operator, call);
  if (position >= 0) return resolveShift(operator, call, position, safe);
  const types = call.args.map(({ type }) => type);
  if (operator === "+" && types.some(({ kind }) => kind === "date")) {
    throw unexpectedInputType(call, types[0]!.kind === "date" ? 1 : 0, "INT or an interval");
  }
  if (operator === "+" || !(types.some(isTimestamp) || types[1]!.kind === "date" || types[0]!.kind === "date")) {
    return undefined;
  }
  const mismatched = types.findIndex((type) => !isDatetime(type) && type.kind !== "string" && type.kind !== "void");
  if (mismatched >= 0) throw unexpectedInputType(call, mismatched, "a date or a timestamp");
  const mixed = types.some(({ kind }) => kind === "timestamp_ntz") ? TIMESTAMP_NTZ : TIMESTAMP;
  const common = types.some(isTimestamp) ? mixed : DATE;
  // Spark subtracts local times, so every day between two timestamps counts as 24 hours.
  const points = call.args.map((value) => call.cast(call.cast(value, common), common === DATE ? DATE : TIMESTAMP_NTZ));
  return callNode("$difference", common === DATE ? DAYS : DAY_TO_SECOND, points, safe ? SAFE : undefined);
}

function resolveShift(operator: Operator, call: Call, position: number, safe: boolean): Scalar {
  const point = call.args[position]!;
  let amount = call.args[1 - position]!;
  if (amount.type.kind === "void") amount = call.cast(amount, DAY_TO_SECOND);
  if (!isInterval(amount.type)) {
    if (!acceptedType(NARROW_INT, amount.type)) throw unexpectedInputType(call, 1 - position, "INT or an interval");
    amount = call.cast(amount, INT);
  }
  const needsTime = point.type.kind === "date" && amount.type.kind === "dayTimeInterval" && !isWholeDays(amount.type);
  const start = needsTime || point.type.kind === "string" ? call.cast(point, TIMESTAMP) : point;
  const signed = operator === "-" ? callNode("negative", amount.type, [amount]) : amount;
  const shifted = callNode("$shift", start.type, [start, signed], safe ? SAFE : undefined);
  return point.type.kind === "string" ? call.cast(shifted, point.type) : shifted;
}

export function datetimeDisplay(operator: Operator, args: readonly string[], call: Call): string | undefined {
  const position = shiftedPosition(operator, call);
  if (position < 0) return undefined;
  const [point, amount] = [args[position], args[1 - position]];
  const amountType = call.args[1 - position]!.type;
  if (call.args[position]!.type.kind === "date" && isWholeDays(amountType)) {
    const days = `extractansiintervaldays(${amount})`;
    return `date_add(${point}, ${operator === "+" ? days : `(- ${days})`})`;
  }
  if (isInterval(amountType) || amountType.kind === "void") return `${point} ${operator} ${amount}`;
  return `date_${operator === "+" ? "add" : "sub"}(${point}, ${amount})`;
}

function shiftSql([point, amount]: readonly string[], context: SqlContext): string {
  const { type, conf } = context;
  const { kind } = context.types[1]!;
  if (context.options.safe || kind === "calendarInterval") return context.host();
  if (type.kind === "date") {
    if (kind === "yearMonthInterval") return `CAST(${point} + to_months(${amount}) AS DATE)`;
    return `${point} + ${kind === "int" ? amount : `CAST(${amount} // ${MICROS_PER_DAY} AS INTEGER)`}`;
  }
  const wallClock = type.kind === "timestamp" ? sqlWallClock(point!, conf.timeZone) : point;
  if (wallClock === undefined) return context.host();
  if (kind === "dayTimeInterval") return sqlFromMicros(`epoch_us(${point}) + ${amount}`, type);
  const shifted = `${wallClock} + to_months(${amount})`;
  return type.kind === "timestamp" ? sqlInstant(shifted, conf.timeZone)! : shifted;
}

function shiftHost({ types, type, conf }: CallSignature): RowFunction {
  const zone = zoneForType(type, conf.timeZone);
  if (type.kind !== "date") {
    return (point: bigint, amount: Value) => timestampAddInterval(point, asCalendarInterval(amount, types[1]!), zone);
  }
  return (date: number, amount: Value) => {
    const [months, days, micros] = asCalendarInterval(amount, types[1]!);
    if (micros === 0n) return checkedDays(addMonths(date, months) + days);
    const reason =
      "An interval that is added to a date cannot have hours, minutes or seconds. Cast the date to TIMESTAMP.";
    throw new FavillaError("INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION", reason);
  };
}

function shiftKernel({ types, type, conf }: CallSignature): Kernel | undefined {
  if (type.kind === "date" || types[1]!.kind === "calendarInterval") return undefined;
  const unit = types[1]!.kind === "yearMonthInterval" ? { months: 1 } : { micros: 1n };
  return ([times, amounts], output) => addUnitsKernel(times!, amounts!, unit, zoneForType(type, conf.timeZone), output);
}

export const DATETIME_OPERATIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["$shift"],
    usage: "point, amount",
    summary: "Adds an interval to a date or a timestamp, or days to a date.",
    parameters: [ANY, ANY],
    returns: (call) => resolveShift("+", call, 0, false),
    nullIntolerant: true,
    throwable: ({ args, type }) => type.kind === "date" && args[1]!.type.kind === "calendarInterval",
    sql: shiftSql,
    host: nullWhenSafe(shiftHost),
    kernel: shiftKernel,
  }),
  scalar({
    names: ["$difference"],
    usage: "end, start",
    summary: "The interval between two dates or two wall clocks.",
    parameters: [ANY, ANY],
    returns: (call) => resolveDatetimeSum("-", call, false)!,
    nullIntolerant: true,
    sql: ([end, start], context) => {
      if (context.options.safe) return context.host();
      if (context.types[0]!.kind === "date") return `(${end} - ${start}) * ${MICROS_PER_DAY}`;
      return `epoch_us(${end}) - epoch_us(${start})`;
    },
    host: nullWhenSafe(({ types, type }) =>
      types[0]!.kind === "date"
        ? (end: number, start: number) => checkedInteger(midnightOf(end - start), type)
        : (end: bigint, start: bigint) => checkedInteger(end - start, type),
    ),
  }),
];
