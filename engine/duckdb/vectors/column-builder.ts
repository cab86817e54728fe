import { type DataType, typeName } from "../../plan/data-types.ts";
import { internal } from "../../plan/errors.ts";
import type { Value } from "../../plan/values.ts";
import { childVectorTypes, type Layout, layoutOf, wordsPerValue } from "./vector-layout.ts";

/** Up to this length, a loop copies faster than a call into Node. */
const SHORT_COPY = 48;
/** `clear` frees larger arrays, so that one large vector does not hold its memory until the query ends. */
const MAX_RETAINED_BYTES = 1 << 20;
const INITIAL_ROWS = 16;
/** Between these lengths, copying four bytes at a time is fastest. */
const MIN_WORD_COPY = 12;
const MAX_WORD_COPY = 256;
const NO_VIEW = viewOf(new Uint8Array(0));

/**
 * Collects the rows of one vector, in order. A nested row is built by appending to `children` and then calling `endList`
 * or `endStruct`. A string can be written in place:
 *
 *     const bytes = output.reserve(2);
 *     let at = output.position;
 *     bytes[at++] = 0x6f;
 *     bytes[at++] = 0x6b;
 *     output.endBytes(at);
 */
export class ColumnBuilder {
  readonly type: DataType;
  readonly layout: Layout;
  readonly width: number;
  /** As in a `Column`. */
  readonly children: readonly ColumnBuilder[];
  length = 0;
  /** The null rows, in order. */
  readonly nulls: number[] = [];
  /** As in a `Column`. For a string, a binary value or a list, it holds where each row ends. */
  words: Int32Array<ArrayBuffer>;
  doubles: Float64Array<ArrayBuffer>;
  /** The strings or binary values, end to end. */
  bytes: Buffer = Buffer.alloc(0);
  /** Where the next row starts: in `bytes`, or for a list in `children[0]`. */
  position = 0;

  #bigints: BigInt64Array;
  #capacity = INITIAL_ROWS;
  /** Views of `bytes` and of the latest source of `copy`, which is usually the next one too. */
  #view = NO_VIEW;
  #source: Uint8Array | undefined;
  #sourceView = NO_VIEW;

  constructor(type: DataType) {
    this.type = type;
    this.layout = layoutOf(type);
    this.width = wordsPerValue(this.layout);
    this.children = childVectorTypes(type).map((child) => new ColumnBuilder(child));
    this.words = new Int32Array(INITIAL_ROWS * this.width);
    this.doubles = new Float64Array(this.words.buffer);
    this.#bigints = new BigInt64Array(this.words.buffer);
  }

  appendNull(): void {
    const row = this.#addRow();
    this.nulls.push(row);
    this.words[row * this.width] = this.position;
    if (this.layout === "struct") for (const child of this.children) child.appendNull();
  }

  /** A safe integer that the type can hold: also a date, a timestamp, an unscaled decimal, or 0 or 1 for a boolean. */
  appendInteger(value: number): void {
    if (this.width > 1) {
      this.appendWords(value | 0, Math.floor(value / 2 ** 32));
      return;
    }
    if ((value | 0) !== value) throw this.misfit(value);
    const row = this.#addRow();
    this.words[row] = value;
  }

  /** A signed 64-bit integer, for a type of 64 or 128 bits. */
  appendWords(low: number, high: number): void {
    const at = this.#addRow() * this.width;
    const { words } = this;
    words[at] = low;
    words[at + 1] = high;
    if (this.width === 4) words[at + 2] = words[at + 3] = high >> 31;
  }

  appendDouble(value: number): void {
    const row = this.#addRow();
    this.doubles[row] = value;
  }

  /** Returns `bytes`, with room for `count` more after `position`. Bytes that were written past `position` are kept. */
  reserve(count: number): Buffer {
    if (this.position + count > this.bytes.length) {
      const larger = Buffer.allocUnsafeSlow(Math.ceil(1.5 * (this.position + count)) + 256);
      larger.set(this.bytes);
      this.bytes = larger;
      this.#view = viewOf(larger);
    }
    return this.bytes;
  }

  /** Adds the row that was written to `bytes` from `position` to `end`. A string must be valid UTF-8. */
  endBytes(end: number): void {
    const row = this.#addRow();
    this.words[row] = this.position = end;
  }

  appendBytes(source: Uint8Array, start: number, end: number): void {
    this.endBytes(this.copy(source, start, end, this.position));
  }

