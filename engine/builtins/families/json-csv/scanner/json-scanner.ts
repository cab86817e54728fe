import type { Column } from "../../../../duckdb/vectors/column.ts";
import { instantiateWasm, type WasmMemory } from "../../../../values/wasm.ts";
import { SCANNER_BINARY } from "./scanner-binary.ts";

/** The kinds of JSON value, as bit flags. */
export const Kind = {
  boolean: 1,
  /** An integer of up to 15 digits, which a double holds exactly. */
  integer: 2,
  /** A longer integer that fits a BIGINT. */
  long: 4,
  huge: 8,
  fraction: 16,
  /** A number with an exponent. */
  scientific: 32,
  text: 64,
  array: 256,
  object: 512,
  emptyText: 1024,
  null: 2048,
} as const;

export const ANY_KIND = -1;
export const TEXT_KINDS = Kind.text | Kind.emptyText;
export const CONTAINER_KINDS = Kind.array | Kind.object;

/** What an object does with a key that is not one of its fields. `collect` lists the keys and values of a map. */
export const OtherKeys = { skip: 0, reject: 1, collect: 2 } as const;

/** What is expected at one JSON path. It is an address in the scanner's memory. */
export type Shape = number;

/** A value that the last scan found. It is an index into the scanner's words, and 0 stands for none. */
export type Token = number;

interface Exports {
  readonly memory: WasmMemory;
  readonly root: { readonly value: number };
  readonly shapesEnd: { readonly value: number };
  addShape(): Shape;
  setKinds(shape: Shape, kinds: number, digits: number, scale: number): void;
  setParts(shape: Shape, items: Shape, otherKeys: number): void;
  addField(parent: Shape, field: Shape, nameLength: number): void;
  scan(shape: Shape, start: number, end: number, tokens: number, keepsTokens: number): number;
  findLineEnd(start: number, end: number): number;
  countLineFeeds(start: number, end: number): number;
}

const PAGE_BYTES = 65_536;
/** Enough for a shape, and for the scanner to read a whole SIMD vector at the last byte of the input. */
const SPARE_BYTES = 64;
/** The gap below the input, into which more shapes fit. */
const SHAPE_GAP_BYTES = 65_536;
const ANY_LENGTH = 2 ** 30;
/** A larger column is copied in a row at a time, so that it is never held twice. */
const MAX_COLUMN_BYTES = 1 << 23;
/** The tokens of a text can take ten times its size, and the memory never shrinks. */
const MAX_TEXT_BYTES = 1 << 26;

/**
 * Validates strict JSON against a tree of shapes, and finds the values that have a shape. It skips the others without
 * decoding them. The work is done by `wasm/json-scanner.ts`.
 *
 * It rejects whatever Spark's options could allow or forbid, such as single quotes and NaN, and a repeated field. The
 * caller gives a rejected text to `jsonParser`.
 */
export class JsonScanner {
  /** The whole memory. A scan or a load may replace it with a larger one. */
  bytes!: Buffer;
  /** The token of the value that was scanned last. */
  readonly root: Token;
  /** Where the input lies in `bytes`. */
  inputStart = 0;
  inputEnd = 0;

  readonly #exports: Exports;
  #words!: Int32Array;

  constructor() {
    this.#exports = instantiateWasm<Exports>(SCANNER_BINARY);
    this.root = this.#exports.root.value >> 2;
    this.#viewMemory();
  }

  addShape(kinds: number): Shape {
    this.#reserveShapes(0);
    const shape = this.#exports.addShape();
    this.setKinds(shape, kinds);
    return shape;
  }

  /** `digits` and `scale` limit the digits before and after the point, in a number without an exponent. */
  setKinds(shape: Shape, kinds: number, digits = ANY_LENGTH, scale = ANY_LENGTH): void {
    this.#exports.setKinds(shape, kinds, digits, scale);
  }

  /** `items` is the shape of an array's elements, or of the values of collected keys. With 0 they are skipped. */
  setParts(shape: Shape, items: Shape, otherKeys: number = OtherKeys.skip): void {
    this.#exports.setParts(shape, items, otherKeys);
  }

