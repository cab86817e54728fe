import { sqlString } from "../../dialect/literals.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { readerCall } from "../duckdb/local-files.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { stringOption } from "../options.ts";
import { batchSmallSplits, groupConsecutive } from "../scan/splits.ts";
import { fieldMappingOf, openCsv } from "./csv-file.ts";
import type { FieldRequest } from "./field-request.ts";
import { checkInPlace, type FileInPlace } from "./in-place.ts";
import { Rewriter, type RewrittenFile } from "./rewriter.ts";

/** The wanted fields of consecutive splits. */
export interface FieldTable {
  readonly splits: readonly FileSplit[];
  /** The bits of `Seen` for each wanted field. */
  readonly seen: readonly number[];
  /** Some record has a `problem`. */
  readonly hasProblems: boolean;
  /** The table has the columns `line`, `problem` and `record` of a `RewrittenFile`. */
  readonly isRewritten: boolean;
  /**
   * SQL for a table with the columns `file_index`, `f0`, `f1` and so on. DuckDB parses a field that has a type here, and
   * the others are text.
   */
  from(parserTypes: readonly (string | undefined)[]): string;
}

type Prepared = { readonly splits: readonly FileSplit[]; readonly firstPart: number } & (
  | { readonly inPlace: FileInPlace; readonly rewritten?: undefined }
  | { readonly inPlace?: undefined; readonly rewritten: RewrittenFile }
);

/** Past this size, a file is read in place if it can be, so that it needs no room on the scratch disk. */
const MAX_OPTIONAL_REWRITE_BYTES = 512 * 1024 * 1024;
const COMMON_SETTINGS = "auto_detect = false, compression = 'none'";
const DEFAULT_MAX_LINE_BYTES = 2_000_000;

/**
 * Passes over the splits once, so that DuckDB meets nothing that it could misread or fail on. A regular local file is read
 * in place. Other splits are rewritten, and small files are joined as they are.
 */
export async function fieldTables(
  request: FieldRequest,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<FieldTable[]> {
  let parts = 0;
  const batches = batchSmallSplits(splits).map((batch) => {
    parts += batch.length;
    return { batch, firstPart: parts - batch.length };
  });
  const prepared = await mapConcurrently(batches, FILE_CONCURRENCY, ({ batch, firstPart }) =>
    prepare(request, batch, firstPart, workspace),
  );
  const groups = groupConsecutive(
    prepared,
    ({ inPlace: file }) => file && [file.settings, file.width, file.positions].join(),
  );
  return groups.map((group) => {
    const files = group.map(({ inPlace, rewritten }) => inPlace ?? rewritten);
    const select = group[0]!.inPlace ? selectInPlace : selectRewritten;
    return {
      splits: group.flatMap((member) => member.splits),
      seen: request.fields.map((_, index) => files.reduce((all, { seen }) => all | seen[index]!, 0)),
      hasProblems: group.some(({ rewritten }) => rewritten?.hasProblems),
      isRewritten: !group[0]!.inPlace,
      from: (parserTypes) => `(${select(group, parserTypes, request.options)})`,
    };
  });
}

async function prepare(
  request: FieldRequest,
  splits: readonly FileSplit[],
  firstPart: number,
  workspace: Workspace,
): Promise<Prepared> {
  const { options, layout, fields, warn } = request;
  const files = await mapConcurrently(splits, FILE_CONCURRENCY, ({ file }) =>
    openCsv(file, options, layout, workspace),
  );
  const mappings = files.map((csv) => fieldMappingOf(csv, layout, options, warn));
  // Writing a few of the fields costs less than DuckDB's parsing of them all.
  const prefersInPlace = 2 * fields.length > layout.width || splits[0]!.file.size > MAX_OPTIONAL_REWRITE_BYTES;
  if (splits.length === 1 && prefersInPlace && !request.isFallback && !request.wantsOnlyDoubtful) {
    const inPlace = await checkInPlace(files[0]!, mappings[0]!, splits[0]!, request);
    if (inPlace) return { splits, firstPart, inPlace };
  }
  const rewriter = new Rewriter(request, workspace);
  for (const [index, split] of splits.entries())
    await rewriter.add(files[index]!, mappings[index]!, split, firstPart + index);
  return { splits, firstPart, rewritten: rewriter.finish() };
}

type ParserTypes = Parameters<FieldTable["from"]>[0];

function selectInPlace(group: readonly Prepared[], parserTypes: ParserTypes, options: FileOptions): string {
  const { settings, width, positions } = group[0]!.inPlace!;
  const types = Array.from({ length: width }, () => "VARCHAR");
  const fields = positions.map((position, index) => {
    if (position < 0) return `CAST(NULL AS ${parserTypes[index] ?? "VARCHAR"}) AS f${index}`;
    types[position] = parserTypes[index] ?? "VARCHAR";
    return fieldSql(`c${position}`, index, parserTypes, options);
  });
  const columns = `columns = {${types.map((type, index) => `c${index}: '${type}'`).join(", ")}}`;
  const paths = group.map(({ inPlace }) => inPlace!.path);
  return `SELECT ${["file_index", ...fields].join(", ")} FROM ${readerCall("read_csv", paths, COMMON_SETTINGS, columns, settings)}`;
}

function selectRewritten(group: readonly Prepared[], parserTypes: ParserTypes, options: FileOptions): string {
  const files = group.map(({ rewritten }) => rewritten!);
  const indexes = [...files[0]!.seen.keys()];
  const types = indexes.map((index) => `c${index}: '${parserTypes[index] ?? "VARCHAR"}'`);
  const lineBytes = files.reduce((most, { maxLineBytes }) => Math.max(most, maxLineBytes), 0);
  const hasLongLines = lineBytes > DEFAULT_MAX_LINE_BYTES;
  const reader = readerCall(
    "read_csv",
    files.map(({ path }) => path),
    COMMON_SETTINGS,
    `columns = {${["part: 'INTEGER', line: 'BIGINT', problem: 'VARCHAR', record: 'VARCHAR'", ...types].join(", ")}}`,
    `delim = ',', quote = '"', escape = '"', header = true, allow_quoted_nulls = false`,
    `parallel = ${!hasLongLines && !files.some(({ hasQuotedLineBreaks }) => hasQuotedLineBreaks)}`,
    ...(hasLongLines ? [`max_line_size = ${lineBytes}, buffer_size = ${lineBytes}`] : []),
  );
  const fields = indexes.map((index) => fieldSql(`c${index}`, index, parserTypes, options));
  return `SELECT ${[`part - ${group[0]!.firstPart} AS file_index, line, problem, record`, ...fields].join(", ")} FROM ${reader}`;
}

/** Applies `emptyValue` and `nullValue` to a field that is text. */
function fieldSql(column: string, index: number, parserTypes: ParserTypes, options: FileOptions): string {
  if (parserTypes[index]) return `${column} AS f${index}`;
  const [nullText, emptyText] = [stringOption(options, "nullValue"), stringOption(options, "emptyValue")];
  const text = emptyText ? `CASE ${column} WHEN '' THEN ${sqlString(emptyText)} ELSE ${column} END` : column;
  return `${nullText ? `nullif(${text}, ${sqlString(nullText)})` : text} AS f${index}`;
}