  /** Copies a range of `source` to a position in the current row, and returns where it ends there. */
  copy(source: Uint8Array, start: number, end: number, at: number): number {
    const length = end - start;
    const target = this.reserve(at - this.position + length);
    if (length < MIN_WORD_COPY || length > MAX_WORD_COPY) return copyBytes(source, start, end, target, at);
    if (source !== this.#source) {
      this.#source = source;
      this.#sourceView = viewOf(source);
    }
    const from = this.#sourceView;
    const to = this.#view;
    for (let offset = 0; offset < length - 4; offset += 4)
      to.setInt32(at + offset, from.getInt32(start + offset, true), true);
    to.setInt32(at + length - 4, from.getInt32(end - 4, true), true);
    return at + length;
  }

  appendText(text: string): void {
    const { length } = text;
    const { position } = this;
    const bytes = this.reserve(length < 1 << 16 ? 3 * length : Buffer.byteLength(text));
    if (length <= SHORT_COPY) {
      let seen = 0;
      for (let index = 0; index < length; index++) {
        const unit = text.charCodeAt(index);
        bytes[position + index] = unit;
        seen |= unit;
      }
      if (seen < 0x80) {
        this.endBytes(position + length);
        return;
      }
    }
    this.endBytes(position + bytes.write(text, position));
  }

  /** Adds the array or map whose elements were appended to `children[0]` since the last row. */
  endList(): void {
    this.endBytes(this.children[0]!.length);
  }

  /** Adds the struct whose fields were appended to `children`, in any order. A field that got no value is null. */
  endStruct(): void {
    const row = this.#addRow();
    for (const child of this.children) if (child.length === row) child.appendNull();
  }

  /** Appends a value of any type. One that the type cannot hold throws instead of wrapping around. */
  append(value: Value | undefined): void {
    if (value === null || value === undefined) {
      this.appendNull();
    } else if (this.layout === "bytes") {
      if (typeof value === "string") this.appendText(value);
      else this.appendBytes(value as Uint8Array, 0, (value as Uint8Array).length);
    } else if (this.layout === "double" || this.layout === "float") {
      this.appendDouble(Number(value));
    } else if (this.layout === "list") {
      for (const element of value as readonly Value[]) this.children[0]!.append(element);
      this.endList();
    } else if (this.layout === "struct") {
      const { children } = this;
      for (let index = 0; index < children.length; index++) children[index]!.append((value as Value[])[index]);
      this.#addRow();
    } else if (this.width === 1) {
      this.appendInteger(typeof value === "number" ? value : Number(value));
    } else {
      this.#appendBigInt(typeof value === "bigint" ? value : BigInt(value as number));
    }
  }

  /** Keeps the first `length` rows, and drops whatever was written of a later one. */
  truncate(length: number): void {
    const { nulls, layout } = this;
    this.length = length;
    while (nulls.length > 0 && nulls[nulls.length - 1]! >= length) nulls.pop();
    if (layout === "bytes" || layout === "list") this.position = length === 0 ? 0 : this.words[length - 1]! >>> 0;
    for (const child of this.children) child.truncate(layout === "list" ? this.position : length);
  }

  clear(): void {
    this.length = this.position = this.nulls.length = 0;
    this.#source = undefined;
    this.#sourceView = NO_VIEW;
    if (this.bytes.length > MAX_RETAINED_BYTES) {
      this.bytes = Buffer.alloc(0);
      this.#view = NO_VIEW;
    }
    if (this.words.byteLength > MAX_RETAINED_BYTES) this.#resize(INITIAL_ROWS);
    for (const child of this.children) child.clear();
  }

  misfit(value: number | bigint): Error {
    return internal(`${value} was given as a value of type ${typeName(this.type)}.`);
  }

  #appendBigInt(value: bigint): void {
    if (this.width === 2 && BigInt.asIntN(64, value) !== value) throw this.misfit(value);
    const at = (this.#addRow() * this.width) >> 1;
    this.#bigints[at] = value;
    if (this.width === 4) this.#bigints[at + 1] = value >> 64n;
  }

  /** It may replace `words` and `doubles`, so they are read after it. */
  #addRow(): number {
    if (this.length === this.#capacity) this.#resize(2 * this.length);
    return this.length++;
  }

  #resize(rows: number): void {
    const words = new Int32Array(rows * this.width);
    words.set(this.words.subarray(0, this.length * this.width));
    this.words = words;
    this.doubles = new Float64Array(words.buffer);
    this.#bigints = new BigInt64Array(words.buffer);
    this.#capacity = rows;
  }
}

function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** Copies a range of `source` to `target` at `at`, and returns where it ends there. */
export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): number {
  if (end - start > 2 * SHORT_COPY)
    target.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
  else for (let from = start, to = at; from < end; from++, to++) target[to] = source[from]!;
  return at + end - start;
}
