import { ByteReader, ByteWriter } from "./bytes.ts";

/** The output buffer of the LZ4 and LZO decoders. Both append literal runs and copies of earlier output. */
class OutputWindow {
  readonly input: ByteReader;
  readonly #output: Uint8Array;
  #length = 0;

  constructor(bytes: Uint8Array, maxBytes: number) {
    this.input = new ByteReader([bytes]);
    this.#output = Buffer.allocUnsafe(maxBytes);
  }

  literals(count: number): void {
    if (this.#length + count > this.#output.length) throw new Error("a block cannot be decompressed");
    this.input.copyTo(this.#output, this.#length, count);
    this.#length += count;
  }

  copy(distance: number, count: number): void {
    const output = this.#output;
    const end = this.#length + count;
    if (distance < 1 || distance > this.#length || end > output.length)
      throw new Error("a block cannot be decompressed");
    for (let position = this.#length; position < end; position++) output[position] = output[position - distance]!;
    this.#length = end;
  }

  finish(): Uint8Array {
    return this.#output.subarray(0, this.#length);
  }
}

export function decompressLz4(bytes: Uint8Array, maxBytes: number): Uint8Array {
  const window = new OutputWindow(bytes, maxBytes);
  const { input } = window;
  const length = (nibble: number): number => {
    let total = nibble;
    for (let more = nibble === 15 ? 255 : 0; more === 255; total += more) more = input.byte();
    return total;
  };
  for (;;) {
    const token = input.byte();
    window.literals(length(token >> 4));
    if (!input.hasMore()) return window.finish();
    window.copy(input.byte() | (input.byte() << 8), length(token & 15) + 4);
  }
}

const LZ4_MAX_DISTANCE = 65_535;
/** The LZ4 block format requires a block to end in literals. */
const LZ4_TAIL = 12;

export function compressLz4(bytes: Uint8Array): Uint8Array {
  const output = new ByteWriter(bytes.length);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const lastSeen = new Int32Array(1 << 14).fill(-1);
  const extendLength = (length: number): void => {
    for (let rest = length - 15; rest >= 0; rest -= 255) output.byte(Math.min(rest, 255));
  };
  let anchor = 0;
  const literalsUpTo = (end: number, matchLength: number): void => {
    output.byte((Math.min(end - anchor, 15) << 4) | Math.min(matchLength, 15));
    extendLength(end - anchor);
    output.copy(bytes, anchor, end);
  };
  const limit = bytes.length - LZ4_TAIL;
  for (let position = 0; position < limit; ) {
    const word = view.getInt32(position, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> 18;
    const earlier = lastSeen[slot]!;
    lastSeen[slot] = position;
    if (earlier < 0 || position - earlier > LZ4_MAX_DISTANCE || view.getInt32(earlier, true) !== word) {
      position++;
      continue;
    }
    let length = 4;
    while (position + length < limit && bytes[earlier + length] === bytes[position + length]) length++;
    literalsUpTo(position, length - 4);
    output.byte((position - earlier) & 255);
    output.byte((position - earlier) >> 8);
    extendLength(length - 4);
    position += length;
    anchor = position;
  }
  literalsUpTo(bytes.length, 0);
  return output.finish();
}

/** Decodes LZO1X. The meaning of an instruction below 16 depends on how many literals the previous one copied. */
export function decompressLzo(bytes: Uint8Array, maxBytes: number): Uint8Array {
  const window = new OutputWindow(bytes, maxBytes);
  const { input } = window;
  const length = (bits: number, mask: number): number => {
    if (bits & mask) return bits & mask;
    let total = mask;
    let next = input.byte();
    for (; next === 0; next = input.byte()) total += 255;
    return total + next;
  };
  let literals = 0;
  if (bytes[0]! > 17) {
    literals = input.byte() - 17;
    window.literals(literals);
  }
  for (;;) {
    const code = input.byte();
    let trailing = code;
    if (code >= 64) {
      window.copy((input.byte() << 3) + ((code >> 2) & 7) + 1, (code >> 5) + 1);
    } else if (code >= 16) {
      const count = length(code, code >= 32 ? 31 : 7) + 2;
      trailing = input.byte() | (input.byte() << 8);
      const far = ((code & 8) << 11) + (trailing >> 2);
      if (code < 32 && far === 0) return window.finish();
      window.copy(code >= 32 ? (trailing >> 2) + 1 : far + 16_384, count);
    } else if (literals === 0) {
      literals = length(code, 15) + 3;
      window.literals(literals);
      continue;
    } else {
      const near = (input.byte() << 2) + (code >> 2);
      window.copy(near + (literals < 4 ? 1 : 2049), literals < 4 ? 2 : 3);
    }
    literals = trailing & 3;
    window.literals(literals);
  }
}
