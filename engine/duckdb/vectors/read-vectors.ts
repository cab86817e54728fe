import duckdb, { type DataChunk, type Vector } from "@duckdb/node-bindings";
import type { DataType } from "../../plan/data-types.ts";
import { unsupported } from "../../plan/errors.ts";
import type { ChunkReader } from "../connection.ts";
import { Column, type ColumnData, rowOf } from "./column.ts";
import { fetchStrings } from "./string-heap.ts";
import { childVectorTypes, type Layout, LIST_SLOT_BYTES, layoutOf, STRING_SLOT_BYTES } from "./vector-layout.ts";

/** 1 for each slot that holds a value, or undefined when all do. Other slots hold garbage, pointers included. */
type Validity = Uint8Array | undefined;

const CELL_BYTES = { int8: 1, int16: 2, int32: 4, int64: 8, int128: 16, float: 4, double: 8 };

/** Allocating an array costs more than filling it, so the columns of every chunk share this memory. */
const arena = { memory: new ArrayBuffer(1 << 22), used: 0 };

/** The columns are valid until the next chunk is read. */
export function readColumns(chunk: DataChunk, types: readonly DataType[], count: number): Column[] {
  arena.used = 0;
  return types.map((type, index) => readVector(duckdb.data_chunk_get_vector(chunk, index), type, count, undefined));
}

export function readChunkRows<Row>(
  chunk: DataChunk,
  types: readonly DataType[],
  reader: ChunkReader<Row> | undefined,
): Row[] {
  const count = duckdb.data_chunk_get_size(chunk);
  const columns = readColumns(chunk, types, count);
  const read = reader?.(columns) ?? ((row: number) => rowOf(columns, row) as Row);
  const rows = new Array<Row>(count);
  for (let row = 0; row < count; row++) rows[row] = read(row);
  return rows;
}

function allocate(bytes: number): Buffer {
  if (bytes >= 2 ** 32) throw unsupported("A batch of rows with 4 GB of strings in one column");
  if (arena.used + bytes > arena.memory.byteLength) return Buffer.allocUnsafeSlow(bytes);
  const buffer = Buffer.from(arena.memory, arena.used, bytes);
  arena.used += (bytes + 7) & ~7;
  return buffer;
}

function allocateOffsets(count: number): Uint32Array {
  const { buffer, byteOffset } = allocate(4 * count);
  return new Uint32Array(buffer, byteOffset, count);
}

function readVector(vector: Vector, type: DataType, count: number, used: Validity): Column {
  const valid = count === 0 ? undefined : readValidity(vector, count, used);
  const layout = layoutOf(type);
  switch (layout) {
    case "bytes":
      return new Column(type, count, readStrings(vector, count, valid));
    case "list":
      return new Column(type, count, readLists(vector, childVectorTypes(type)[0]!, count, valid));
    case "struct": {
      const children = childVectorTypes(type).map((member, index) =>
        readVector(duckdb.struct_vector_get_child(vector, index), member, count, valid),
      );
      return new Column(type, count, { valid, children });
    }
    default: {
      const data = dataOf(vector, count * CELL_BYTES[layout]);
      return new Column(type, count, { valid, isConstant: repeats(data, count, valid), ...widened(data, layout) });
    }
  }
}

function readValidity(vector: Vector, count: number, used: Validity): Validity {
  const bits: Uint8Array | null = duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8);
  if (!bits) return used;
  const valid = allocate(count);
  let all = 1;
  for (let row = 0; row < count; row++) {
    valid[row] = (bits[row >> 3]! >> (row & 7)) & (used ? used[row]! : 1);
    all &= valid[row]!;
  }
  return all === 1 ? undefined : valid;
}

function dataOf(vector: Vector, bytes: number): ArrayBuffer {
  if (bytes === 0) return new ArrayBuffer(0);
  const data = duckdb.vector_get_data(vector, bytes);
  return (data.buffer.byteLength === bytes ? data.buffer : new Uint8Array(data).buffer) as ArrayBuffer;
}

/** Whether each slot equals the one before it. DuckDB flattens a constant into such a vector. */
function repeats(data: ArrayBuffer, count: number, valid: Validity): boolean {
  if (valid || count === 0) return false;
  const slots = Buffer.from(data);
  const slotBytes = slots.length / count;
  return slots.compare(slots, slotBytes, slots.length, 0, slots.length - slotBytes) === 0;
}

function widened(data: ArrayBuffer, layout: Layout): ColumnData {
  switch (layout) {
    case "int8":
      return { words: new Int32Array(new Int8Array(data)) };
    case "int16":
      return { words: new Int32Array(new Int16Array(data)) };
    case "float":
      return { doubles: new Float64Array(new Float32Array(data)) };
    case "double":
      return { doubles: new Float64Array(data) };
    default:
      return { words: new Int32Array(data) };
  }
}

function readStrings(vector: Vector, count: number, valid: Validity): ColumnData {
  const slots = dataOf(vector, count * STRING_SLOT_BYTES);
  const starts = allocateOffsets(count);
  const ends = allocateOffsets(count);
  if (!repeats(slots, count, valid)) {
    return { valid, starts, ends, bytes: fetchStrings(slots, valid, starts, ends, allocate) };
  }
  const bytes = fetchStrings(slots.slice(0, STRING_SLOT_BYTES), valid, starts.subarray(0, 1), ends, allocate);
  return { isConstant: true, starts: starts.fill(starts[0]!), ends: ends.fill(ends[0]!), bytes };
}

function readLists(vector: Vector, element: DataType, count: number, valid: Validity): ColumnData {
  const words = new Uint32Array(dataOf(vector, count * LIST_SLOT_BYTES));
  const starts = allocateOffsets(count);
  const ends = allocateOffsets(count);
  const used = new Uint8Array(count === 0 ? 0 : duckdb.list_vector_get_size(vector));
  for (let row = 0; row < count; row++) {
    const isNull = valid !== undefined && valid[row] === 0;
    starts[row] = isNull ? 0 : words[4 * row]!;
    ends[row] = isNull ? 0 : words[4 * row]! + words[4 * row + 2]!;
    for (let at = starts[row]!; at < ends[row]!; at++) used[at] = 1;
  }
  const child = duckdb.list_vector_get_child(vector);
  const children = [readVector(child, element, used.length, used.includes(0) ? used : undefined)];
  return { valid, starts, ends, children };
}
