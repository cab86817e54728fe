import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import type { RunningHash } from "./hash-kernel.ts";
import { HashModule, SHARED_BYTES } from "./hash-module.ts";

export class RunningXxHash64 implements RunningHash {
  readonly #module = HashModule.forVector();
  readonly #exports = this.#module.exports;
  readonly #state = this.#exports.state.value >> 2;
  /** The columns whose bytes were copied to the module as a whole, and their addresses there. */
  readonly #sources: Uint8Array[] = [];
  readonly #addresses: number[] = [];

  constructor(columnBytes: readonly Uint8Array[]) {
    let used = 0;
    for (const bytes of columnBytes) {
      if (used + bytes.length > SHARED_BYTES) continue;
      this.#module.bytes.set(bytes, this.#module.shared + used);
      this.#sources.push(bytes);
      this.#addresses.push(this.#module.shared + used);
      used += bytes.length;
    }
  }

  reset(seed: number): void {
    this.#module.words[this.#state] = seed;
    this.#module.words[this.#state + 1] = 0;
  }

  int(value: number): void {
    this.#exports.xxHashInt(value);
  }

  long(low: number, high: number): void {
    this.#exports.xxHashLong(low, high);
  }

  bytes(bytes: Uint8Array, start: number, end: number): void {
    const index = this.#sources.indexOf(bytes);
    const address = index < 0 ? this.#module.load(bytes, start, end) : this.#addresses[index]! + start;
    this.#exports.xxHashBytes(address, end - start);
  }

  appendTo(output: ColumnBuilder): void {
    output.appendWords(this.#module.words[this.#state]!, this.#module.words[this.#state + 1]!);
  }
}
