import { BIAS_BY_PRECISION, type BiasMeasurements } from "./hyperloglog-bias.ts";

// HyperLogLog++, with Spark's estimates. The first `precision` bits of a value's hash pick a register. The position of
// the first 1 in the other bits is the value's rank, and a register keeps the highest rank that it has seen.
//
// A sketch is a list of entries, each of which packs a register and a rank. It names only the registers that are set,
// so a small group has a small sketch. It may name one twice, so sketches are merged by concatenating them.

const HASH_BITS = 64;
const RANK_BITS = 6;
const RANK_MASK = 2 ** RANK_BITS - 1;
const INVERSE_POWERS = Float64Array.from({ length: RANK_MASK + 1 }, (_, rank) => 2 ** -rank);
/** The bias of an estimate is the mean of this many measurements. */
const NEIGHBOURS = 6;
const SMALL_ALPHAS: Readonly<Record<number, number>> = { 4: 0.673, 5: 0.697, 6: 0.709 };

export const MIN_PRECISION = 4;
/** With more bits, an entry would not fit in an INT. */
export const MAX_PRECISION = 31 - RANK_BITS;

export function precisionFor(relativeSD: number): number {
  return Math.ceil((2 * Math.log(1.106 / relativeSD)) / Math.LN2);
}

/** SQL for the entry of a BIGINT hash. */
export function entrySql(hash: string, precision: number): string {
  const restBits = HASH_BITS - precision;
  const register = `((${hash} >> ${restBits}) & ${2 ** precision - 1})`;
  // The added 1 gives a rank to a rest of zeros.
  const rest = `((${hash} & ${2n ** BigInt(restBits) - 1n}) * 2 + 1)`;
  // Clearing the bit after the first 1 keeps the conversion to DOUBLE from rounding up to a power of two.
  const rank = `${restBits + 1} - CAST(floor(log2(${rest} & ~(${rest} >> 1))) AS INTEGER)`;
  return `CAST(${register} * ${RANK_MASK + 1} + ${rank} AS INTEGER)`;
}

/** Returns a function that keeps one entry of each register, the one with the highest rank. */
export function sketchCompactor(precision: number): (entries: readonly number[]) => number[] {
  const ranks = new Uint8Array(2 ** precision);
  return (entries) => {
    const compact: number[] = [];
    for (const entry of entries) {
      const register = entry >> RANK_BITS;
      if (ranks[register] === 0) compact.push(register);
      ranks[register] = Math.max(ranks[register]!, entry & RANK_MASK);
    }
    for (let index = 0; index < compact.length; index++) {
      const register = compact[index]!;
      compact[index] = (register << RANK_BITS) | ranks[register]!;
      ranks[register] = 0;
    }
    return compact;
  };
}

/** Returns a function that estimates the number of distinct values behind a compact sketch. */
export function cardinalityEstimator(precision: number): (sketch: readonly number[]) => number {
  const registers = 2 ** precision;
  const alpha = SMALL_ALPHAS[precision] ?? 0.7213 / (1 + 1.079 / registers);
  const measured = BIAS_BY_PRECISION[precision];
  const biasAt = measured && biasInterpolator(measured);
  return (sketch) => {
    const empty = registers - sketch.length;
    let inverseSum = empty;
    for (const entry of sketch) inverseSum += INVERSE_POWERS[entry & RANK_MASK]!;
    const raw = (alpha * registers * registers) / inverseSum;
    const linear = registers * Math.log(registers / empty);
    if (empty > 0 && (linear <= (measured?.threshold ?? 0) || raw <= 2.5 * registers)) return Math.round(linear);
    return Math.round(biasAt && raw < 5 * registers ? raw - biasAt(raw) : raw);
  };
}

function biasInterpolator(measured: BiasMeasurements): (raw: number) => number {
  const numbersOf = (text: string): number[] => text.trim().split(/\s+/).map(Number);
  const [estimates, cardinalities] = [numbersOf(measured.estimates), numbersOf(measured.cardinalities)];
  return (raw) => {
    const distance = (index: number): number => Math.abs(raw - estimates[index]!);
    let low = Math.max(insertionPoint(estimates, raw) - NEIGHBOURS + 1, 0);
    while (low + NEIGHBOURS < estimates.length && distance(low + NEIGHBOURS) < distance(low)) low++;
    const nearest = estimates.slice(low, low + NEIGHBOURS);
    return nearest.reduce((sum, estimate, index) => sum + estimate - cardinalities[low + index]!, 0) / nearest.length;
  };
}

/** A few measurements are out of order, so this search takes the same steps as Java's. */
function insertionPoint(estimates: readonly number[], raw: number): number {
  let [low, high] = [0, estimates.length - 1];
  while (low <= high) {
    const middle = (low + high) >> 1;
    if (estimates[middle] === raw) return middle;
    if (estimates[middle]! < raw) low = middle + 1;
    else high = middle - 1;
  }
  return low;
}
