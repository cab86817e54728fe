import { createReadStream } from "node:fs";
import { rm } from "node:fs/promises";
import { sqlString } from "../../dialect/literals.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions } from "../../plan/files.ts";
import { WRITABLE_CODECS } from "../codecs/signatures.ts";
import { compress } from "../codecs/stream-codecs.ts";
import { writeScratchFile } from "../duckdb/local-files.ts";
import type { OutputWriter } from "../format.ts";
import { choiceOption, invalidOption, stringOption } from "../options.ts";
import { checkEncoding, ENCODING_OPTIONS, encodingOption, loadIconv, UTF_8 } from "./encodings.ts";

export const TEXT_WRITE_OPTIONS = ["compression", "lineSep", ...ENCODING_OPTIONS];

const CHUNK_BYTES = 1024 * 1024;

/** COPY's options for writing a single column without quotes or escapes. */
export const UNQUOTED_COPY_OPTIONS = "HEADER false, QUOTE '', ESCAPE ''";

/** The base of the text, CSV and JSON writers. `csvOptions` go to DuckDB's CSV writer. */
export function textWriter(
  extension: string,
  csvOptions: string,
  options: FileOptions,
  select: OutputWriter["select"],
): OutputWriter {
  const choice = choiceOption(options, "compression", "none", "uncompressed", ...WRITABLE_CODECS);
  const codec = WRITABLE_CODECS.find((name) => name === choice);
  const encoding = encodingOption(options) ?? UTF_8;
  const lineBreak = stringOption(options, "lineSep") ?? "\n";
  if (!/^(\r\n|\r|\n)$/.test(lineBreak)) throw invalidOption("lineSep", lineBreak, "LF, CRLF or CR");

  const writer: OutputWriter = {
    extension: codec ? `${extension}.${codec === "gzip" ? "gz" : codec}` : extension,
    copyOptions: `FORMAT csv, ${csvOptions}, NEW_LINE ${sqlString(JSON.stringify(lineBreak).slice(1, -1))}, COMPRESSION none`,
    select,
  };
  if (encoding === UTF_8 && !codec) return writer;
  return {
    ...writer,
    async finish(path, workspace) {
      const read = (as?: "utf8") => createReadStream(path, { encoding: as, highWaterMark: CHUNK_BYTES });
      const encoded = encoding === UTF_8 ? read() : encodeAs(encoding, read("utf8"));
      const finished = await writeScratchFile(codec ? compress(codec, encoded) : encoded, workspace);
      await rm(path);
      return finished;
    },
  };
}

async function* encodeAs(encoding: string, chunks: AsyncIterable<string>): AsyncIterable<Uint8Array> {
  await checkEncoding(encoding);
  const iconv = await loadIconv();
  const encoder = iconv.getEncoder(encoding as "utf8");
  const isEncodable = (text: string): boolean =>
    iconv.decode(iconv.encode(text, encoding), encoding, { stripBOM: false }) === text;
  for await (const chunk of chunks) {
    const lost =
      encoding.startsWith("utf") || isEncodable(chunk)
        ? undefined
        : [...chunk].find((character) => !isEncodable(character));
    if (lost)
      throw new FavillaError(
        "MALFORMED_CHARACTER_CODING",
        `The encoding ${encoding} has no "${lost}". Write UTF-8 instead.`,
      );
    yield encoder.write(chunk);
  }
  yield encoder.end() ?? Buffer.alloc(0);
}
