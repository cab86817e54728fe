import type { Workspace } from "../../duckdb/workspace.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions, SourceFile } from "../../plan/files.ts";
import { nameKey } from "../../plan/names.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { MAX_RECORD_BYTES } from "../limits.ts";
import { booleanOption, countOption, stringOption } from "../options.ts";
import { findField } from "../schema/schemas.ts";
import { TextFile } from "../text/text-file.ts";
import { type CsvDialect, dialectOf } from "./dialect.ts";
import type { CsvLayout } from "./layout.ts";
import {
  DOUBLED_BACKSLASHES,
  DOUBLED_QUOTES,
  isEscapeAssumed,
  isOwnFile,
  isPlainlyQuoted,
  QUOTED_LINE_BREAKS,
  quotingWarning,
  sniffQuoting,
} from "./quoting.ts";
import { type CsvRecord, RecordParser } from "./record-parser.ts";
import { Feature } from "./scanner/csv-scanner.ts";
import { countPreambleRows, EXCEL_SEP_LINE, firstRecordsOf, hasSpaceAfterDelimiters, type Sample } from "./sniff.ts";

const SAMPLE_LENGTH = 48 * 1024;

/**
 * What a file's first records show. Every split of the file reads them, so all splits use the same dialect and header.
 */
export interface CsvFile {
  readonly conf: SqlConf;
  readonly text: TextFile;
  readonly dialect: CsvDialect;
  /** Nothing shows whether a backslash is the escape character, as in Spark, or data. */
  readonly assumesEscape: boolean;
  /** Under `multiLine`, Spark reads the file's first kind of line break as LF, also inside quotes. Absent for LF. */
  readonly normalizedLineBreak: string | undefined;
  /** The number of records above the header, or above the data if there is no header. */
  readonly skipped: number;
  /** The sample's records after the skipped ones. Unless `parsesSample` is set, all but the first may be absent. */
  readonly records: readonly CsvRecord[];
  /** The sample is the whole file, and its quotes are all closed. */
  readonly isComplete: boolean;
  /** If the sample is the whole file and ends inside quotes, the line on which that record begins. */
  readonly unclosedLine: number | undefined;
  /** No header or skipped record reaches past this offset. */
  readonly headerEnd: number;
}

/** Reads enough of the file to hold its header and one record, however long they are. */
export async function sampleOf(text: TextFile, dialect: CsvDialect, options: FileOptions): Promise<Sample> {
  const wanted = (countOption(options, "skipRows") ?? 0) + 2;
  for (let length = SAMPLE_LENGTH; ; length *= 8) {
    const sample = { ...(await text.head(Math.min(length, 2 * MAX_RECORD_BYTES))), url: text.file.url };
    if (sample.complete || length > MAX_RECORD_BYTES || firstRecordsOf(sample, dialect, wanted).length >= wanted)
      return sample;
  }
}

export async function openCsv(
  file: SourceFile,
  options: FileOptions,
  { delimiter, detects }: Pick<CsvLayout, "delimiter" | "detects">,
  workspace: Workspace,
  { parsesSample = false } = {},
): Promise<CsvFile> {
  const text = await TextFile.open(file, options, workspace);
  const given = dialectOf(options, delimiter);
  const sample = await sampleOf(text, given, options);
  const trimsStart =
    booleanOption(options, "ignoreLeadingWhiteSpace") ?? (detects && hasSpaceAfterDelimiters(sample, given));
  const isPlain = isPlainlyQuoted(sample, given);
  const dialect = sniffQuoting(sample, { ...given, trimsStart }, isPlain);
  const sepLines = EXCEL_SEP_LINE.exec(sample.text)?.[1] === delimiter ? 1 : 0;
  const skipRows = countOption(options, "skipRows");
  const parsesAll = parsesSample || !isPlain || (detects && skipRows === undefined);
  const parser = new RecordParser(dialect, file.url);
  const all = parsesAll
    ? parser.push(sample.text, sample.complete)
    : firstRecordsOf(sample, dialect, sepLines + (skipRows ?? 0) + 1);
  const unclosedLine = sample.complete ? parser.unclosedLine : undefined;
  const skipped = sepLines + (skipRows ?? (detects ? countPreambleRows(all.slice(sepLines)) : 0));

  let headerLength = 0;
  for (const record of all.slice(0, skipped + 1))
    headerLength = sample.text.indexOf(record.text, headerLength) + record.text.length;
  // A comment could contain a record's text and match too early, so with comments the whole sample counts. UTF-8 length
  // is an upper bound, because no splittable encoding is longer.
  const headerEnd =
    text.textStart + Buffer.byteLength(dialect.comment ? sample.text : sample.text.slice(0, headerLength));
  const normalizes = given.multiLine && !detects && !isOwnFile(file.url) && !stringOption(options, "lineSep");
  return {
    text,
    dialect,
    assumesEscape: isEscapeAssumed(sample, given),
    normalizedLineBreak: normalizes ? /^[^\r\n]*(\r\n?)/.exec(sample.text)?.[1] : undefined,
    skipped,
    records: all.slice(skipped),
    isComplete: parsesAll && sample.complete && unclosedLine === undefined,
    unclosedLine,
    headerEnd,
    conf: workspace.conf,
  };
}

