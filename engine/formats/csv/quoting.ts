import type { CsvDialect } from "./dialect.ts";
import type { CsvRecord } from "./record-parser.ts";
import { commonWidth, recordsOf, type Sample } from "./sniff.ts";

/**
 * The name that Favilla gives an output file, where Spark's has a UUID. Only the name can tell whether `"a\\\\b,"` is
 * Spark's one backslash or Favilla's two.
 */
const OWN_FILE = /(^|\/)part-\d{5,}-[0-9a-f]{16}-c\d{3,}\.csv(\.\w+)?$/;

const SPARK_FILE = /(^|\/)part-\d{5,}-(tid-\d+-)?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[^/]*$/;

export function isOwnFile(url: string): boolean {
  return OWN_FILE.test(url);
}

/**
 * Settles what the options leave open about a file's quotes. Spark's reading stands, unless the sample has a record that
 * is malformed under it. That record then also decides those that are well-formed either way.
 */
export function sniffQuoting(sample: Sample, given: CsvDialect, isPlain: boolean): CsvDialect {
  const isOwn = isOwnFile(sample.url);
  const multiLine = given.multiLine ?? (isOwn || undefined);
  const allowsSpaceBeforeQuote = given.allowsSpaceBeforeQuote && !isOwn;
  const stated = { ...given, multiLine, allowsSpaceBeforeQuote, keepsWhitespaceLines: multiLine === true };
  if (given.quote === "") return stated;
  let width: number | undefined;
  const sized = { ...stated, usualWidth: () => (width ??= commonWidth(recordsOf(sample, stated))) };
  const dialect = given.escape === undefined ? withEscapes(sample, sized, isOwn, isPlain) : sized;
  if (multiLine !== undefined || isPlain) return dialect;
  const records = recordsOf(sample, dialect);
  const isMultiLine = records.some(({ spansLines }) => spansLines) && !records.some(({ isUnclosed }) => isUnclosed);
  return isMultiLine ? { ...dialect, multiLine: true } : dialect;
}

/** Whether quotes only enclose whole fields without line breaks or backslashes, so that every reading is the same. */
export function isPlainlyQuoted({ text, complete }: Sample, { delimiter, quote, escapes }: CsvDialect): boolean {
  if (quote === "" || !text.includes(quote)) return true;
  if (quote !== '"' || !",;|\t".includes(delimiter) || delimiter.length > 1 || !'"\\'.includes(escapes[0]))
    return false;
  const lines = complete ? text : text.slice(0, text.lastIndexOf("\n") + 1);
  const quotedField = new RegExp(`(?<![^${delimiter}\r\n])"[^"\\\\\r\n]*"(?![^${delimiter}\r\n])`, "g");
  return lines !== "" && !lines.replace(quotedField, "").includes(quote);
}

function withEscapes(sample: Sample, dialect: CsvDialect, isOwn: boolean, isPlain: boolean): CsvDialect {
  const backslashes = { ...dialect, escape: "\\" };
  const doubled: CsvDialect = { ...dialect, escapes: [dialect.quote, "\\"] };
  const hasRecord = (reading: CsvDialect, test: (record: CsvRecord) => boolean): boolean =>
    !isPlain && recordsOf(sample, reading).some(test);
  // Each style's state machine can cut a record of the other style short, so both machines must show the backslashes.
  const needsBackslashes =
    sample.text.includes(`\\${dialect.quote}`) &&
    hasRecord({ ...doubled, escape: "\\" }, (record) => record.usesOtherEscape) &&
    hasRecord(doubled, (record) => record.usesOtherEscape || record.hasStrayQuote || record.isUnclosed);
  if (needsBackslashes) return backslashes;
  if (isOwn || hasRecord(dialect, (record) => record.usesOtherEscape || record.hasLoneEscape)) return doubled;
  return dialect.multiLine ? backslashes : dialect;
}

/** Whether neither the options, the name nor an escaped quote shows that a backslash is the file's escape character. */
export function isEscapeAssumed({ text, url }: Sample, given: CsvDialect): boolean {
  if (given.escape !== undefined || SPARK_FILE.test(url)) return false;
  return !text.replaceAll("\\\\", "").includes(`\\${given.quote}`);
}

export const QUOTED_LINE_BREAKS =
  "line breaks inside quotes, which were read as part of the field. Spark needs the option `multiLine` for that";

export const DOUBLED_QUOTES =
  "quotes that no backslash escapes, so it was read as RFC 4180 describes. Spark needs the option `escape` set to the quote for that";

export const DOUBLED_BACKSLASHES =
  "two backslashes inside quotes, which were read as one, as in Spark. If Favilla, pandas or a spreadsheet wrote the file, set the option `escape` to the quote";

/** Says how a record was read otherwise than Spark reads it, or that it may have been cut. */
export function quotingWarning(record: CsvRecord, dialect: CsvDialect, given: CsvDialect): string | undefined {
  if (record.isUnclosed && given.multiLine === undefined)
    return "a quote that its line does not close. As in Spark, the field ends with the line. The option `multiLine` lets it go on";
  if (record.spansLines && given.multiLine === undefined) return QUOTED_LINE_BREAKS;
  const escaper = dialect.escapes[Number(record.usesOtherEscape)];
  const { quote } = dialect;
  const isEscapeUsed = (field: string | null): boolean =>
    field !== null && (field.includes("\\\\") || field.includes(quote) || field.endsWith("\\"));
  if (escaper !== given.escapes[0] && record.text.includes(quote) && record.fields.some(isEscapeUsed))
    return DOUBLED_QUOTES;
  if (record.hasSpaceBeforeQuote)
    return "a space before an opening quote, which was skipped. Spark needs the option `ignoreLeadingWhiteSpace` for that";
  return undefined;
}
