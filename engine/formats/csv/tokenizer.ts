import { checkColumnCount, MAX_COLUMNS } from "../limits.ts";
import type { CsvDialect } from "./dialect.ts";

/** One reading of a record, under one escape character. */
export interface Tokens {
  /** An empty field is null unless it is quoted. */
  readonly fields: (string | null)[];
  /** The offset of the line break that ends the record, or the length of the text. */
  end: number;
  /** A quote inside a quoted field is neither escaped nor the end of the field. */
  hasStrayQuote: boolean;
  /** The text ends inside quotes. The last field holds the rest of it. */
  isUnclosed: boolean;
  /** An escape character inside quotes escapes nothing, as in `"C:\temp"`. Spark never writes that. */
  hasLoneEscape: boolean;
  /** An escape character other than the quote escapes itself, as in `"C:\\temp"`. */
  hasDoubledEscape: boolean;
  hasSpaceBeforeQuote: boolean;
}

const SPACE = 0x20;

/**
 * Divides a record into fields as Spark's parser, univocity, does with `unescapedQuoteHandling` at its default,
 * STOP_AT_DELIMITER. A quoted field may hold line breaks, so a caller that wants one line passes only that line.
 */
export class Tokenizer {
  readonly #dialect: CsvDialect;
  readonly #url: string;

  constructor(dialect: CsvDialect, url: string) {
    this.#dialect = dialect;
    this.#url = url;
  }

  /** Reads the record at the start of the text. */
  tokenize(text: string, escaper: string): Tokens {
    const { delimiter, quote, trimsStart, allowsSpaceBeforeQuote } = this.#dialect;
    const tokens: Tokens = {
      fields: [],
      end: 0,
      hasStrayQuote: false,
      isUnclosed: false,
      hasLoneEscape: false,
      hasDoubledEscape: false,
      hasSpaceBeforeQuote: false,
    };
    for (let at = 0; ; at = tokens.end + delimiter.length) {
      if (trimsStart) at = this.#skipWhitespace(text, at);
      else if (allowsSpaceBeforeQuote && text[at] === " " && text[at + 1] === quote && !this.#endsField(text, at)) {
        tokens.hasSpaceBeforeQuote = true;
        at++;
      }
      const field =
        text[at] === quote ? this.#quoted(text, at + 1, escaper, tokens) : this.#unquoted(text, at, at, tokens) || null;
      if (tokens.fields.push(field) > MAX_COLUMNS) checkColumnCount(this.#url, tokens.fields.length);
      if (this.#endsLine(text, tokens.end)) return tokens;
    }
  }

  /** The offset of the first line break from `start` on, or the length of the text. */
  lineEnd(text: string, start: number): number {
    let end = start;
    while (!this.#endsLine(text, end)) end++;
    return end;
  }

  /** Returns the text from `start` to the first end of a field from `searchFrom` on. */
  #unquoted(text: string, start: number, searchFrom: number, tokens: Tokens): string {
    let end = searchFrom;
    while (!this.#endsField(text, end)) end++;
    tokens.end = end;
    if (this.#dialect.trimsEnd) while (end > start && text.charCodeAt(end - 1) <= SPACE) end--;
    return text.slice(start, end);
  }

  #quoted(text: string, start: number, escaper: string, tokens: Tokens): string {
    const { quote } = this.#dialect;
    let value = "";
    let copied = start;
    for (let at = start; at < text.length; at++) {
      const character = text[at];
      if (character !== quote && character !== escaper) continue;
      const next = text[at + 1];
      if (character === escaper && (next === quote || next === escaper)) {
        value += text.slice(copied, at);
        copied = ++at;
        tokens.hasDoubledEscape ||= next !== quote;
      } else if (character !== quote) {
        tokens.hasLoneEscape = true;
      } else if (next === quote) {
        // The last quote of the run may still close the field.
        tokens.hasStrayQuote = true;
      } else {
        value += text.slice(copied, at);
        tokens.end = this.#skipWhitespace(text, at + 1);
        if (this.#endsField(text, tokens.end)) return value;
        tokens.hasStrayQuote = true;
        return quote + value + this.#unquoted(text, at, tokens.end, tokens);
      }
    }
    tokens.isUnclosed = true;
    tokens.end = text.length;
    // Spark keeps an opening quote that nothing follows.
    return start === text.length ? quote : value + text.slice(copied);
  }

  #skipWhitespace(text: string, start: number): number {
    let end = start;
    while (text.charCodeAt(end) <= SPACE && !this.#endsField(text, end)) end++;
    return end;
  }

  #endsField(text: string, at: number): boolean {
    const { delimiter } = this.#dialect;
    return (text[at] === delimiter[0] && text.startsWith(delimiter, at)) || this.#endsLine(text, at);
  }

  #endsLine(text: string, at: number): boolean {
    if (at >= text.length) return true;
    const { lineSeparator } = this.#dialect;
    const character = text[at];
    return lineSeparator === undefined ? character === "\n" || character === "\r" : character === lineSeparator;
  }
}
