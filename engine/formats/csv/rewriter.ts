import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileSplit } from "../../plan/files.ts";
import { ScratchWriter } from "../duckdb/local-files.ts";
import { type CsvFile, type FieldMapping, quotingChecker, repeatsHeader } from "./csv-file.ts";
import { type FieldCountRule, type FieldRequest, isQuotedEmptyNull, positionsIn, scannerFor } from "./field-request.ts";
import { type CsvRecord, parseRecords, QUOTE_ADVICE, unclosedQuote } from "./record-parser.ts";
import { canScan, Feature } from "./scanner/csv-scanner.ts";
import { Seen } from "./scanner/field-forms.ts";
import { isEmptyRow } from "./sniff.ts";
import { SplitReader } from "./split-reader.ts";

/**
 * A scratch file of well-formed CSV with the columns `part`, `line`, `problem`, `record` and the wanted fields. `line` is
 * null if the record is proven to be well-formed.
 */
export interface RewrittenFile {
  readonly path: string;
  readonly seen: readonly number[];
  readonly hasProblems: boolean;
  readonly hasQuotedLineBreaks: boolean;
  /** No line has more bytes. */
  readonly maxLineBytes: number;
}

/** Rewrites the wanted fields of consecutive splits for DuckDB. */
export class Rewriter {
  readonly #request: FieldRequest;
  readonly #writer: ScratchWriter;
  readonly #keepsEmpty: boolean;
  readonly #seen: number[];
  #hasProblems = false;
  #features = 0;
  #longestRecord = 0;

  constructor(request: FieldRequest, workspace: Workspace) {
    this.#request = request;
    this.#keepsEmpty = !isQuotedEmptyNull(request.options);
    this.#seen = request.fields.map(() => 0);
    this.#writer = new ScratchWriter(workspace);
    // DuckDB detects the line ending from the first line, so that line must not hold a quoted line break.
    this.#writer.write("header\n");
  }

  /** `part` identifies the split in the output. */
  async add(csv: CsvFile, mapping: FieldMapping, split: FileSplit, part: number): Promise<void> {
    const request = this.#request;
    const { options, layout, onRepeatedHeader, warn } = request;
    const { url } = split.file;
    const quoting = quotingChecker(csv, layout, options, warn);
    const positions = positionsIn(mapping, request);
    const leading = split.start > 0 ? 0 : csv.skipped + (layout.header ? 1 : 0);
    const describeLine = (line: number): Promise<string> => csv.text.describeLine(split.start, line);
    let count = 0;
    const addRecord = (record: CsvRecord): void => {
      quoting.record(record);
      if (count++ < leading || (layout.detects && isEmptyRow(record))) return;
      if (onRepeatedHeader && layout.header && repeatsHeader(record, csv)) onRepeatedHeader();
      else this.#writeRecord(record, csv, mapping.width, positions, part);
    };

    if (request.isFallback || !canScan(csv.dialect)) {
      for await (const records of parseRecords(csv.text.text(split), csv.dialect, url, describeLine))
        records.forEach(addRecord);
      return;
    }
    const scanner = scannerFor(csv, mapping, request, part);
    const sink = { write: (bytes: Uint8Array) => this.#writer.write(bytes), addRecord };
    const reader = new SplitReader(csv, leading, scanner, sink, csv.text.repairer());
    for await (const chunk of csv.text.utf8Bytes(split)) reader.push(chunk);
    reader.finish();
    if (reader.unclosedLine !== undefined) throw unclosedQuote(url, await describeLine(reader.unclosedLine));
    quoting.features(scanner.features);
    for (const [index, seen] of scanner.seen.entries()) this.#seen[index]! |= seen;
    this.#features |= scanner.features;
    this.#longestRecord = Math.max(this.#longestRecord, scanner.longestRecord);
  }

  finish(): RewrittenFile {
    return {
      path: this.#writer.finish(),
      seen: this.#seen,
      hasProblems: this.#hasProblems,
      hasQuotedLineBreaks: (this.#features & Feature.quotedLineBreak) !== 0,
      maxLineBytes: 4 * (this.#longestRecord + this.#seen.length) + 1024,
    };
  }

  #writeRecord(record: CsvRecord, csv: CsvFile, width: number, positions: readonly number[], part: number): void {
    const problem = problemOf(record, width, this.#request.fieldCount);
    const lineBreak = record.spansLines ? csv.normalizedLineBreak : undefined;
    let line = `${part},${record.line},${this.#quoted(problem)},${this.#quoted(this.#request.keepsRecords ? record.text : null)}`;
    for (const [index, position] of positions.entries()) {
      const field = record.fields[position];
      if (typeof field === "string") this.#seen[index]! |= Seen.doubt;
      line += `,${this.#quoted(lineBreak ? field?.replaceAll(lineBreak, "\n") : field)}`;
    }
    this.#writer.write(`${line}\n`);
    this.#hasProblems ||= problem !== null;
    if (/[\r\n]/.test(record.text)) this.#features |= Feature.quotedLineBreak;
    this.#longestRecord = Math.max(this.#longestRecord, line.length);
  }

  #quoted(text: string | null | undefined): string {
    if (!text) return text === "" && this.#keepsEmpty ? '""' : "";
    return `"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;
  }
}

function problemOf(
  { fields, spansLines, hasStrayQuote }: CsvRecord,
  width: number,
  rule: FieldCountRule,
): string | null {
  if (hasStrayQuote && spansLines)
    return `a quote runs over several lines and closes in the middle of a field. ${QUOTE_ADVICE}`;
  if (fields.length === width || rule === "any") return null;
  if (rule === "padded" && fields.length > width && fields.slice(width).every(isPadding)) return null;
  return `it has ${fields.length} ${fields.length === 1 ? "field" : "fields"} where ${width} ${width === 1 ? "is" : "are"} expected`;
}

function isPadding(field: string | null): boolean {
  return !field?.replaceAll("\0", "");
}
