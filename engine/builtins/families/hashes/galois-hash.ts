const BLOCK_BYTES = 16;
/** The low terms of the field's polynomial. GCM puts the lowest term in the most significant bit. */
const REDUCTION = 0xe1 << 24;

/**
 * GCM's GHASH for one key and one value of the associated data. No branch or address depends on the key or the text.
 * OpenSSL offers it only inside a cipher for one message, and a cipher for each short value takes several times as long.
 */
export class GaloisHash {
  /** The key times each power of x, in four words each. */
  readonly #multiples = new Int32Array(4 * 128);
  readonly #state = new Uint8Array(BLOCK_BYTES);
  readonly #stateWords = new DataView(this.#state.buffer);
  readonly #afterAssociated: Uint8Array;
  readonly #associatedBits: number;

  constructor(key: Buffer, associated: Uint8Array) {
    const multiples = this.#multiples;
    for (let word = 0; word < 4; word++) multiples[word] = key.readInt32BE(4 * word);
    for (let at = 4; at < multiples.length; at++) {
      const carried = at % 4 === 0 ? -(multiples[at - 1]! & 1) & REDUCTION : multiples[at - 5]! << 31;
      multiples[at] = (multiples[at - 4]! >>> 1) ^ carried;
    }
    this.#absorb(associated, 0, associated.length);
    this.#afterAssociated = this.#state.slice();
    this.#associatedBits = 8 * associated.length;
  }

  /** The hash of a range of ciphertext shorter than 512 MB. It is overwritten by the next call. */
  digest(bytes: Uint8Array, start: number, end: number): Uint8Array {
    const words = this.#stateWords;
    this.#state.set(this.#afterAssociated);
    this.#absorb(bytes, start, end);
    words.setInt32(0, words.getInt32(0) ^ (this.#associatedBits / 2 ** 32));
    words.setInt32(4, words.getInt32(4) ^ this.#associatedBits);
    words.setInt32(12, words.getInt32(12) ^ (8 * (end - start)));
    this.#multiply();
    return this.#state;
  }

  #absorb(bytes: Uint8Array, start: number, end: number): void {
    for (let block = start; block < end; block += BLOCK_BYTES) {
      const length = Math.min(BLOCK_BYTES, end - block);
      for (let index = 0; index < length; index++) this.#state[index]! ^= bytes[block + index]!;
      this.#multiply();
    }
  }

  #multiply(): void {
    const multiples = this.#multiples;
    const words = this.#stateWords;
    let first = 0;
    let second = 0;
    let third = 0;
    let fourth = 0;
    for (let word = 0; word < 4; word++) {
      let bits = words.getInt32(4 * word);
      for (let at = 128 * word; at < 128 * (word + 1); at += 4, bits <<= 1) {
        const mask = bits >> 31;
        first ^= multiples[at]! & mask;
        second ^= multiples[at + 1]! & mask;
        third ^= multiples[at + 2]! & mask;
        fourth ^= multiples[at + 3]! & mask;
      }
    }
    words.setInt32(0, first);
    words.setInt32(4, second);
    words.setInt32(8, third);
    words.setInt32(12, fourth);
  }
}
