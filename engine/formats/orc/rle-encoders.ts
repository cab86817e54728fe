import { ByteWriter } from "../codecs/bytes.ts";

const MIN_RUN = 3;
const MAX_RUN = 130;
const MAX_LITERALS = 128;

/**
 * ORC's RLE v1, which every reader supports: runs with a constant step, and literals between them. A run of bytes has no
 * step, and a byte is stored as it is.
 */
export class RunLengthEncoder {
  readonly #output = new ByteWriter();
  readonly #kind: "bytes" | "signed" | "unsigned";
  /** The values that are not yet written, as two words each. Of a run, only the first is kept. */
  readonly #pending = new Int32Array(2 * MAX_LITERALS);
  #count = 0;
  #isRun = false;
  /** How many of the last values are `#step` apart. */
  #tail = 0;
  #step = 0;
  #lastLow = 0;
  #lastHigh = 0;

  constructor(kind: "bytes" | "signed" | "unsigned") {
    this.#kind = kind;
  }

  /** A safe integer. */
  write(value: number): void {
    const low = value | 0;
    this.writeWords(low, low === value ? low >> 31 : Math.floor(value / 2 ** 32));
  }

  writeWords(low: number, high: number): void {
    const step = (high - this.#lastHigh) * 2 ** 32 + ((low >>> 0) - (this.#lastLow >>> 0));
    this.#lastLow = low;
    this.#lastHigh = high;
    if (this.#isRun) {
      if (step === this.#step && this.#count < MAX_RUN) {
        this.#count++;
        return;
      }
      this.#flush();
    }
    if (this.#tail === MIN_RUN - 1 && step === this.#step) {
      this.#startRun();
      return;
    }
    const canStep = this.#count > 0 && (this.#kind === "bytes" ? step === 0 : step >= -128 && step <= 127);
    this.#tail = canStep ? 2 : 1;
    if (canStep) this.#step = step | 0;
    this.#pending[2 * this.#count] = low;
    this.#pending[2 * this.#count + 1] = high;
    if (++this.#count === MAX_LITERALS) this.#flush();
  }

  finish(): Uint8Array {
    this.#flush();
    return this.#output.finish();
  }

  /** The last two literals and the new value become a run. */
  #startRun(): void {
    const first = this.#count - (MIN_RUN - 1);
    this.#count = first;
    this.#flush();
    this.#pending[0] = this.#pending[2 * first]!;
    this.#pending[1] = this.#pending[2 * first + 1]!;
    this.#count = MIN_RUN;
    this.#isRun = true;
  }

  #flush(): void {
    const output = this.#output;
    const count = this.#count;
    if (this.#isRun) {
      output.byte(count - MIN_RUN);
      if (this.#kind !== "bytes") output.byte(this.#step & 255);
      this.#writePending(0);
    } else if (count > 0) {
      output.byte(256 - count);
      for (let index = 0; index < count; index++) this.#writePending(index);
    }
    this.#count = this.#tail = 0;
    this.#isRun = false;
  }

  #writePending(index: number): void {
    const low = this.#pending[2 * index]!;
    const high = this.#pending[2 * index + 1]!;
    if (this.#kind === "signed") this.#output.zigzagWords(low, high);
    else if (this.#kind === "unsigned") this.#output.varintWords(low, high);
    else this.#output.byte(low & 255);
  }
}

export class BitEncoder {
  readonly #bytes = new RunLengthEncoder("bytes");
  /** The bits that do not yet fill a byte, below a leading 1. */
  #bits = 1;

  write(bit: number): void {
    this.#bits = (this.#bits << 1) | bit;
    if (this.#bits < 256) return;
    this.#bytes.writeWords(this.#bits & 255, 0);
    this.#bits = 1;
  }

  writeOnes(count: number): void {
    let left = count;
    for (; left > 0 && this.#bits !== 1; left--) this.write(1);
    for (; left >= 8; left -= 8) this.#bytes.writeWords(255, 0);
    for (; left > 0; left--) this.write(1);
  }

  finish(): Uint8Array {
    while (this.#bits !== 1) this.write(0);
    return this.#bytes.finish();
  }
}
