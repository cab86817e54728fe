/** A chain starts at one position in 2 ** CHAIN_BITS. */
const CHAIN_BITS = 8;
const CHAIN_MASK = (1 << CHAIN_BITS) - 1;

/**
 * Inverts the Burrows-Wheeler transform of a block that has one byte in each entry. It overwrites `block`, and `visits`,
 * which must be as long.
 *
 * The text is a linked list through the block, and each step misses the processor's cache. So the list is cut into many
 * chains, which advance in turns. The processor then waits for several steps at once.
 */
export function invertBurrowsWheeler(block: Uint32Array, origin: number, visits: Uint32Array): Uint8Array {
  linkEntries(block);
  const first = block[origin]! >>> 8;
  const { sizes, successors, visitCount } = walkChains(block, first & CHAIN_MASK, visits);

  const offsets = new Int32Array(sizes.length).fill(-1);
  let period = 0;
  for (let chain = first >> CHAIN_BITS; offsets[chain] === -1; chain = successors[chain]!) {
    offsets[chain] = period;
    period += sizes[chain]!;
  }
  const text = new Uint8Array(block.length);
  for (let at = 0; at < visitCount; at++) {
    const visit = visits[at]!;
    if (offsets[visit >>> 8] !== -1) text[offsets[visit >>> 8]!++] = visit;
  }
  // The list of a text that repeats itself closes after one period.
  for (let at = period; at < text.length; at++) text[at] = text[at - period]!;
  return text;
}

/** Gives each entry, above its byte, the position of the next one. */
function linkEntries(block: Uint32Array): void {
  const starts = new Int32Array(257);
  for (let at = 0; at < block.length; at++) starts[block[at]! + 1]!++;
  for (let byte = 1; byte < 256; byte++) starts[byte]! += starts[byte - 1]!;
  for (let at = 0; at < block.length; at++) block[starts[block[at]! & 255]!++]! |= at << 8;
}

/** Follows each chain up to the start of another. A visit is a chain's number above a byte. */
function walkChains(
  block: Uint32Array,
  firstStart: number,
  visits: Uint32Array,
): { sizes: Int32Array; successors: Int32Array; visitCount: number } {
  const count = ((block.length - 1 - firstStart) >> CHAIN_BITS) + 1;
  const sizes = new Int32Array(count);
  const successors = new Int32Array(count);
  const chains = Int32Array.from(sizes.keys());
  const positions = chains.map((chain) => (chain << CHAIN_BITS) + firstStart);
  const entries = new Uint32Array(count);
  let visitCount = 0;
  for (let active = count, steps = 1; active > 0; steps++) {
    // The shorter this loop is, the more of its loads overlap.
    for (let turn = 0; turn < active; turn++) entries[turn] = block[positions[turn]!]!;
    let kept = 0;
    for (let turn = 0; turn < active; turn++) {
      const chain = chains[turn]!;
      const entry = entries[turn]!;
      const next = entry >>> 8;
      visits[visitCount++] = (chain << 8) | (entry & 255);
      if ((next & CHAIN_MASK) === firstStart) {
        sizes[chain] = steps;
        successors[chain] = next >> CHAIN_BITS;
      } else {
        chains[kept] = chain;
        positions[kept++] = next;
      }
    }
    active = kept;
  }
  return { sizes, successors, visitCount };
}
