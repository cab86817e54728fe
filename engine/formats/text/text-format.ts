import { fieldOf, type Schema, STRING } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileFormat } from "../format.ts";
import { booleanOption } from "../options.ts";
import { wholeFile } from "../scan/splits.ts";
import { ENCODING_OPTIONS } from "./encodings.ts";
import { planLineSplits } from "./lines.ts";
import { scanText } from "./text-scan.ts";
import { TEXT_WRITE_OPTIONS, textWriter, UNQUOTED_COPY_OPTIONS } from "./text-writer.ts";

function checkSchema(schema: Schema): Schema {
  if (schema.length === 1 && schema[0]!.type.kind === "string") return schema;
  throw new FavillaError(
    "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
    "Text has exactly one column, a string, besides any partition columns. Join the columns with `concat_ws`, or use CSV.",
  );
}

export const TEXT: FileFormat<null> = {
  readOptions: ["wholetext", "lineSep", ...ENCODING_OPTIONS],
  writeOptions: TEXT_WRITE_OPTIONS,
  describe: async ({ schema }) => ({ schema: checkSchema(schema ?? [fieldOf("value", STRING)]), layout: null }),
  planSplits: async (files, bytes, { options }, { workspace }) =>
    booleanOption(options, "wholetext") ? files.map(wholeFile) : planLineSplits(files, bytes, options, workspace),
  scan: scanText,

  writer(schema, options) {
    checkSchema(schema);
    return textWriter(".txt", UNQUOTED_COPY_OPTIONS, options, async ([value]) => [`nullif(${value}, '')`]);
  },
};
