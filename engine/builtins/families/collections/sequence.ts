import { sqlError } from "../../../dialect/literals.ts";
import { arrayOf, isDatetime, isIntegral } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { addMonths, daysOf, MICROS_PER_DAY, midnightOf } from "../../../values/calendar.ts";
import { toInstant, toWallClock, zoneOf } from "../../../values/zones.ts";
import { type Call, type CallSignature, type RowFunction, type SqlContext, scalar } from "../../definition.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { commonType } from "../../resolution/coercion.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY } from "../../resolution/parameters.ts";
import { isInterval } from "../../resolution/types.ts";
import { nullSafeSql } from "../../sql/calls.ts";
import { mapList, nullSafeOnceSql } from "../../sql/lists.ts";
import { asCalendarInterval } from "../datetime/add-interval.ts";
import { ARRAY_TOO_LONG, MAX_ARRAY_LENGTH } from "./arrays.ts";

const WRONG_STEP = "INVALID_PARAMETER_VALUE.STEP";
const WRONG_DIRECTION = "The step of a sequence must lead from its start towards its stop.";

/** No month is shorter, so a step is never overestimated. */
const SHORTEST_MONTH = 28n * MICROS_PER_DAY;

function resolveSequence(call: Call): Scalar {
  const step = call.args[2];
  const timed = step === undefined || isInterval(step.type);
  const type = commonType((timed ? call.args.slice(0, 2) : call.args).map((value) => value.type));
  const fits = type && (isIntegral(type) ? !step || !timed : timed && isDatetime(type));
  if (!fits) {
    const reason = "it takes integers, or two dates or timestamps and an interval.";
    throw dataTypeMismatch(call, "SEQUENCE_WRONG_INPUT_TYPES", reason);
  }
  const args = call.args.map((value) => (timed && value === step ? value : call.cast(value, type)));
  return call.build(arrayOf(type, false), { args });
}

function integersSql(start: string, stop: string, step = `(CASE WHEN ${start} <= ${stop} THEN 1 ELSE -1 END)`): string {
  const [first, last, stride] = [start, stop, step].map((value) => `CAST(${value} AS BIGINT)`);
  const steps = `(CAST(${stop} AS DOUBLE) - ${start}) / ${step}`;
  return (
    `CASE WHEN ${start} = ${stop} THEN [${first}] ` +
    `WHEN ${step} = 0 OR (${step} > 0) <> (${start} < ${stop}) THEN ${sqlError(WRONG_STEP, WRONG_DIRECTION)} ` +
    `WHEN ${steps} >= ${MAX_ARRAY_LENGTH} THEN ${ARRAY_TOO_LONG} ELSE generate_series(${first}, ${last}, ${stride}) END`
  );
}

/** SQL for the step, if it is a constant number of whole days other than zero. */
function stepInDays(step: Scalar): string | undefined {
  const micros = step.type.kind === "dayTimeInterval" ? (literalValue(step) as bigint | null | undefined) : undefined;
  return micros && micros % MICROS_PER_DAY === 0n ? `(${micros / MICROS_PER_DAY})` : undefined;
}

function sequenceSql(args: readonly string[], context: SqlContext): string {
  if (isIntegral(context.types[0]!)) return nullSafeSql(context, args, integersSql);
  const step = context.scalars[2];
  const days = step && stepInDays(step);
  if (context.types[0]!.kind !== "date" || (step && !days)) return context.host();
  return nullSafeOnceSql(context, args.slice(0, 2), (start, stop) =>
    mapList(context, integersSql("0", `(${stop} - ${start})`, days), (day) => `${start} + CAST(${day} AS INTEGER)`),
  );
}

/** Each element is computed from the start, so that a short month does not shift the ones after it. */
function timeSequence({ types, conf }: CallSignature): RowFunction {
  const dated = types[0]!.kind === "date";
  const zone = zoneOf(types[0]!.kind === "timestamp_ntz" ? "UTC" : conf.timeZone);
  const instantOf = (value: Value): bigint =>
    dated ? toInstant(midnightOf(value as number), zone) : (value as bigint);
  return (from: Value, to: Value, step?: Value) => {
    const [start, stop] = [instantOf(from), instantOf(to)];
    const [months, days, micros] =
      step === undefined ? [0, start <= stop ? 1 : -1, 0n] : asCalendarInterval(step, types[2]!);
    if (dated && months === 0 && days === 0)
      throw new FavillaError(WRONG_STEP, "A sequence of dates must step by a day or more.");
    if (start === stop) return [from];
    const stride = BigInt(months) * SHORTEST_MONTH + BigInt(days) * MICROS_PER_DAY + micros;
    if (stride === 0n || stride > 0n !== start < stop) throw new FavillaError(WRONG_STEP, WRONG_DIRECTION);
    if ((stop - start) / stride >= MAX_ARRAY_LENGTH) {
      throw new FavillaError("COLLECTION_SIZE_LIMIT_EXCEEDED.FUNCTION", "The sequence is too long for an array.");
    }
    const wallClock = toWallClock(start, zone);
    const startDay = daysOf(wallClock);
    const elements: Value[] = [];
    for (let index = 0; ; index += 1) {
      const daysOn = addMonths(startDay, months * index) + days * index - startDay;
      const instant = (daysOn === 0 ? start : toInstant(wallClock + midnightOf(daysOn), zone)) + micros * BigInt(index);
      if (stride > 0n ? instant > stop : instant < stop) return elements;
      elements.push(dated ? daysOf(toWallClock(instant, zone)) : instant);
    }
  };
}

export const SEQUENCE = scalar({
  names: ["sequence"],
  usage: "start, stop[, step]",
  summary:
    "The integers, dates or timestamps from `start` to `stop`, both included. The step is 1, or a day, by default.",
  parameters: [ANY],
  arity: [2, 3],
  returns: resolveSequence,
  nullIntolerant: true,
  throwable: true,
  sql: sequenceSql,
  host: timeSequence,
});
