import type { FileOptions } from "../../plan/files.ts";
import { booleanOption, invalidOption, stringOption } from "../options.ts";
import { customLineSeparator } from "../text/lines.ts";

export interface CsvDialect {
  readonly delimiter: string;
  /** Empty if fields are never quoted. */
  readonly quote: string;
  /** The characters that may escape a quote inside a quoted field. A record takes the first that parses it. */
  readonly escapes: readonly [string, ...string[]];
  /** The escape character that the search for record boundaries relies on. If undefined, it allows for both. */
  readonly escape: string | undefined;
  /** Whether quoted fields hold line breaks. If undefined, they do where the separate lines would be malformed. */
  readonly multiLine: boolean | undefined;
  /** The usual number of fields, if known. It decides between two readings of a record. */
  readonly usualWidth: (() => number) | undefined;
  readonly allowsSpaceBeforeQuote: boolean;
  /** A line of only spaces and tabs is a record. As in Spark, it is otherwise skipped. */
  readonly keepsWhitespaceLines: boolean;
  readonly comment: string | undefined;
  /** Ends records in place of the usual line breaks. */
  readonly lineSeparator: string | undefined;
  readonly trimsStart: boolean;
  readonly trimsEnd: boolean;
}

export const DIALECT_OPTIONS = [
  "sep",
  "delimiter",
  "quote",
  "escape",
  "ignoreLeadingWhiteSpace",
  "ignoreTrailingWhiteSpace",
];

export function delimiterOption(options: FileOptions): string | undefined {
  const text = stringOption(options, "sep") ?? stringOption(options, "delimiter");
  // In SQL and on a command line, a tab arrives as two characters.
  const delimiter = text?.replace(/\\(t|\\|u[0-9a-f]{4})/gi, (sequence) => JSON.parse(`"${sequence}"`));
  if (delimiter === "" || /[\r\n]/.test(delimiter ?? ""))
    throw invalidOption("sep", text!, "text without a line break");
  return delimiter;
}

function characterOption(options: FileOptions, name: string): string | undefined {
  const text = stringOption(options, name);
  if (text !== undefined && !/^[^\r\n\u0080-\uffff]?$/.test(text))
    throw invalidOption(name, text, "one ASCII character");
  return text === "\0" ? "" : text;
}

/** The dialect that the options give. Where they say nothing, Spark's reading comes first. */
export function dialectOf(options: FileOptions, delimiter: string): CsvDialect {
  const quote = characterOption(options, "quote") ?? '"';
  if (quote !== "" && delimiter.includes(quote)) throw invalidOption("sep", delimiter, "free of the quote character");
  const escapeCharacter = characterOption(options, "escape");
  if (escapeCharacter && delimiter.includes(escapeCharacter))
    throw invalidOption("sep", delimiter, "free of the escape character");
  const escaper = escapeCharacter === "" ? quote : escapeCharacter;
  const multiLine = booleanOption(options, "multiLine");
  const trimsStart = booleanOption(options, "ignoreLeadingWhiteSpace");
  return {
    delimiter,
    quote,
    escapes: escaper === undefined ? ["\\", quote] : [escaper],
    escape: escaper,
    multiLine,
    usualWidth: undefined,
    allowsSpaceBeforeQuote: trimsStart === undefined,
    keepsWhitespaceLines: multiLine === true,
    comment: characterOption(options, "comment") || undefined,
    lineSeparator: customLineSeparator(options) && characterOption(options, "lineSep"),
    trimsStart: trimsStart ?? false,
    trimsEnd: booleanOption(options, "ignoreTrailingWhiteSpace") ?? false,
  };
}
