import type { Direction, FileOptions } from "../plan/files.ts";
import { COUNT, FLAG, oneOf, type Setting, setting } from "./setting.ts";

/** A setting that is the default of an option. Without `format`, it applies to every format. */
export interface OptionSetting extends Setting<unknown> {
  readonly option: string;
  readonly direction: Direction;
  readonly format: string | undefined;
}

function defaultOf(
  option: string,
  [direction, format]: readonly [Direction, string?],
  kind: Pick<Setting<unknown>, "expected" | "parse">,
  fallback: string,
): OptionSetting {
  const summary = `The default of the option \`${option}\` for ${direction} ${format ?? "files"}.`;
  return { ...setting(kind, fallback, summary), option, direction, format };
}

const CALENDAR = oneOf("CORRECTED", "LEGACY");
const LIMIT = {
  expected: "a whole number, or 0 for no limit",
  parse: (text: string) => (text === "0" ? 0 : COUNT.parse(text)),
};
const PARQUET_CODEC = oneOf("snappy", "gzip", "zstd", "brotli", "lz4", "lz4_raw", "none", "uncompressed");
const ORC_CODEC = oneOf("snappy", "zlib", "zstd", "lz4", "none", "uncompressed");
const AVRO_CODEC = oneOf("snappy", "deflate", "uncompressed");

export const OPTION_SETTINGS = {
  "spark.sql.files.maxRecordsPerFile": defaultOf("maxRecordsPerFile", ["writing"], LIMIT, "0"),
  "spark.sql.csv.parser.columnPruning.enabled": defaultOf("columnPruning", ["reading", "csv"], FLAG, "true"),
  "spark.sql.parquet.compression.codec": defaultOf("compression", ["writing", "parquet"], PARQUET_CODEC, "snappy"),
  "spark.sql.parquet.mergeSchema": defaultOf("mergeSchema", ["reading", "parquet"], FLAG, "false"),
  "spark.sql.parquet.datetimeRebaseModeInRead": defaultOf(
    "datetimeRebaseMode",
    ["reading", "parquet"],
    CALENDAR,
    "CORRECTED",
  ),
  "spark.sql.parquet.int96RebaseModeInRead": defaultOf(
    "int96RebaseMode",
    ["reading", "parquet"],
    CALENDAR,
    "CORRECTED",
  ),
  "spark.sql.orc.compression.codec": defaultOf("compression", ["writing", "orc"], ORC_CODEC, "snappy"),
  "spark.sql.orc.mergeSchema": defaultOf("mergeSchema", ["reading", "orc"], FLAG, "false"),
  "spark.sql.avro.compression.codec": defaultOf("compression", ["writing", "avro"], AVRO_CODEC, "snappy"),
  "spark.sql.avro.datetimeRebaseModeInRead": defaultOf(
    "datetimeRebaseMode",
    ["reading", "avro"],
    CALENDAR,
    "CORRECTED",
  ),
};

/** Adds the options that the `given` settings imply. Options are hashed into the journal, so an unset one adds nothing. */
export function withOptionSettings(
  options: FileOptions,
  given: Readonly<Record<string, string>>,
  direction: Direction,
  format: string,
): FileOptions {
  const implied = Object.entries(OPTION_SETTINGS)
    .filter(([key, entry]) => key in given && entry.direction === direction && (entry.format ?? format) === format)
    .map(([key, { option }]) => [option.toLowerCase(), given[key]]);
  return { ...Object.fromEntries(implied), ...options };
}
