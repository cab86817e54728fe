import { unsupported } from "../../plan/errors.ts";
import { floorDivide, MICROS_PER_SECOND } from "../../values/calendar.ts";
import { findZone, toInstant, type Zone, zoneOf } from "../../values/zones.ts";
import type { Integer } from "../codecs/bytes.ts";
import { offsetBefore1900, START_OF_1900_SECONDS } from "../schema/rebase-datetime.ts";
import { EPOCH_SECONDS } from "./constants.ts";

// ORC stores a wall clock: seconds since 2015 in the writer's zone, and nanoseconds. Favilla reads and writes that
// wall clock as UTC, as Spark does in a JVM that runs in UTC.

const MAX_SECONDS = 9_000_000_000_000;
const NANOS_PER_MILLI = 1_000_000;

/**
 * The zone in which a stripe's wall clocks are read, if it is not UTC. Spark reads them in its JVM's zone. A session in
 * the writer's own zone stands for a JVM in that zone, and gets the instants that were written.
 */
export function readerZoneOf(writerZone: string | undefined, sessionZone: string): Zone | undefined {
  return writerZone === sessionZone && !/^(UTC|GMT|Etc\/.*)$/.test(writerZone) ? zoneOf(writerZone) : undefined;
}

export function timestampDecoder(zoneName: string | undefined): (seconds: Integer, nanos: Integer) => bigint {
  const zone = zoneName ? findZone(zoneName) : zoneOf("UTC");
  if (!zone) throw new Error(`its time zone ${zoneName} is unknown`);
  const epoch = Number(toInstant(BigInt(EPOCH_SECONDS) * MICROS_PER_SECOND, zone) / MICROS_PER_SECOND);
  const earlyOffset = offsetBefore1900(zone);
  return (stored, packed) => {
    const signed = typeof packed === "bigint" ? Number(BigInt.asIntN(64, packed)) : packed;
    const digits = Math.floor(signed / 8);
    const zeros = signed - digits * 8;
    const nanos = zeros === 0 ? digits : digits * 10 ** (zeros + 1);
    let seconds = Number(stored) + epoch;
    if (Math.abs(seconds) > MAX_SECONDS || Math.abs(nanos) >= 1e9) throw new Error("a timestamp is out of range");
    // Writers round the seconds of an instant before 1970 towards zero.
    if (seconds < 0 && nanos >= NANOS_PER_MILLI) seconds -= 1;
    seconds += seconds < START_OF_1900_SECONDS ? earlyOffset : zone.offsetAt(seconds);
    return BigInt(seconds) * MICROS_PER_SECOND + BigInt(Math.floor(nanos / 1000));
  };
}

/**
 * Writers round seconds towards zero, so the last second before 1970 reads back as the first second after it. A stripe
 * that holds that second is therefore written in a zone some hours west, where the same local time is another instant.
 */
export function hoursWestFor(timestamps: readonly (readonly bigint[])[]): number {
  const endsHour = (micros: bigint, hours: number): boolean =>
    floorDivide(micros, MICROS_PER_SECOND) === BigInt(-1 - hours * 3600);
  let hours = 0;
  while (timestamps.some((column) => column.some((micros) => micros < 0n && endsHour(micros, hours)))) hours++;
  if (hours > 12) throw unsupported("Writing to ORC the last second of each of the 13 hours before 1970");
  return hours;
}

export function zoneNameFor(hoursWest: number): string {
  return hoursWest === 0 ? "UTC" : `Etc/GMT+${hoursWest}`;
}

export function encodeTimestamp(micros: bigint, hoursWest: number): readonly [seconds: number, nanos: number] {
  const whole = floorDivide(micros, MICROS_PER_SECOND);
  const nanos = Number(micros - whole * MICROS_PER_SECOND) * 1000;
  const roundsUp = Number(whole) + hoursWest * 3600 < 0 && nanos >= NANOS_PER_MILLI;
  // The low three bits count trailing zeros beyond the first. A microsecond has three.
  return [Number(whole) + (roundsUp ? 1 : 0) - EPOCH_SECONDS, nanos === 0 ? 0 : (nanos / 1000) * 8 + 2];
}