interface QuotingChecker {
  record(record: CsvRecord): void;
  /** For the records that the scanner has read, given the bits of `Feature`. */
  features(bits: number): void;
}

/** Warns once for each way in which a file's quotes are not as Spark expects them, or could mean something else. */
export function quotingChecker(
  { text, dialect, records, assumesEscape }: CsvFile,
  { delimiter, detects }: CsvLayout,
  options: FileOptions,
  warn: (message: string) => void,
): QuotingChecker {
  const given = dialectOf(options, delimiter);
  const { url } = text.file;
  const isTrusted = detects || isOwnFile(url);
  const reported = new Set<string>();
  // The files of a folder usually share a style, so they share a warning.
  const report = (finding: string | undefined, subject = `A CSV file in ${url.slice(0, url.lastIndexOf("/"))}`) => {
    if (finding === undefined || reported.has(finding)) return;
    reported.add(finding);
    warn(`${subject} has ${finding}.`);
  };
  const record = (parsed: CsvRecord): void => {
    if (parsed.isUnclosed) report(quotingWarning(parsed, dialect, given), url);
    else if (!isTrusted) report(quotingWarning(parsed, dialect, given));
    if (assumesEscape && parsed.hasDoubledEscape) report(DOUBLED_BACKSLASHES);
  };
  return {
    record,
    features(bits) {
      // Only the sample can have shown that backslashes are data.
      records.forEach(record);
      if (!isTrusted && bits & Feature.quotedLineBreak && given.multiLine === undefined) report(QUOTED_LINE_BREAKS);
      if (!isTrusted && bits & Feature.doubledQuote && given.escape === undefined) report(DOUBLED_QUOTES);
      if (assumesEscape && bits & Feature.doubledEscape) report(DOUBLED_BACKSLASHES);
    },
  };
}

/** Whether a record repeats the file's header, as it does where files were joined end to end. */
export function repeatsHeader({ text }: CsvRecord, { records: [header] }: CsvFile): boolean {
  return text === header?.text || text === `\ufeff${header?.text}`;
}

/** Spark's names for a header's cells: an empty one is named by its position, and a repeated one gets it appended. */
export function headerNames({ fields }: CsvRecord, trims: boolean, conf: SqlConf): string[] {
  const cells = fields.map((field) => (trims ? field?.trim() : field) ?? "");
  const counts = new Map<string, number>();
  for (const cell of cells) counts.set(nameKey(cell, conf), (counts.get(nameKey(cell, conf)) ?? 0) + 1);
  return cells.map((cell, index) =>
    cell === "" ? `_c${index}` : counts.get(nameKey(cell, conf))! > 1 ? `${cell}${index}` : cell,
  );
}

/** Maps the layout's fields to a file's own: `positions[N]` is the position of field N in this file, or -1. */
export interface FieldMapping {
  readonly width: number;
  readonly positions: readonly number[];
}

export function fieldMappingOf(
  { text, records, conf }: CsvFile,
  { header, width, detects }: CsvLayout,
  options: FileOptions,
  warn: (message: string) => void,
): FieldMapping {
  const inOrder = { width, positions: Array.from({ length: width }, (_, index) => index) };
  const enforces = booleanOption(options, "enforceSchema");
  if (!header || !records[0] || enforces) return inOrder;
  const names = headerNames(records[0], detects, conf);
  if (names.length === header.length && names.every((name, index) => name === header[index])) return inOrder;

  const own = names.map((name) => ({ name: name.trim() }));
  // Two columns may differ only in spaces, so an exact match comes first.
  const positions = header.map((name) =>
    names.includes(name) ? names.indexOf(name) : findField(own, name.trim(), conf),
  );
  const missing = header.filter((_, index) => positions[index]! < 0);
  const extra = names.filter((_, index) => !positions.includes(index));
  const merges = booleanOption(options, "mergeSchema") ?? detects;
  if (missing.length === header.length || (enforces === false && missing.length + extra.length > 0)) {
    throw new FavillaError(
      "CSV_HEADER_MISMATCH",
      `The header of ${text.file.url} is (${names.join(", ")}), but (${header.join(", ")}) was expected. ` +
        "Set the option `enforceSchema` to read every file by position.",
    );
  }
  if (!detects && enforces === undefined && positions.some((position, index) => position >= 0 && position !== index))
    warn(
      `${text.file.url} has its columns in another order. They were matched by name, where Spark goes by position. ` +
        "The option `enforceSchema` chooses.",
    );
  if (missing.length > 0 && !merges)
    warn(`${text.file.url} lacks the columns (${missing.join(", ")}). They were read as null.`);
  if (extra.length > 0)
    warn(
      `${text.file.url} has the columns (${extra.join(", ")}) that earlier files lack. Set the option \`mergeSchema\` to read them.`,
    );
  return { width: names.length, positions: [...positions, ...inOrder.positions.slice(header.length).map(() => -1)] };
}
