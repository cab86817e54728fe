import { childTypes, type DataType } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import type { Value } from "../../../plan/values.ts";
import { showText } from "../../../values/text.ts";
import { fieldWriter } from "./field-converters.ts";
import { booleanOption, type RecordOptions } from "./options.ts";

interface CsvDialect {
  readonly delimiter: string;
  /** Empty if quoting is turned off. */
  readonly quote: string;
  readonly escaper: string;
}

export function dialectOf(options: RecordOptions): CsvDialect {
  const delimiter = (options.sep ?? options.delimiter ?? ",").replaceAll("\\t", "\t");
  const { quote = '"', escape: escaper = "\\" } = options;
  if (delimiter !== "" && quote.length <= 1 && escaper.length <= 1) return { delimiter, quote, escaper };
  throw new FavillaError("INVALID_OPTIONS", "`sep` cannot be empty, and `quote` and `escape` are one character each.");
}

function trimmer(options: RecordOptions, byDefault: boolean): (text: string) => string {
  const [start, end] = ["Leading", "Trailing"].map((side) =>
    booleanOption(options, `ignore${side}WhiteSpace`, byDefault),
  );
  return (text) => {
    const trimmed = start ? text.replace(/^[\0- ]+/, "") : text;
    return end ? trimmed.replace(/[\0- ]+$/, "") : trimmed;
  };
}

/**
 * Returns the text of the quoted field at `start`, and the position after it. Undefined if text follows the closing
 * quote.
 */
function quotedField(
  line: string,
  start: number,
  { delimiter, quote, escaper }: CsvDialect,
): [string, number] | undefined {
  let text = "";
  for (let at = start + 1; at < line.length; at += 1) {
    if (line[at] === escaper && (line[at + 1] === quote || line[at + 1] === escaper)) at += 1;
    else if (line[at] === quote) {
      const next = line.indexOf(delimiter, at + 1);
      const end = next < 0 ? line.length : next;
      return line.slice(at + 1, end).trim() === "" ? [text, end] : undefined;
    }
    text += line[at];
  }
  return [text, line.length];
}

export function lineSplitter(options: RecordOptions): (line: string) => (string | null)[] {
  const [marks, trim] = [dialectOf(options), trimmer(options, false)];
  const skipsBlanks = booleanOption(options, "ignoreLeadingWhiteSpace");
  return (line) => {
    const fields: (string | null)[] = [];
    for (let at = 0; at <= line.length; at += marks.delimiter.length) {
      while (skipsBlanks && line[at] === " " && !line.startsWith(marks.delimiter, at)) at += 1;
      const quoted = line[at] === marks.quote ? quotedField(line, at, marks) : undefined;
      const next = line.indexOf(marks.delimiter, at);
      const end = quoted?.[1] ?? (next < 0 ? line.length : next);
      const text = quoted ? quoted[0] || (options.emptyvalue ?? "") : trim(line.slice(at, end));
      fields.push(text === (options.nullvalue ?? "") || (!quoted && text === "") ? null : text);
      at = end;
    }
    return fields;
  };
}

/** Trims the text of a field, and quotes it if it must be. */
export function cellWriter(options: RecordOptions): (text: string) => string {
  const [{ delimiter, quote, escaper }, trim] = [dialectOf(options), trimmer(options, true)];
  const quotesAll = booleanOption(options, "quoteAll");
  return (untrimmed) => {
    const text = trim(untrimmed);
    if (text === "") return options.emptyvalue ?? quote + quote;
    if (quote === "" || !(quotesAll || [delimiter, quote, "\n", "\r"].some((mark) => text.includes(mark)))) return text;
    return (
      quote +
      [...text].map((character) => (character === quote || character === escaper ? escaper : "") + character).join("") +
      quote
    );
  };
}

/**
 * Writes a nested value as a cast to string does, except that a null inside it is written as the option `nullValue`.
 */
export function nestedWriter(type: DataType, options: RecordOptions, conf: SqlConf): (value: Value) => string {
  const writers = childTypes(type).map((child) => nestedWriter(child, options, conf));
  if (type.kind === "binary") return (bytes) => showText(bytes, type, conf);
  if (writers.length === 0) return fieldWriter(type, options, conf);
  const part = (value: Value, index: number, lead: string): string =>
    value !== null ? lead + writers[index]!(value) : options.nullvalue ? lead + options.nullvalue : "";
  return (value) => {
    const parts = (value as readonly Value[]).map((each, index) => {
      const lead = index > 0 ? " " : "";
      if (type.kind !== "map") return part(each, type.kind === "struct" ? index : 0, lead);
      const [key, mapped] = each as readonly [Value, Value];
      return `${part(key, 0, lead)} ->${part(mapped, 1, " ")}`;
    });
    return type.kind === "array" ? `[${parts.join(",")}]` : `{${parts.join(",")}}`;
  };
}
