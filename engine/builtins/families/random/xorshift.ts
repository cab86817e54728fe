import { MURMUR3 } from "../hashes/murmur3.ts";

// Spark's `XORShiftRandom`, so that `rand(seed)` gives the same numbers as in Spark.

export type Distribution = "uniform" | "normal" | "integer";

/** The 64 bits of a xorshift generator. */
interface State {
  high: number;
  low: number;
}

/** This must be even, since normal values are generated in pairs. */
const BLOCK_ROWS = 2048;

/** Spark hashes the user's seed with MurmurHash3. This is Scala's `arraySeed`, which seeds that hash. */
const SCRAMBLING_SEED = 0x3c074a61;

function initialState(seed: bigint): State {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(BigInt.asIntN(64, seed));
  const low = MURMUR3.bytes(bytes, SCRAMBLING_SEED);
  return { high: MURMUR3.bytes(bytes, low), low };
}

function nextBits(state: State, count: number): number {
  let { high, low } = state;
  high ^= (high << 21) | (low >>> 11);
  low ^= low << 21;
  low ^= high >>> 3;
  high ^= (high << 4) | (low >>> 28);
  low ^= low << 4;
  state.high = high;
  state.low = low;
  return low & (-1 >>> (32 - count));
}

function nextDouble(state: State): number {
  return (nextBits(state, 26) * 2 ** 27 + nextBits(state, 27)) / 2 ** 53;
}

/** The numbers from 1 to `length`, shuffled by Fisher and Yates's method. The seed is 53 random bits. */
export function randomOrder(length: number, seed: number): number[] {
  const state = { high: (seed / 2 ** 21) | 0, low: seed | 0 };
  const order = new Array<number>(length);
  for (let index = 0; index < length; index++) {
    const other = Math.floor(nextDouble(state) * (index + 1));
    order[index] = order[other] ?? 0;
    order[other] = index + 1;
  }
  return order;
}

function fillBlock(block: Float64Array, state: State, distribution: Distribution): void {
  for (let row = 0; row < block.length; ) {
    if (distribution !== "normal") {
      block[row++] = distribution === "uniform" ? nextDouble(state) : nextBits(state, 32);
      continue;
    }
    // Marsaglia's polar method.
    const [x, y] = [2 * nextDouble(state) - 1, 2 * nextDouble(state) - 1];
    const square = x * x + y * y;
    if (square >= 1 || square === 0) continue;
    const factor = Math.sqrt((-2 * Math.log(square)) / square);
    block[row++] = x * factor;
    block[row++] = y * factor;
  }
}

/**
 * Gives random access to a seed's sequence. Rows may come in any order, so the state at the start of each block is
 * kept.
 */
function seededSequence(seed: bigint, distribution: Distribution): (position: number) => number {
  const starts = [initialState(seed)];
  const block = new Float64Array(BLOCK_ROWS);
  let current = -1;
  return (position) => {
    const wanted = Math.floor(position / BLOCK_ROWS);
    while (current !== wanted) {
      current = Math.min(wanted, starts.length - 1);
      const state = { ...starts[current]! };
      fillBlock(block, state, distribution);
      starts[current + 1] = state;
    }
    return block[position - wanted * BLOCK_ROWS]!;
  };
}

/** Each task has a sequence of its own, as each partition has in Spark. */
export function taskSequences(seed: bigint, distribution: Distribution): (task: number, position: number) => number {
  const sequences: ((position: number) => number)[] = [];
  return (task, position) => {
    sequences[task] ??= seededSequence(seed + BigInt(task), distribution);
    return sequences[task](position);
  };
}
