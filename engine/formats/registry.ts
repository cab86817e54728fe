import { FavillaError } from "../plan/errors.ts";
import { didYouMean } from "../plan/suggestions.ts";
import { COMPRESSED_EXTENSION } from "./codecs/signatures.ts";
import type { FileFormat } from "./format.ts";

interface FormatEntry {
  /** The extensions by which `detectFormat` recognises the format. */
  readonly extensions: readonly string[];
  /** The bytes that every file begins with. */
  readonly magic?: string;
  /** Set if JavaScript decodes the format, which a task does on one core. */
  readonly decoding?: DecodingCost;
  load(): Promise<FileFormat>;
}

interface DecodingCost {
  /** For each byte of a file, after decompressing one that is compressed as a whole. */
  readonly nanosPerByte: number;
  /** A column that the query does not read costs nothing. */
  readonly isColumnar?: boolean;
}

/** A format is a folder and an entry here. It loads on first use, and must not import this file. */
const FORMATS: Readonly<Record<string, FormatEntry>> = {
  parquet: {
    extensions: ["parquet", "parq", "pq"],
    magic: "PAR1\u0015",
    load: async () => (await import("./parquet/parquet-format.ts")).PARQUET,
  },
  csv: { extensions: ["csv", "tsv", "tab", "psv"], load: async () => (await import("./csv/csv-format.ts")).CSV },
  json: {
    extensions: ["json", "jsonl", "ndjson"],
    decoding: { nanosPerByte: 6 },
    load: async () => (await import("./json/json-format.ts")).JSON_FORMAT,
  },
  orc: {
    extensions: ["orc"],
    magic: "ORC",
    decoding: { nanosPerByte: 20, isColumnar: true },
    load: async () => (await import("./orc/orc-format.ts")).ORC,
  },
  avro: {
    extensions: ["avro"],
    magic: "Obj\u0001",
    decoding: { nanosPerByte: 15 },
    load: async () => (await import("./avro/avro-format.ts")).AVRO,
  },
  text: { extensions: ["log", "md"], load: async () => (await import("./text/text-format.ts")).TEXT },
};

export const FORMAT_NAMES: readonly string[] = Object.keys(FORMATS);

export function loadFormat(name: string): Promise<FileFormat> {
  if (Object.hasOwn(FORMATS, name)) return FORMATS[name]!.load();
  const known = `The formats are ${FORMAT_NAMES.join(", ")}.${didYouMean(name, FORMAT_NAMES, 1)}`;
  throw new FavillaError("DATA_SOURCE_NOT_FOUND", `There is no format \`${name}\`. ${known}`);
}

export function decodingCostOf(name: string): DecodingCost | undefined {
  return FORMATS[name]?.decoding;
}

/** The format that a name such as `a.csv.gz` stands for. */
export function formatByExtension(url: string): string | undefined {
  const extension = /\.(\w+)$/.exec(url.replace(COMPRESSED_EXTENSION, ""))?.[1]?.toLowerCase();
  return FORMAT_NAMES.find((name) => FORMATS[name]!.extensions.includes(extension!));
}

/** The binary format that a file's first bytes stand for. */
export function formatByMagicBytes(head: Uint8Array): string | undefined {
  const start = String.fromCharCode(...head.subarray(0, 8));
  return FORMAT_NAMES.find((name) => {
    const { magic } = FORMATS[name]!;
    return magic !== undefined && start.startsWith(magic);
  });
}
