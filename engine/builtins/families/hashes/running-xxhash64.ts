import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { type RunningHash, wordAt } from "./hash-kernel.ts";
import { PRIME_1, PRIME_2, PRIME_3, PRIME_4, PRIME_5, STRIPE_BYTES } from "./xxhash64.ts";

/** A mutable 64-bit integer whose arithmetic wraps around. */
class Long {
  low = 0;
  high = 0;

  static of(value: bigint): Long {
    return new Long().set(Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n)));
  }

  set(low: number, high: number): this {
    this.low = low | 0;
    this.high = high | 0;
    return this;
  }

  add(low: number, high: number): this {
    const sum = (this.low + low) | 0;
    const carry = ((this.low & low) | ((this.low | low) & ~sum)) >>> 31;
    return this.set(sum, this.high + high + carry);
  }

  plus(other: Long): this {
    return this.add(other.low, other.high);
  }

  xor(other: Long): this {
    return this.set(this.low ^ other.low, this.high ^ other.high);
  }

  times({ low, high }: Long): this {
    const product = Math.imul(this.low, low);
    // A double holds the product of the low halves to within 2^11, which is enough to round its upper half.
    const carry = (((this.low >>> 0) * (low >>> 0) - (product >>> 0)) * 2 ** -32 + 0.5) | 0;
    return this.set(product, carry + Math.imul(this.low, high) + Math.imul(this.high, low));
  }

  /** `bits` is from 1 to 31. */
  rotate(bits: number): this {
    const { low, high } = this;
    return this.set((low << bits) | (high >>> (32 - bits)), (high << bits) | (low >>> (32 - bits)));
  }
}

const P1 = Long.of(PRIME_1);
const P2 = Long.of(PRIME_2);
const P3 = Long.of(PRIME_3);
const P4 = Long.of(PRIME_4);
const P5 = Long.of(PRIME_5);
const LANE_SEEDS = [PRIME_1 + PRIME_2, PRIME_2, 0n, -PRIME_1].map(Long.of);
const LANE_ROTATIONS = [1, 7, 12, 18];

/** `XXHASH64` in halves of 32 bits. */
export class RunningXxHash64 implements RunningHash {
  readonly #state = new Long();
  readonly #word = new Long();
  readonly #lanes = LANE_SEEDS.map(() => new Long());

  reset(seed: number): void {
    this.#state.set(seed, 0);
  }

  int(value: number): void {
    this.#state.plus(P5).add(4, 0);
    this.#mixInt(value);
    this.#finish();
  }

  long(low: number, high: number): void {
    this.#state.plus(P5).add(8, 0);
    this.#mixLong(low, high);
    this.#finish();
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    const state = this.#state;
    let at = end - ((end - start) % STRIPE_BYTES);
    if (at > start) this.#mixStripes(bytes, start, at);
    else state.plus(P5);
    state.add(end - start, 0);
    for (; at + 8 <= end; at += 8) this.#mixLong(wordAt(bytes, at), wordAt(bytes, at + 4));
    for (; at + 4 <= end; at += 4) this.#mixInt(wordAt(bytes, at));
    for (; at < end; at++) state.xor(this.#word.set(bytes[at]!, 0).times(P5)).rotate(11).times(P1);
    this.#finish();
  }

  appendTo(output: ColumnBuilder): void {
    output.appendWords(this.#state.low, this.#state.high);
  }

  #mixInt(value: number): void {
    this.#state.xor(this.#word.set(value, 0).times(P1)).rotate(23).times(P2).plus(P3);
  }

  #mixLong(low: number, high: number): void {
    this.#state.xor(this.#word.set(low, high).times(P2).rotate(31).times(P1)).rotate(27).times(P1).plus(P4);
  }

  #mixStripes(bytes: Uint8Array, start: number, end: number): void {
    const state = this.#state;
    const word = this.#word;
    const lanes = this.#lanes;
    for (let index = 0; index < 4; index++) {
      const lane = lanes[index]!.set(state.low, state.high).plus(LANE_SEEDS[index]!);
      for (let at = start + 8 * index; at < end; at += STRIPE_BYTES) {
        lane
          .plus(word.set(wordAt(bytes, at), wordAt(bytes, at + 4)).times(P2))
          .rotate(31)
          .times(P1);
      }
    }
    state.set(0, 0);
    for (let index = 0; index < 4; index++) {
      state.plus(word.set(lanes[index]!.low, lanes[index]!.high).rotate(LANE_ROTATIONS[index]!));
    }
    for (const lane of lanes) state.xor(lane.times(P2).rotate(31).times(P1)).times(P1).plus(P4);
  }

  /** The three steps are shifts to the right by 33, 29 and 32 bits. */
  #finish(): void {
    const state = this.#state;
    state.set(state.low ^ (state.high >>> 1), state.high).times(P2);
    state.set(state.low ^ ((state.low >>> 29) | (state.high << 3)), state.high ^ (state.high >>> 29)).times(P3);
    state.set(state.low ^ state.high, state.high);
  }
}
