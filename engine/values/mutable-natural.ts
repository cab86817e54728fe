import { writeDigits } from "./ascii.ts";
import { EXACT_POWERS } from "./decimals.ts";

// With limbs of 24 bits, a double holds the product of a limb and a small factor, plus a carry. The base is spelled out
// as `2 ** 24`, because V8 replaces a division by a literal power of two with a multiplication.

/** Room for 231 digits. */
const MAX_LIMBS = 32;

/** The largest power of ten that `multiplyAdd` and `divideSmall` take. */
export const CHUNK_DIGITS = 8;
export const CHUNK = 10 ** CHUNK_DIGITS;
const MAX_SMALL = 2 ** 29;

/** The powers of two that `shiftLimbs` multiplies by. */
export const LIMB_POWERS = Float64Array.from({ length: MAX_LIMBS }, (_, count) => 2 ** (24 * count));

const chunks = new Int32Array(MAX_LIMBS);

/**
 * A natural number that is changed in place. Unlike a BigInt, it allocates nothing. No method checks for overflow, so the
 * caller must keep its numbers below 10^200.
 */
export class MutableNatural {
  /** The least significant limb comes first. Those from `length` on hold garbage. */
  readonly limbs = new Int32Array(MAX_LIMBS);
  /** The last limb is not zero, so zero has none. */
  length = 0;

  get isOdd(): boolean {
    return this.length > 0 && (this.limbs[0]! & 1) === 1;
  }

  /** The value must be a safe integer. */
  setNumber(value: number): void {
    this.length = 0;
    this.#extend(value);
  }

  /** It is exact for a safe integer. */
  toNumber(): number {
    let value = 0;
    for (let index = this.length - 1; index >= 0; index--) value = value * 2 ** 24 + this.limbs[index]!;
    return value;
  }

  /** From the four words of an unsigned 128-bit integer, the least significant first. */
  setWords(first: number, second: number, third: number, fourth: number): void {
    const { limbs } = this;
    limbs[0] = first & 0xffffff;
    limbs[1] = ((first >>> 24) | (second << 8)) & 0xffffff;
    limbs[2] = ((second >>> 16) | (third << 16)) & 0xffffff;
    limbs[3] = third >>> 8;
    limbs[4] = fourth & 0xffffff;
    limbs[5] = fourth >>> 24;
    this.#trim(6);
  }

  /** Writes the first one, two or four words, as `setWords` takes them. */
  writeWords(words: Int32Array, at: number, width: number): void {
    const { limbs } = this;
    for (let index = this.length; index < 6; index++) limbs[index] = 0;
    words[at] = limbs[0]! | (limbs[1]! << 24);
    if (width > 1) words[at + 1] = (limbs[1]! >>> 8) | (limbs[2]! << 16);
    if (width > 2) {
      words[at + 2] = (limbs[2]! >>> 16) | (limbs[3]! << 8);
      words[at + 3] = limbs[4]! | (limbs[5]! << 24);
    }
  }

  /** Negative, zero or positive, as this number is less than, equal to or greater than the other. */
  compare(other: MutableNatural): number {
    if (this.length !== other.length) return this.length - other.length;
    let index = this.length - 1;
    while (index >= 0 && this.limbs[index] === other.limbs[index]) index--;
    return index < 0 ? 0 : this.limbs[index]! - other.limbs[index]!;
  }

  /** The sign is 1 to add and -1 to subtract. The result must not be negative. */
  setSum(left: MutableNatural, right: MutableNatural, sign: number): void {
    const length = Math.max(left.length, right.length);
    let carry = 0;
    for (let index = 0; index < length; index++) {
      const sum = left.#limb(index) + sign * right.#limb(index) + carry;
      this.limbs[index] = sum & 0xffffff;
      carry = sum >> 24;
    }
    this.limbs[length] = carry;
    this.#trim(length + 1);
  }

  /** Neither factor may be this number. */
  setProduct(left: MutableNatural, right: MutableNatural): void {
    const length = left.length + right.length;
    let sum = 0;
    for (let index = 0; index < length; index++) {
      const last = Math.min(index, left.length - 1);
      for (let at = Math.max(0, index - right.length + 1); at <= last; at++) {
        sum += left.limbs[at]! * right.limbs[index - at]!;
      }
      const carry = Math.floor(sum / 2 ** 24);
      this.limbs[index] = sum - carry * 2 ** 24;
      sum = carry;
    }
    this.#trim(length);
  }

  /** The factor must be positive. Both numbers must be below 2^29. */
  multiplyAdd(factor: number, addend: number): void {
    const { limbs, length } = this;
    let carry = addend;
    for (let index = 0; index < length; index++) {
      const product = limbs[index]! * factor + carry;
      carry = (product / 2 ** 24) | 0;
      limbs[index] = product - carry * 2 ** 24;
    }
    this.#extend(carry);
  }

