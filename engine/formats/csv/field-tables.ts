import { sqlString } from "../../dialect/literals.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { readerCall, writeScratchFile } from "../duckdb/local-files.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { stringOption } from "../options.ts";
import { FALL_BACK_SQL } from "../scan/fallback.ts";
import { groupConsecutive } from "../scan/splits.ts";
import { type FieldMapping, fieldMappingOf, openCsv, quotingChecker, repeatsHeader } from "./csv-file.ts";
import { fastPathInput } from "./fast-path.ts";
import type { CsvLayout } from "./layout.ts";
import { type CsvRecord, parseRecords, QUOTE_ADVICE } from "./record-parser.ts";
import { isEmptyRow } from "./sniff.ts";

/**
 * How many fields a well-formed record has. `padded` allows empty fields after the last column, because many programs end
 * each line with a delimiter.
 */
export type FieldCountRule = "exact" | "padded" | "any";

interface TableRequest {
  readonly fieldCount: FieldCountRule;
  readonly options: FileOptions;
  readonly layout: CsvLayout;
  readonly isFallback: boolean;
  /** DuckDB's types for the fields that it may parse itself, by position in the layout. The rest are text. */
  readonly nativeTypes?: ReadonlyMap<number, string>;
  /** Whether a fallback table needs the text of each record. */
  readonly keepsRecords?: boolean;
  /** If present, records that repeat the header are left out, and it is called for each. */
  readonly onRepeatedHeader?: (() => void) | undefined;
  warn(message: string): void;
}

/** The records of consecutive splits, as a table with a column `file_index`. */
export interface FieldTable {
  readonly from: string;
  readonly splits: readonly FileSplit[];
  /** JavaScript parsed the records, so every field is text and the table has the columns that `fallbackQuery` needs. */
  readonly isFallback: boolean;
  /** SQL for the field at a position of the layout. */
  field(position: number): string;
}

interface PreparedSplit {
  readonly split: FileSplit;
  /** What DuckDB needs to read the split directly. Absent if JavaScript must parse it. */
  readonly fastPath?: {
    readonly path: string;
    readonly settings: string;
    readonly lineBreak: string | undefined;
    readonly mapping: FieldMapping;
    readonly header: CsvRecord["fields"] | undefined;
  };
}

