import { instantiateWasm, type WasmMemory } from "../../../values/wasm.ts";
import { LF } from "../../text/text-file.ts";
import type { CsvDialect } from "../dialect.ts";
import type { FieldForm } from "./field-forms.ts";
import { SCANNER_BINARY } from "./scanner-binary.ts";

const Stop = { needsInput: 0, irregular: 1, outputFull: 2 } as const;

/** The first five follow from the dialect and the file. */
export const Flag = {
  trimsStart: 1,
  trimsEnd: 2,
  multiLine: 4,
  refusesQuotedReturns: 8,
  allowsDoubledQuotes: 16,
  refusesEmptyRows: 32,
  keepsQuotedEmpty: 64,
  refusesLeadingZeros: 128,
  writesProven: 256,
  writesDoubtful: 512,
  /** A doubtful record is written with its text. */
  writesText: 1024,
} as const;

/** What regular text has held, as bit flags. */
export const Feature = {
  doubledQuote: 1,
  escapedQuote: 2,
  doubledEscape: 4,
  quotedLineBreak: 8,
  endsInLf: 16,
  endsInCr: 32,
  endsInCrLf: 64,
  blankLine: 128,
  /** A comment, a line of whitespace, or spaces that were trimmed. */
  skippedText: 256,
} as const;

export interface ScanPlan {
  readonly dialect: CsvDialect;
  readonly flags: number;
  /** The number of fields in a regular record. */
  readonly width: number;
  /** The wanted fields. A position is -1 if the file lacks the column. */
  readonly columns: readonly { readonly position: number; readonly form: FieldForm }[];
  readonly nullValue: string;
  /** A record with this text is irregular, unless the text is empty. */
  readonly header: string;
  /** The first field of each record that is written. */
  readonly part: number;
}

export interface ScanHandlers {
  /** The bytes are valid only during the call. */
  write(bytes: Uint8Array): void;
  /** Reads the irregular text at `start`, and advances `line`. Returns its end, or undefined to stop there. */
  readIrregular(start: number): number | undefined;
}

type Variable = { value: number };

interface Exports extends Readonly<Record<"heapStart" | "stop" | "line" | "features" | "longestRecord", Variable>> {
  readonly memory: WasmMemory;
  readonly out: Variable;
  setDialect(delimiter: number, quote: number, escaper: number, comment: number, flags: number, width: number): void;
  setColumns(at: number, count: number, fieldsAt: number): void;
  setWords(at: number, nullBytes: number, headerBytes: number): void;
  mark(start: number, end: number, endsAt: number, specialsAt: number): void;
  scan(start: number, end: number, isLast: boolean, part: number, outputEnd: number): number;
}

const COLUMN_WORDS = 5;
const FIELD_BYTES = 16;
const PAGE_BYTES = 65_536;
/** Room for reading or writing a whole SIMD vector at the last byte. */
const SPARE_BYTES = 64;
/** A memory never shrinks, so one that a long record has made larger than this is dropped. */
const MAX_KEPT_BYTES = 32 * 1024 * 1024;

/** All scanners share one instance, since each sets it up anew for every chunk. */
let shared: { readonly wasm: Exports; bytes: Buffer; columns: ScanPlan["columns"] } | undefined;

/** Whether the scanner can read the dialect. It takes a field's digits to end with the field. */
export function canScan({ delimiter, quote, lineSeparator }: CsvDialect): boolean {
  return Buffer.byteLength(delimiter) === 1 && !/[\d\0]/.test(delimiter + quote) && lineSeparator === undefined;
}

/**
 * Reads the regular records of one split: those with the right number of fields and with quotes that only one reading
 * explains. The work is done by `wasm/csv-scanner.ts`, at about a gigabyte a second.
 */
export class CsvScanner {
  /** The line of the next record, from 0. */
  line = 0;
  features = 0;
  longestRecord = 0;
  /** The bits of `Seen` for each wanted field. */
  readonly seen: number[];
  readonly #plan: ScanPlan;

  constructor(plan: ScanPlan) {
    this.#plan = plan;
    this.seen = plan.columns.map(() => 0);
  }

