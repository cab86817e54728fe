import { invertBurrowsWheeler } from "./burrows-wheeler.ts";

// The package seek-bzip (2.0) is not used, because it reads a bit and writes a byte with each call. The WebAssembly
// builds of libbzip2 on npm need the whole input and output in memory.

const STREAM_MAGIC = 0x425a68;
const BLOCK_MAGIC = [0x314159, 0x265359] as const;
const END_MAGIC = [0x177245, 0x385090] as const;
const MAX_CODE_BITS = 20;
const LOOKUP_BITS = 10;
const SYMBOLS_PER_SELECTOR = 50;
/** A block is decoded without waiting for input, so more than the largest possible one is buffered. */
const LOOKAHEAD_BYTES = 3 * 1024 * 1024;
/** Bits are read 32 at a time, which may reach this far past the last byte. */
const PADDING = Buffer.alloc(4);

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/** Decompresses one or more concatenated streams, a block at a time. */
export async function* bunzip2(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<Uint8Array> {
  const input = new BitReader();
  /** Undefined between streams. */
  let stream: { readonly capacity: number; checksum: number } | undefined;
  let block = new Uint32Array(0);
  let scratch = block;

  function nextBlock(): Uint8Array {
    stream ??= { capacity: readStreamHeader(input), checksum: 0 };
    const magic = [input.read(24), input.read(24)].join();
    const checksum = (input.read(16) << 16) | input.read(16);
    if (magic === END_MAGIC.join()) {
      if (checksum !== stream.checksum) throw new Error("its bzip2 checksum is wrong");
      input.skipToByte();
      stream = undefined;
      return new Uint8Array();
    }
    if (magic !== BLOCK_MAGIC.join() || input.read(1) !== 0) throw malformed();
    if (block.length !== stream.capacity)
      [block, scratch] = [new Uint32Array(stream.capacity), new Uint32Array(stream.capacity)];
    const origin = input.read(24);
    const length = readSymbols(input, block);
    if (origin >= length) throw malformed();
    const bytes = expandRuns(invertBurrowsWheeler(block.subarray(0, length), origin, scratch));
    if (checksumOf(bytes) !== checksum) throw new Error("its bzip2 checksum is wrong");
    stream.checksum = ((stream.checksum << 1) | (stream.checksum >>> 31)) ^ checksum;
    return bytes;
  }

  for await (const chunk of chunks) {
    input.append(chunk);
    while (input.remainingBytes > LOOKAHEAD_BYTES) yield nextBlock();
  }
  while (stream || input.remainingBytes > 0) yield nextBlock();
}

function malformed(): Error {
  return new Error("its bzip2 data is malformed");
}

/** Reads the most significant bit first. */
class BitReader {
  #bytes: Buffer = PADDING;
  #view = new DataView(new ArrayBuffer(PADDING.length));
  #position = 0;
  #end = 0;

  get remainingBytes(): number {
    return (this.#end - this.#position) / 8;
  }

  append(chunk: Uint8Array): void {
    const bytes = Buffer.concat([this.#bytes.subarray(this.#position >>> 3, -PADDING.length), chunk, PADDING]);
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#position &= 7;
    this.#end = 8 * (bytes.length - PADDING.length);
  }

  /** Up to 25 bits. */
  peek(count: number): number {
    return (this.#view.getInt32(this.#position >>> 3) << (this.#position & 7)) >>> (32 - count);
  }

  skip(count: number): void {
    this.#position += count;
    if (this.#position > this.#end) throw new Error("its bzip2 data ends early");
  }

  read(count: number): number {
    const bits = this.peek(count);
    this.skip(count);
    return bits;
  }

  skipToByte(): void {
    this.skip(-this.#position & 7);
  }
}

/** Returns the most bytes that a block of the stream holds before its runs are expanded. */
function readStreamHeader(input: BitReader): number {
  const level = input.read(24) === STREAM_MAGIC ? input.read(8) - 0x30 : 0;
  if (level < 1 || level > 9) throw malformed();
  return level * 100_000;
}

/** A canonical Huffman code. One look-up decodes a short code, and a long one is found by its length. */
class HuffmanTable {
  /** A symbol and the length of its code, as `symbol << 5 | length`. It is 0 where the code is longer. */
  readonly #lookup = new Uint16Array(1 << LOOKUP_BITS);
  readonly #symbolsByLength: number[][] = Array.from({ length: MAX_CODE_BITS + 1 }, () => []);
  readonly #firstCodes = new Int32Array(MAX_CODE_BITS + 1);

  constructor(input: BitReader, symbolCount: number) {
    for (let symbol = 0, length = input.read(5); symbol < symbolCount; symbol++) {
      while (input.read(1) === 1) length += input.read(1) === 0 ? 1 : -1;
      if (length < 1 || length > MAX_CODE_BITS) throw malformed();
      this.#symbolsByLength[length]!.push(symbol);
    }
    for (let length = 1, code = 0; length <= MAX_CODE_BITS; length++, code *= 2) {
      this.#firstCodes[length] = code;
      const spare = LOOKUP_BITS - length;
      for (const symbol of this.#symbolsByLength[length]!) {
        if (spare >= 0) this.#lookup.fill((symbol << 5) | length, code << spare, (code + 1) << spare);
        code++;
      }
    }
  }

  read(input: BitReader): number {
    const entry = this.#lookup[input.peek(LOOKUP_BITS)]!;
    if (entry === 0) return this.#readLong(input);
    input.skip(entry & 31);
    return entry >> 5;
  }

  #readLong(input: BitReader): number {
    for (let length = LOOKUP_BITS + 1; length <= MAX_CODE_BITS; length++) {
      const index = input.peek(length) - this.#firstCodes[length]!;
      if (index < 0 || index >= this.#symbolsByLength[length]!.length) continue;
      input.skip(length);
      return this.#symbolsByLength[length]![index]!;
    }
    throw malformed();
  }
}

function moveToFront(values: Uint8Array, index: number): number {
  const value = values[index]!;
  for (let at = index; at > 0; at--) values[at] = values[at - 1]!;
  values[0] = value;
  return value;
}

function readUsedBytes(input: BitReader): Uint8Array {
  const setBits = (mask: number): number[] => [...Array(16).keys()].filter((bit) => mask & (0x8000 >> bit));
  return Uint8Array.from(
    setBits(input.read(16)).flatMap((range) => setBits(input.read(16)).map((bit) => 16 * range + bit)),
  );
}

/** The table for each group of 50 symbols. */
function readTables(input: BitReader, symbolCount: number): HuffmanTable[] {
  const order = Uint8Array.from({ length: input.read(3) }, (_, index) => index);
  const selectors = Array.from({ length: input.read(15) }, () => {
    let index = 0;
    while (input.read(1) === 1) index++;
    if (index >= order.length) throw malformed();
    return moveToFront(order, index);
  });
  const tables = Array.from(order, () => new HuffmanTable(input, symbolCount));
  return selectors.map((selector) => tables[selector]!);
}

/** Undoes the Huffman, run-length and move-to-front codings. Returns the number of bytes that it put in `block`. */
function readSymbols(input: BitReader, block: Uint32Array): number {
  const recent = readUsedBytes(input);
  const endOfBlock = recent.length + 1;
  let length = 0;
  // The symbols 0 and 1 are the digits of a run's length, least significant first.
  let weight = 1;
  for (const table of readTables(input, endOfBlock + 1)) {
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      const symbol = table.read(input);
      if (symbol === endOfBlock) return length;
      const end = length + (symbol < 2 ? weight << symbol : 1);
      if (end > block.length) throw malformed();
      const byte = symbol < 2 ? recent[0]! : moveToFront(recent, symbol - 1);
      while (length < end) block[length++] = byte;
      weight = symbol < 2 ? 2 * weight : 1;
    }
  }
  throw malformed();
}

/** Four equal bytes are followed by a count of further ones. */
function expandRuns(text: Uint8Array): Uint8Array {
  const { length } = text;
  let output = Buffer.allocUnsafe(length + (length >> 2));
  let size = 0;
  for (let left = length, previous = -1, repeats = 0; left > 0; left--) {
    const byte = text[length - left]!;
    if (repeats < 4) {
      repeats = byte === previous ? repeats + 1 : 1;
      output[size++] = previous = byte;
      continue;
    }
    if (size + byte + left > output.length) output = Buffer.concat([output], 2 * (size + byte + left));
    for (const end = size + byte; size < end; size++) output[size] = previous;
    repeats = 0;
  }
  return output.subarray(0, size);
}

function checksumOf(bytes: Uint8Array): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ bytes[at]!]!;
  return ~crc;
}
