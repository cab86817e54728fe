import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { type RunningHash, wordAt } from "./hash-kernel.ts";
import type { HashAlgorithm } from "./value-hash.ts";

function rotate(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

function mix(state: number, word: number): number {
  const scrambled = Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotate(state ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

function finish(state: number, length: number): number {
  let hash = state ^ length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Unlike the standard, Spark mixes each trailing byte as a signed word of its own. */
function hashBytes(bytes: Uint8Array, start: number, end: number, seed: number): number {
  let state = seed;
  let at = start;
  for (; at + 4 <= end; at += 4) state = mix(state, wordAt(bytes, at));
  for (; at < end; at += 1) state = mix(state, (bytes[at]! << 24) >> 24);
  return finish(state, end - start);
}

/** Murmur3 for x86, 32 bits. */
export const MURMUR3: HashAlgorithm<number> = {
  int: (value, seed) => finish(mix(seed, value), 4),
  long: (value, seed) => finish(mix(mix(seed, Number(value & 0xffffffffn)), Number((value >> 32n) & 0xffffffffn)), 8),
  bytes: (bytes, seed) => hashBytes(bytes, 0, bytes.length, seed),
};

export class RunningMurmur3 implements RunningHash {
  #hash = 0;

  reset(seed: number): void {
    this.#hash = seed;
  }

  int(value: number): void {
    this.#hash = finish(mix(this.#hash, value), 4);
  }

  long(low: number, high: number): void {
    this.#hash = finish(mix(mix(this.#hash, low), high), 8);
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    this.#hash = hashBytes(bytes, start, end, this.#hash);
  }

  appendTo(output: ColumnBuilder): void {
    output.appendInteger(this.#hash);
  }
}
