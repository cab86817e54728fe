import type { HashAlgorithm } from "./value-hash.ts";

const PRIME_1 = 0x9e3779b185ebca87n;
const PRIME_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME_3 = 0x165667b19e3779f9n;
const PRIME_4 = 0x85ebca77c2b2ae63n;
const PRIME_5 = 0x27d4eb2f165667c5n;
const STRIPE_BYTES = 32;

function wrap(value: bigint): bigint {
  return BigInt.asUintN(64, value);
}

function rotate(value: bigint, bits: bigint): bigint {
  const word = wrap(value);
  return wrap(word << bits) | (word >> (64n - bits));
}

function round(lane: bigint, word: bigint): bigint {
  return wrap(rotate(lane + word * PRIME_2, 31n) * PRIME_1);
}

function mixLong(state: bigint, word: bigint): bigint {
  return wrap(rotate(state ^ round(0n, word), 27n) * PRIME_1 + PRIME_4);
}

function mixInt(state: bigint, word: number): bigint {
  return wrap(rotate(state ^ (BigInt(word >>> 0) * PRIME_1), 23n) * PRIME_2 + PRIME_3);
}

function finish(state: bigint): bigint {
  let hash = wrap(state);
  hash = wrap((hash ^ (hash >> 33n)) * PRIME_2);
  hash = wrap((hash ^ (hash >> 29n)) * PRIME_3);
  return BigInt.asIntN(64, hash ^ (hash >> 32n));
}

function mixStripes(bytes: Buffer, end: number, seed: bigint): bigint {
  const lanes = [seed + PRIME_1 + PRIME_2, seed + PRIME_2, seed, seed - PRIME_1];
  for (let at = 0; at < end; at += 8) lanes[(at / 8) % 4] = round(lanes[(at / 8) % 4]!, bytes.readBigUInt64LE(at));
  const joined = [1n, 7n, 12n, 18n].reduce((sum, bits, index) => sum + rotate(lanes[index]!, bits), 0n);
  return lanes.reduce((state, lane) => wrap((state ^ round(0n, lane)) * PRIME_1 + PRIME_4), joined);
}

export const XXHASH64: HashAlgorithm<bigint> = {
  int: (value, seed) => finish(mixInt(seed + PRIME_5 + 4n, value)),
  long: (value, seed) => finish(mixLong(seed + PRIME_5 + 8n, value)),
  bytes(bytes, seed) {
    let at = bytes.length - (bytes.length % STRIPE_BYTES);
    let state = (at > 0 ? mixStripes(bytes, at, seed) : seed + PRIME_5) + BigInt(bytes.length);
    for (; at + 8 <= bytes.length; at += 8) state = mixLong(state, bytes.readBigUInt64LE(at));
    for (; at + 4 <= bytes.length; at += 4) state = mixInt(state, bytes.readUInt32LE(at));
    for (; at < bytes.length; at += 1) state = wrap(rotate(state ^ (BigInt(bytes[at]!) * PRIME_5), 11n) * PRIME_1);
    return finish(state);
  },
};
