import { Utf8Checker, type Utf8Repairer } from "../text/encodings.ts";
import { CR, LF } from "../text/text-file.ts";
import type { CsvFile } from "./csv-file.ts";
import { type CsvRecord, checkRecordLength, RecordParser } from "./record-parser.ts";
import { type CsvScanner, Feature, type ScanHandlers } from "./scanner/csv-scanner.ts";
import { CLASS_BITS, State, stateMachineOf } from "./state-machine.ts";

/** Small enough to stay in the processor's cache while it is scanned. */
const STEP_BYTES = 256 * 1024;

export interface RecordSink extends Pick<ScanHandlers, "write"> {
  /** Gets the records that the scanner did not read, in their turn. */
  addRecord(record: CsvRecord): void;
}

/** Gives a split's regular records to the scanner, and each of the others to the exact parser. */
export class SplitReader {
  readonly #csv: CsvFile;
  readonly #scanner: CsvScanner;
  readonly #sink: RecordSink;
  readonly #parser: RecordParser;
  readonly #utf8: Utf8Checker;
  /** The records before this many, such as the header, go to the exact parser. */
  #leading: number;
  /** Its first `#length` bytes have not been read. They begin a record. */
  #window = Buffer.alloc(0);
  #length = 0;
  /** An unfinished record is tried again at twice its length, so that a long one takes linear time. */
  #awaited = 0;

  constructor(csv: CsvFile, leading: number, scanner: CsvScanner, sink: RecordSink, repair: Utf8Repairer) {
    this.#csv = csv;
    this.#leading = leading;
    this.#scanner = scanner;
    this.#sink = sink;
    this.#parser = new RecordParser(csv.dialect, csv.text.file.url);
    this.#utf8 = new Utf8Checker(repair);
  }

  /** Once all text is pushed: the line of a multi-line record whose quote was never closed. */
  get unclosedLine(): number | undefined {
    return this.#parser.unclosedLine;
  }

  push(chunk: Uint8Array): void {
    for (let start = 0; start < chunk.length; start += STEP_BYTES) {
      this.#append(this.#utf8.push(chunk.subarray(start, start + STEP_BYTES)));
      if (this.#length >= Math.max(this.#awaited, STEP_BYTES)) this.#read(false);
    }
  }

  finish(): void {
    this.#append(this.#utf8.flush());
    this.#read(true);
  }

  #append(bytes: Buffer): void {
    const length = this.#length + bytes.length;
    if (length > this.#window.length) {
      const larger = Buffer.allocUnsafe(this.#length === 0 ? length : 2 * length);
      this.#window.copy(larger, 0, 0, this.#length);
      this.#window = larger;
    }
    this.#window.set(bytes, this.#length);
    this.#length = length;
  }

  #read(isLast: boolean): void {
    const input = this.#window.subarray(0, this.#length);
    const readIrregular = (start: number): number | undefined => this.#parseBlock(input, start, isLast);
    let at = 0;
    while (this.#leading > 0 && at < input.length) {
      const next = readIrregular(at);
      if (next === undefined) break;
      at = next;
    }
    if (this.#leading <= 0) at = this.#scanner.scan(input, at, isLast, { write: this.#sink.write, readIrregular });
    this.#window.copyWithin(0, at, this.#length);
    this.#length -= at;
    this.#awaited = 2 * this.#length;
    checkRecordLength(this.#length, this.#csv.text.file.url);
  }

  /** Parses up to the next line break outside quotes. Returns the position after it, unless more input is needed. */
  #parseBlock(input: Buffer, start: number, isLast: boolean): number | undefined {
    const { classes, next } = stateMachineOf(this.#csv.dialect);
    let end = start;
    for (let state: number = State.record; end < input.length; end++) {
      state = next[(state << CLASS_BITS) | classes[input[end]!]!]!;
      if (state === State.record) break;
    }
    if (end + 1 >= input.length && !isLast) return undefined;

    const scanner = this.#scanner;
    const records = this.#parser.parseBlock(input.toString("utf8", start, end), scanner.line, end === input.length);
    if (this.#parser.line - scanner.line > records.length) scanner.features |= Feature.skippedText;
    scanner.line = this.#parser.line;
    this.#leading -= records.length;
    for (const record of records) this.#sink.addRecord(record);
    if (end === input.length) return end;
    const isPair = input[end] === CR && input[end + 1] === LF;
    scanner.features |= isPair ? Feature.endsInCrLf : input[end] === CR ? Feature.endsInCr : Feature.endsInLf;
    return end + (isPair ? 2 : 1);
  }
}
