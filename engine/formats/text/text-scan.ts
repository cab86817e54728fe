import type { Workspace } from "../../duckdb/workspace.ts";
import { INT, STRING } from "../../plan/data-types.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import type { ValueRow } from "../../plan/values.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { chunksOf, readerCall, writeScratchFile } from "../duckdb/local-files.ts";
import type { FileScan, ScanQuery } from "../format.ts";
import { FILE_CONCURRENCY, MAX_RECORD_BYTES, recordTooLong } from "../limits.ts";
import { booleanOption } from "../options.ts";
import { batchSmallSplits, groupConsecutive } from "../scan/splits.ts";
import { Utf8Checker } from "./encodings.ts";
import { customLineSeparator, readLines } from "./lines.ts";
import { CR, LF, TextFile } from "./text-file.ts";

// DuckDB has no line reader, so lines are read as CSV with a delimiter that real text does not contain.
const AS_LINES =
  "columns = {line: 'VARCHAR'}, delim = '\u0001\u001c\u0002\u001d', quote = '', escape = '', header = false";

export async function scanText(
  { columns, options, isFallback }: FileScan,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<ScanQuery[]> {
  const queryOf = (from: string, read: readonly FileSplit[]): ScanQuery => ({
    columns: columns.map(() => "coalesce(line, '')"),
    from,
    files: read.map(({ file }) => file),
  });
  const isWholeText = booleanOption(options, "wholetext");
  if (isFallback || isWholeText || customLineSeparator(options) !== undefined) {
    const table = await load(splits, workspace, (split) =>
      isWholeText ? wholeText(split, options, workspace) : readLines(split, workspace, options),
    );
    return [queryOf(`${table} AS lines(line, file_index)`, splits)];
  }

  const groups = groupConsecutive(batchSmallSplits(splits), (batch) => batch.length > 1);
  return mapConcurrently(groups, 1, async (batches) => {
    const group = batches.flat();
    if (batches[0]!.length > 1) {
      // One value holds many lines, which costs less to pass to DuckDB than each of them.
      const table = await load(group, workspace, (split) => joinedLines(split, options, workspace));
      const lines = `SELECT unnest(string_split(text, chr(10))) AS line, file_index FROM ${table} AS texts(text, file_index)`;
      return queryOf(`(${lines})`, group);
    }
    const paths = await mapConcurrently(group, FILE_CONCURRENCY, (split) => regularFile(split, options, workspace));
    return queryOf(readerCall("read_csv", paths, AS_LINES, "auto_detect = false", "compression = 'none'"), group);
  });
}

type TextReader = (split: FileSplit) => AsyncIterable<string[]>;

/** Loads a table of each split's texts and its index. The first texts of several splits are fetched at once. */
async function load(splits: readonly FileSplit[], workspace: Workspace, read: TextReader): Promise<string> {
  async function* batches(): AsyncIterable<ValueRow[]> {
    let index = 0;
    for (const batch of batchSmallSplits(splits)) {
      const readers = batch.map((split) => read(split)[Symbol.asyncIterator]());
      const firsts = await mapConcurrently(readers, FILE_CONCURRENCY, (reader) => reader.next());
      const rows: ValueRow[] = [];
      for (const [position, reader] of readers.entries()) {
        for (let step = firsts[position]!; !step.done; step = await reader.next()) {
          if (step !== firsts[position]) yield rows.splice(0);
          for (const text of step.value) rows.push([text, index]);
        }
        index++;
      }
      yield rows;
    }
  }
  return (await workspace.connection()).load([STRING, INT], batches());
}

async function* wholeText(split: FileSplit, options: FileOptions, workspace: Workspace): AsyncIterable<string[]> {
  const { text, complete } = await (await TextFile.open(split.file, options, workspace)).head(MAX_RECORD_BYTES);
  if (!complete) throw recordTooLong(split.file.url, "Read it by lines.");
  yield [text];
}

async function* joinedLines(split: FileSplit, options: FileOptions, workspace: Workspace): AsyncIterable<string[]> {
  for await (const lines of readLines(split, workspace, options)) yield [lines.join("\n")];
}

/** The path of a local file with the split's lines, which DuckDB reads exactly. */
async function regularFile(split: FileSplit, options: FileOptions, workspace: Workspace): Promise<string> {
  const file = await TextFile.open(split.file, options, workspace);
  const path = await file.toLocalFile(await file.alignToLines(split));
  if (await isRegular(path)) return path;

  async function* rewrite(): AsyncIterable<string> {
    // DuckDB drops one U+FEFF at the start, so one in the first line survives.
    yield "\ufeff";
    for await (const [text] of joinedLines(split, options, workspace)) yield `${text}\n`;
  }
  return writeScratchFile(rewrite(), workspace);
}

/** DuckDB refuses invalid UTF-8 and most mixtures of LF, CRLF and CR. For some mixtures it returns an extra empty line. */
async function isRegular(path: string): Promise<boolean> {
  let isValid = true;
  const utf8 = new Utf8Checker(() => {
    isValid = false;
    return "";
  });
  const kinds = new Set<string>();
  let endedInReturn = false;
  for await (const chunk of chunksOf(path)) {
    utf8.push(chunk);
    if (endedInReturn) kinds.add(chunk[0] === LF ? "CRLF" : "CR");
    for (let index = chunk.indexOf(CR); index >= 0 && index < chunk.length - 1; index = chunk.indexOf(CR, index + 1)) {
      kinds.add(chunk[index + 1] === LF ? "CRLF" : "CR");
    }
    for (let index = chunk.indexOf(LF); index >= 0 && !kinds.has("LF"); index = chunk.indexOf(LF, index + 1)) {
      if (index > 0 ? chunk[index - 1] !== CR : !endedInReturn) kinds.add("LF");
    }
    endedInReturn = chunk.at(-1) === CR;
    if (!isValid || kinds.size > 1) return false;
  }
  utf8.flush();
  return isValid && (endedInReturn ? kinds.add("CR") : kinds).size <= 1;
}
