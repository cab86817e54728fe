import type { FavillaError } from "../../plan/errors.ts";
import { corruptFileError } from "../errors.ts";
import { MAX_RECORD_BYTES, recordTooLong } from "../limits.ts";
import type { CsvDialect } from "./dialect.ts";
import { CharClass, CLASS_BITS, State, type StateMachine, stateMachineOf } from "./state-machine.ts";
import { Tokenizer, type Tokens } from "./tokenizer.ts";

export const QUOTE_ADVICE =
  'Set the option `escape`, `multiLine` to false, or `quote` to "" if quotes are ordinary characters';

export interface CsvRecord extends Readonly<Omit<Tokens, "end">> {
  readonly text: string;
  /** Counted from 0 at the start of the parser's input. */
  readonly line: number;
  /** The dialect's first escape character did not parse the record, and another did. */
  readonly usesOtherEscape: boolean;
  readonly spansLines: boolean;
}

type Reading = readonly [tokens: Tokens, escaper: string];

/**
 * Parses decoded text into records, and skips blank lines and comments. The state machine cuts the text into blocks at
 * the line breaks outside quotes. A block is one record, unless a stray quote has made it run over several.
 */
export class RecordParser {
  readonly #dialect: CsvDialect;
  readonly #machine: StateMachine;
  readonly #tokenizer: Tokenizer;
  readonly #url: string;
  /** The unfinished block, and the machine's state after the part of it that has been scanned. */
  #pending = "";
  #state: number = State.record;
  /** The end of the last chunk, held back because it may begin a CRLF or a longer delimiter. */
  #unscanned = "";
  #line = 0;
  #unclosedLine: number | undefined;

  constructor(dialect: CsvDialect, url: string) {
    this.#dialect = dialect;
    this.#machine = stateMachineOf(dialect);
    this.#tokenizer = new Tokenizer(dialect, url);
    this.#url = url;
  }

  /** The line after those that have been parsed. */
  get line(): number {
    return this.#line;
  }

  /** Once all text is pushed: the line of a multi-line record whose quote was never closed. */
  get unclosedLine(): number | undefined {
    return this.#unclosedLine;
  }

