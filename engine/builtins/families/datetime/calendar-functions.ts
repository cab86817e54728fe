import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  INT,
  isIntegral,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { floorModulo, fractionOf, MICROS_PER_DAY, secondsOf, weekday } from "../../../values/calendar.ts";
import { WEEKDAY_NAMES } from "../../../values/datetime-pattern.ts";
import { FIELD_SIZE } from "../../../values/interval-fields.ts";
import { zoneOf } from "../../../values/zones.ts";
import {
  type Call,
  type CallSignature,
  type Kernel,
  type RowFunction,
  type ScalarFunction,
  scalar,
} from "../../definition.ts";
import { checkedDays, checkedMicros } from "../../host/overflow.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { displayAs, displayWithDefaults } from "../../resolution/display.ts";
import { callNode } from "../../resolution/nodes.ts";
import { ANY_TIMESTAMP, parameterRule } from "../../resolution/parameters.ts";
import { addUnitsKernel, type TimeUnit, timestampAddInterval, zoneForType } from "./add-interval.ts";
import { monthsBetween, wholeMonths } from "./month-differences.ts";
import { fractionAt, secondsAt } from "./timestamp-kernels.ts";

/** A number of days. Unlike `INT`, it accepts no BIGINT or fractional number. */
const DAY_COUNT = parameterRule("INT, SMALLINT or TINYINT", (type) =>
  (isIntegral(type) && type.kind !== "bigint") || type.kind === "string" || type.kind === "void" ? INT : undefined,
);

const UNITS = new Map<string, TimeUnit>([
  ["YEAR", { months: 12 }],
  ["QUARTER", { months: 3 }],
  ["MONTH", { months: 1 }],
  ["WEEK", { micros: 7n * MICROS_PER_DAY }],
  ["DAY", { micros: MICROS_PER_DAY }],
  ["DAYOFYEAR", { micros: MICROS_PER_DAY }],
  ["HOUR", { micros: FIELD_SIZE.hour }],
  ["MINUTE", { micros: FIELD_SIZE.minute }],
  ["SECOND", { micros: FIELD_SIZE.second }],
  ["MILLISECOND", { micros: 1000n }],
  ["MICROSECOND", { micros: 1n }],
]);

function unitOf(call: Call): string {
  const unit = requiredConstant<string>(call, 0, "unit").toUpperCase();
  const known = [...UNITS.keys()].filter((name) => name !== "DAYOFYEAR" || call.name === "timestampadd");
  if (known.includes(unit)) return unit;
  const reason = `The unit of \`${call.name}\` must be one of ${known.join(", ")}, not ${unit}.`;
  throw new FavillaError("INVALID_PARAMETER_VALUE.DATETIME_UNIT", reason);
}

function addUnitsHost({ type, options, conf }: CallSignature): RowFunction {
  const unit = UNITS.get(options.unit as string)!;
  const zone = zoneForType(type, conf.timeZone);
  return (quantity: bigint, instant: bigint) => {
    if ("months" in unit)
      return timestampAddInterval(instant, [checkedDays(Number(quantity) * unit.months), 0, 0n], zone);
    const micros = checkedMicros(quantity * unit.micros);
    return timestampAddInterval(instant, [0, Number(micros / MICROS_PER_DAY), micros % MICROS_PER_DAY], zone);
  };
}

function monthsBetweenKernel({ conf }: CallSignature): Kernel {
  const zone = zoneOf(conf.timeZone);
  return ([ends, starts, roundOff], output) =>
    (row) => {
      const end = secondsAt(ends!, row);
      const start = secondsAt(starts!, row);
      if (Number.isNaN(end + start)) return false;
      output.appendDouble(monthsBetween(end, start, zone, roundOff?.words[row] !== 0));
      return true;
    };
}

function monthsIn({ options }: CallSignature): number {
  return (UNITS.get(options.unit as string) as { months: number }).months;
}

function monthDifferenceHost(signature: CallSignature): RowFunction {
  const months = monthsIn(signature);
  return (start: bigint, end: bigint) =>
    BigInt(Math.trunc(wholeMonths(secondsOf(start), secondsOf(end), fractionOf(end) - fractionOf(start)) / months));
}

function monthDifferenceKernel(signature: CallSignature): Kernel {
  const months = monthsIn(signature);
  return ([starts, ends], output) =>
    (row) => {
      const start = secondsAt(starts!, row);
      const end = secondsAt(ends!, row);
      if (Number.isNaN(start + end)) return false;
      const fractionGap = fractionAt(ends!, row, end) - fractionAt(starts!, row, start);
      output.appendInteger(Math.trunc(wholeMonths(start, end, fractionGap) / months));
      return true;
    };
}

