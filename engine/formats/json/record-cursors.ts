import type { JsonScanner, Shape } from "../../builtins/families/json-csv/scanner/json-scanner.ts";
import { corruptFileError } from "../errors.ts";
import { MAX_RECORD_BYTES, recordTooLong } from "../limits.ts";
import { customLineSeparator } from "../text/lines.ts";
import { CR, LF } from "../text/text-file.ts";
import type { Framing } from "./framing.ts";
import type { ParsedRecord, RecordParser } from "./record-parser.ts";

const TAB = 0x09;
const SPACE = 0x20;
const COMMA = 0x2c;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;

/** A document's record that is rejected this near the end of the input may only be incomplete. */
const LOOKAHEAD_BYTES = 4 * 1024 * 1024;
const SPLITTER_STEP_BYTES = 1024;

/** Where `advance` stopped: at a record that the scanner accepted or rejected, for lack of input, or at the end. */
export type Stop = "scanned" | "rejected" | "needsInput" | "end";

export interface CursorContext {
  readonly scanner: JsonScanner;
  /** The shape of a record. */
  readonly shape: Shape;
  readonly keepsTokens: boolean;
  readonly parser: RecordParser;
}

/**
 * Steps through the records of one split, and scans each. The caller feeds it bytes, so that it serves both an
 * asynchronous stream and DuckDB's synchronous calls.
 */
export abstract class RecordCursor {
  protected readonly url: string;
  protected readonly context: CursorContext;
  protected hasEnded = false;
  // These count from the start of the scanner's input, which moves when inference adds shapes.
  protected recordStart = 0;
  protected recordEnd = 0;
  protected consumed = 0;

  constructor(url: string, context: CursorContext) {
    this.url = url;
    this.context = context;
    context.scanner.load(new Uint8Array(0));
  }

  abstract advance(): Stop;

  /** Parses the current record on the exact path. */
  abstract parse(): ParsedRecord[];

  /** The line of the current record, from 0 in the split. */
  abstract get line(): number;

  get text(): string {
    const { bytes, inputStart } = this.context.scanner;
    return bytes.toString("utf8", inputStart + this.recordStart, inputStart + this.recordEnd);
  }

  /** Adds valid UTF-8 to the input. Undefined ends it. */
  feed(chunk: Uint8Array | undefined): void {
    const { scanner } = this.context;
    if (!chunk) this.hasEnded = true;
    else {
      scanner.load(chunk, scanner.inputEnd - scanner.inputStart - this.consumed);
      this.consumed = 0;
    }
  }
}

class LineCursor extends RecordCursor {
  readonly #separator: Buffer | undefined;
  #lines = 0;
  /** This many bytes after `consumed` begin no separator. */
  #searched = 0;

  constructor(url: string, context: CursorContext) {
    super(url, context);
    const separator = customLineSeparator(context.parser.options);
    this.#separator = separator === undefined ? undefined : Buffer.from(separator);
  }

  get line(): number {
    return this.#lines - 1;
  }

  advance(): Stop {
    const { scanner, shape, keepsTokens } = this.context;
    const { inputStart, inputEnd } = scanner;
    const separator = this.#separator;
    for (;;) {
      const start = inputStart + this.consumed;
      if (start >= inputEnd) return this.hasEnded ? "end" : "needsInput";
      const end = this.#findEnd(start + this.#searched);
      if (end - start > MAX_RECORD_BYTES) throw recordTooLong(this.url);
      // A CR at the end of the input may be half of a CRLF.
      if (!this.hasEnded && end + (separator ? 0 : 1) >= inputEnd) {
        this.#searched = Math.max(0, end - start - (separator?.length ?? 0));
        return "needsInput";
      }
      const { bytes } = scanner;
      const isPair = bytes[end] === CR && bytes[end + 1] === LF;
      this.consumed = end - inputStart + (separator ? separator.length : isPair ? 2 : 1);
      this.#searched = 0;
      this.#lines++;
      if (end === start) continue;

      this.recordStart = start - inputStart;
      this.recordEnd = end - inputStart;
      let after = scanner.scan(shape, start, end, keepsTokens);
      while (after !== 0 && after < end && (scanner.bytes[after] === SPACE || scanner.bytes[after] === TAB)) after++;
      return after === end ? "scanned" : "rejected";
    }
  }

