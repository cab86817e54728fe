import { fieldReader } from "../../builtins/families/json-csv/field-converters.ts";
import { fieldBytesReader } from "../../builtins/families/json-csv/field-readers.ts";
import { JsonScanner, type Token } from "../../builtins/families/json-csv/scanner/json-scanner.ts";
import { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import { TIMESTAMP } from "../../plan/data-types.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import { DEFAULT_SQL_CONF } from "../../plan/sql-conf.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { checkColumnCount, FILE_CONCURRENCY } from "../limits.ts";
import { booleanOption, samplingRatioOf } from "../options.ts";
import { Utf8Checker } from "../text/encodings.ts";
import { openJson } from "./framing.ts";
import { KnownShape } from "./known-shapes.ts";
import { openCursor, type RecordCursor } from "./record-cursors.ts";
import { RecordParser } from "./record-parser.ts";
import { type TypeProfile, TypeProfileBuilder } from "./type-profiles.ts";

export interface JsonProbe {
  readonly options: FileOptions;
}

/** A task's answer to a `JsonProbe`. It is stored in the run journal, so the keys must not change. */
export interface JsonProfile {
  readonly shape: TypeProfile;
  readonly hasMalformed: boolean;
  /** A record is `null`. Spark reads it as malformed, but infers no column for corrupt records from it. */
  readonly hasNull?: true | undefined;
}

/** Each holds its first 64 KB. */
const FILES_OPENED_AT_ONCE = 256;

/** The test accepts only the usual forms of a timestamp. */
function timeTokenTest(scanner: JsonScanner, options: FileOptions): (token: Token) => boolean {
  const read = fieldBytesReader(TIMESTAMP, options, DEFAULT_SQL_CONF)!;
  const unused = new ColumnBuilder(TIMESTAMP);
  return (token) => {
    unused.truncate(0);
    return read(scanner.bytes, scanner.startOf(token), scanner.endOf(token), unused);
  };
}

/** Sees every record, but parses only the few that have a field, a kind of value or a length of number that is new. */
export async function profileJson(
  { options }: JsonProbe,
  splits: readonly FileSplit[],
  workspace: Workspace,
): Promise<JsonProfile> {
  const readTime = fieldReader(TIMESTAMP, options, DEFAULT_SQL_CONF);
  const isTime = (text: string): boolean => readTime(text) !== undefined;
  const infersTimes = booleanOption(options, "inferTimestamp") ?? false;
  const builder = new TypeProfileBuilder(infersTimes ? isTime : undefined);
  const scanner = new JsonScanner();
  const known = new KnownShape(scanner);
  const context = {
    scanner,
    shape: known.shape,
    keepsTokens: infersTimes,
    parser: new RecordParser(options, workspace, { limitsNesting: true }),
  };
  const isTimeToken = timeTokenTest(scanner, options);
  const step = Math.round(1 / samplingRatioOf(options));
  let hasMalformed = false;
  let hasNull: true | undefined;
  let count = 0;

  function addParsed(cursor: RecordCursor, url: string): void {
    for (const node of cursor.parse()) {
      if (!node && cursor.text.trim() === "null") hasNull = true;
      else if (!node) hasMalformed = true;
      else if (count++ % step === 0) {
        builder.addNode(node);
        checkColumnCount(url, builder.fieldCount);
        known.update(node, builder.root);
      }
    }
  }

  function read(cursor: RecordCursor, chunk: Uint8Array | undefined, url: string): void {
    cursor.feed(chunk);
    for (let stop = cursor.advance(); stop === "scanned" || stop === "rejected"; stop = cursor.advance()) {
      if (stop === "scanned" && known.hasOnlyTimes(scanner.root, isTimeToken)) count++;
      else addParsed(cursor, url);
    }
  }

  for (let first = 0; first < splits.length; first += FILES_OPENED_AT_ONCE) {
    const some = splits.slice(first, first + FILES_OPENED_AT_ONCE);
    const opened = await mapConcurrently(some, FILE_CONCURRENCY, (split) => openJson(split, options, workspace));
    for (const { file, framing, range } of opened) {
      const { url } = file.file;
      const cursor = openCursor(url, framing, context);
      const checker = new Utf8Checker(file.repairer());
      for await (const chunk of file.utf8Bytes(range)) read(cursor, checker.push(chunk), url);
      cursor.feed(checker.flush());
      read(cursor, undefined, url);
    }
  }
  return { shape: builder.root, hasMalformed, hasNull };
}
