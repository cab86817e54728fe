import { MINUS, PLUS, POINT, readDigits, skipDigits } from "./ascii.ts";
import { EXACT_DIGITS, EXACT_POWERS, type Rounding } from "./decimals.ts";
import { CHUNK, CHUNK_DIGITS, LIMB_POWERS, MutableNatural } from "./mutable-natural.ts";

/** With these limits and a scale of up to 38, a parsed number stays within a `MutableNatural`. */
const MAX_TEXT_BYTES = 60;
const MAX_EXPONENT_DIGITS = 2;

const POWERS = Array.from({ length: 39 }, (_, exponent) => {
  const power = new MutableNatural();
  power.setNumber(1);
  power.multiplyByPowerOfTen(exponent);
  return power;
});

/** A `Decimal` that is changed in place, for kernels. An operation may change its operand too. */
export class MutableDecimal {
  magnitude = new MutableNatural();
  /** It may be set for zero. */
  negative = false;
  scale = 0;

  #spare = new MutableNatural();

  get isZero(): boolean {
    return this.magnitude.length === 0;
  }

  /** The unscaled value must be a safe integer. */
  setNumber(unscaled: number, scale: number): void {
    this.magnitude.setNumber(Math.abs(unscaled));
    this.negative = unscaled < 0;
    this.scale = scale;
  }

  /** From a signed integer of one, two or four words, the least significant first. */
  setWords(words: Int32Array, at: number, width: number, scale: number): void {
    const sign = words[at + width - 1]! >> 31;
    const second = width > 1 ? words[at + 1]! ^ sign : 0;
    if (width < 4) this.magnitude.setWords(words[at]! ^ sign, second, 0, 0);
    else this.magnitude.setWords(words[at]! ^ sign, second, words[at + 2]! ^ sign, words[at + 3]! ^ sign);
    if (sign !== 0) this.magnitude.multiplyAdd(1, 1);
    this.negative = sign !== 0;
    this.scale = scale;
  }

  /** The reverse of `setWords`. The value must fit. */
  writeWords(words: Int32Array, at: number, width: number): void {
    this.magnitude.writeWords(words, at, width);
    if (!this.negative) return;
    for (let index = at, carry = 1; index < at + width; index++) {
      words[index] = ~words[index]! + carry;
      if (words[index] !== 0) carry = 0;
    }
  }

