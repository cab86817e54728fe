import { open } from "node:fs/promises";
import type { FileSplit } from "../../plan/files.ts";
import type { CsvFile } from "./csv-file.ts";
import type { CsvDialect } from "./dialect.ts";
import { type QuotingStyle, RegularityCheck } from "./regularity-check.ts";

const CHUNK_BYTES = 1024 * 1024;

export interface FastPathInput extends QuotingStyle {
  /** A local file with the split's text. */
  readonly path: string;
}

/** Returns what DuckDB needs to read the split, or undefined where it might misread the text without an error. */
export async function fastPathInput(
  csv: CsvFile,
  split: FileSplit,
  hasHeader: boolean,
): Promise<FastPathInput | undefined> {
  const { dialect } = csv;
  if (!dialectAllowsFastPath(dialect) || (split.start === 0 && !hasPlainStart(csv, hasHeader))) return undefined;
  const path = await csv.text.toLocalFile(split);
  const check = new RegularityCheck(dialect);
  for await (const chunk of chunksOf(path)) if (!check.accepts(chunk)) return undefined;
  const style = check.finish();
  return style && { path, ...style };
}

/** Each chunk overwrites the one before, which spares the garbage collector. */
async function* chunksOf(path: string): AsyncIterable<Buffer> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

/** DuckDB skips a header without validating it, and an irregular header can swallow the records below it. */
function hasPlainStart({ skipped, records: [first], dialect }: CsvFile, hasHeader: boolean): boolean {
  if (skipped > 0 || first?.line !== 0) return false;
  const specials = [dialect.quote, dialect.escape, "\r", "\n"].filter(Boolean) as string[];
  const isPlain = (field: string | null): boolean => !specials.some((special) => field?.includes(special));
  return !hasHeader || first.fields.every(isPlain);
}

function dialectAllowsFastPath({ delimiter, comment, lineSeparator, trimsStart, trimsEnd }: CsvDialect): boolean {
  const isPlainDelimiter = Buffer.byteLength(delimiter) === 1 && !"\0 ".includes(delimiter);
  return isPlainDelimiter && !comment && !lineSeparator && !trimsStart && !trimsEnd;
}