  parse(): ParsedRecord[] {
    return this.context.parser.parseLine(this.text, this.url);
  }

  #findEnd(from: number): number {
    const { scanner } = this.context;
    if (!this.#separator) return scanner.findLineEnd(from);
    const found = scanner.bytes.subarray(0, scanner.inputEnd).indexOf(this.#separator, from);
    return found < 0 ? scanner.inputEnd : found;
  }
}

/** For records that follow each other or are the elements of arrays, and may span lines. */
class DocumentCursor extends RecordCursor {
  #inList = false;
  /** No record is tried until this many bytes are unread, or the input has ended. */
  #wantedBytes = 0;
  #countedLines = 0;
  #countedBytes = 0;

  get line(): number {
    return this.#countLines(this.recordStart);
  }

  override feed(chunk: Uint8Array | undefined): void {
    if (chunk) {
      this.#countLines(this.consumed);
      this.#countedBytes = 0;
    }
    super.feed(chunk);
  }

  advance(): Stop {
    const { scanner, shape, keepsTokens } = this.context;
    const { inputStart, inputEnd } = scanner;
    const start = this.#skipSeparators(inputStart + this.consumed);
    const unread = inputEnd - start;
    this.consumed = start - inputStart;
    if (!this.hasEnded && unread <= this.#wantedBytes) return "needsInput";
    this.#wantedBytes = 0;
    if (unread === 0) return this.#end(this.#inList);

    const after = scanner.scan(shape, start, inputEnd, keepsTokens);
    if (after !== 0) {
      this.recordStart = start - inputStart;
      this.consumed = this.recordEnd = after - inputStart;
      return "scanned";
    }
    const stop = this.hasEnded || unread >= LOOKAHEAD_BYTES ? this.#split(start) : "needsInput";
    if (stop === "needsInput") this.#wantedBytes = 2 * Math.max(unread, LOOKAHEAD_BYTES);
    return stop;
  }

  parse(): ParsedRecord[] {
    return [this.context.parser.parseValue(this.text)];
  }

  #skipSeparators(at: number): number {
    const { bytes, inputEnd } = this.context.scanner;
    for (; at < inputEnd; at++) {
      const byte = bytes[at]!;
      if (byte === (this.#inList ? CLOSE_LIST : OPEN_LIST)) this.#inList = !this.#inList;
      else if (byte !== COMMA && byte !== SPACE && (byte < TAB || byte > CR)) break;
    }
    return at;
  }

  /** Finds where a rejected record ends. In Latin-1, the splitter's positions are those of the bytes. */
  #split(start: number): Stop {
    const { scanner, parser } = this.context;
    const { bytes, inputStart, inputEnd } = scanner;
    const splitter = parser.newSplitter(this.url);
    if (this.#inList) splitter.push("[");
    for (let at = start; at < inputEnd || (at === inputEnd && this.hasEnded); ) {
      const end = Math.min(inputEnd, at + SPLITTER_STEP_BYTES);
      const [value] = splitter.push(at === end ? "\n" : bytes.toString("latin1", at, end), 1);
      if (value) {
        this.#inList = splitter.isInList;
        this.consumed = this.recordEnd = at + value.end - inputStart;
        this.recordStart = this.recordEnd - value.text.length;
        return "rejected";
      }
      at = Math.max(end, at + 1);
    }
    return this.hasEnded ? this.#end(splitter.isOpen) : "needsInput";
  }

  #end(isOpen: boolean): Stop {
    if (isOpen) throw corruptFileError(this.url, "its JSON document is never closed");
    return "end";
  }

  #countLines(upTo: number): number {
    const { scanner } = this.context;
    this.#countedLines += scanner.countLineFeeds(scanner.inputStart + this.#countedBytes, scanner.inputStart + upTo);
    this.#countedBytes = upTo;
    return this.#countedLines;
  }
}

export function openCursor(url: string, framing: Framing, context: CursorContext): RecordCursor {
  return framing === "lines" ? new LineCursor(url, context) : new DocumentCursor(url, context);
}
