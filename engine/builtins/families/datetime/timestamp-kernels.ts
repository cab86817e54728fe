import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { findZone, type Zone } from "../../../values/zones.ts";
import type { RowKernel } from "../../definition.ts";

// A kernel holds a timestamp as whole seconds and a fraction in microseconds. Within about 9,000 years of 1970, a double
// also holds the seconds times a million exactly, because a million is a multiple of 64.

const MAX_SECONDS = 2 ** 38;
const WORD = 2 ** 32;

/** The whole seconds of a timestamp, rounded down. NaN if it is too far from 1970. */
export function secondsAt({ words }: Column, row: number): number {
  const upper = words[2 * row + 1]! * WORD;
  const estimate = Math.floor(upper / 1e6);
  if (Math.abs(estimate) > MAX_SECONDS) return NaN;
  return estimate + Math.floor((upper - estimate * 1e6 + (words[2 * row]! >>> 0)) / 1e6);
}

/** The microseconds that `secondsAt` dropped. */
export function fractionAt({ words }: Column, row: number, seconds: number): number {
  return words[2 * row + 1]! * WORD - seconds * 1e6 + (words[2 * row]! >>> 0);
}

/** `micros` may be negative or exceed a second. Returns false if the seconds are NaN or too far from 1970. */
export function appendTimestamp(output: ColumnBuilder, seconds: number, micros: number): boolean {
  if (!(Math.abs(seconds) <= MAX_SECONDS)) return false;
  const high = Math.floor((seconds * 1e6) / WORD);
  const low = seconds * 1e6 - high * WORD + micros;
  output.appendWords(low | 0, high + Math.floor(low / WORD));
  return true;
}

/** Moves each timestamp by whole seconds and keeps its fraction. `move` returns NaN to decline a row. */
export function moveSeconds(
  column: Column,
  output: ColumnBuilder,
  move: (seconds: number, row: number) => number,
): RowKernel {
  return (row) => {
    const seconds = secondsAt(column, row);
    return !Number.isNaN(seconds) && appendTimestamp(output, move(seconds, row), fractionAt(column, row, seconds));
  };
}

/** The zone that each row names, or undefined if there is none of that name. */
export function zoneLookup(names: Column): (row: number) => Zone | undefined {
  if (!names.isConstant) return (row) => findZone(names.text(row));
  const zone = findZone(names.text(0));
  return () => zone;
}
