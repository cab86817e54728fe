// Reading and writing ASCII in UTF-8 bytes. A writer takes a position and returns the position after what it wrote.

// V8 loads a named constant on every use, so the loops here spell out the digit zero as 0x30.

export const SPACE = 0x20;
export const PLUS = 0x2b;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const COLON = 0x3a;

export function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

/** The end of the run of digits at `start`. */
export function skipDigits(bytes: Uint8Array, start: number, end: number): number {
  let position = start;
  while (position < end && isDigit(bytes[position]!)) position++;
  return position;
}

/** The number in `count` digits at `start`, or -1 if they are not all there. It is exact for up to 15 digits. */
export function readDigits(bytes: Uint8Array, start: number, count: number, end: number): number {
  if (start + count > end) return -1;
  let value = 0;
  for (let position = start; position < start + count; position++) {
    const digit = bytes[position]! - 0x30;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

export function writeTwoDigits(bytes: Uint8Array, start: number, value: number): number {
  const tens = (value / 10) | 0;
  bytes[start] = 0x30 + tens;
  bytes[start + 1] = 0x30 + value - tens * 10;
  return start + 2;
}

/** Writes a natural number below 2^31, with leading zeros up to `width`. */
export function writeDigits(bytes: Uint8Array, start: number, value: number, width: number): number {
  if (width === 2 && value < 100) return writeTwoDigits(bytes, start, value);
  let count = 1;
  for (let limit = 10; limit <= value; limit *= 10) count++;
  const end = start + Math.max(count, width);
  for (let position = end - 1, rest = value | 0; position >= start; position--) {
    const tens = (rest / 10) | 0;
    bytes[position] = 0x30 + rest - tens * 10;
    rest = tens;
  }
  return end;
}

/** For a few bytes, this loop is faster than `set`. */
export function writeBytes(bytes: Uint8Array, start: number, source: Uint8Array): number {
  for (let index = 0; index < source.length; index++) bytes[start + index] = source[index]!;
  return start + source.length;
}