  multiplyByPowerOfTen(exponent: number): void {
    for (let rest = exponent; rest > 0; rest -= CHUNK_DIGITS) {
      this.multiplyAdd(EXACT_POWERS[Math.min(rest, CHUNK_DIGITS)]!, 0);
    }
  }

  /** Multiplies by 2^(24 * count). */
  shiftLimbs(count: number): void {
    const { limbs } = this;
    this.length += count;
    for (let index = this.length - 1; index >= 0; index--) limbs[index] = index < count ? 0 : limbs[index - count]!;
  }

  /** The nearest double of a number with at least four limbs. With `inexact`, the number is taken as slightly larger. */
  toRoundedNumber(inexact: boolean): number {
    const { limbs, length } = this;
    let sticky = inexact;
    for (let index = 0; index < length - 4; index++) sticky ||= limbs[index] !== 0;
    // Both halves are exact, so only their sum rounds.
    const lower = leadingLimbs(limbs, length - 3, length - 4) + (sticky ? 0.5 : 0);
    return (leadingLimbs(limbs, length - 1, length - 2) * 2 ** 48 + lower) * LIMB_POWERS[length - 4]!;
  }

  /** Divides by a number below 2^29, and returns the remainder. */
  divideSmall(divisor: number): number {
    const { limbs } = this;
    let remainder = 0;
    for (let index = this.length - 1; index >= 0; index--) {
      const part = remainder * 2 ** 24 + limbs[index]!;
      const digit = (part / divisor) | 0;
      limbs[index] = digit;
      remainder = part - digit * divisor;
    }
    this.#trim(this.length);
    return remainder;
  }

  /** Replaces this number with the quotient. The divisor must not be zero, and the three numbers must be distinct. */
  divide(divisor: MutableNatural, remainder: MutableNatural): void {
    if (divisor.length <= 2 && divisor.toNumber() < MAX_SMALL) {
      remainder.setNumber(this.divideSmall(divisor.toNumber()));
      return;
    }
    // Knuth's algorithm D. Each digit is estimated in floating point, so that it is right or too large by one.
    const { length } = this;
    const size = divisor.length;
    const rest = remainder.limbs;
    for (let index = 0; index < length; index++) rest[index] = this.limbs[index]!;
    rest[length] = 0;
    const leading = leadingLimbs(divisor.limbs, size - 1, Math.max(size - 3, 0));
    for (let shift = length - size; shift >= 0; shift--) {
      const head = leadingLimbs(rest, shift + size, shift + Math.max(size - 3, 0));
      const digit = Math.floor(head / leading + 2 ** -20);
      const overshot = subtractMultiple(rest, shift, divisor, digit);
      if (overshot) subtractMultiple(rest, shift, divisor, -1);
      this.limbs[shift] = overshot ? digit - 1 : digit;
    }
    remainder.#trim(length);
    this.#trim(Math.max(length - size + 1, 0));
  }

  /** Writes the digits, with leading zeros up to `width`, and returns where they end. The number is lost. */
  writeDigits(bytes: Uint8Array, start: number, width: number): number {
    let count = 0;
    while (this.length > 1) chunks[count++] = this.divideSmall(CHUNK);
    const first = this.length > 0 || count === 0 ? this.#limb(0) : chunks[--count]!;
    let position = writeDigits(bytes, start, first, width - count * CHUNK_DIGITS);
    while (count > 0) position = writeDigits(bytes, position, chunks[--count]!, CHUNK_DIGITS);
    return position;
  }

  #limb(index: number): number {
    return index < this.length ? this.limbs[index]! : 0;
  }

  #extend(carry: number): void {
    for (let rest = carry; rest > 0; ) {
      const upper = Math.floor(rest / 2 ** 24);
      this.limbs[this.length++] = rest - upper * 2 ** 24;
      rest = upper;
    }
  }

  #trim(most: number): void {
    let length = most;
    while (length > 0 && this.limbs[length - 1] === 0) length--;
    this.length = length;
  }
}

function leadingLimbs(limbs: Int32Array, highest: number, lowest: number): number {
  let value = 0;
  for (let index = highest; index >= lowest; index--) value = value * 2 ** 24 + limbs[index]!;
  return value;
}

/** Subtracts a multiple of a number from the limbs at `shift`. Returns whether the result is negative. */
function subtractMultiple(limbs: Int32Array, shift: number, number: MutableNatural, multiple: number): boolean {
  let carry = 0;
  for (let index = 0; index < number.length; index++) {
    const difference = limbs[shift + index]! - multiple * number.limbs[index]! + carry;
    carry = Math.floor(difference / 2 ** 24);
    limbs[shift + index] = difference - carry * 2 ** 24;
  }
  limbs[shift + number.length]! += carry;
  return limbs[shift + number.length]! < 0;
}
