/** The most characters that fit in an entry. */
const MAX_SHORT_LENGTH = 12;
/** What `slotOf` returns for a key that this index cannot hold. */
export const NOT_SHORT = -2;

const ENTRY_WORDS = 4;

/** The keys that are being looked up, in three words each. */
let packed = new Int32Array(3);

/** Writes a key's characters to `packed`. Returns whether it is a string that the index can hold. */
function pack(key: unknown, at: number): boolean {
  if (typeof key !== "string" || key.length > MAX_SHORT_LENGTH) return false;
  let first = 0;
  let second = 0;
  let third = 0;
  let seen = 0;
  for (let index = 0; index < key.length; index++) {
    const unit = key.charCodeAt(index);
    // A NUL character is rejected too, because it looks like padding.
    seen |= unit | (unit - 1);
    third = (third << 8) | (second >>> 24);
    second = (second << 8) | (first >>> 24);
    first = (first << 8) | unit;
  }
  packed[at] = first;
  packed[at + 1] = second;
  packed[at + 2] = third;
  return seen >>> 8 === 0;
}

/**
 * An open-addressing map from short Latin-1 strings to slots. The characters are stored inline, so a lookup touches one
 * cache line. A `Map` calls into the runtime to hash a new string, and then visits every string in its chain.
 */
export class ShortStringIndex {
  /** Each entry is three words of zero-padded characters and the slot plus one, so that zero marks an empty entry. */
  #entries = new Int32Array(ENTRY_WORDS * 16);
  #shift = 28;
  #size = 0;

  /** The slot of a key, or `NOT_SHORT`. A new string gets `nextSlot`, unless that is -1. */
  slotOf(key: unknown, nextSlot: number): number {
    if (!pack(key, 0)) return NOT_SHORT;
    const first = packed[0]!;
    const second = packed[1]!;
    const third = packed[2]!;
    const position = this.#probe(first, second, third);
    const known = this.#entries[position + 3]! - 1;
    if (known >= 0 || nextSlot < 0) return known;
    this.#put(position, first, second, third, nextSlot + 1);
    if (2 * ENTRY_WORDS * ++this.#size > this.#entries.length) this.#grow();
    return nextSlot;
  }

  /**
   * Sets the slot of each pair's key, or -1 if the key is not here. The loop that first touches the entries has no branch
   * that depends on them, so the processor waits for many cache misses at once.
   */
  findAll(pairs: readonly (readonly unknown[])[], slots: Int32Array): void {
    const count = pairs.length;
    if (this.#size === 0) {
      slots.fill(-1, 0, count);
      return;
    }
    if (packed.length < 3 * count) packed = new Int32Array(3 * count);
    const entries = this.#entries;
    const words = packed;
    for (let row = 0, at = 0; row < count; row++, at += 3) {
      slots[row] = pack(pairs[row]![0], at) ? this.#home(words[at]!, words[at + 1]!, words[at + 2]!) : -1;
    }
    for (let row = 0; row < count; row++) if (slots[row]! >= 0) slots[row] = entries[slots[row]! + 3]! - 1;
    for (let row = 0, at = 0; row < count; row++, at += 3) {
      if (slots[row]! >= 0) slots[row] = entries[this.#probe(words[at]!, words[at + 1]!, words[at + 2]!) + 3]! - 1;
    }
  }

  /** The position at which the search for a string starts. */
  #home(first: number, second: number, third: number): number {
    const mixed = Math.imul(first, 0x85ebca6b) ^ Math.imul(second ^ Math.imul(third, 0x27d4eb2f), 0xc2b2ae35);
    return ENTRY_WORDS * (Math.imul(mixed ^ (mixed >>> 15), 0x9e3779b1) >>> this.#shift);
  }

  #probe(first: number, second: number, third: number): number {
    const entries = this.#entries;
    let position = this.#home(first, second, third);
    while (entries[position + 3] !== 0) {
      if (entries[position] === first && entries[position + 1] === second && entries[position + 2] === third) break;
      position = (position + ENTRY_WORDS) & (entries.length - 1);
    }
    return position;
  }

  #put(position: number, first: number, second: number, third: number, slotPlusOne: number): void {
    const entries = this.#entries;
    entries[position] = first;
    entries[position + 1] = second;
    entries[position + 2] = third;
    entries[position + 3] = slotPlusOne;
  }

  #grow(): void {
    const old = this.#entries;
    [this.#entries, this.#shift] = [new Int32Array(2 * old.length), this.#shift - 1];
    for (let position = 0; position < old.length; position += ENTRY_WORDS) {
      if (old[position + 3] === 0) continue;
      const [first, second, third] = [old[position]!, old[position + 1]!, old[position + 2]!];
      this.#put(this.#probe(first, second, third), first, second, third, old[position + 3]!);
    }
  }
}
