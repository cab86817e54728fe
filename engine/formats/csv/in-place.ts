import { sqlString } from "../../dialect/literals.ts";
import type { FileSplit } from "../../plan/files.ts";
import { chunksOf } from "../duckdb/local-files.ts";
import { stringOption } from "../options.ts";
import { isWholeFile } from "../scan/splits.ts";
import { type CsvFile, type FieldMapping, quotingChecker } from "./csv-file.ts";
import { type FieldRequest, isQuotedEmptyNull, positionsIn, scannerFor } from "./field-request.ts";
import { type CsvScanner, canScan, Feature } from "./scanner/csv-scanner.ts";
import { Seen } from "./scanner/field-forms.ts";
import { SplitReader } from "./split-reader.ts";

/** Half of DuckDB's default limit on a line. */
const MAX_LINE_BYTES = 1_000_000;
const ESCAPES = Feature.escapedQuote | Feature.doubledEscape;
const LINE_ENDINGS = Feature.endsInLf | Feature.endsInCr | Feature.endsInCrLf;

/** A local file that DuckDB reads as the exact parser does, and in which no record is malformed. */
export interface FileInPlace {
  readonly path: string;
  /** The options of `read_csv`. */
  readonly settings: string;
  readonly width: number;
  readonly positions: readonly number[];
  readonly seen: readonly number[];
}

/** Checks the split. Returns undefined, as soon as it knows, if the records must be rewritten for DuckDB. */
export async function checkInPlace(
  csv: CsvFile,
  mapping: FieldMapping,
  split: FileSplit,
  request: FieldRequest,
): Promise<FileInPlace | undefined> {
  const { options, layout, warn } = request;
  const { delimiter, quote, escapes } = csv.dialect;
  const hasHeader = layout.header !== null;
  if (!isWholeFile(split) || !canScan(csv.dialect) || delimiter === " " || !hasPlainStart(csv, hasHeader))
    return undefined;
  const positions = positionsIn(mapping, request);
  // DuckDB parses a field as one type, so a field cannot serve two columns.
  const present = positions.filter((position) => position >= 0);
  if (new Set(present).size < present.length) return undefined;
  const path = await csv.text.pathInPlace();
  if (path === undefined) return undefined;

  const scanner = scannerFor(csv, mapping, request);
  // The exact parser may read the header, and nothing else.
  let allowance = Number(hasHeader);
  const refuse = (): string => {
    allowance = -1;
    return "";
  };
  const sink = { write() {}, addRecord: () => void allowance-- };
  const reader = new SplitReader(csv, allowance, scanner, sink, refuse);
  const isReadable = (): boolean =>
    allowance >= 0 &&
    suitsDuckDb(scanner, mapping.width) &&
    (layout.verified || scanner.seen.every((seen) => !(seen & Seen.doubt)));
  for await (const chunk of chunksOf(path)) {
    reader.push(chunk);
    if (!isReadable()) return undefined;
  }
  reader.finish();
  const escaper = scanner.features & ESCAPES ? escapes[0] : quote;
  const nullValue = stringOption(options, "nullValue");
  // DuckDB refuses a word for null that holds a special character.
  const isNullPlain = ![delimiter, quote, escaper].some((special) => special && nullValue?.includes(special));
  if (!isReadable() || reader.unclosedLine !== undefined || !isNullPlain) return undefined;

  quotingChecker(csv, layout, options, warn).features(scanner.features);
  csv.text.countReadInPlace();
  const settings = [
    `delim = ${sqlString(delimiter)}, quote = ${sqlString(quote)}, escape = ${sqlString(escaper)}`,
    `header = ${hasHeader}, allow_quoted_nulls = ${isQuotedEmptyNull(options)}`,
    ...(nullValue ? [`nullstr = ['', ${sqlString(nullValue)}]`] : []),
  ].join(", ");
  return { path, settings, width: mapping.width, positions, seen: scanner.seen };
}

/** DuckDB takes one kind of line break and one kind of escape. With one column, it takes a blank line for a record. */
function suitsDuckDb({ features, longestRecord }: CsvScanner, width: number): boolean {
  const endings = features & LINE_ENDINGS;
  const mixesEscapes = features & Feature.doubledQuote && features & ESCAPES;
  // It takes its kind of line break from the first that it finds, even inside quotes.
  const mayMistakeEnding = features & Feature.quotedLineBreak && endings === Feature.endsInCr;
  const skipsText = features & Feature.skippedText || (width === 1 && features & Feature.blankLine);
  const hasOneEnding = (endings & (endings - 1)) === 0 && !mayMistakeEnding;
  return hasOneEnding && !mixesEscapes && !skipsText && longestRecord < MAX_LINE_BYTES;
}

/** DuckDB skips a header without validating it, and an irregular header can swallow the records below it. */
function hasPlainStart({ skipped, records: [first], dialect }: CsvFile, hasHeader: boolean): boolean {
  if (skipped > 0 || first?.line !== 0 || first.spansLines || first.text.length >= MAX_LINE_BYTES / 3) return false;
  const specials = [dialect.quote, dialect.escape, "\r", "\n"].filter(Boolean) as string[];
  const isPlain = (field: string | null): boolean => !specials.some((special) => field?.includes(special));
  return !hasHeader || (first.fields.every(isPlain) && !first.isUnclosed);
}
