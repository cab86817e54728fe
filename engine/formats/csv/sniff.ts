import type { CsvDialect } from "./dialect.ts";
import { type CsvRecord, RecordParser } from "./record-parser.ts";

/** The beginning of a file's text. */
export interface Sample {
  readonly text: string;
  readonly complete: boolean;
  readonly url: string;
}

const SNIFFED_RECORDS = 200;
const MAX_PREAMBLE_ROWS = 20;
const OTHER_DELIMITERS = [";", "\t", "|"];

/** The line with which Excel declares a file's delimiter, such as `sep=;`. */
export const EXCEL_SEP_LINE = /^"?sep=(.)"?[\r\n]/;

export function recordsOf({ text, complete, url }: Sample, dialect: CsvDialect): CsvRecord[] {
  return new RecordParser(dialect, url).push(text, complete);
}

/** At least `count` records, if the sample has as many. The rest of it may be left unparsed. */
export function firstRecordsOf({ text, complete, url }: Sample, dialect: CsvDialect, count: number): CsvRecord[] {
  const parser = new RecordParser(dialect, url);
  let records: CsvRecord[] = [];
  for (let start = 0, end = 128; start < text.length && records.length < count; start = end, end *= 2)
    records = records.concat(parser.push(text.slice(start, end), complete && end >= text.length));
  return records;
}

interface DelimiterScore {
  readonly delimiter: string;
  /** The commonest number of fields above one, and the share of records that have it. */
  readonly width: number;
  readonly share: number;
  readonly firstWidth: number;
}

export function commonWidth(records: readonly CsvRecord[]): number {
  const counts = new Map<number, number>();
  for (const { fields } of records)
    if (fields.length > 1) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  return [...counts].sort((left, right) => right[1] - left[1] || right[0] - left[0])[0]?.[0] ?? 1;
}

/** Returns a comma, unless the sample clearly does not split on commas and clearly does on another delimiter. */
export function sniffDelimiter(sample: Sample, dialect: CsvDialect, skipped: number, detects: boolean): string {
  const sepLine = EXCEL_SEP_LINE.exec(sample.text);
  if (sepLine) return sepLine[1]!;
  const scoreOf = (delimiter: string): DelimiterScore => {
    const all = recordsOf(sample, { ...dialect, delimiter }).slice(skipped, skipped + SNIFFED_RECORDS);
    const records = detects ? all.slice(countPreambleRows(all)) : all;
    const width = commonWidth(records);
    const regular = records.filter(({ fields, hasStrayQuote }) => fields.length === width && !hasStrayQuote);
    return {
      delimiter,
      width,
      share: width > 1 ? regular.length / records.length : 0,
      firstWidth: records[0]?.fields.length ?? 0,
    };
  };

  const candidates = OTHER_DELIMITERS.filter((delimiter) => sample.text.includes(delimiter)).map(scoreOf);
  const [best] = candidates
    .filter(({ share, width, firstWidth }) => share >= 0.5 && firstWidth === width)
    .sort((left, right) => right.share - left.share || right.width - left.width);
  if (!best) return ",";
  const comma = scoreOf(",");
  if (comma.firstWidth === 1 || (comma.share < 0.5 && best.share >= 0.9)) return best.delimiter;
  // Both delimiters fit, which happens when numbers have decimal commas.
  const hasOnlyDecimalCommas = !/\D,|,\D/.test(sample.text);
  return detects && best.share >= comma.share && (best.width > comma.width || hasOnlyDecimalCommas)
    ? best.delimiter
    : ",";
}

/**
 * Whether Spark's default, the comma, is malformed for the sample, so that `spark.read` may use another delimiter.
 * `width` is that of a given schema.
 */
export function isCommaMalformed(records: readonly CsvRecord[], width: number | undefined): boolean {
  const expected = width ?? records[0]?.fields.length;
  return records.some(({ fields, hasStrayQuote }) => fields.length !== expected || hasStrayQuote);
}

function filledCells({ fields }: CsvRecord): string[] {
  return fields.flatMap((field) => field?.trim() || []);
}

export function isEmptyRow(record: CsvRecord): boolean {
  return filledCells(record).length === 0;
}

const VALUE =
  /^(?:[+-]?[\d.,][\d.,:/ TZ+-]*(?:e[+-]?\d+| ?[ap]m)?|true|false|\d\d?[ -][a-z]{3,9}[ -]\d+.*|[a-z]{3,9} \d\d?,? \d{4}.*)$/i;

export function looksLikeValue(cell: string): boolean {
  return VALUE.test(cell);
}

/** Whether a space follows every delimiter of the first record, as in `a, b, c`. */
export function hasSpaceAfterDelimiters(sample: Sample, dialect: CsvDialect): boolean {
  const cells = /[^\r\n]+/.exec(sample.text)?.[0].split(dialect.delimiter).slice(1) ?? [];
  return cells.length > 0 && cells.every((cell) => cell.startsWith(" "));
}

/** Counts the rows above the table: titles, notes and empty rows. A spreadsheet pads these to the table's width. */
export function countPreambleRows(records: readonly CsvRecord[]): number {
  const width = commonWidth(records);
  const isPreamble = (record: CsvRecord): boolean => {
    const filled = filledCells(record).length;
    if (record.fields.length !== width) return filled < width && filled <= 2;
    return filled <= 1
      ? Boolean(filled === 0 || record.fields[0])
      : filled === 2 && width > 4 && Boolean(record.fields[0]);
  };
  const count = records.slice(0, MAX_PREAMBLE_ROWS).findIndex((record) => !isPreamble(record));
  if (count <= 0 || width === 1) return 0;
  // Sparse data rows also look like a preamble. So a header must follow, or the first column must change from text to
  // values.
  const beginsWithValue = ({ fields }: CsvRecord): boolean => VALUE.test(fields[0] ?? "");
  const above = records.slice(0, count);
  const firstColumnChanges = !above.some(beginsWithValue) && beginsWithValue(records[count]!);
  const isSure = firstColumnChanges || above.every(isEmptyRow) || looksLikeHeader(records.slice(count));
  return isSure && !isHeaderOfRaggedRows(records, count) ? count : 0;
}

/** A short, full first row above text-only rows is kept as the header, because nothing shows that it is a title. */
function isHeaderOfRaggedRows(records: readonly CsvRecord[], count: number): boolean {
  const first = records[0]!;
  return (
    first.fields.length > 1 &&
    first.fields.length === filledCells(first).length &&
    !records.slice(count).some((record) => filledCells(record).some((cell) => VALUE.test(cell)))
  );
}

/** The first record is a header unless it has values, such as numbers or dates, where the other records do. */
export function looksLikeHeader([first, ...rest]: readonly CsvRecord[]): boolean {
  const cells = first?.fields.map((field) => field?.trim() ?? "") ?? [];
  const values = cells.filter((cell) => VALUE.test(cell));
  if (values.length === 0) return true;
  const isRunOfYears =
    values.length > 1 &&
    values.every((cell, index) => /^(19|20)\d\d$/.test(cell) && (index === 0 || cell > values[index - 1]!));
  const namesValues = (cell: string, index: number): boolean => {
    const below = rest.flatMap(({ fields }) => fields[index]?.trim() || []);
    return (
      !/^(|na|n\/a|null|none|nan|-|\\N)$/i.test(cell) &&
      !VALUE.test(cell) &&
      below.length > 0 &&
      below.every((other) => VALUE.test(other))
    );
  };
  return isRunOfYears || cells.filter(namesValues).length >= values.length;
}
