/** The generator behind Spark's `rand(seed)`, so that a seed gives the numbers that it gives there. */

export type Distribution = "uniform" | "normal";

/** The 64 bits of a xorshift generator. */
interface State {
  high: number;
  low: number;
}

/** Even, since normal values come in pairs. */
const BLOCK_ROWS = 2048;

/** The seed of Scala's hash of an array, with which Spark scrambles a user's seed. */
const SCRAMBLING_SEED = 0x3c074a61;

function rotateLeft(bits: number, places: number): number {
  return (bits << places) | (bits >>> (32 - places));
}

function murmur3(bytes: Buffer, seed: number): number {
  let hash = seed;
  for (let offset = 0; offset < bytes.length; offset += 4) {
    const word = Math.imul(rotateLeft(Math.imul(bytes.readInt32LE(offset), 0xcc9e2d51), 15), 0x1b873593);
    hash = (Math.imul(rotateLeft(hash ^ word, 13), 5) + 0xe6546b64) | 0;
  }
  hash ^= bytes.length;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

function initialState(seed: bigint): State {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(BigInt.asIntN(64, seed));
  const low = murmur3(bytes, SCRAMBLING_SEED);
  return { high: murmur3(bytes, low), low };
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
  return low & (2 ** count - 1);
}

function nextDouble(state: State): number {
  return (nextBits(state, 26) * 2 ** 27 + nextBits(state, 27)) / 2 ** 53;
}

function fillBlock(block: Float64Array, state: State, distribution: Distribution): void {
  for (let row = 0; row < block.length; ) {
    if (distribution === "uniform") {
      block[row++] = nextDouble(state);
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

/** The value at any position of a seed's sequence. Rows may be asked for in any order, so each block's start is kept. */
export function seededSequence(seed: bigint, distribution: Distribution): (position: number) => number {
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
    return block[position % BLOCK_ROWS]!;
  };
}
