import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";

/** As in ORC's own writer, a column whose first rows are mostly distinct is not searched further. */
const SAMPLE_ROWS = 10_000;
const MAX_SAMPLE_SHARE = 0.8;
/** Strings that were made to collide would otherwise take quadratic time. */
const MAX_PROBES = 256;

export interface StringDictionary {
  /** A row that holds each distinct value, in the order of the values' bytes. */
  readonly entries: Int32Array;
  /** For each row, the position of its value in `entries`. */
  readonly indexes: Int32Array;
}

/** Undefined if more than half of the values are distinct. The column has no nulls. */
export function dictionaryOf({ bytes, words: ends, length }: ColumnBuilder): StringDictionary | undefined {
  if (length === 0) return undefined;
  const startOf = (row: number): number => (row === 0 ? 0 : ends[row - 1]!);
  const compare = (left: number, right: number): number => {
    const leftStart = startOf(left);
    const rightStart = startOf(right);
    const leftLength = ends[left]! - leftStart;
    const rightLength = ends[right]! - rightStart;
    for (let at = 0, shared = Math.min(leftLength, rightLength); at < shared; at++) {
      const difference = bytes[leftStart + at]! - bytes[rightStart + at]!;
      if (difference !== 0) return difference;
    }
    return leftLength - rightLength;
  };

  // Open addressing. A slot holds one more than the first row of a value, and the table is at most half full.
  const shift = Math.clz32(length);
  const slots = new Int32Array(2 ** (32 - shift));
  const firstRows = new Int32Array(length);
  const distinct: number[] = [];
  for (let row = 0, at = 0; row < length; row++) {
    let hash = 0;
    for (const end = ends[row]!; at < end; at++) hash = (Math.imul(hash, 131) + bytes[at]!) | 0;
    let slot = Math.imul(hash, 0x9e3779b1) >>> shift;
    for (let probes = 0; slots[slot] !== 0 && compare(slots[slot]! - 1, row) !== 0; probes++) {
      if (probes === MAX_PROBES) return undefined;
      slot = (slot + 1) & (slots.length - 1);
    }
    if (slots[slot] === 0) {
      slots[slot] = row + 1;
      if (2 * distinct.push(row) > length) return undefined;
    }
    firstRows[row] = slots[slot]! - 1;
    if (row === SAMPLE_ROWS && distinct.length > MAX_SAMPLE_SHARE * row) return undefined;
  }

  const entries = Int32Array.from(distinct.sort(compare));
  const positions = slots;
  for (let position = 0; position < entries.length; position++) positions[entries[position]!] = position;
  for (let row = 0; row < length; row++) firstRows[row] = positions[firstRows[row]!]!;
  return { entries, indexes: firstRows };
}