  /** Reads from `from`, which is the start of a record. Returns the start of the first record that was not read. */
  scan(input: Buffer, from: number, isLast: boolean, { write, readIrregular }: ScanHandlers): number {
    const { wasm, bytes, table, start, bitmaps, output, outputEnd } = this.#setUp(input.length);
    bytes.set(input, start);
    bytes[start + input.length] = LF;
    wasm.mark(start, start + input.length, ...bitmaps);
    let at = from;
    for (;;) {
      wasm.line.value = this.line;
      wasm.out.value = output;
      at = wasm.scan(start + at, start + input.length, isLast, this.#plan.part, outputEnd) - start;
      this.line = wasm.line.value;
      if (wasm.out.value > output) write(bytes.subarray(output, wasm.out.value));
      if (wasm.stop.value === Stop.outputFull) continue;
      const next = wasm.stop.value === Stop.irregular ? readIrregular(at) : undefined;
      if (next === undefined) break;
      at = next;
    }
    this.features |= wasm.features.value;
    this.longestRecord = Math.max(this.longestRecord, wasm.longestRecord.value);
    for (const index of this.seen.keys()) this.seen[index]! |= table[COLUMN_WORDS * index + 4]!;
    if (bytes.length > MAX_KEPT_BYTES) shared = undefined;
    return at;
  }

  /** Lays out the memory: the columns, the fields, the words, the input, its bitmaps and the output. */
  #setUp(inputBytes: number) {
    const { dialect, flags, width, columns, nullValue, header } = this.#plan;
    shared ??= { wasm: instantiate(), bytes: Buffer.alloc(0), columns };
    const { wasm } = shared;
    const columnsAt = aligned(wasm.heapStart.value);
    const fieldsAt = columnsAt + 4 * COLUMN_WORDS * columns.length;
    const wordsAt = fieldsAt + FIELD_BYTES * width;
    const start = aligned(wordsAt + Buffer.byteLength(nullValue + header));
    const bitmapBytes = aligned((inputBytes >> 3) + SPARE_BYTES);
    const bitmapsAt = aligned(start + inputBytes + SPARE_BYTES);
    const bitmaps = [bitmapsAt, bitmapsAt + bitmapBytes] as const;
    const output = bitmapsAt + 2 * bitmapBytes;
    // Doubling the quotes of a record, and of its text, can make it four times as long.
    const outputEnd = output + 4 * (inputBytes + columns.length) + SPARE_BYTES;
    const lacking = outputEnd + SPARE_BYTES - shared.bytes.length;
    if (lacking > 0) {
      wasm.memory.grow(Math.ceil(lacking / PAGE_BYTES));
      shared.bytes = Buffer.from(wasm.memory.buffer);
    }
    shared.columns = columns;

    const { bytes } = shared;
    const table = new Int32Array(bytes.buffer, columnsAt, COLUMN_WORDS * columns.length);
    for (const [index, { position, form }] of columns.entries())
      table.set([position, form.kind, form.digits ?? 0, form.limit ?? 0, 0], COLUMN_WORDS * index);
    const nullBytes = bytes.write(nullValue, wordsAt);
    wasm.setWords(wordsAt, nullBytes, bytes.write(header, wordsAt + nullBytes));
    wasm.setColumns(columnsAt, columns.length, fieldsAt);
    const code = (character: string | undefined): number => (character ? character.charCodeAt(0) : LF);
    const { delimiter, quote, escapes, comment } = dialect;
    wasm.setDialect(code(delimiter), code(quote), code(escapes[0]), code(comment), flags | flagsOf(dialect), width);
    wasm.features.value = 0;
    wasm.longestRecord.value = 0;
    return { wasm, bytes, table, start, bitmaps, output, outputEnd };
  }
}

function aligned(address: number): number {
  return (address + 15) & ~15;
}

function instantiate(): Exports {
  const fitsPattern = (column: number, start: number, end: number): boolean =>
    shared!.columns[column]!.form.fitsPattern!(shared!.bytes, start, end);
  return instantiateWasm<Exports>(SCANNER_BINARY, { fitsPattern });
}

function flagsOf({ trimsStart, trimsEnd, multiLine, escapes, quote }: CsvDialect): number {
  return (
    (trimsStart ? Flag.trimsStart : 0) |
    (trimsEnd ? Flag.trimsEnd : 0) |
    (multiLine ? Flag.multiLine : 0) |
    (escapes.includes(quote) ? Flag.allowsDoubledQuotes : 0)
  );
}