  /** Parses as `parseDecimal` does. It returns false for malformed text, but also for a very long or large number. */
  parse(bytes: Uint8Array, start: number, end: number): boolean {
    if (start === end || end - start > MAX_TEXT_BYTES) return false;
    this.negative = bytes[start] === MINUS;
    const first = this.negative || bytes[start] === PLUS ? start + 1 : start;
    if (end - first <= EXACT_DIGITS && this.#parseShort(bytes, first, end)) return true;
    this.magnitude.length = 0;
    const point = this.appendDigits(bytes, first, end);
    const hasPoint = point < end && bytes[point] === POINT;
    const last = hasPoint ? this.appendDigits(bytes, point + 1, end) : point;
    this.scale = hasPoint ? last - point - 1 : 0;
    if (point === first && this.scale === 0) return false;
    if (last === end) return true;

    const sign = bytes[last + 1];
    const count = end - last - (sign === MINUS || sign === PLUS ? 2 : 1);
    if ((bytes[last]! | 0x20) !== 0x65 || count < 1 || count > MAX_EXPONENT_DIGITS) return false;
    const exponent = readDigits(bytes, end - count, count, end);
    this.scale += sign === MINUS ? exponent : -exponent;
    return exponent >= 0;
  }

  /** Appends the run of digits at `start` to the unscaled value, and returns where it ends. */
  appendDigits(bytes: Uint8Array, start: number, end: number): number {
    const last = skipDigits(bytes, start, end);
    for (let position = start; position < last; position += CHUNK_DIGITS) {
      const count = Math.min(CHUNK_DIGITS, last - position);
      this.magnitude.multiplyAdd(EXACT_POWERS[count]!, readDigits(bytes, position, count, last));
    }
    return last;
  }

  /** Writes `decimalText`, and returns where it ends. The scale must not be negative. The value is lost. */
  write(bytes: Uint8Array, start: number): number {
    const { scale } = this;
    const signed = this.negative && !this.isZero;
    if (signed) bytes[start] = MINUS;
    const end = this.magnitude.writeDigits(bytes, signed ? start + 1 : start, scale + 1);
    if (scale === 0) return end;
    for (let position = end; position > end - scale; position--) bytes[position] = bytes[position - 1]!;
    bytes[end - scale] = POINT;
    return end + 1;
  }

  /** The nearest double, or NaN if the scale is extreme. The value is lost. */
  toDouble(): number {
    const size = this.#sizeAsDouble();
    return this.negative ? -size : size;
  }

  fitsPrecision(precision: number): boolean {
    return this.magnitude.compare(POWERS[precision]!) < 0;
  }

  rescale(scale: number, rounding: Rounding): void {
    const { magnitude } = this;
    let dropped = this.scale - scale;
    this.scale = scale;
    if (dropped <= 0) {
      magnitude.multiplyByPowerOfTen(-dropped);
      return;
    }
    let lower = 0;
    for (; dropped > CHUNK_DIGITS; dropped -= CHUNK_DIGITS) lower += magnitude.divideSmall(CHUNK);
    const unit = EXACT_POWERS[dropped]!;
    // The lower digits only break a tie, so any fraction can stand for them.
    const remainder = magnitude.divideSmall(unit) + (lower > 0 ? 0.5 : 0);
    if (remainder > 0) this.#round(2 * remainder - unit, rounding);
  }

  add(other: MutableDecimal): void {
    this.#align(other);
    const { magnitude } = this;
    if (this.negative === other.negative) {
      magnitude.setSum(magnitude, other.magnitude, 1);
    } else if (magnitude.compare(other.magnitude) >= 0) {
      magnitude.setSum(magnitude, other.magnitude, -1);
    } else {
      magnitude.setSum(other.magnitude, magnitude, -1);
      this.negative = other.negative;
    }
  }

  subtract(other: MutableDecimal): void {
    other.negative = !other.negative;
    this.add(other);
  }

  multiply(other: MutableDecimal): void {
    this.#spare.setProduct(this.magnitude, other.magnitude);
    this.#takeSpare();
    this.negative = this.negative !== other.negative;
    this.scale += other.scale;
  }

  /** Gives the quotient at this scale. The divisor must not be zero. */
  divide(divisor: MutableDecimal, scale: number, rounding: Rounding): void {
    const shift = scale + divisor.scale - this.scale;
    (shift > 0 ? this : divisor).magnitude.multiplyByPowerOfTen(Math.abs(shift));
    const remainder = this.#spare;
    this.magnitude.divide(divisor.magnitude, remainder);
    this.negative = this.negative !== divisor.negative;
    this.scale = scale;
    if (remainder.length === 0) return;
    remainder.multiplyAdd(2, 0);
    this.#round(remainder.compare(divisor.magnitude), rounding);
  }

  /** The result has the sign of the dividend. The divisor must not be zero, and keeps its value. */
  remainder(divisor: MutableDecimal): void {
    this.#align(divisor);
    this.magnitude.divide(divisor.magnitude, this.#spare);
    this.#takeSpare();
  }

  /** Reads digits and at most one point, in one pass. */
  #parseShort(bytes: Uint8Array, start: number, end: number): boolean {
    let unscaled = 0;
    let point = -1;
    for (let position = start; position < end; position++) {
      const digit = bytes[position]! - 0x30;
      if (digit >= 0 && digit <= 9) unscaled = unscaled * 10 + digit;
      else if (point < 0 && bytes[position] === POINT) point = position;
      else return false;
    }
    this.magnitude.setNumber(unscaled);
    this.scale = point < 0 ? 0 : end - point - 1;
    return end - start > (point < 0 ? 0 : 1);
  }

  #sizeAsDouble(): number {
    const { magnitude, scale } = this;
    const unscaled = magnitude.toNumber();
    if (unscaled <= Number.MAX_SAFE_INTEGER && Math.abs(scale) < EXACT_POWERS.length) {
      return scale < 0 ? unscaled * EXACT_POWERS[-scale]! : unscaled / EXACT_POWERS[scale]!;
    }
    if (unscaled === 0) return 0;
    if (scale < 0 || scale >= POWERS.length) return NaN;
    // The quotient needs four limbs, which is well over the 53 bits of a double.
    const shift = Math.max(POWERS[scale]!.length + 4 - magnitude.length, 0);
    magnitude.shiftLimbs(shift);
    magnitude.divide(POWERS[scale]!, this.#spare);
    return magnitude.toRoundedNumber(this.#spare.length > 0) / LIMB_POWERS[shift]!;
  }

  #align(other: MutableDecimal): void {
    if (this.scale < other.scale) this.rescale(other.scale, "down");
    else other.rescale(this.scale, "down");
  }

  #takeSpare(): void {
    const result = this.#spare;
    this.#spare = this.magnitude;
    this.magnitude = result;
  }

  /** Rounds a magnitude that lost digits. The sign of `pastHalf` tells how they compare with one half. */
  #round(pastHalf: number, rounding: Rounding): void {
    let away: boolean;
    if (rounding === "halfUp") away = pastHalf >= 0;
    else if (rounding === "halfEven") away = pastHalf > 0 || (pastHalf === 0 && this.magnitude.isOdd);
    else away = rounding === (this.negative ? "floor" : "ceiling");
    if (away) this.magnitude.multiplyAdd(1, 1);
  }
}
