import { CR, LF } from "../text/text-file.ts";
import type { CsvDialect } from "./dialect.ts";

const SPACE = 0x20;
/** Outside quotes, the check jumps to the next quote after this many bytes. A jump costs more than a few steps. */
const STEP_BYTES = 64;

const Position = {
  fieldStart: 0,
  leadingSpace: 1,
  plain: 2,
  // From here on, the positions are in a quoted field.
  quoted: 3,
  escaping: 4,
  closed: 5,
  /** These three are like `quoted`, and show which style the text uses. */
  afterDoubledQuote: 6,
  afterEscapedQuote: 7,
  afterDoubledEscape: 8,
  irregular: 9,
} as const;

/** The next position, at `(position << 8) | byte`. */
function transitionsOf({ delimiter, quote, escapes, multiLine }: CsvDialect): Uint8Array {
  const next = new Uint8Array((Position.irregular + 1) << 8);
  const row = (position: number, otherwise: number, ...moves: [characters: string, target: number][]): void => {
    next.fill(otherwise, position << 8, (position + 1) << 8);
    for (const [characters, target] of moves)
      for (const byte of Buffer.from(characters)) next[(position << 8) | byte] = target;
  };
  const ends: [string, number] = [`${delimiter}\r\n`, Position.fieldStart];
  row(Position.fieldStart, Position.plain, [" ", Position.leadingSpace], [quote, Position.quoted], ends);
  // DuckDB skips a space before an opening quote.
  row(Position.leadingSpace, Position.plain, [quote, Position.irregular], ends);
  row(Position.plain, Position.plain, ends);
  for (const position of [
    Position.quoted,
    Position.afterDoubledQuote,
    Position.afterEscapedQuote,
    Position.afterDoubledEscape,
  ]) {
    const lineBreak = multiLine ? Position.quoted : Position.irregular;
    row(position, Position.quoted, [escapes[0], Position.escaping], [quote, Position.closed], ["\r\n", lineBreak]);
  }
  // DuckDB drops an escape character that escapes nothing, where Spark keeps it.
  row(
    Position.escaping,
    Position.irregular,
    [escapes[0], Position.afterDoubledEscape],
    [quote, Position.afterEscapedQuote],
  );
  row(Position.closed, Position.irregular, [quote, Position.afterDoubledQuote], ends);
  row(Position.irregular, Position.irregular);
  return next;
}

/** How regular text is quoted. */
export interface QuotingStyle {
  /** The escape character that reads all the text. */
  readonly escaper: string;
  readonly hasDoubledQuotes: boolean;
  readonly hasDoubledEscapes: boolean;
}

/** Looks for the text that DuckDB accepts but reads otherwise than the JavaScript parser. */
export class RegularityCheck {
  readonly #dialect: CsvDialect;
  readonly #next: Uint8Array;
  #position: number = Position.fieldStart;
  /** Bit N is set once position N has been reached. */
  #reached = 0;
  #lastByte = LF;

  constructor(dialect: CsvDialect) {
    this.#dialect = dialect;
    this.#next = transitionsOf(dialect);
  }

  accepts(chunk: Buffer): boolean {
    const seam = Buffer.concat([Buffer.of(this.#lastByte), chunk.subarray(0, STEP_BYTES)]);
    this.#lastByte = chunk.at(-1)!;
    return this.#hasRegularLineStarts(seam) && this.#hasRegularLineStarts(chunk) && this.#hasRegularQuotes(chunk);
  }

  /** Undefined if no one escape character reads all the text. */
  finish(): QuotingStyle | undefined {
    const { quote, escapes } = this.#dialect;
    if (this.#position >= Position.quoted && this.#position !== Position.closed) return undefined;
    const reached = (position: number): boolean => (this.#reached & (1 << position)) !== 0;
    const hasDoubledQuotes = reached(Position.afterDoubledQuote);
    const hasDoubledEscapes = reached(Position.afterDoubledEscape);
    const hasEscapes = hasDoubledEscapes || reached(Position.afterEscapedQuote);
    if (hasDoubledQuotes && (hasEscapes || !escapes.includes(quote))) return undefined;
    return { escaper: hasEscapes ? escapes[0] : quote, hasDoubledQuotes, hasDoubledEscapes };
  }

  #hasRegularLineStarts(bytes: Buffer): boolean {
    // DuckDB drops a space after a CR, if the first line break has made it expect CRLF.
    if (bytes.includes(CR) && bytes.includes("\r ")) return false;
    const { delimiter, keepsWhitespaceLines } = this.#dialect;
    if (keepsWhitespaceLines || delimiter.charCodeAt(0) > SPACE) return true;
    // DuckDB takes a line of tabs for a record of nulls.
    for (const lineBreak of [LF, CR]) {
      for (let at = bytes.indexOf(lineBreak); at >= 0; at = bytes.indexOf(lineBreak, at + 1)) {
        let end = at + 1;
        while (bytes[end]! <= SPACE && bytes[end] !== LF && bytes[end] !== CR) end++;
        if (end > at + 1 && !(bytes[end]! > SPACE)) return false;
      }
    }
    return true;
  }

  #hasRegularQuotes(bytes: Buffer): boolean {
    if (this.#dialect.quote === "") return true;
    const quote = this.#dialect.quote.charCodeAt(0);
    for (let at = 0; at < bytes.length && this.#position !== Position.irregular; at += STEP_BYTES) {
      if (this.#position < Position.quoted) {
        // The two bytes before a quote decide whether it opens a field.
        const found = bytes.indexOf(quote, at);
        const target = (found < 0 ? bytes.length : found) - 2;
        if (target > at) [at, this.#position] = [target, Position.plain];
      }
      this.#advance(bytes, at, Math.min(bytes.length, at + STEP_BYTES));
    }
    return this.#position !== Position.irregular;
  }

  #advance(bytes: Buffer, start: number, end: number): void {
    const next = this.#next;
    let position = this.#position;
    let reached = 0;
    for (let at = start; at < end; at++) {
      position = next[(position << 8) | bytes[at]!]!;
      reached |= 1 << position;
    }
    this.#position = position;
    this.#reached |= reached;
  }
}
