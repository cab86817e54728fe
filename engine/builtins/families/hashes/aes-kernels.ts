import type { Column } from "../../../duckdb/vectors/column.ts";
import { type ColumnBuilder, copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import type { RowKernel } from "../../definition.ts";
import { GaloisHash } from "./galois-hash.ts";

// Creating a cipher costs far more than encrypting a short value. So these kernels lay the blocks of all rows end to end,
// and pass them through one of OpenSSL's ciphers.

export interface Scheme {
  readonly algorithm: string;
  readonly vectorBytes: number;
  readonly authenticated: boolean;
}

/** What every row of a vector is encrypted with. */
export interface Secret extends Scheme {
  readonly key: Uint8Array;
  readonly associated: Uint8Array;
}

export const TAG_BYTES = 16;
const BLOCK_BYTES = 16;
/** A longer value gets a cipher of its own. */
const MAX_BATCHED_BYTES = 256;

/** Where each row's blocks start. A null row, and one that is too long, has none. */
function layOut(input: Column, blocksFor: (bytes: number) => number): Int32Array {
  const offsets = new Int32Array(input.length + 1);
  for (let row = 0; row < input.length; row++) {
    const bytes = input.ends[row]! - input.starts[row]!;
    const blocks = input.isNull(row) || bytes > MAX_BATCHED_BYTES ? 0 : blocksFor(bytes);
    offsets[row + 1] = offsets[row]! + BLOCK_BYTES * blocks;
  }
  return offsets;
}

function runCipher(create: "createCipheriv" | "createDecipheriv", secret: Secret, blocks: Uint8Array): Buffer {
  const algorithm = secret.algorithm.replace("gcm", "ecb");
  const vector = new Uint8Array(secret.authenticated ? 0 : secret.vectorBytes);
  return process
    .getBuiltinModule("node:crypto")
    [create](algorithm, secret.key, vector)
    .setAutoPadding(false)
    .update(blocks);
}

function randomBytes(count: number): Buffer {
  return process.getBuiltinModule("node:crypto").randomBytes(count);
}

/** In CBC each row starts with a random block. Its ciphertext is as random, and is the row's initialization vector. */
function encryptPadded(secret: Secret, input: Column, output: ColumnBuilder): RowKernel {
  const { vectorBytes } = secret;
  const offsets = layOut(input, (bytes) => Math.floor((vectorBytes + bytes) / BLOCK_BYTES) + 1);
  const blocks = vectorBytes > 0 ? randomBytes(offsets.at(-1)!) : Buffer.alloc(offsets.at(-1)!);
  for (let row = 0; row < input.length; row++) {
    const end = offsets[row + 1]!;
    if (offsets[row] === end) continue;
    const padded = copyBytes(input.bytes, input.starts[row]!, input.ends[row]!, blocks, offsets[row]! + vectorBytes);
    for (let at = padded; at < end; at++) blocks[at] = end - padded;
  }
  const encrypted = runCipher("createCipheriv", secret, blocks);
  return (row) => {
    output.appendBytes(encrypted, offsets[row]!, offsets[row + 1]!);
    return offsets[row] !== offsets[row + 1];
  };
}

/** In CBC a block depends only on the one before it, which for a row's first is its initialization vector. */
function decryptPadded(secret: Secret, input: Column, output: ColumnBuilder): RowKernel {
  const { vectorBytes } = secret;
  const offsets = layOut(input, (bytes) =>
    bytes > vectorBytes && bytes % BLOCK_BYTES === 0 ? bytes / BLOCK_BYTES : 0,
  );
  const blocks = Buffer.alloc(offsets.at(-1)!);
  for (let row = 0; row < input.length; row++) {
    if (offsets[row] !== offsets[row + 1])
      copyBytes(input.bytes, input.starts[row]!, input.ends[row]!, blocks, offsets[row]!);
  }
  const decrypted = runCipher("createDecipheriv", secret, blocks);
  return (row) => {
    const end = offsets[row + 1]!;
    const padding = offsets[row] === end ? 0 : decrypted[end - 1]!;
    if (padding === 0 || padding > BLOCK_BYTES) return false;
    for (let at = end - padding; at < end; at++) if (decrypted[at] !== padding) return false;
    output.appendBytes(decrypted, offsets[row]! + vectorBytes, end - padding);
    return true;
  };
}

/** GCM, from NIST SP 800-38D. Each row's first encrypted counter masks its tag, and the others mask its text. */
class CounterStream {
  readonly #offsets: Int32Array;
  readonly #stream: Buffer;
  readonly #hash: GaloisHash;

  constructor(secret: Secret, offsets: Int32Array, vectors: Uint8Array, vectorStart: (row: number) => number) {
    // The last block stays zero, and its ciphertext is the key of the hash.
    const counters = Buffer.alloc(offsets.at(-1)! + BLOCK_BYTES);
    for (let row = 0; row + 1 < offsets.length; row++) {
      const start = vectorStart(row);
      for (let at = offsets[row]!, count = 1; at < offsets[row + 1]!; at += BLOCK_BYTES, count++) {
        copyBytes(vectors, start, start + secret.vectorBytes, counters, at);
        counters[at + BLOCK_BYTES - 1] = count;
      }
    }
    this.#offsets = offsets;
    this.#stream = runCipher("createCipheriv", secret, counters);
    this.#hash = new GaloisHash(this.#stream.subarray(-BLOCK_BYTES), secret.associated);
  }

  has(row: number): boolean {
    return this.#offsets[row] !== this.#offsets[row + 1];
  }

  /** Encrypts or decrypts a range of `source` to `target` at `at`. */
  mask(row: number, source: Uint8Array, start: number, end: number, target: Uint8Array, at: number): void {
    const first = this.#offsets[row]! + BLOCK_BYTES;
    for (let index = 0; index < end - start; index++)
      target[at + index] = source[start + index]! ^ this.#stream[first + index]!;
  }

  /** The tag of a range of ciphertext. It is overwritten by the next call. */
  tag(row: number, bytes: Uint8Array, start: number, end: number): Uint8Array {
    const tag = this.#hash.digest(bytes, start, end);
    for (let index = 0; index < TAG_BYTES; index++) tag[index]! ^= this.#stream[this.#offsets[row]! + index]!;
    return tag;
  }
}

function counterBlocks(textBytes: number): number {
  return textBytes < 0 ? 0 : 1 + Math.ceil(textBytes / BLOCK_BYTES);
}

function encryptAuthenticated(secret: Secret, input: Column, output: ColumnBuilder): RowKernel {
  const { vectorBytes } = secret;
  const vectors = randomBytes(vectorBytes * input.length);
  const counters = new CounterStream(secret, layOut(input, counterBlocks), vectors, (row) => row * vectorBytes);
  return (row) => {
    if (!counters.has(row)) return false;
    const length = input.ends[row]! - input.starts[row]!;
    const target = output.reserve(vectorBytes + length + TAG_BYTES);
    const at = copyBytes(vectors, row * vectorBytes, (row + 1) * vectorBytes, target, output.position);
    counters.mask(row, input.bytes, input.starts[row]!, input.ends[row]!, target, at);
    output.endBytes(copyBytes(counters.tag(row, target, at, at + length), 0, TAG_BYTES, target, at + length));
    return true;
  };
}

function decryptAuthenticated(secret: Secret, input: Column, output: ColumnBuilder): RowKernel {
  const { bytes, starts, ends } = input;
  const offsets = layOut(input, (length) => counterBlocks(length - secret.vectorBytes - TAG_BYTES));
  const counters = new CounterStream(secret, offsets, bytes, (row) => starts[row]!);
  return (row) => {
    if (!counters.has(row)) return false;
    const start = starts[row]! + secret.vectorBytes;
    const end = ends[row]! - TAG_BYTES;
    const tag = counters.tag(row, bytes, start, end);
    let difference = 0;
    for (let index = 0; index < TAG_BYTES; index++) difference |= tag[index]! ^ bytes[end + index]!;
    if (difference !== 0) return false;
    counters.mask(row, bytes, start, end, output.reserve(end - start), output.position);
    output.endBytes(output.position + end - start);
    return true;
  };
}

/** Each row gets a random initialization vector. */
export function encryptRows(secret: Secret, input: Column, output: ColumnBuilder): RowKernel {
  return (secret.authenticated ? encryptAuthenticated : encryptPadded)(secret, input, output);
}

export function decryptRows(secret: Secret, input: Column, output: ColumnBuilder): RowKernel {
  return (secret.authenticated ? decryptAuthenticated : decryptPadded)(secret, input, output);
}
