import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import type { Kernel } from "../../definition.ts";

/** A `HashAlgorithm` without BigInts. Each method takes the hash so far as its seed, and replaces it. */
export interface RunningHash {
  reset(seed: number): void;
  int(value: number): void;
  long(low: number, high: number): void;
  bytes(bytes: Uint8Array, start: number, end: number): void;
  appendTo(output: ColumnBuilder): void;
}

const bits = new DataView(new ArrayBuffer(16));
const bitsAsBytes = new Uint8Array(bits.buffer);

/** It lasts for one vector, and is told the bytes of the string and binary columns that it will get ranges of. */
export type RunningHashClass = new (columnBytes: readonly Uint8Array[]) => RunningHash;

function bytesOf({ layout, bytes, children }: Column): Uint8Array[] {
  return layout === "bytes" ? [bytes] : children.flatMap(bytesOf);
}

export function hashKernel(Running: RunningHashClass, seed: number): Kernel {
  return (args, output) => {
    const hash = new Running(args.flatMap(bytesOf));
    return (row) => {
      hash.reset(seed);
      for (const column of args) hashCell(hash, column, row);
      hash.appendTo(output);
      return true;
    };
  };
}

/** The counterpart of `hashValue`. */
function hashCell(hash: RunningHash, column: Column, row: number): void {
  if (column.isNull(row)) return;
  const { words, children } = column;
  switch (column.layout) {
    case "bytes":
      hash.bytes(column.bytes, column.starts[row]!, column.ends[row]!);
      break;
    case "int64":
      hash.long(words[2 * row]!, words[2 * row + 1]!);
      break;
    case "int128":
      hashWideDecimal(hash, words, 4 * row);
      break;
    case "float":
      bits.setFloat32(0, column.doubles[row]! + 0);
      hash.int(Number.isNaN(column.doubles[row]) ? 0x7fc00000 : bits.getInt32(0));
      break;
    case "double":
      bits.setFloat64(0, column.doubles[row]! + 0);
      if (Number.isNaN(column.doubles[row])) hash.long(0, 0x7ff80000);
      else hash.long(bits.getInt32(4), bits.getInt32(0));
      break;
    case "list":
      for (let at = column.starts[row]!; at < column.ends[row]!; at++) hashCell(hash, children[0]!, at);
      break;
    case "struct":
      for (const child of column.type.kind === "struct" ? children : children.toReversed()) hashCell(hash, child, row);
      break;
    default:
      if (column.type.kind === "decimal") hash.long(words[row]!, words[row]! >> 31);
      else hash.int(words[row]!);
  }
}

/** Hashes the shortest two's complement form, most significant byte first. */
function hashWideDecimal(hash: RunningHash, words: Int32Array, at: number): void {
  for (let word = 0; word < 4; word++) bits.setInt32(12 - 4 * word, words[at + word]!);
  let start = 0;
  while (start < 15 && bits.getInt8(start) === bits.getInt8(start + 1) >> 7) start++;
  hash.bytes(bitsAsBytes, start, 16);
}

/** Four bytes, least significant first. */
export function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);
}
