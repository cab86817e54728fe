import type { ByteReader } from "../codecs/bytes.ts";

const MAX_RUN = 512;
const MAX_PATCHES = 31;
const WIDTHS = [...Array.from({ length: 24 }, (_, index) => index + 1), 26, 28, 30, 32, 40, 48, 56, 64];

export class ByteDecoder {
  readonly #input: ByteReader;
  #left = 0;
  /** The byte that the current run repeats, or -1 among literals. */
  #repeated = -1;

  constructor(input: ByteReader) {
    this.#input = input;
  }

  next(): number {
    if (this.#left === 0) {
      const control = this.#input.byte();
      this.#left = control < 128 ? control + 3 : 256 - control;
      this.#repeated = control < 128 ? this.#input.byte() : -1;
    }
    this.#left--;
    return this.#repeated < 0 ? this.#input.byte() : this.#repeated;
  }
}

export class BitDecoder {
  readonly #bytes: ByteDecoder;
  #byte = 0;
  #unread = 0;

  constructor(input: ByteReader) {
    this.#bytes = new ByteDecoder(input);
  }

  next(): number {
    if (this.#unread === 0) {
      this.#byte = this.#bytes.next();
      this.#unread = 8;
    }
    return (this.#byte >> --this.#unread) & 1;
  }
}

/** Decodes both versions of the integer encoding. A value is two 32-bit words, and sums wrap as writers expect. */
export class IntegerDecoder {
  readonly #input: ByteReader;
  readonly #version: 1 | 2;
  readonly #isSigned: boolean;
  /** The current run, with the low word of each value first. A base and patches are unpacked behind it. */
  readonly #run = new Int32Array(2 * (MAX_RUN + 1 + MAX_PATCHES));
  #position = 0;
  #end = 0;

  constructor(input: ByteReader, version: 1 | 2, isSigned: boolean) {
    this.#input = input;
    this.#version = version;
    this.#isSigned = isSigned;
  }

  /** Returns the low word of the next value. */
  nextLow(): number {
    if (this.#position === this.#end) {
      this.#end = 2 * (this.#version === 1 ? this.#readRunV1() : this.#readRunV2());
      this.#position = 0;
    }
    this.#position += 2;
    return this.#run[this.#position - 2]!;
  }

  /** The high word of the last value. */
  get high(): number {
    return this.#run[this.#position - 1]!;
  }

  /** The next value, rounded if it is not a safe integer. */
  next(): number {
    const low = this.nextLow();
    const { high } = this;
    return high === low >> 31 ? low : high * 2 ** 32 + (low >>> 0);
  }

  /** Each of these returns the length of the run. */
  #readRunV1(): number {
    const control = this.#input.byte();
    if (control >= 128) {
      for (let index = 0; index < 256 - control; index++) this.#readVarint(index, this.#isSigned);
      return 256 - control;
    }
    const step = (this.#input.byte() << 24) >> 24;
    this.#readVarint(0, this.#isSigned);
    return this.#progress(control + 3, step, step >> 31);
  }