export async function fieldTables(
  request: TableRequest,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<FieldTable[]> {
  const prepared = await mapConcurrently(splits, FILE_CONCURRENCY, (split) => prepareSplit(request, split, workspace));
  const groups = groupConsecutive(
    prepared,
    ({ fastPath }) =>
      fastPath && `${fastPath.settings} ${JSON.stringify([fastPath.mapping, fastPath.header, fastPath.lineBreak])}`,
  );
  return mapConcurrently(groups, 1, async (group) =>
    group[0]!.fastPath ? fastPathTable(request, group) : fallbackTable(request, group, workspace),
  );
}

/** Whether `""` is read as null. As in Spark, it is unless `nullValue` or `emptyValue` is set. */
export function isQuotedEmptyNull(options: FileOptions): boolean {
  return !stringOption(options, "nullValue") && !stringOption(options, "emptyValue");
}

function applyNullOptions(field: string, options: FileOptions): string {
  const [nullText, emptyText] = [stringOption(options, "nullValue"), stringOption(options, "emptyValue")];
  const text = emptyText ? `CASE ${field} WHEN '' THEN ${sqlString(emptyText)} ELSE ${field} END` : field;
  return nullText ? `nullif(${text}, ${sqlString(nullText)})` : text;
}

async function prepareSplit(
  { options, layout, isFallback, fieldCount, warn }: TableRequest,
  split: FileSplit,
  workspace: Workspace,
): Promise<PreparedSplit> {
  if (isFallback || (fieldCount === "exact" && !isQuotedEmptyNull(options))) return { split };
  const csv = await openCsv(split.file, options, layout, workspace);
  const hasHeader = split.start === 0 && layout.header !== null;
  const input = await fastPathInput(csv, split, hasHeader);
  if (input === undefined) return { split };

  const checker = quotingChecker(csv, layout, options, warn);
  csv.records.forEach(checker.record);
  checker.text(input);
  const { path, escaper } = input;
  const { delimiter, quote } = csv.dialect;
  const settings = `delim = ${sqlString(delimiter)}, quote = ${sqlString(quote)}, escape = ${sqlString(escaper)}, header = ${hasHeader}`;
  const header = layout.header ? csv.records[0]?.fields : undefined;
  return {
    split,
    fastPath: {
      path,
      settings,
      header,
      lineBreak: csv.normalizedLineBreak,
      mapping: fieldMappingOf(csv, layout, options, warn),
    },
  };
}

const COMMON_SETTINGS = "auto_detect = false, compression = 'none'";

function fastPathTable(request: TableRequest, group: readonly PreparedSplit[]): FieldTable {
  const { options, nativeTypes } = request;
  const { settings, mapping, header, lineBreak } = group[0]!.fastPath!;
  const types = Array.from({ length: mapping.width }, () => "VARCHAR");
  for (const [position, type] of nativeTypes ?? [])
    if (mapping.positions[position]! >= 0) types[mapping.positions[position]!] = type;
  // DuckDB overlooks empty fields after the last column. An extra column shows them, if only missing fields are null.
  const keepsEmpty = request.fieldCount === "exact";
  const read = keepsEmpty ? [...types, "VARCHAR"] : types;
  const columns = `columns = {${read.map((type, index) => `c${index}: '${type}'`).join(", ")}}`;
  const reader = readerCall(
    "read_csv",
    group.map(({ fastPath }) => fastPath!.path),
    COMMON_SETTINGS,
    columns,
    settings,
    keepsEmpty
      ? "nullstr = '\n', allow_quoted_nulls = false, null_padding = true"
      : `allow_quoted_nulls = ${isQuotedEmptyNull(options)}`,
  );

  const where = recordFilter(request, types, header);
  return {
    from: `(SELECT *, file_index FROM ${reader}${where})`,
    splits: group.map(({ split }) => split),
    isFallback: false,
    field(position) {
      const own = mapping.positions[position] ?? -1;
      if (own < 0) return `CAST(NULL AS ${nativeTypes?.get(position) ?? "VARCHAR"})`;
      const text = keepsEmpty ? `nullif(c${own}, '')` : `c${own}`;
      const normalizes = lineBreak && types[own] === "VARCHAR";
      return applyNullOptions(normalizes ? `replace(${text}, ${sqlString(lineBreak)}, chr(10))` : text, options);
    },
  };
}

/** A WHERE clause that drops empty rows under detection, and falls back at a record that DuckDB cannot judge. */
function recordFilter(
  { layout, fieldCount, onRepeatedHeader }: TableRequest,
  types: readonly string[],
  header: CsvRecord["fields"] | undefined,
): string {
  const isBlank = (index: number): string =>
    types[index] === "VARCHAR" ? `coalesce(trim(c${index}, ' \t'), '') = ''` : `c${index} IS NULL`;
  const isText = types.every((type) => type === "VARCHAR");
  const irregular = fieldCount === "exact" ? [`c${types.length - 1} IS NULL OR c${types.length} IS NOT NULL`] : [];
  // With one column, DuckDB takes a blank line for a record. Spark counts control characters as blank.
  if (types.length === 1)
    irregular.push(isText ? "c0 IS NULL OR (c0 < '!' AND regexp_full_match(c0, '[\\x00- ]*'))" : isBlank(0));
  // DuckDB itself fails on a header's cell in a column that it parses.
  if (onRepeatedHeader && header && isText) {
    const cells = header.slice(0, types.length).map((cell, index) => isCell(`c${index}`, cell, index));
    irregular.push(`(${cells.join(" AND ")})`);
  }
  const isKept = layout.detects ? `NOT (${types.map((_, index) => isBlank(index)).join(" AND ")})` : "true";
  if (irregular.length > 0)
    return ` WHERE CASE WHEN ${irregular.join(" OR ")} THEN ${FALL_BACK_SQL} ELSE ${isKept} END`;
  return layout.detects ? ` WHERE ${isKept}` : "";
}

/** SQL that tests a field for a header's cell. A byte-order mark may precede the first, and hide its quotes. */
function isCell(field: string, cell: string | null, index: number): string {
  const isSame = cell ? `${field} = ${sqlString(cell)}` : `coalesce(${field}, '') = ''`;
  return index === 0 ? `(${isSame} OR starts_with(${field}, chr(65279)))` : isSame;
}

const MIN_BUFFER_BYTES = 8 * 1024 * 1024;

/** Parses the splits in JavaScript, and rewrites them as well-formed CSV for DuckDB. */
async function fallbackTable(
  { options, layout, fieldCount, keepsRecords, onRepeatedHeader, warn }: TableRequest,
  group: readonly PreparedSplit[],
  workspace: Workspace,
): Promise<FieldTable> {
  const keepsEmpty = !isQuotedEmptyNull(options);
  const quoted = (text: string | null | undefined): string =>
    text || (keepsEmpty && text === "") ? `"${text.includes('"') ? text.replaceAll('"', '""') : text}"` : "";
  let longest = 0;

  async function* rewrite(): AsyncIterable<string> {
    // DuckDB detects the line ending from the first line, so that line must not hold a quoted line break.
    yield "header\n";
    for (const [index, { split }] of group.entries()) {
      const csv = await openCsv(split.file, options, layout, workspace);
      const { width, positions } = fieldMappingOf(csv, layout, options, warn);
      const checkQuoting = quotingChecker(csv, layout, options, warn).record;
      let above = split.start > 0 ? 0 : csv.skipped + (layout.header ? 1 : 0);
      for await (const records of parseRecords(csv.text.text(split), csv.dialect, split.file.url, (line) =>
        csv.text.describeLine(split.start, line),
      )) {
        let text = "";
        for (const record of records) {
          checkQuoting(record);
          if (above-- > 0 || (layout.detects && isEmptyRow(record))) continue;
          if (onRepeatedHeader && layout.header && repeatsHeader(record, csv)) {
            onRepeatedHeader();
            continue;
          }
          const lineBreak = record.spansLines ? csv.normalizedLineBreak : undefined;
          const fields = lineBreak ? record.fields.map((field) => field?.replaceAll(lineBreak, "\n")) : record.fields;
          let line = `${index},${record.line},${quoted(problemOf(record, width, fieldCount))},${keepsRecords ? quoted(record.text) : ""}`;
          for (const position of positions) line += `,${quoted(fields[position])}`;
          longest = Math.max(longest, line.length);
          text += `${line}\n`;
        }
        yield text;
      }
    }
  }

  const path = await writeScratchFile(rewrite(), workspace);
  const fields = Array.from({ length: layout.width }, (_, index) => `c${index}: 'VARCHAR'`);
  const columns = `columns = {${["part: 'INTEGER', line: 'BIGINT', problem: 'VARCHAR', record: 'VARCHAR'", ...fields].join(", ")}}`;
  const bytes = Math.max(MIN_BUFFER_BYTES, 3 * longest + 1024);
  const settings = `delim = ',', quote = '"', escape = '"', header = true, allow_quoted_nulls = false, parallel = false`;
  const reader = readerCall(
    "read_csv",
    [path],
    COMMON_SETTINGS,
    columns,
    settings,
    `max_line_size = ${bytes}, buffer_size = ${bytes}`,
  );
  return {
    from: `(SELECT *, part AS file_index FROM ${reader})`,
    splits: group.map(({ split }) => split),
    isFallback: true,
    field: (position) =>
      position < 0 || position >= layout.width ? "CAST(NULL AS VARCHAR)" : applyNullOptions(`c${position}`, options),
  };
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

/** DuckDB counts a field of NULs as empty here, and both parsers must agree. */
function isPadding(field: string | null): boolean {
  return !field?.replaceAll("\0", "");
}
