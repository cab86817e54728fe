import { type JsonReader, jsonReader } from "../../builtins/families/json-csv/json-converters.ts";
import { jsonText } from "../../builtins/families/json-csv/json-parser.ts";
import { JsonScanner } from "../../builtins/families/json-csv/scanner/json-scanner.ts";
import { type TokenReader, tokenReader } from "../../builtins/families/json-csv/scanner/token-readers.ts";
import { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { VECTOR_ROWS } from "../../duckdb/vectors/vector-layout.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { INT, type Schema, STRING, structOf, typeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileScan } from "../format.ts";
import { type LocalText, readLocalText } from "../text/local-text.ts";
import { corruptRecordIndex, type MalformedRecords, parseModeOf } from "../text/parse-modes.ts";
import type { Framing } from "./framing.ts";
import { type CursorContext, openCursor, type RecordCursor } from "./record-cursors.ts";
import { type ParsedRecord, RecordParser } from "./record-parser.ts";

export interface JsonInput {
  readonly text: LocalText;
  readonly framing: Framing;
}

/** A chunk ends early after this much input, so that long records do not fill the memory. */
const MAX_CHUNK_BYTES = 16 * 1024 * 1024;

/**
 * One pass over the records of some splits, a chunk at a time. The scanner reads the regular records. The others go to
 * the exact path one by one, and the parse mode applies to them.
 */
export class RowReader {
  /** Undefined until a malformed record is found. */
  malformed: MalformedRecords | undefined;

  readonly #inputs: readonly JsonInput[];
  readonly #fields: Schema;
  readonly #mode: string;
  readonly #keepsCorrupt: boolean;
  readonly #context: CursorContext;
  readonly #appendTokens: TokenReader["append"];
  readonly #exactReader: (fields: Schema) => JsonReader;
  readonly #readExactly: JsonReader;

  readonly #rows: ColumnBuilder;
  readonly #splitIndexes = new ColumnBuilder(INT);
  readonly #corruptRecords = new ColumnBuilder(STRING);

  #split = -1;
  #cursor: RecordCursor | undefined;
  #chunks: Generator<Uint8Array, undefined> | undefined;
  /** The records of the current line that did not fit in the last chunk, in reverse. */
  #pending: ParsedRecord[] = [];

  constructor(scan: FileScan, fields: Schema, inputs: readonly JsonInput[], workspace: Workspace) {
    const { options } = scan;
    const { conf } = workspace;
    const scanner = new JsonScanner();
    const { shape, append } = tokenReader(structOf(fields), { scanner, options, conf, keepsSource: true });
    this.#inputs = inputs;
    this.#fields = fields;
    this.#mode = parseModeOf(options);
    this.#keepsCorrupt = scan.columns.includes(corruptRecordIndex(scan.schema, options));
    this.#context = { scanner, shape, keepsTokens: true, parser: new RecordParser(options, workspace) };
    this.#appendTokens = append;
    this.#exactReader = (some) => jsonReader(structOf(some), options, conf);
    this.#readExactly = this.#exactReader(fields);
    this.#rows = new ColumnBuilder(structOf(fields));
  }

  /** The columns are the split's index, the fields, and the text of a malformed record if the scan asks for it. */
  nextChunk(): ColumnBuilder[] | undefined {
    const rows = this.#rows;
    const { root } = this.#context.scanner;
    for (const builder of [rows, this.#splitIndexes, this.#corruptRecords]) builder.clear();
    let bytes = 0;
    while (rows.length < VECTOR_ROWS && (bytes < MAX_CHUNK_BYTES || rows.length === 0)) {
      if (this.#pending.length > 0) {
        this.#appendExactly(this.#pending.pop());
        continue;
      }
      const cursor = this.#cursor ?? this.#openNextSplit();
      if (!cursor) break;
      const stop = cursor.advance();
      if (stop === "end") this.#cursor = undefined;
      else if (stop === "needsInput") {
        const chunk = this.#chunks!.next().value;
        bytes += chunk?.length ?? 0;
        cursor.feed(chunk);
      } else if (stop === "scanned" && this.#appendTokens(root, rows)) this.#endRow(null);
      else {
        rows.truncate(this.#splitIndexes.length);
        this.#pending = cursor.parse().reverse();
      }
    }
    if (rows.length === 0) return undefined;
    const values = rows.children.slice(0, this.#fields.length);
    return [this.#splitIndexes, ...values, ...(this.#keepsCorrupt ? [this.#corruptRecords] : [])];
  }

  /** Closes the file. Later chunks are empty. */
  close(): void {
    this.#chunks?.return(undefined);
    this.#split = this.#inputs.length;
    this.#cursor = undefined;
    this.#pending = [];
  }

  #openNextSplit(): RecordCursor | undefined {
    const input = this.#inputs[++this.#split];
    if (!input) return undefined;
    this.#chunks = readLocalText(input.text);
    this.#cursor = openCursor(input.text.url, input.framing, this.#context);
    return this.#cursor;
  }

  #endRow(corruptRecord: string | null): void {
    this.#splitIndexes.appendInteger(this.#split);
    if (this.#keepsCorrupt) this.#corruptRecords.append(corruptRecord);
  }

  #appendExactly(node: ParsedRecord): void {
    const damage = { found: !node };
    const values = node ? this.#readExactly(node, damage) : [];
    if (damage.found) {
      this.malformed ??= { count: 0, split: this.#split, line: this.#cursor!.line, problem: this.#problemOf(node) };
      this.malformed.count++;
      // `reportMalformed` replaces this error with one that says where the record is.
      if (this.#mode === "FAILFAST") throw new FavillaError("MALFORMED_RECORD_IN_PARSING", this.malformed.problem);
      if (this.#mode === "DROPMALFORMED") return;
    }
    this.#rows.append(values);
    this.#endRow(damage.found && this.#keepsCorrupt ? this.#cursor!.text : null);
  }

  #problemOf(node: ParsedRecord): string {
    if (node?.kind !== "object")
      return "it is not a valid JSON object. If a record spans lines, set the option `multiLine`";
    const { name, type } = this.#fields.find((field) => {
      const damage = { found: false };
      this.#exactReader([field])(node, damage);
      return damage.found;
    })!;
    const [, value] = node.members.findLast(([key]) => key === name)!;
    return `the column \`${name}\` is ${typeName(type)}, but holds ${jsonText(value).slice(0, 80)}`;
  }
}