  /** Fields are numbered in the order in which they are added. Their names must differ. */
  addField(parent: Shape, name: string, field: Shape): void {
    let encoded = Buffer.from(name);
    // A name with a lone surrogate gets bytes that match no key, since the scanner rejects a key that has one.
    if (encoded.toString() !== name) encoded = Buffer.of(0xff);
    this.#reserveShapes(encoded.length);
    this.bytes.set(encoded, this.#exports.shapesEnd.value);
    this.#exports.addField(parent, field, encoded.length);
  }

  /** Replaces the input with its last `kept` bytes, followed by `more`. Both are valid UTF-8. */
  load(more: Uint8Array, kept = 0): void {
    if (this.inputStart === 0) this.inputStart = this.#exports.shapesEnd.value + SHAPE_GAP_BYTES;
    const { inputStart, inputEnd } = this;
    this.#reserve(inputStart + kept + more.length);
    if (kept > 0 && inputEnd - kept !== inputStart) this.bytes.copyWithin(inputStart, inputEnd - kept, inputEnd);
    this.bytes.set(more, inputStart + kept);
    this.inputEnd = inputStart + kept + more.length;
  }

  /** Reads the object or array that begins a range of the input. Returns the position after it, or 0 to reject it. */
  scan(shape: Shape, start: number, end: number, keepsTokens = true): number {
    const after = this.#exports.scan(shape, start, end, (this.inputEnd + 16) & ~3, keepsTokens ? 1 : 0);
    if (this.#words.length === 0) this.#viewMemory();
    return after;
  }

  /** Returns a function that scans the text of one row, and says whether it was accepted. */
  scanRows(shape: Shape, { bytes, starts, ends }: Column): (row: number) => boolean {
    if (bytes.length <= MAX_COLUMN_BYTES) {
      this.load(bytes);
      const { inputStart } = this;
      return (row) => this.scan(shape, inputStart + starts[row]!, inputStart + ends[row]!) !== 0;
    }
    return (row) => {
      if (ends[row]! - starts[row]! > MAX_TEXT_BYTES) return false;
      this.load(bytes.subarray(starts[row], ends[row]));
      return this.scan(shape, this.inputStart, this.inputEnd) !== 0;
    };
  }

  /** The first LF or CR from `start` on, or the end of the input. */
  findLineEnd(start: number): number {
    return this.#exports.findLineEnd(start, this.inputEnd);
  }

  countLineFeeds(start: number, end: number): number {
    return this.#exports.countLineFeeds(start, end);
  }

  kindOf(token: Token): number {
    return this.#words[token]!;
  }

  /** In `bytes`. A string's range holds its decoded text, and any other value's holds its JSON as it was written. */
  startOf(token: Token): number {
    return this.#words[token + 1]!;
  }

  endOf(token: Token): number {
    return this.#words[token + 2]!;
  }

  textOf(token: Token): string {
    return this.bytes.toString(undefined, this.startOf(token), this.endOf(token));
  }

  fieldOf(object: Token, index: number): Token {
    return this.#words[(this.#words[object + 3]! >> 2) + index]! >> 2;
  }

  /** The first element of an array, or the first collected key of an object. Each key is followed by its value. */
  firstOf(container: Token): Token {
    return this.#words[container + 3]! >> 2;
  }

  nextOf(token: Token): Token {
    return this.#words[token + 4]! >> 2;
  }

  /** Moves the input up if the shapes would reach it. Positions in it then change by as much as `inputStart`. */
  #reserveShapes(bytes: number): void {
    const needed = this.#exports.shapesEnd.value + bytes + SPARE_BYTES;
    this.#reserve(needed);
    if (this.inputStart === 0 || needed <= this.inputStart) return;
    const shift = needed + SHAPE_GAP_BYTES - this.inputStart;
    this.#reserve(this.inputEnd + shift);
    this.bytes.copyWithin(this.inputStart + shift, this.inputStart, this.inputEnd);
    this.inputStart += shift;
    this.inputEnd += shift;
  }

  #reserve(end: number): void {
    if (end + SPARE_BYTES <= this.bytes.length) return;
    this.#exports.memory.grow(Math.ceil((1.25 * end - this.bytes.length) / PAGE_BYTES) + 1);
    this.#viewMemory();
  }

  #viewMemory(): void {
    const { buffer } = this.#exports.memory;
    this.bytes = Buffer.from(buffer);
    this.#words = new Int32Array(buffer);
  }
}
