import { copyBytes } from "../../duckdb/vectors/column-builder.ts";
import { bufferOf } from "../../values/bytes.ts";

/** A 64-bit integer. It is a number if it is a safe integer, and otherwise a bigint. */
export type Integer = number | bigint;

export function toInteger(value: bigint): Integer {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export function unzigzag(value: Integer): Integer {
  if (typeof value === "bigint") return toInteger((value >> 1n) ^ -(value & 1n));
  // `&` keeps the low bits of any safe integer, and is much faster than `%` on a large one.
  return value & 1 ? -(value + 1) / 2 : value / 2;
}

export function zigzag(value: Integer): Integer {
  const number = Number(value);
  if (Math.abs(number) < 2 ** 52) return number < 0 ? -2 * number - 1 : 2 * number;
  const big = BigInt(value);
  return big < 0n ? -2n * big - 1n : 2n * big;
}

/** A decimal of 38 digits takes 19 bytes. */
const MAX_VARINT_BITS = 140n;
const NO_BYTES = Buffer.alloc(0);

const SCRATCH = new DataView(new ArrayBuffer(8));
const SCRATCH_BYTES = new Uint8Array(SCRATCH.buffer);

/** Reads from a sequence of chunks. It pulls a chunk only when needed, so decompression can be lazy. */
export class ByteReader {
  chunk: Buffer = NO_BYTES;
  /** Within `chunk`. */
  position = 0;
  /** The high word of the value that `varintLow` read last. */
  high = 0;
  readonly #rest: Iterator<Uint8Array>;

  constructor(chunks: Iterable<Uint8Array>) {
    this.#rest = chunks[Symbol.iterator]();
  }

  hasMore(): boolean {
    while (this.position === this.chunk.length) {
      const next = this.#rest.next();
      if (next.done) return false;
      this.chunk = bufferOf(next.value);
      this.position = 0;
    }
    return true;
  }

  byte(): number {
    if (this.position === this.chunk.length && !this.hasMore()) throw new Error("a stream ends early");
    return this.chunk[this.position++]!;
  }

  /** For input that is one chunk. Passes over `count` bytes, and returns where they start in it. */
  skip(count: number): number {
    if (this.position + count > this.chunk.length) {
      if (!this.hasMore() || this.position + count > this.chunk.length) throw new Error("a stream ends early");
    }
    this.position += count;
    return this.position - count;
  }

  copyTo(target: Uint8Array, start: number, count: number): void {
    for (let at = start; at < start + count; ) {
      if (!this.hasMore()) throw new Error("a stream ends early");
      const end = Math.min(this.chunk.length, this.position + start + count - at);
      at = copyBytes(this.chunk, this.position, end, target, at);
      this.position = end;
    }
  }

  bytes(count: number): Buffer {
    if (this.#skipInChunk(count)) return this.chunk.subarray(this.position - count, this.position);
    const parts: Buffer[] = [];
    for (let missing = count; missing > 0; ) {
      if (!this.hasMore()) throw new Error("a stream ends early");
      const part = this.chunk.subarray(this.position, this.position + missing);
      this.position += part.length;
      missing -= part.length;
      parts.push(part);
    }
    return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  }

  /** Reads `count` bytes of UTF-8. */
  text(count: number): string {
    if (!this.#skipInChunk(count)) return this.bytes(count).toString();
    return this.chunk.toString(undefined, this.position - count, this.position);
  }

  float(): number {
    this.#fillScratch(4);
    return SCRATCH.getFloat32(0, true);
  }

  double(): number {
    this.#fillScratch(8);
    return SCRATCH.getFloat64(0, true);
  }

  /** Reads a varint of up to 64 bits, and returns its low word. */
  varintLow(): number {
    let low = 0;
    this.high = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      low |= (byte & 127) << shift;
      if (byte < 128) return low;
    }
    return low | this.#varintAfter28Bits();
  }

  varint(): Integer {
    const first = this.byte();
    if (first < 128) return first;
    let small = first & 127;
    for (let weight = 128; weight < 2 ** 49; weight *= 128) {
      const byte = this.byte();
      small += (byte & 127) * weight;
      if (byte < 128) return small;
    }
    // Four more bits still give a safe integer, which covers today's timestamps in microseconds.
    if (this.chunk[this.position]! < 16) return small + this.byte() * 2 ** 49;
    let value = BigInt(small);
    for (let shift = 49n; shift < MAX_VARINT_BITS; shift += 7n) {
      const byte = this.byte();
      value |= BigInt(byte & 127) << shift;
      if (byte < 128) return toInteger(value);
    }
    throw new Error("a number is too long");
  }

  #varintAfter28Bits(): number {
    const fifth = this.byte();
    let high = (fifth & 127) >> 4;
    for (let shift = 3, byte = fifth; byte >= 128; shift += 7) {
      byte = this.byte();
      if (shift === 31 && byte > 1) throw new Error("a number has more than 64 bits");
      high |= (byte & 127) << shift;
    }
    this.high = high;
    return fifth << 28;
  }

  #fillScratch(count: number): void {
    const { chunk, position } = this;
    if (this.#skipInChunk(count)) for (let at = 0; at < count; at++) SCRATCH_BYTES[at] = chunk[position + at]!;
    else SCRATCH_BYTES.set(this.bytes(count));
  }

  /** Advances past `count` bytes if the current chunk holds them all, so that the caller can decode them in place. */
  #skipInChunk(count: number): boolean {
    if (count <= 0 || this.position + count > this.chunk.length) return false;
    this.position += count;
    return true;
  }
}