  push(chunk: string, isLast = false): CsvRecord[] {
    const { classes, next } = this.#machine;
    const { delimiter } = this.#dialect;
    const text = this.#unscanned + chunk;
    const limit = isLast ? text.length : text.length - delimiter.length;
    const records: CsvRecord[] = [];
    let state = this.#state;
    let blockStart = 0;
    let index = 0;
    for (; index < limit; index++) {
      let charClass = classes[text.charCodeAt(index)]!;
      if (charClass === CharClass.delimiter && delimiter.length > 1 && !text.startsWith(delimiter, index))
        charClass = CharClass.other;
      state = next[(state << CLASS_BITS) | charClass]!;
      if (state === State.field) index += delimiter.length - 1;
      if (state !== State.record) continue;
      this.#parseBlock(this.#pending + text.slice(blockStart, index), false, records);
      this.#pending = "";
      if (isReturnBeforeFeed(text, index)) index++;
      blockStart = index + 1;
    }
    this.#state = state;
    this.#pending += text.slice(blockStart, index);
    this.#unscanned = text.slice(index);
    checkRecordLength(this.#pending.length, this.#url);
    if (isLast) this.#parseBlock(this.#pending, true, records);
    return records;
  }

  /** Parses a block that the caller has cut, in place of `push`. `isLast` says that no line break follows it. */
  parseBlock(block: string, line: number, isLast: boolean): CsvRecord[] {
    const records: CsvRecord[] = [];
    this.#line = line;
    this.#parseBlock(block, isLast, records);
    return records;
  }

  #parseBlock(block: string, isLast: boolean, records: CsvRecord[]): void {
    const { comment, escapes, multiLine, keepsWhitespaceLines } = this.#dialect;
    for (let start = 0; start <= block.length; start++) {
      const line = block.slice(start, this.#tokenizer.lineEnd(block, start));
      let text = line;
      if (line !== "" && line[0] !== comment && (keepsWhitespaceLines || /[^\0- ]/.test(line))) {
        const [tokens, escaper] = this.#read(line, block.slice(start));
        if (isLast && multiLine && tokens.isUnclosed) {
          this.#unclosedLine = this.#line;
          return;
        }
        const spansLines = tokens.end > line.length;
        if (spansLines) text = block.slice(start, start + tokens.end);
        const usesOtherEscape = escaper !== escapes[0];
        records.push(Object.assign(tokens, { text, line: this.#line, usesOtherEscape, spansLines }));
      }
      this.#line += text === line ? 1 : this.#linesOf(text).length;
      start += text.length;
      if (isReturnBeforeFeed(block, start)) start++;
    }
  }

  /** Reads the record that begins `rest`, whose first line is `line`. If no reading is well-formed, Spark's stands. */
  #read(line: string, rest: string): Reading {
    const { escapes, multiLine } = this.#dialect;
    const text = multiLine ? rest : line;
    const reading = this.#wellFormed(text);
    if (reading) return reading;
    const joined = multiLine === undefined && rest.length > line.length ? this.#wellFormed(rest) : undefined;
    if (joined && !this.#areSeparateRecords(rest.slice(0, joined[0].end), joined)) return joined;
    return [this.#tokenizer.tokenize(text, escapes[0]), escapes[0]];
  }

  /** The first reading whose quotes pair up, preferring one with the usual number of fields. */
  #wellFormed(text: string): Reading | undefined {
    const { quote, escapes, usualWidth } = this.#dialect;
    let ragged: Reading | undefined;
    for (const escaper of escapes) {
      const tokens = this.#tokenizer.tokenize(text, escaper);
      if (tokens.hasStrayQuote || tokens.isUnclosed) continue;
      // Without a quote, every escape character gives the same reading.
      if (!usualWidth || !text.includes(quote) || tokens.fields.length === usualWidth()) return [tokens, escaper];
      ragged ??= [tokens, escaper];
    }
    return ragged;
  }

  /**
   * Whether the quotes around several lines are strays, because each line is a whole record. With one column, any line
   * would pass for a record, so the quotes are trusted.
   */
  #areSeparateRecords(text: string, [{ fields }, escaper]: Reading): boolean {
    const { delimiter, usualWidth } = this.#dialect;
    const width = usualWidth?.() ?? fields.length;
    const [first, ...others] = this.#linesOf(text);
    const isWhole = (line: string): boolean => this.#tokenizer.tokenize(line, escaper).fields.length === width;
    if (width === 1 || !others.every(isWhole)) return false;
    // A stray quote before the last column hides its line's other delimiters. Two such lines could be a postal address.
    const isUnlikelyRecord = others.length > 1 || fields.length !== width;
    return isWhole(first!) || (isUnlikelyRecord && first!.split(delimiter).length === width);
  }

  #linesOf(text: string): string[] {
    return text.split(this.#dialect.lineSeparator ?? /\r\n|\r|\n/);
  }
}

export function checkRecordLength(length: number, url: string): void {
  if (length > MAX_RECORD_BYTES) throw recordTooLong(url, `A quote may be left open. ${QUOTE_ADVICE}.`);
}

function isReturnBeforeFeed(text: string, index: number): boolean {
  return text[index] === "\r" && text[index + 1] === "\n";
}

/** Yields the records in batches. `describeLine` gives a line's location for an error message. */
export async function* parseRecords(
  chunks: AsyncIterable<string>,
  dialect: CsvDialect,
  url: string,
  describeLine: (line: number) => Promise<string>,
): AsyncIterable<CsvRecord[]> {
  const parser = new RecordParser(dialect, url);
  for await (const chunk of chunks) yield parser.push(chunk);
  yield parser.push("", true);
  const line = parser.unclosedLine;
  if (line !== undefined) throw unclosedQuote(url, await describeLine(line));
}

export function unclosedQuote(url: string, location: string): FavillaError {
  return corruptFileError(url, `a quote is never closed in the record at ${location}. ${QUOTE_ADVICE}`);
}
