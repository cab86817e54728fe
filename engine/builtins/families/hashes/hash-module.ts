import { copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import { HASHES_BINARY } from "./hashes-binary.ts";

interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  readonly state: { readonly value: number };
  readonly roundConstants: { readonly value: number };
  readonly free: { readonly value: number };
  xxHashInt(value: number): void;
  xxHashLong(low: number, high: number): void;
  xxHashBytes(start: number, length: number): void;
  sha256(initial: number, start: number, length: number): void;
  sha512(initial: number, start: number, length: number): void;
}

// TypeScript declares WebAssembly only together with the DOM.
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

const PAGE_BYTES = 65_536;
export const SHARED_BYTES = 1 << 20;
/** SHA-2 pads a value in place. */
const SPARE_BYTES = 512;
/** The memory never shrinks, so an instance that a huge value has enlarged is replaced. */
const MAX_RETAINED_BYTES = 1 << 24;

let compiled: object | undefined;
let current: HashModule | undefined;

/** An instance of wasm/hashes.ts. All kernels share one, so its memory belongs to a kernel for one vector only. */
export class HashModule {
  readonly exports: Exports;
  /** The address of `SHARED_BYTES` for the kernel's own use. */
  readonly shared: number;
  /** Both are replaced when the memory grows. */
  bytes!: Uint8Array;
  words!: Int32Array;

  static forVector(): HashModule {
    if (!current || current.bytes.length > MAX_RETAINED_BYTES) current = new HashModule();
    return current;
  }

  private constructor() {
    compiled ??= new WebAssembly.Module(Buffer.from(HASHES_BINARY, "base64"));
    this.exports = new WebAssembly.Instance(compiled).exports;
    this.shared = this.exports.free.value;
    this.#grow(SHARED_BYTES + SPARE_BYTES);
  }

  /** Copies one value to the module's memory, in place of the previous one. Returns its address. */
  load(source: Uint8Array, start: number, end: number): number {
    const address = this.shared + SHARED_BYTES;
    if (address + end - start + SPARE_BYTES > this.bytes.length) this.#grow(end - start + SPARE_BYTES);
    copyBytes(source, start, end, this.bytes, address);
    return address;
  }

  #grow(bytes: number): void {
    const { memory } = this.exports;
    memory.grow(Math.ceil(bytes / PAGE_BYTES));
    this.bytes = new Uint8Array(memory.buffer);
    this.words = new Int32Array(memory.buffer);
  }
}
