import { isAscii } from "node:buffer";
import type { DataType } from "../../plan/data-types.ts";
import type { Value } from "../../plan/values.ts";
import { type Layout, layoutOf, wordsPerValue } from "./vector-layout.ts";

const NO_WORDS = new Int32Array(0);
const NO_DOUBLES = new Float64Array(0);
const NO_BIGINTS = new BigInt64Array(0);
const NO_OFFSETS = new Uint32Array(0);
const NO_BYTES = Buffer.alloc(0);

/** A larger column is decoded a row at a time, so that its text is never held twice. */
const MAX_DECODED_BYTES = 1 << 24;

/** `string` decodes blocks of 2 KB, because a call into Node costs more than the bytes of a short string do. */
const BLOCK_BITS = 11;

export type ColumnData = Partial<
  Pick<Column, "valid" | "isConstant" | "words" | "doubles" | "bytes" | "starts" | "ends" | "children">
>;

/**
 * One of DuckDB's vectors as typed arrays. What a null row holds is undefined. The arrays are reused for the next chunk,
 * so only values may be kept.
 */
export class Column {
  readonly type: DataType;
  readonly layout: Layout;
  readonly length: number;
  /** 1 for each row that is not null, or undefined if none is. */
  readonly valid: Uint8Array | undefined;
  /** Every row has the same value, which is not null. It is never true of a nested type. */
  readonly isConstant: boolean;
  /** Booleans and integers of any kind, in `width` words each. The least significant word comes first. */
  readonly words: Int32Array;
  readonly width: number;
  /** The values of a FLOAT or a DOUBLE. */
  readonly doubles: Float64Array;
  /** Holds every string, as valid UTF-8, or binary value. Their order is arbitrary, and other bytes lie between them. */
  readonly bytes: Buffer;
  /** The range of each row: in `bytes`, or for an array or a map in `children[0]`. */
  readonly starts: Uint32Array;
  readonly ends: Uint32Array;
  /** A struct's fields, an array's elements, or a map's entries as one struct of key and value. */
  readonly children: readonly Column[];

  readonly #bigints: BigInt64Array;
  #latin1: string | undefined;
  #view: DataView | undefined;
  #isAllAscii: boolean | undefined;
  #blocks: (string | undefined)[] | undefined;

  constructor(type: DataType, length: number, data: ColumnData) {
    this.type = type;
    this.layout = layoutOf(type);
    this.length = length;
    this.valid = data.valid;
    this.isConstant = data.isConstant ?? false;
    this.words = data.words ?? NO_WORDS;
    this.width = wordsPerValue(this.layout);
    this.doubles = data.doubles ?? NO_DOUBLES;
    this.bytes = data.bytes ?? NO_BYTES;
    this.starts = data.starts ?? NO_OFFSETS;
    this.ends = data.ends ?? NO_OFFSETS;
    this.children = data.children ?? [];
    const { buffer, byteOffset, length: words } = this.words;
    this.#bigints = this.width > 1 && words > 0 ? new BigInt64Array(buffer, byteOffset, words / 2) : NO_BIGINTS;
  }

  isNull(row: number): boolean {
    return this.valid !== undefined && this.valid[row] === 0;
  }

  /** An integer, date, timestamp, interval or unscaled decimal. It is NaN unless it is a safe integer. */
  integer(row: number): number {
    const { words, width } = this;
    if (width === 1) return words[row]!;
    const at = row * width;
    const high = words[at + 1]!;
    if (width === 4 && (words[at + 2] !== high >> 31 || words[at + 3] !== high >> 31)) return Number.NaN;
    const value = high * 2 ** 32 + (words[at]! >>> 0);
    return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : Number.NaN;
  }

  isAscii(row: number): boolean {
    this.#isAllAscii ??= isAscii(this.bytes);
    if (this.#isAllAscii) return true;
    this.#view ??= new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    const view = this.#view;
    const end = this.ends[row]!;
    let at = this.starts[row]!;
    let seen = 0;
    for (; at + 4 <= end; at += 4) seen |= view.getInt32(at, true);
    for (; at < end; at++) seen |= view.getUint8(at);
    return (seen & 0x80808080) === 0;
  }

  /** A string for brief use. It is cheaper than `string`, but may be a slice that keeps the whole column's text alive. */
  text(row: number): string {
    if (this.bytes.length > MAX_DECODED_BYTES || !this.isAscii(row)) return this.#decode(row);
    this.#latin1 ??= this.bytes.toString("latin1");
    return this.#latin1.substring(this.starts[row]!, this.ends[row]!);
  }

  /** A string that may be kept. At worst it keeps one block alive. */
  string(row: number): string {
    const start = this.starts[row]!;
    const end = this.ends[row]!;
    const block = start >>> BLOCK_BITS;
    if (end >>> BLOCK_BITS !== block || !this.isAscii(row)) return this.#decode(row);
    const offset = block * 2 ** BLOCK_BITS;
    this.#blocks ??= new Array((this.bytes.length >>> BLOCK_BITS) + 1);
    this.#blocks[block] ??= this.bytes.toString("latin1", offset, offset + 2 ** BLOCK_BITS);
    return this.#blocks[block].substring(start - offset, end - offset);
  }

  value(row: number): Value {
    if (this.isNull(row)) return null;
    switch (this.layout) {
      case "int8":
        return this.type.kind === "boolean" ? this.words[row] !== 0 : this.words[row]!;
      case "int16":
      case "int32":
        return this.type.kind === "decimal" ? BigInt(this.words[row]!) : this.words[row]!;
      case "int64":
        return this.#bigints[row]!;
      case "int128":
        return (this.#bigints[2 * row + 1]! << 64n) + BigInt.asUintN(64, this.#bigints[2 * row]!);
      case "float":
      case "double":
        return this.doubles[row]!;
      case "bytes":
        if (this.type.kind === "binary") return new Uint8Array(this.bytes.subarray(this.starts[row], this.ends[row]));
        return this.string(row);
      case "list":
        return this.children[0]!.values(this.starts[row], this.ends[row]);
      case "struct":
        return this.type.kind === "struct" && this.type.fields.length === 0 ? [] : rowOf(this.children, row);
    }
  }

  values(start = 0, end = this.length): Value[] {
    const values = new Array<Value>(end - start);
    for (let row = start; row < end; row++) values[row - start] = this.value(row);
    return values;
  }

  #decode(row: number): string {
    return this.bytes.toString(undefined, this.starts[row], this.ends[row]);
  }
}

export function rowOf(columns: readonly Column[], row: number): Value[] {
  const values = new Array<Value>(columns.length);
  for (let index = 0; index < columns.length; index++) values[index] = columns[index]!.value(row);
  return values;
}
