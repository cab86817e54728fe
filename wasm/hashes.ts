// AssemblyScript. `npm run generate` compiles it, and `HashModule` drives it.
//
// xxHash and SHA-512 multiply, add and rotate 64-bit words, which JavaScript has only as BigInts.

const PRIME_1: u64 = 0x9e3779b185ebca87;
const PRIME_2: u64 = 0xc2b2ae3d27d4eb4f;
const PRIME_3: u64 = 0x165667b19e3779f9;
const PRIME_4: u64 = 0x85ebca77c2b2ae63;
const PRIME_5: u64 = 0x27d4eb2f165667c5;

/** The running xxHash, or the eight words of a SHA-2 state. */
export const state: usize = memory.data(64, 16);
/** SHA-2's round constants, which the caller fills in. SHA-256 uses their upper halves. */
export const roundConstants: usize = memory.data(80 * 8, 16);
/** The caller may use all memory from here on. */
export const free: usize = (__heap_base + 15) & ~15;

const schedule: usize = memory.data(80 * 8, 16);

function round(lane: u64, word: u64): u64 {
  return rotl(lane + word * PRIME_2, 31) * PRIME_1;
}

function mergeLane(hash: u64, lane: u64): u64 {
  return (hash ^ round(0, lane)) * PRIME_1 + PRIME_4;
}

function mixLong(hash: u64, word: u64): u64 {
  return rotl(hash ^ round(0, word), 27) * PRIME_1 + PRIME_4;
}

function mixInt(hash: u64, word: u32): u64 {
  return rotl(hash ^ (u64(word) * PRIME_1), 23) * PRIME_2 + PRIME_3;
}

function finish(hash: u64): void {
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  store<u64>(state, hash ^ (hash >> 32));
}

export function xxHashInt(value: u32): void {
  finish(mixInt(load<u64>(state) + PRIME_5 + 4, value));
}

export function xxHashLong(low: u32, high: u32): void {
  finish(mixLong(load<u64>(state) + PRIME_5 + 8, (u64(high) << 32) | u64(low)));
}

export function xxHashBytes(start: usize, length: usize): void {
  const seed = load<u64>(state);
  const end = start + length;
  let at = start;
  let hash = seed + PRIME_5;
  if (length >= 32) {
    let first = seed + PRIME_1 + PRIME_2;
    let second = seed + PRIME_2;
    let third = seed;
    let fourth = seed - PRIME_1;
    for (; at + 32 <= end; at += 32) {
      first = round(first, load<u64>(at));
      second = round(second, load<u64>(at, 8));
      third = round(third, load<u64>(at, 16));
      fourth = round(fourth, load<u64>(at, 24));
    }
    hash = rotl(first, 1) + rotl(second, 7) + rotl(third, 12) + rotl(fourth, 18);
    hash = mergeLane(mergeLane(mergeLane(mergeLane(hash, first), second), third), fourth);
  }
  hash += length;
  for (; at + 8 <= end; at += 8) hash = mixLong(hash, load<u64>(at));
  for (; at + 4 <= end; at += 4) hash = mixInt(hash, load<u32>(at));
  for (; at < end; at++) hash = rotl(hash ^ (u64(load<u8>(at)) * PRIME_5), 11) * PRIME_1;
  finish(hash);
}

/** Combines two rotations, whose distances differ between words of 32 and of 64 bits. */
@inline
function rotations<Word extends number>(word: Word, narrow1: u32, narrow2: u32, wide1: u32, wide2: u32): Word {
  return sizeof<Word>() === 4
    ? ((rotr<Word>(word, narrow1 as Word) ^ rotr<Word>(word, narrow2 as Word)) as Word)
    : ((rotr<Word>(word, wide1 as Word) ^ rotr<Word>(word, wide2 as Word)) as Word);
}

@inline
function wordAt<Word>(words: usize, index: usize): Word {
  return load<Word>(words + index * sizeof<Word>());
}

