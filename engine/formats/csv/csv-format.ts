import { unsupported } from "../../plan/errors.ts";
import type { FileFormat } from "../format.ts";
import { booleanOption } from "../options.ts";
import { differOnlyInCase } from "../schema/schemas.ts";
import { ENCODING_OPTIONS } from "../text/encodings.ts";
import { MODE_OPTIONS } from "../text/parse-modes.ts";
import { TEXT_WRITE_OPTIONS } from "../text/text-writer.ts";
import { DATETIME_OPTIONS } from "../text/value-reader.ts";
import { type BoundaryProbe, findBoundaries, planCsvSplits } from "./boundaries.ts";
import { scanCsv } from "./csv-scan.ts";
import { csvWriter } from "./csv-writer.ts";
import { describeCsv } from "./describe.ts";
import { DIALECT_OPTIONS } from "./dialect.ts";
import { type InferenceProbe, profileSplits } from "./inference/column-profiles.ts";
import type { CsvLayout } from "./layout.ts";

const SHARED_OPTIONS = ["header", ...DIALECT_OPTIONS, "nullValue", "emptyValue", ...DATETIME_OPTIONS];

export const CSV: FileFormat<CsvLayout, BoundaryProbe | InferenceProbe> = {
  readOptions: [
    ...SHARED_OPTIONS,
    ...["inferSchema", "samplingRatio", "preferDate", "enforceSchema", "mergeSchema", "skipRows", "comment", "lineSep"],
    ...["multiLine", "columnPruning", "locale", "nanValue", "positiveInf", "negativeInf"],
    ...MODE_OPTIONS,
    ...ENCODING_OPTIONS,
  ],
  writeOptions: [...SHARED_OPTIONS, "quoteAll", "escapeQuotes", "escapeFormulas", ...TEXT_WRITE_OPTIONS],
  describe: describeCsv,
  planSplits: (files, bytes, { options, layout }, inspector) => planCsvSplits(files, bytes, options, layout, inspector),
  probe: (request, splits, workspace) =>
    request.kind === "boundaries"
      ? findBoundaries(request, splits, workspace)
      : profileSplits(request, splits, workspace),
  scan: scanCsv,
  writer(schema, options) {
    // DuckDB writes the header, and would rename one of the columns.
    if (booleanOption(options, "header") && differOnlyInCase(schema)) {
      throw unsupported("Writing a CSV header whose names differ only in case");
    }
    return csvWriter(schema, options);
  },
};
