import duckdb from "@duckdb/node-bindings";
import { INLINE_STRING_BYTES, STRING_SLOT_BYTES } from "./vector-layout.ts";

/** The smallest page of any platform. */
const PAGE_BYTES = 4096;
/** Less than a page, so that what lies between two strings is mapped memory. */
const MAX_GAP_BYTES = 1024;
const MAX_RUN_BYTES = 1 << 20;
/** A pointer with a larger upper half has a tag, and a double cannot hold it exactly. It is fetched by itself. */
const MAX_EXACT_HIGH_WORD = 2 ** 20;
/** Sorting costs about as much as a call into the binding for every so many strings. */
const STRINGS_PER_CALL = 12;

/** Adjacent memory that starts with the string of `row`. */
interface Run {
  readonly row: number;
  bytes: number;
}

/**
 * Copies the strings of a vector into one buffer, and fills in where each of them lies. The buffer starts with the slots,
 * which hold the short strings. A call into the binding costs as much as copying 3 KB, so strings that are close together
 * in DuckDB's heap are fetched together.
 */
export function fetchStrings(
  slots: ArrayBuffer,
  valid: Uint8Array | undefined,
  starts: Uint32Array,
  ends: Uint32Array,
  allocate: (bytes: number) => Buffer,
): Buffer {
  const words = new Uint32Array(slots);
  const longRows: number[] = [];
  for (let row = 0; row < starts.length; row++) {
    const length = valid !== undefined && valid[row] === 0 ? 0 : words[4 * row]!;
    if (length > INLINE_STRING_BYTES) longRows.push(row);
    starts[row] = row * STRING_SLOT_BYTES + 4;
    ends[row] = row * STRING_SLOT_BYTES + 4 + length;
  }
  if (longRows.length === 0) return Buffer.from(slots);

  const slotBytes = longRows.length === starts.length ? 0 : slots.byteLength;
  let runs = planRuns(words, longRows, slotBytes, starts, ends);
  if (runs.length > 1 + longRows.length / STRINGS_PER_CALL) {
    // A dictionary, a join or a sort leaves the strings in another order than their rows.
    runs =
      planDenseRun(words, longRows, slotBytes, starts, ends) ??
      planRuns(
        words,
        longRows.sort((left, right) => addressOf(words, left) - addressOf(words, right)),
        slotBytes,
        starts,
        ends,
      );
  }

  const fetch = ({ row, bytes }: Run): Uint8Array =>
    duckdb.get_data_from_pointer(slots, row * STRING_SLOT_BYTES + 8, bytes);
  if (slotBytes === 0 && runs.length === 1) return fetch(runs[0]!) as Buffer;
  const buffer = allocate(runs.reduce((sum, run) => sum + run.bytes, slotBytes));
  buffer.set(new Uint8Array(slots, 0, slotBytes));
  let at = slotBytes;
  for (const run of runs) {
    buffer.set(fetch(run), at);
    at += run.bytes;
  }
  return buffer;
}

function addressOf(words: Uint32Array, row: number): number {
  return words[4 * row + 2]! + words[4 * row + 3]! * 2 ** 32;
}

/** Groups the strings into runs, and gives each its range when the runs are laid end to end from `first`. */
function planRuns(
  words: Uint32Array,
  rows: readonly number[],
  first: number,
  starts: Uint32Array,
  ends: Uint32Array,
): Run[] {
  const runs: Run[] = [];
  let run: Run = { row: 0, bytes: 0 };
  let runAddress = Number.NaN;
  let runStart = first;
  for (const row of rows) {
    const length = words[4 * row]!;
    const address = words[4 * row + 3]! < MAX_EXACT_HIGH_WORD ? addressOf(words, row) : Number.NaN;
    let offset = address - runAddress;
    if (!(offset >= 0 && offset <= run.bytes + MAX_GAP_BYTES && offset < MAX_RUN_BYTES)) {
      runStart += run.bytes;
      run = { row, bytes: 0 };
      runs.push(run);
      runAddress = address;
      offset = 0;
    }
    if (offset + length > run.bytes) run.bytes = (offset + length) >>> 0;
    starts[row] = runStart + offset;
    ends[row] = runStart + offset + length;
  }
  return runs;
}

/**
 * One run for strings in any order, as those of a small dictionary are. Each page from the first to the last must hold
 * part of a string, which proves that it is mapped.
 */
function planDenseRun(
  words: Uint32Array,
  rows: readonly number[],
  first: number,
  starts: Uint32Array,
  ends: Uint32Array,
): Run[] | undefined {
  let lowestRow = rows[0]!;
  let end = 0;
  for (const row of rows) {
    if (words[4 * row + 3]! >= MAX_EXACT_HIGH_WORD) return undefined;
    if (addressOf(words, row) < addressOf(words, lowestRow)) lowestRow = row;
    end = Math.max(end, addressOf(words, row) + words[4 * row]!);
  }
  const start = addressOf(words, lowestRow);
  if (end - start > MAX_RUN_BYTES) return undefined;

  const firstPage = start - (start % PAGE_BYTES);
  const isMapped = new Uint8Array(Math.ceil((end - firstPage) / PAGE_BYTES));
  for (const row of rows) {
    const address = addressOf(words, row);
    const length = words[4 * row]!;
    const lastPage = ((address + length - 1 - firstPage) / PAGE_BYTES) | 0;
    for (let page = ((address - firstPage) / PAGE_BYTES) | 0; page <= lastPage; page++) isMapped[page] = 1;
    starts[row] = first + address - start;
    ends[row] = first + address - start + length;
  }
  return isMapped.includes(0) ? undefined : [{ row: lowestRow, bytes: end - start }];
}
