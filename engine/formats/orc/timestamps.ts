import type { Column } from "../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { unsupported } from "../../plan/errors.ts";
import { floorDivide, MICROS_PER_SECOND } from "../../values/calendar.ts";
import { findZone, toInstant, type Zone } from "../../values/zones.ts";
import {
  offsetBefore1900,
  rebaseJulianToGregorianLocalMicros,
  START_OF_1900_SECONDS,
} from "../schema/rebase-datetime.ts";
import { EPOCH_SECONDS } from "./constants.ts";
import type { IntegerDecoder } from "./rle-decoders.ts";
import { RunLengthEncoder } from "./rle-encoders.ts";
import type { StripeData } from "./stripes.ts";
import type { OrcType } from "./types.ts";

// ORC stores a wall clock: seconds since 2015 in the writer's zone, and nanoseconds. Favilla reads and writes that
// wall clock as UTC, as Spark does in a JVM that runs in UTC. A session in the writer's own zone stands for a JVM in
// that zone, and reads the instants that were written.

const MAX_SECONDS = 9_000_000_000_000;
/** Up to here, a count of microseconds is a safe integer. */
const MAX_SAFE_SECONDS = 9_000_000_000;
const NANOS_PER_MILLI = 1_000_000;
const MAX_HOURS_WEST = 12;
/** The low three bits of stored nanoseconds count their trailing zeros beyond the first. */
const NANO_FACTORS = [1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];

export class TimestampDecoder {
  readonly #zone: Zone;
  /** The start of 2015 in that zone. */
  readonly #epoch: number;
  readonly #earlyOffset: number;
  readonly #keepsInstant: boolean;
  readonly #isProleptic: boolean;

  constructor(node: OrcType, { timeZone, sessionZone, tail }: StripeData) {
    const zoneName = (node.kind === "timestamp" && timeZone) || "UTC";
    const zone = findZone(zoneName);
    if (!zone) throw new Error(`its time zone ${zoneName} is unknown`);
    this.#zone = zone;
    this.#epoch = Number(toInstant(BigInt(EPOCH_SECONDS) * MICROS_PER_SECOND, zone) / MICROS_PER_SECOND);
    this.#earlyOffset = offsetBefore1900(zone);
    // Favilla's own files name the zones Etc/GMT+n, and still mean UTC.
    this.#keepsInstant = zoneName === sessionZone && !zoneName.startsWith("Etc/") && !node.isWallClock;
    this.#isProleptic = tail.isProleptic;
  }

  read(storedSeconds: IntegerDecoder, storedNanos: IntegerDecoder, output: ColumnBuilder, count: number): void {
    const fixedShift = this.#keepsInstant ? 0 : this.#zone.fixedOffset;
    for (let left = count; left > 0; left--) {
      const packed = storedNanos.next();
      const nanos = Math.floor(packed / 8) * NANO_FACTORS[packed & 7]!;
      let seconds = storedSeconds.next() + this.#epoch;
      if (Math.abs(seconds) > MAX_SECONDS || Math.abs(nanos) >= 1e9) throw new Error("a timestamp is out of range");
      // Writers round the seconds of an instant before 1970 towards zero.
      if (seconds < 0 && nanos >= NANOS_PER_MILLI) seconds -= 1;
      const micros = Math.floor(nanos / 1000);
      if (seconds < START_OF_1900_SECONDS) {
        output.append(this.#before1900(seconds, micros));
        continue;
      }
      seconds += fixedShift ?? this.#zone.offsetAt(seconds);
      if (seconds < MAX_SAFE_SECONDS) output.appendInteger(seconds * 1e6 + micros);
      else output.append(BigInt(seconds) * MICROS_PER_SECOND + BigInt(micros));
    }
  }

  #before1900(seconds: number, micros: number): bigint {
    const stored = BigInt(seconds + this.#earlyOffset) * MICROS_PER_SECOND + BigInt(micros);
    const wallClock = this.#isProleptic ? stored : rebaseJulianToGregorianLocalMicros(stored);
    return this.#keepsInstant ? toInstant(wallClock, this.#zone) : wallClock;
  }
}

interface TimestampWriter {
  write(column: Column, start: number, end: number): void;
  finish(): { streams: { data: Uint8Array; secondary: Uint8Array } };
}

/**
 * The timestamp columns of a stripe that is being written. Writers round seconds towards zero, so the last second before
 * 1970 reads back as the first second after it. A stripe that holds that second is therefore written in a zone some
 * hours west, where the same local time is another instant.
 */
export class StripeTimestamps {
  /** The hours west at which a value of the stripe is that second. */
  readonly #unusableHours = new Set<number>();

  /** It is known once all values are written. */
  get zoneName(): string {
    const hours = this.#hoursWest();
    return hours === 0 ? "UTC" : `Etc/GMT+${hours}`;
  }

  columnWriter(): TimestampWriter {
    const seconds: number[] = [];
    const hasMillis: boolean[] = [];
    const nanos = new RunLengthEncoder("unsigned");
    const add = (whole: number, micros: number): void => {
      if (whole < 0 && whole >= -1 - MAX_HOURS_WEST * 3600) this.#unusableHours.add((-1 - whole) / 3600);
      seconds.push(whole);
      hasMillis.push(micros >= 1000);
      // A microsecond has three trailing zeros.
      nanos.write(micros === 0 ? 0 : micros * 8 + 2);
    };
    return {
      write(column, start, end) {
        for (let row = start; row < end; row++) {
          const micros = column.integer(row);
          // Below this size the quotient is never rounded up to a whole number. NaN fails the test too.
          if (Math.abs(micros) < 2 ** 52) {
            const whole = Math.floor(micros / 1e6);
            add(whole, micros - whole * 1e6);
            continue;
          }
          const exact = column.value(row) as bigint;
          const whole = floorDivide(exact, MICROS_PER_SECOND);
          add(Number(whole), Number(exact - whole * MICROS_PER_SECOND));
        }
      },
      finish: () => {
        const data = new RunLengthEncoder("signed");
        const shift = this.#hoursWest() * 3600;
        for (let row = 0; row < seconds.length; row++) {
          const whole = seconds[row]!;
          data.write(whole + (whole + shift < 0 && hasMillis[row] ? 1 : 0) - EPOCH_SECONDS);
        }
        return { streams: { data: data.finish(), secondary: nanos.finish() } };
      },
    };
  }

  #hoursWest(): number {
    let hours = 0;
    while (this.#unusableHours.has(hours)) hours++;
    if (hours > MAX_HOURS_WEST) throw unsupported("Writing to ORC the last second of each of the 13 hours before 1970");
    return hours;
  }
}
