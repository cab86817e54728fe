import { isUtf8 } from "node:buffer";
import duckdb, { type Vector } from "@duckdb/node-bindings";
import { internal } from "../../plan/errors.ts";
import type { ColumnBuilder } from "./column-builder.ts";
import { INLINE_STRING_BYTES, STRING_SLOT_BYTES, VECTOR_ROWS } from "./vector-layout.ts";

/** Enough for a vector of lists with 32 elements each. */
const SHARED_ROWS = 32 * VECTOR_ROWS;
const sharedSlots = new Uint32Array(4 * SHARED_ROWS);

/** Fills a vector from its start. The caller has checked that the vector has room for the column's rows. */
export function writeVector(vector: Vector, column: ColumnBuilder): void {
  const { length, children } = column;
  if (length === 0) return;
  switch (column.layout) {
    case "bytes":
      writeStrings(vector, column);
      break;
    case "list":
      writeLists(vector, column);
      break;
    case "struct":
      children.forEach((child, index) => {
        if (child.length !== length) throw internal(`A field has ${child.length} values for ${length} structs.`);
        writeVector(duckdb.struct_vector_get_child(vector, index), child);
      });
      break;
    case "int8":
      copyIn(vector, narrowed(column, new Int8Array(length)));
      break;
    case "int16":
      copyIn(vector, narrowed(column, new Int16Array(length)));
      break;
    case "float":
      copyIn(vector, new Float32Array(column.doubles.subarray(0, length)));
      break;
    default:
      copyIn(vector, column.words.subarray(0, length * column.width));
  }
  writeValidity(vector, column);
}

function copyIn(vector: Vector, data: ArrayBufferView<ArrayBuffer>): void {
  duckdb.copy_data_to_vector(vector, 0, data.buffer, data.byteOffset, data.byteLength);
}

function writeValidity(vector: Vector, { nulls, length }: ColumnBuilder): void {
  if (nulls.length === 0) return;
  const bits = new Uint8Array(Math.ceil(length / 64) * 8).fill(0xff);
  for (const row of nulls) bits[row >> 3]! &= ~(1 << (row & 7));
  duckdb.vector_ensure_validity_writable(vector);
  duckdb.copy_data_to_vector_validity(vector, 0, bits.buffer, 0, bits.length);
}

function narrowed<Cells extends Int8Array | Int16Array>(column: ColumnBuilder, cells: Cells): Cells {
  const { words } = column;
  for (let row = 0; row < cells.length; row++) {
    cells[row] = words[row]!;
    if (cells[row] !== words[row]) throw column.misfit(words[row]!);
  }
  return cells;
}

/** Four words for each row, with arbitrary contents. */
function slotsFor(rows: number): Uint32Array<ArrayBuffer> {
  return rows <= SHARED_ROWS ? sharedSlots.subarray(0, 4 * rows) : new Uint32Array(4 * rows);
}

/**
 * A short string goes into its slot. A long one must lie in the vector's heap, and a call into the binding for each would
 * cost more than most functions do. So all bytes are stored as one string, and the slots point into it. DuckDB's own
 * `substring` and `string_split` share memory between strings in the same way.
 */
function writeStrings(vector: Vector, { type, length, words, bytes, position }: ColumnBuilder): void {
  const isText = type.kind === "string";
  const all = bytes.subarray(0, position);
  if (position > bytes.length || (isText && !isUtf8(all))) throw malformedString();
  const slots = slotsFor(length).fill(0);
  const slotBytes = new Uint8Array(slots.buffer);
  let heap: Uint32Array | undefined;
  for (let row = 0, start = 0; row < length; row++) {
    const end = words[row]! >>> 0;
    if (end === start) continue;
    if (end < start || end > position || (isText && (bytes[start]! & 0xc0) === 0x80)) throw malformedString();
    slots[4 * row] = end - start;
    if (end - start <= INLINE_STRING_BYTES) {
      for (let from = start, to = row * STRING_SLOT_BYTES + 4; from < end; from++, to++) slotBytes[to] = bytes[from]!;
    } else {
      heap ??= storeInHeap(vector, all);
      const low = heap[0]! + start;
      slots[4 * row + 1] =
        bytes[start]! | (bytes[start + 1]! << 8) | (bytes[start + 2]! << 16) | (bytes[start + 3]! << 24);
      slots[4 * row + 2] = low;
      slots[4 * row + 3] = heap[1]! + (low >= 2 ** 32 ? 1 : 0);
    }
    start = end;
  }
  copyIn(vector, slots);
}

function malformedString(): Error {
  return internal("A function or a reader produced a malformed string.");
}

/** Copies `bytes` to memory that the vector owns, by way of its first slot. Returns the two halves of the address. */
function storeInHeap(vector: Vector, bytes: Uint8Array): Uint32Array {
  copyIn(vector, new Uint8Array(STRING_SLOT_BYTES));
  duckdb.vector_assign_string_element_len(vector, 0, bytes);
  const slot = new Uint32Array(new Uint8Array(duckdb.vector_get_data(vector, STRING_SLOT_BYTES)).buffer);
  // DuckDB leaves the slot as it was if it rejects the string.
  if (slot[0] !== bytes.length) throw malformedString();
  return slot.subarray(2);
}

function writeLists(vector: Vector, { length, words, position, children }: ColumnBuilder): void {
  const elements = children[0]!;
  if (elements.length !== position) throw internal("A list was left unfinished.");
  const slots = slotsFor(length).fill(0);
  for (let row = 0, start = 0; row < length; start = words[row++]!) {
    slots[4 * row] = start;
    slots[4 * row + 2] = words[row]! - start;
  }
  copyIn(vector, slots);
  duckdb.list_vector_reserve(vector, elements.length);
  duckdb.list_vector_set_size(vector, elements.length);
  writeVector(duckdb.list_vector_get_child(vector), elements);
}
