import { checkNesting, MAX_RECORD_BYTES, recordTooLong } from "../limits.ts";

interface JsonText {
  readonly text: string;
  /** The position after it in the chunk that ended it. */
  readonly end: number;
}

const BLANKS = Buffer.from(" \t\n\v\f\r");
const [LF, QUOTE, APOSTROPHE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT, SLASH, STAR, CR] =
  Buffer.from("\n\"',\\[]{}/*\r");

/** `opening` follows a slash, and `closing` follows a star in a block comment. */
type Comment = "opening" | "line" | "block" | "closing";

/** The state after one more character. Undefined once the comment has ended, or if the slash began none. */
function advanceComment(comment: Comment, code: number): Comment | undefined {
  if (comment === "opening") return code === SLASH ? "line" : code === STAR ? "block" : undefined;
  if (comment === "line") return code === LF || code === CR ? undefined : comment;
  if (comment === "closing" && code === SLASH) return undefined;
  return code === STAR ? "closing" : "block";
}

/**
 * Finds the end of each top-level value without parsing it, so that a document of any size is read in bounded memory. A
 * top-level array yields its elements.
 */
export class JsonValueSplitter {
  readonly #url: string;
  readonly #allowsComments: boolean;
  readonly #limitsNesting: boolean;
  #comment: Comment | undefined;
  #inList = false;
  #depth = 0;
  #quote = 0;
  #isEscaped = false;
  /** The part of the current value that earlier chunks held. Undefined between values. */
  #pending: string | undefined;
  #count = 0;
  #commas = 0;
  #firstValueCount: number | undefined;
  #hasMisplacedComma = false;

  constructor(url: string, allowsComments = false, limitsNesting = false) {
    this.#url = url;
    this.#allowsComments = allowsComments;
    this.#limitsNesting = limitsNesting;
  }

  /** Whether the text so far ends inside a value, a comment or the top-level array. */
  get isOpen(): boolean {
    return this.#inList || this.#pending !== undefined || this.#comment !== undefined;
  }

  /** How many texts the first top-level value gave: one, or an array's elements. Undefined until that value ends. */
  get firstValueCount(): number | undefined {
    return this.#firstValueCount;
  }

  /** Whether a comma preceded the first top-level value, or was missing or repeated between that array's elements. */
  get hasMisplacedComma(): boolean {
    return this.#hasMisplacedComma;
  }

  get isInList(): boolean {
    return this.#inList;
  }

  /** Returns the values that end in the chunk. Once it has `limit` of them it stops, and takes no further chunk. */
  push(chunk: string, limit = Number.POSITIVE_INFINITY): JsonText[] {
    const values: JsonText[] = [];
    let start = 0;
    const finish = (end: number): void => {
      values.push({ text: this.#pending + chunk.slice(start, end), end });
      this.#pending = undefined;
      if (this.#firstValueCount === undefined && this.#commas !== this.#count) this.#hasMisplacedComma = true;
      this.#count++;
      if (!this.#inList) this.#firstValueCount ??= this.#count;
    };

    for (let index = 0; index < chunk.length && values.length < limit; index++) {
      const code = chunk.charCodeAt(index);
      if (this.#comment !== undefined) {
        const wasOpening = this.#comment === "opening";
        this.#comment = advanceComment(this.#comment, code);
        if (!wasOpening || this.#comment !== undefined) continue;
        // A lone slash between values begins a malformed one.
        if (this.#pending === undefined) [this.#pending, start] = ["/", index];
      }
      if (this.#quote !== 0) {
        if (code === this.#quote && !this.#isEscaped) this.#quote = 0;
        this.#isEscaped = code === BACKSLASH && !this.#isEscaped;
        continue;
      }
      if (code === SLASH && this.#allowsComments) {
        this.#comment = "opening";
        continue;
      }
      if (this.#depth === 0) {
        const closesList = code === CLOSE_LIST && this.#inList;
        const separates = closesList || code === COMMA || BLANKS.includes(code);
        if (separates && this.#pending !== undefined) finish(index);
        if (values.length === limit) break;
        if (closesList) {
          this.#inList = false;
          this.#firstValueCount ??= this.#count;
        }
        if (code === COMMA) this.#commas++;
        if (separates) continue;
        if (this.#pending === undefined && code === OPEN_LIST && !this.#inList) {
          this.#inList = true;
          continue;
        }
        if (this.#pending === undefined) [this.#pending, start] = ["", index];
      }
      if (code === QUOTE || (code === APOSTROPHE && this.#depth > 0)) this.#quote = code;
      else if (code === OPEN_OBJECT || code === OPEN_LIST) {
        this.#depth++;
        if (this.#limitsNesting) checkNesting(this.#url, this.#depth);
      } else if ((code === CLOSE_OBJECT || code === CLOSE_LIST) && this.#depth > 0 && --this.#depth === 0)
        finish(index + 1);
    }

    if (this.#pending !== undefined) this.#pending += chunk.slice(start);
    if ((this.#pending?.length ?? 0) > MAX_RECORD_BYTES)
      throw recordTooLong(this.#url, "Save it with one record on each line.");
    return values;
  }
}
