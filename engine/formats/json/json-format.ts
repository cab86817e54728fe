import { containsType, fieldOf, type Schema, STRING } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions, FileSplit, SourceFile } from "../../plan/files.ts";
import type { DescribeRequest, FileFormat, FileInspector, SourceDescription } from "../format.ts";
import { checkColumnCount } from "../limits.ts";
import { booleanOption } from "../options.ts";
import { divisibleBytes, totalSize } from "../scan/estimates.ts";
import { roundingWarning } from "../scan/warnings.ts";
import { checkDistinctNames, withoutColumns } from "../schema/schemas.ts";
import { ENCODING_OPTIONS } from "../text/encodings.ts";
import { planLineSplits } from "../text/lines.ts";
import { corruptRecordName, MODE_OPTIONS, parseModeOf } from "../text/parse-modes.ts";
import { TextFile } from "../text/text-file.ts";
import { TEXT_WRITE_OPTIONS } from "../text/text-writer.ts";
import { DATETIME_OPTIONS, localeNumberFormat } from "../text/value-reader.ts";
import { departureFromSpark, framingOf } from "./framing.ts";
import { type JsonProbe, type JsonProfile, profileJson } from "./inference.ts";
import { scanJson } from "./json-scan.ts";
import { jsonWriter } from "./json-writer.ts";
import { TypeProfileBuilder, typeOf } from "./type-profiles.ts";

const SAMPLE_BYTES = 4 * 1024 * 1024;
/** One core scans less than this before a worker process has started. */
const MIN_DIVIDED_BYTES = 128 * 1024 * 1024;
const MIN_SHARE_BYTES = 32 * 1024 * 1024;

function planJsonSplits(
  files: readonly SourceFile[],
  bytes: number,
  options: FileOptions,
  { workspace }: FileInspector,
): Promise<FileSplit[]> {
  return planLineSplits(files, bytes, options, workspace, async (file) => (await framingOf(file, options)) === "lines");
}

async function profileParts({ files, options }: DescribeRequest, inspector: FileInspector): Promise<JsonProfile[]> {
  const request: JsonProbe = { options };
  if (!inspector.canScanAll) {
    const splits = await planJsonSplits(files.slice(0, 1), SAMPLE_BYTES, options, inspector);
    return [await profileJson(request, splits.slice(0, 1), inspector.workspace)];
  }
  // One task would scan on one core, however many the machine has.
  const isShared = inspector.splitBytes === Infinity && divisibleBytes(files) >= MIN_DIVIDED_BYTES;
  const share = Math.max(MIN_SHARE_BYTES, Math.ceil(totalSize(files) / inspector.parallelism));
  const splits = await planJsonSplits(files, isShared ? share : inspector.splitBytes, options, inspector);
  return inspector.probe<JsonProfile>(request, splits, isShared ? share : undefined);
}

async function profileFiles(request: DescribeRequest, inspector: FileInspector): Promise<JsonProfile> {
  const parts = await profileParts(request, inspector);
  const builder = new TypeProfileBuilder();
  for (const { shape } of parts) builder.addProfile(shape);
  checkColumnCount(request.files[0]!.url, builder.fieldCount);
  return {
    shape: builder.root,
    hasMalformed: parts.some(({ hasMalformed }) => hasMalformed),
    hasNull: parts.some(({ hasNull }) => hasNull) || undefined,
  };
}

function checkReadable(schema: Schema): Schema {
  const field = schema.find(({ type }) =>
    containsType(type, (part) => part.kind === "map" && part.key.kind !== "string"),
  );
  if (!field) return schema;
  throw new FavillaError(
    "INVALID_JSON_SCHEMA_MAP_TYPE",
    `The keys of a map in JSON are strings, but those in \`${field.name}\` are not.`,
  );
}

async function describe(request: DescribeRequest, inspector: FileInspector): Promise<SourceDescription<null>> {
  const { files, options } = request;
  const mode = parseModeOf(options);
  localeNumberFormat(options);
  if (files[0] && !request.detect) {
    const { workspace } = inspector;
    // The query may never read this file. If it does, the scan reports what is wrong with it.
    const warning = await TextFile.open(files[0], options, workspace)
      .then((file) => departureFromSpark(file, options))
      .catch(() => undefined);
    if (warning) workspace.warn(warning);
  }
  if (request.schema) return { schema: checkReadable(request.schema), layout: null };

  const flag = (name: string): boolean => booleanOption(options, name) ?? false;
  const profile = await profileFiles(request, inspector);

  const preferences = {
    primitivesAsString: flag("primitivesAsString"),
    prefersDecimal: flag("prefersDecimal"),
    dropFieldIfAllNull: flag("dropFieldIfAllNull"),
    keepsLongIntegers: request.detect,
    onRounding: () => inspector.workspace.warn(roundingWarning(`A field of ${files[0]!.url}`)),
  };
  const { conf } = inspector.workspace;
  const type = typeOf(profile.shape, preferences);
  const stored = type?.kind === "struct" ? type.fields : [];
  const fields = withoutColumns(stored, request.partitionSchema, conf);
  if (fields.length === 0 && profile.hasMalformed) {
    throw new FavillaError(
      "UNABLE_TO_INFER_SCHEMA",
      `No record of ${files[0]!.url} is a JSON object. Set the option \`multiLine\` if a record spans lines, or \`encoding\` if it is not UTF-8.`,
    );
  }
  checkDistinctNames(fields, conf);
  const corrupt =
    profile.hasMalformed && mode === "PERMISSIVE"
      ? withoutColumns([fieldOf(corruptRecordName(options), STRING)], fields, conf)
      : [];
  return {
    schema: [...fields, ...corrupt].sort((left, right) => (left.name < right.name ? -1 : 1)),
    storedNames: [...stored, ...corrupt].map(({ name }) => name).sort(),
    layout: null,
  };
}

export const JSON_FORMAT: FileFormat<null, JsonProbe> = {
  readOptions: [
    ...["multiLine", "lineSep", "samplingRatio"],
    ...["primitivesAsString", "prefersDecimal", "inferTimestamp", "dropFieldIfAllNull"],
    ...["allowSingleQuotes", "allowUnquotedFieldNames", "allowNumericLeadingZeros", "allowNonNumericNumbers"],
    ...["allowBackslashEscapingAnyCharacter", "allowUnquotedControlChars", "allowComments"],
    ...["locale", "enableDateTimeParsingFallback"],
    ...DATETIME_OPTIONS,
    ...MODE_OPTIONS,
    ...ENCODING_OPTIONS,
  ],
  writeOptions: [
    "ignoreNullFields",
    "pretty",
    "writeNonAsciiCharacterAsCodePoint",
    ...DATETIME_OPTIONS,
    ...TEXT_WRITE_OPTIONS,
  ],
  describe,
  planSplits: (files, bytes, { options }, inspector) => planJsonSplits(files, bytes, options, inspector),
  probe: profileJson,
  scan: scanJson,
  writer: jsonWriter,
};