function weekdayNamed(name: string): number {
  const lower = name.toLowerCase();
  const index = WEEKDAY_NAMES.findIndex((full) =>
    [2, 3, 9].some((length) => full.toLowerCase().slice(0, length) === lower),
  );
  if (index >= 0) return index;
  throw new FavillaError("ILLEGAL_DAY_OF_WEEK", `'${name}' is not a day of the week. Write it as MO, MON or MONDAY.`);
}

function shiftDate([date, amount]: readonly Scalar[]): Scalar {
  return callNode("$shift", DATE, [date!, amount!]);
}

export const CALENDAR_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["date_add", "dateadd"],
    usage: "date, days",
    summary: "The date that many days later.",
    parameters: [DATE, DAY_COUNT],
    returns: (call) => shiftDate(call.args),
    display: displayAs("date_add"),
  }),
  scalar({
    names: ["date_sub"],
    usage: "date, days",
    summary: "The date that many days earlier.",
    parameters: [DATE, DAY_COUNT],
    returns: (call) => shiftDate([call.args[0]!, call.invoke("negative", call.args[1]!)]),
  }),
  scalar({
    names: ["add_months"],
    usage: "date, months",
    summary: "The date that many months later, or the last day of that month if it is shorter.",
    parameters: [DATE, INT],
    returns: DATE,
    nullIntolerant: true,
    sql: ([date, months]) => `CAST(${date} + to_months(${months}) AS DATE)`,
  }),
  scalar({
    names: ["datediff", "date_diff"],
    usage: "endDate, startDate",
    summary: "The number of days from one date to another.",
    parameters: [DATE, DATE],
    returns: INT,
    nullIntolerant: true,
    sql: ([end, start]) => `CAST(${end} - ${start} AS INTEGER)`,
  }),
  scalar({
    names: ["last_day"],
    usage: "date",
    summary: "The last day of the date's month.",
    parameters: [DATE],
    returns: DATE,
    nullIntolerant: true,
    sql: ([date]) => `last_day(${date})`,
  }),
  scalar({
    names: ["next_day"],
    usage: "date, dayOfWeek",
    summary: "The first later date that falls on the named day of the week.",
    parameters: [DATE, STRING],
    returns: DATE,
    nullable: true,
    nullIntolerant: true,
    throwable: true,
    host: () => {
      const named = memoizeLast(weekdayNamed);
      return (date: number, name: string) => date + 1 + floorModulo(named(name) - weekday(date) - 1, 7);
    },
  }),
  scalar({
    names: ["months_between"],
    usage: "end, start[, roundOff]",
    summary: "The months from one timestamp to another, with a fraction in months of 31 days, rounded to 8 digits.",
    parameters: [TIMESTAMP, TIMESTAMP, BOOLEAN],
    arity: [2, 3],
    returns: DOUBLE,
    nullIntolerant: true,
    display: displayWithDefaults({ 2: "true" }),
    host: ({ conf }) => {
      const zone = zoneOf(conf.timeZone);
      return (end: bigint, start: bigint, roundOff: boolean = true) =>
        monthsBetween(secondsOf(end), secondsOf(start), zone, roundOff);
    },
    kernel: monthsBetweenKernel,
  }),
  scalar({
    names: ["timestampadd"],
    usage: "unit, quantity, timestamp",
    summary: "The timestamp that many units, from YEAR down to MICROSECOND, later.",
    parameters: [STRING, BIGINT, ANY_TIMESTAMP],
    returns: (call) => call.build(call.args[2]!.type, { args: call.args.slice(1), options: { unit: unitOf(call) } }),
    nullIntolerant: true,
    host: addUnitsHost,
    kernel:
      ({ type, options, conf }) =>
      ([amounts, times], output) =>
        addUnitsKernel(times!, amounts!, UNITS.get(options.unit as string)!, zoneForType(type, conf.timeZone), output),
  }),
  scalar({
    names: ["timestampdiff"],
    usage: "unit, start, end",
    summary: "The number of whole units, from YEAR down to MICROSECOND, from one timestamp to another.",
    parameters: [STRING, TIMESTAMP, TIMESTAMP],
    returns: (call) => {
      const args = call.args.slice(1).map((value) => call.cast(value, TIMESTAMP_NTZ));
      return call.build(BIGINT, { args, options: { unit: unitOf(call) } });
    },
    nullIntolerant: true,
    sql: ([start, end], context) => {
      const unit = UNITS.get(context.options.unit as string)!;
      return "micros" in unit ? `(epoch_us(${end}) - epoch_us(${start})) // ${unit.micros}` : context.host();
    },
    host: monthDifferenceHost,
    kernel: monthDifferenceKernel,
  }),
];
