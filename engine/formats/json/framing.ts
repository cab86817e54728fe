import type { Workspace } from "../../duckdb/workspace.ts";
import type { FileOptions, FileSplit } from "../../plan/files.ts";
import { booleanOption, stringOption } from "../options.ts";
import { customLineSeparator } from "../text/lines.ts";
import { type ByteRange, TextFile } from "../text/text-file.ts";
import { JsonValueSplitter } from "./value-splitter.ts";

const SAMPLE_LENGTH = 32 * 1024;
const LONG_LINE = SAMPLE_LENGTH / 2;

/** Whether each line is a record, or records may span lines and share them. Only a file of lines can be split. */
export type Framing = "lines" | "document";

const COMMENT = /("[^"\\\n]*(?:\\.[^"\\\n]*)*")|\/\/.*|\/\*.*?\*\//g;

/** The beginning of the file, without the comments that end on their line. */
async function sampleOf(file: TextFile, options: FileOptions): Promise<string> {
  const { text } = await file.head(SAMPLE_LENGTH);
  return (booleanOption(options, "allowComments") ? text.replace(COMMENT, "$1") : text).trimStart();
}

export async function framingOf(file: TextFile, options: FileOptions): Promise<Framing> {
  const multiLine = booleanOption(options, "multiLine");
  if (multiLine) return "document";
  if (customLineSeparator(options) !== undefined) return "lines";
  const text = await sampleOf(file, options);
  const lines = text.split(/[\r\n]+/, 50);
  const isList = /^\[\s*[{\]]/.test(text);
  const isWholeObject = (line: string): boolean => /^\{.*\}\s*$/s.test(line);
  // Spark also reads an array that is all on one line. A long one is streamed, since it may pass the limit on lines.
  if (multiLine === false) return isList && !lines[1] && lines[0]!.length > LONG_LINE ? "document" : "lines";
  // Spark reads a value that ends on the first line, so no guess may overrule that reading.
  const firstLine = splitterOf(file.file.url, options);
  firstLine.push(lines[0]!);
  if (firstLine.firstValueCount !== undefined && (!isList || lines[1]?.trim())) return "lines";
  if (isList) return "document";
  // A malformed first line has complete records below it, and a very long one has no second line in the sample. Neither
  // means that the file is one multi-line document.
  const opensDocument =
    lines.length > 1 && text.startsWith("{") && !lines.some(isWholeObject) && /^\s*["'}]|^\s+\S/.test(lines[1]!);
  return opensDocument ? "document" : "lines";
}

export async function openJson(
  split: FileSplit,
  options: FileOptions,
  workspace: Workspace,
): Promise<{ file: TextFile; framing: Framing; range: ByteRange }> {
  const file = await TextFile.open(split.file, options, workspace);
  return { file, framing: await framingOf(file, options), range: await file.alignToLines(split) };
}

/** Describes how the beginning of the file is read differently from Spark, which would lose or refuse records. */
export async function departureFromSpark(file: TextFile, options: FileOptions): Promise<string | undefined> {
  const { url } = file.file;
  const text = await sampleOf(file, options);
  const framing = await framingOf(file, options);
  const multiLine = booleanOption(options, "multiLine");
  if (multiLine === undefined && framing !== "lines" && /[\r\n]/.test(text.trimEnd()))
    return `The records of ${url} span lines, and were read so. Spark needs the option \`multiLine\` for that.`;
  if (multiLine && text.startsWith("{") && splitterOf(url, options).push(text).length > 1)
    return `${url} holds several JSON documents, and all were read. With \`multiLine\`, Spark reads only the first.`;
  if (allowsTrailingCommas(options) && /,\s*[}\]]/.test(text.replace(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"?/g, '""')))
    return `${url} has a comma before a closing bracket, which was ignored. With the option \`mode\`, such a record is malformed, as in Spark.`;
  return undefined;
}

export function splitterOf(url: string, options: FileOptions, limitsNesting = false): JsonValueSplitter {
  return new JsonValueSplitter(url, booleanOption(options, "allowComments"), limitsNesting);
}

/** Spark takes such a record for malformed. A user who says what to do with malformed records gets that reading. */
export function allowsTrailingCommas(options: FileOptions): boolean {
  return stringOption(options, "mode") === undefined;
}