export class ByteWriter {
  #buffer: Buffer;
  #length = 0;

  constructor(capacity = 256) {
    this.#buffer = Buffer.allocUnsafe(capacity);
  }

  get length(): number {
    return this.#length;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.#length++] = value;
  }

  bytes(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  copy(source: Uint8Array, start: number, end: number): void {
    this.#reserve(end - start);
    this.#length = copyBytes(source, start, end, this.#buffer, this.#length);
  }

  float(value: number): void {
    SCRATCH.setFloat32(0, value, true);
    this.copy(SCRATCH_BYTES, 0, 4);
  }

  double(value: number): void {
    SCRATCH.setFloat64(0, value, true);
    this.copy(SCRATCH_BYTES, 0, 8);
  }

  varint(value: Integer): void {
    let rest = value;
    for (; typeof rest === "bigint" && rest >= 128n; rest >>= 7n) this.byte(Number(rest & 127n) | 128);
    let small = Number(rest);
    for (; small >= 128; small = Math.floor(small / 128)) this.byte((small & 127) | 128);
    this.byte(small);
  }

  /** Writes an unsigned 64-bit integer. */
  varintWords(lowWord: number, highWord: number): void {
    this.#reserve(10);
    const buffer = this.#buffer;
    let at = this.#length;
    let low = lowWord;
    for (let high = highWord; high !== 0 || (low & ~127) !== 0; high = (high >>> 7) | 0) {
      buffer[at++] = low | 128;
      low = (low >>> 7) | (high << 25);
    }
    buffer[at] = low;
    this.#length = at + 1;
  }

  /** Writes a signed 64-bit integer. */
  zigzagWords(low: number, high: number): void {
    const sign = high >> 31;
    this.varintWords((low << 1) ^ sign, ((high << 1) | (low >>> 31)) ^ sign);
  }

  finish(): Uint8Array {
    return this.#buffer.subarray(0, this.#length);
  }

  #reserve(count: number): void {
    if (this.#length + count > this.#buffer.length) this.#grow(count);
  }

  #grow(count: number): void {
    const larger = Buffer.allocUnsafe(Math.max(this.#buffer.length * 2, this.#length + count));
    this.#buffer.copy(larger, 0, 0, this.#length);
    this.#buffer = larger;
  }
}