  #readRunV2(): number {
    const header = this.#input.byte();
    const form = header >> 6;
    if (form === 0) {
      this.#unpack(0, 1, 8 * (((header >> 3) & 7) + 1));
      if (this.#isSigned) this.#unzigzag(0);
      return this.#progress((header & 7) + 3, 0, 0);
    }
    const widthCode = (header >> 1) & 31;
    const width = WIDTHS[widthCode]!;
    const count = (((header & 1) << 8) | this.#input.byte()) + 1;
    if (form === 2) return this.#readPatchedBase(count, width);
    if (form === 3) return this.#readDeltas(count, widthCode === 0 ? 0 : width);
    this.#unpack(0, count, width);
    if (this.#isSigned) for (let index = 0; index < count; index++) this.#unzigzag(index);
    return count;
  }

  #readDeltas(count: number, width: number): number {
    const run = this.#run;
    this.#readVarint(0, this.#isSigned);
    this.#readVarint(1, true);
    if (width === 0) return this.#progress(count, run[2]!, run[3]!);
    // All deltas have the sign of the first.
    const isFalling = run[3]! < 0;
    this.#unpack(2, count - 2, width);
    for (let index = 1; index < Math.max(count, 2); index++) {
      if (isFalling && index > 1) this.#negate(index);
      this.#setSum(index, index - 1, run[2 * index]!, run[2 * index + 1]!);
    }
    return Math.max(count, 2);
  }

  /** Small offsets from a base, with a list of patches that supply the high bits of the few large ones. */
  #readPatchedBase(count: number, width: number): number {
    const third = this.#input.byte();
    const fourth = this.#input.byte();
    const baseBits = 8 * ((third >> 5) + 1);
    const patchBits = WIDTHS[third & 31]!;
    const entryBits = WIDTHS.find((bits) => bits >= patchBits + (fourth >> 5) + 1);
    if (!entryBits) throw new Error("a patch is wider than 64 bits");
    this.#unpack(MAX_RUN, 1, baseBits);
    this.#unpack(0, count, width);
    this.#unpack(MAX_RUN + 1, fourth & 31, entryBits);

    const values = new BigUint64Array(this.#run.buffer);
    let position = 0;
    for (const entry of values.subarray(MAX_RUN + 1, MAX_RUN + 1 + (fourth & 31))) {
      position += Number(entry >> BigInt(patchBits));
      if (position >= count) throw new Error("a patch lies outside its run");
      values[position]! |= BigInt.asUintN(patchBits, entry) << BigInt(width);
    }
    // The base is a sign bit and a size.
    const size = BigInt.asUintN(baseBits - 1, values[MAX_RUN]!);
    if (size !== values[MAX_RUN]) values[MAX_RUN] = -size;
    const run = this.#run;
    for (let index = 0; index < count; index++) this.#setSum(index, index, run[2 * MAX_RUN]!, run[2 * MAX_RUN + 1]!);
    return count;
  }

  #readVarint(index: number, isSigned: boolean): void {
    this.#run[2 * index] = this.#input.varintLow();
    this.#run[2 * index + 1] = this.#input.high;
    if (isSigned) this.#unzigzag(index);
  }

  /** Unsigned values of `width` bits each, most significant bit first, padded to a whole byte at the end. */
  #unpack(first: number, count: number, width: number): void {
    const input = this.#input;
    const run = this.#run;
    let byte = 0;
    let unread = 0;
    for (let at = 2 * first; at < 2 * (first + count); at += 2) {
      let low = byte & ((1 << unread) - 1);
      let high = 0;
      let needed = width - unread;
      for (; needed >= 8; needed -= 8) {
        high = (high << 8) | (low >>> 24);
        low = (low << 8) | input.byte();
      }
      if (needed > 0) {
        byte = input.byte();
        unread = 8 - needed;
        // Only widths below 32 end inside a byte.
        low = (low << needed) | (byte >> unread);
      } else {
        unread = Math.abs(needed);
        low >>= unread;
      }
      run[at] = low;
      run[at + 1] = high;
    }
  }

  /** Continues the run from its first value, by a constant step. */
  #progress(count: number, low: number, high: number): number {
    for (let index = 1; index < count; index++) this.#setSum(index, index - 1, low, high);
    return count;
  }

  #setSum(index: number, source: number, low: number, high: number): void {
    const run = this.#run;
    const sum = (run[2 * source]! + low) | 0;
    run[2 * index + 1] = run[2 * source + 1]! + high + (sum >>> 0 < low >>> 0 ? 1 : 0);
    run[2 * index] = sum;
  }

  #negate(index: number): void {
    const run = this.#run;
    run[2 * index + 1] = ~run[2 * index + 1]! + (run[2 * index] === 0 ? 1 : 0);
    run[2 * index] = ~run[2 * index]! + 1;
  }

  #unzigzag(index: number): void {
    const run = this.#run;
    const low = run[2 * index]!;
    const high = run[2 * index + 1]!;
    const sign = (low << 31) >> 31;
    run[2 * index] = ((low >>> 1) | (high << 31)) ^ sign;
    run[2 * index + 1] = (high >>> 1) ^ sign;
  }
}
