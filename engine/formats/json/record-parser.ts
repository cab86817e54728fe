import { type JsonNode, type JsonParser, jsonParser } from "../../builtins/families/json-csv/json-parser.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileOptions } from "../../plan/files.ts";
import { encodingOption } from "../text/encodings.ts";
import { allowsTrailingCommas, splitterOf } from "./framing.ts";
import type { JsonValueSplitter } from "./value-splitter.ts";

/** A record's object, or undefined if the record is malformed or is not an object. */
export type ParsedRecord = JsonNode | undefined;

const TRAILING_COMMA = /("[^"\\]*(?:\\.[^"\\]*)*")|,(?=\s*[}\]])/g;

/** The exact path, which defines what a record means. It gets the records that the scanner rejects. */
export class RecordParser {
  readonly options: FileOptions;
  readonly #workspace: Workspace;
  readonly #parse: JsonParser;
  readonly #limitsNesting: boolean;
  readonly #warnings = new Set<string>();

  /** Only inference limits nesting, since it would make a type as deep as the record. */
  constructor(options: FileOptions, workspace: Workspace, { limitsNesting = false } = {}) {
    this.options = options;
    this.#workspace = workspace;
    this.#parse = jsonParser(options, { keepsSource: true });
    this.#limitsNesting = limitsNesting;
  }

  newSplitter(url: string): JsonValueSplitter {
    return splitterOf(url, this.options, this.#limitsNesting);
  }

  /** By default a comma after the last member is allowed. */
  parseValue(text: string): ParsedRecord {
    if (!text.startsWith("{")) return undefined;
    const node = this.#parse(text);
    return node || !allowsTrailingCommas(this.options) ? node : this.#parse(text.replace(TRAILING_COMMA, "$1"));
  }

  /** A line holds no record if it is blank, and several if it is an array. */
  parseLine(text: string, url: string): ParsedRecord[] {
    const splitter = this.newSplitter(url);
    // Without the option `encoding`, Spark drops a byte-order mark from each line. Files joined with `cat` have those.
    const line = text.startsWith("\ufeff") && encodingOption(this.options) === undefined ? text.slice(1) : text;
    const nodes = splitter.push(`${line}\n`).map((value) => this.parseValue(value.text));
    if (splitter.hasMisplacedComma) return [undefined];
    const firstMalformed = nodes.indexOf(undefined);
    const valid = firstMalformed < 0 ? nodes : nodes.slice(0, firstMalformed);
    const isWhole = !splitter.isOpen && firstMalformed < 0;
    // Spark reads a line's first value, and never looks at what follows it.
    const firstCount = splitter.firstValueCount;
    if (!isWhole && (firstCount === undefined || valid.length < firstCount)) return [undefined];
    if (valid.length > (firstCount ?? 0))
      this.#warn(`${url} has lines with several JSON values, and all were read. Spark reads only the first.`);
    if (!isWhole)
      this.#warn(`${url} has lines with other text after a JSON value. As in Spark, that text was ignored.`);
    return valid;
  }

  #warn(message: string): void {
    if (!this.#warnings.has(message)) this.#workspace.warn(message);
    this.#warnings.add(message);
  }
}
