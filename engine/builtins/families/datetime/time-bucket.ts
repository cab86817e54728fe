import { DAY_TO_SECOND, TIMESTAMP, TIMESTAMP_NTZ, VOID } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { floorDivide, MICROS_PER_DAY } from "../../../values/calendar.ts";
import { toInstant } from "../../../values/zones.ts";
import {
  type Call,
  type CallSignature,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { unexpectedInputType, valueOutOfRange } from "../../resolution/errors.ts";
import { oneOf } from "../../resolution/parameters.ts";
import { isAnsiInterval } from "../../resolution/types.ts";
import { timestampAddInterval, zoneForType } from "./add-interval.ts";
import { sqlFromMicros } from "./timestamp-sql.ts";

const AVERAGE_MONTH_MICROS = 2_629_746_000_000n;
const MAX_NATIVE_MICROS = 2n ** 60n;

const SIZE = oneOf("an interval", isAnsiInterval, DAY_TO_SECOND);
const POINT = oneOf("TIMESTAMP or TIMESTAMP_NTZ", ({ kind }) => kind === "timestamp" || kind === "timestamp_ntz", VOID);

function resolveBucket(call: Call): Scalar {
  const [size, time, given] = call.args as [Scalar, Scalar, Scalar?];
  const type = [time, given].find((point) => point && point.type.kind !== "void")?.type ?? TIMESTAMP;
  if (given && given.type.kind !== "void" && given.type.kind !== type.kind) {
    throw unexpectedInputType(call, 2, "of the type of the timestamp");
  }
  const amount = call.evaluate(size) as number | bigint | null;
  if (amount !== null && amount <= 0) throw valueOutOfRange(call, "size of a bucket", "(0, infinity)", amount);
  const start = given ? call.evaluate(given) : toInstant(0n, zoneForType(type, call.conf.timeZone));
  return call.build(type, { args: [literal(amount, size.type), call.cast(time, type), literal(start, type)] });
}

/** Native SQL needs buckets of one length, and numbers that are far from overflow. */
function bucketSql(args: readonly string[], context: SqlContext): string {
  const [size, , origin] = context.scalars.map(literalValue);
  if (typeof size !== "bigint" || typeof origin !== "bigint") return context.host();
  const hasFixedDays = zoneForType(context.type, context.conf.timeZone).fixedOffset !== undefined;
  if (size >= (hasFixedDays ? MAX_NATIVE_MICROS : MICROS_PER_DAY)) return context.host();
  return context.share([args[1]!], (time) => {
    const micros = `epoch_us(${time})`;
    const start = `${micros} - ((${micros} - (${origin % size})) % ${size} + ${size}) % ${size}`;
    const hosted = context.host({ args: [args[0]!, time, args[2]!], types: context.types });
    return `CASE WHEN abs(${micros}) < ${MAX_NATIVE_MICROS} THEN ${sqlFromMicros(start, context.type)} ELSE ${hosted} END`;
  });
}

/** Months and days vary in length, so the bucket is guessed from their averages and then corrected. */
function bucketHost({ type, conf }: CallSignature): RowFunction {
  const zone = zoneForType(type, conf.timeZone);
  return (size: number | bigint, time: bigint, origin: bigint) => {
    const [months, micros] = typeof size === "number" ? [size, 0n] : [0, size];
    const startOf = (bucket: bigint): bigint => {
      const days = Number(bucket * (micros / MICROS_PER_DAY));
      return timestampAddInterval(origin, [Number(bucket) * months, days, bucket * (micros % MICROS_PER_DAY)], zone);
    };
    let bucket = floorDivide(time - origin, BigInt(months) * AVERAGE_MONTH_MICROS + micros);
    while (startOf(bucket) > time) bucket -= 1n;
    while (startOf(bucket + 1n) <= time) bucket += 1n;
    return startOf(bucket);
  };
}

export const TIME_BUCKET: ScalarFunction = scalar({
  names: ["time_bucket"],
  usage: "size, timestamp[, origin]",
  summary:
    "The start of the timestamp's bucket. Buckets have one size and are aligned to `origin`, by default 1970-01-01.",
  parameters: [SIZE, POINT],
  arity: [2, 3],
  returns: resolveBucket,
  nullIntolerant: true,
  display: ([size, time, origin], { args }) => {
    const keyword = args[1]!.type.kind === TIMESTAMP_NTZ.kind ? "TIMESTAMP_NTZ" : "TIMESTAMP";
    return `time_bucket(${size}, ${time}, ${origin ?? `${keyword} '1970-01-01 00:00:00'`})`;
  },
  sql: bucketSql,
  host: bucketHost,
});