@inline
function addToState<Word extends number>(index: usize, word: Word): void {
  store<Word>(state + index * sizeof<Word>(), wordAt<Word>(state, index) + word);
}

/** Adds one block to the state. The names of the eight variables are those of FIPS 180-4. */
function compress<Word extends number>(block: usize): void {
  const isWide = sizeof<Word>() === 8;
  const rounds: usize = isWide ? 80 : 64;
  let a = wordAt<Word>(state, 0);
  let b = wordAt<Word>(state, 1);
  let c = wordAt<Word>(state, 2);
  let d = wordAt<Word>(state, 3);
  let e = wordAt<Word>(state, 4);
  let f = wordAt<Word>(state, 5);
  let g = wordAt<Word>(state, 6);
  let h = wordAt<Word>(state, 7);
  for (let index: usize = 0; index < rounds; index++) {
    let word: Word;
    if (index < 16) {
      word = bswap<Word>(wordAt<Word>(block, index));
    } else {
      const early = wordAt<Word>(schedule, index - 15);
      const late = wordAt<Word>(schedule, index - 2);
      word = wordAt<Word>(schedule, index - 16) + wordAt<Word>(schedule, index - 7);
      word += rotations<Word>(early, 7, 18, 1, 8) ^ (early >> (isWide ? 7 : 3));
      word += rotations<Word>(late, 17, 19, 19, 61) ^ (late >> (isWide ? 6 : 10));
    }
    store<Word>(schedule + index * sizeof<Word>(), word);
    const constant = load<Word>(roundConstants + 8 * index + 8 - sizeof<Word>());
    const sumOfE = rotations<Word>(e, 6, 11, 14, 18) ^ rotr<Word>(e, isWide ? 41 : 25);
    const sumOfA = rotations<Word>(a, 2, 13, 28, 34) ^ rotr<Word>(a, isWide ? 39 : 22);
    const first = h + constant + word + (g ^ (e & (f ^ g))) + sumOfE;
    const second = sumOfA + ((a & b) | (c & (a | b)));
    h = g;
    g = f;
    f = e;
    e = d + first;
    d = c;
    c = b;
    b = a;
    a = first + second;
  }
  addToState<Word>(0, a);
  addToState<Word>(1, b);
  addToState<Word>(2, c);
  addToState<Word>(3, d);
  addToState<Word>(4, e);
  addToState<Word>(5, f);
  addToState<Word>(6, g);
  addToState<Word>(7, h);
}

/** Pads the message in place, which takes up to two blocks after it. The state then replaces it, in hexadecimal. */
function digest<Word extends number>(initial: usize, start: usize, length: usize): void {
  const blockBytes: usize = 16 * sizeof<Word>();
  const end = start + ((length + 2 * sizeof<Word>() + blockBytes) & ~(blockBytes - 1));
  for (let at = start + length; at < end; at += 8) store<u64>(at, 0);
  store<u8>(start + length, 0x80);
  store<u64>(end - 8, bswap<u64>(u64(length) << 3));
  for (let at: usize = 0; at < 64; at += 8) store<u64>(state + at, load<u64>(initial + at));
  for (let block = start; block < end; block += blockBytes) compress<Word>(block);

  for (let index: usize = 0; index < 8; index++) {
    store<Word>(state + index * sizeof<Word>(), bswap<Word>(wordAt<Word>(state, index)));
  }
  const digits = i8x16(48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 97, 98, 99, 100, 101, 102);
  for (let at: usize = 0; at < 8 * sizeof<Word>(); at += 8) {
    const bytes = v128.load8x8_u(state + at);
    const nibbles = v128.or(i16x8.shr_u(bytes, 4), i16x8.shl(v128.and(bytes, i16x8.splat(15)), 8));
    v128.store(start + 2 * at, i8x16.swizzle(digits, nibbles));
  }
}

export function sha256(initial: usize, start: usize, length: usize): void {
  digest<u32>(initial, start, length);
}

export function sha512(initial: usize, start: usize, length: usize): void {
  digest<u64>(initial, start, length);
}
