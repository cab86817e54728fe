import type { Workspace } from "../../duckdb/workspace.ts";
import { childTypes, fieldOf, isNumeric, type Schema, STRING, typeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { FileOptions, SourceFile } from "../../plan/files.ts";
import { nameKey } from "../../plan/names.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import type { DescribeRequest, FileInspector, SourceDescription } from "../format.ts";
import { checkColumnCount, FILE_CONCURRENCY } from "../limits.ts";
import { booleanOption, countOption, samplingRatioOf, stringOption } from "../options.ts";
import { findField } from "../schema/schemas.ts";
import { corruptRecordIndex, parseModeOf } from "../text/parse-modes.ts";
import { TextFile } from "../text/text-file.ts";
import { localeNumberFormat } from "../text/value-reader.ts";
import { planCsvSplits } from "./boundaries.ts";
import { type CsvFile, headerNames, openCsv, repeatsHeader, sampleOf } from "./csv-file.ts";
import { delimiterOption, dialectOf } from "./dialect.ts";
import { candidatesFor } from "./inference/candidates.ts";
import { chooseCandidates } from "./inference/choose-types.ts";
import {
  type ColumnProfile,
  type InferenceProbe,
  infersPastHeaders,
  mergeProfiles,
  profileSample,
} from "./inference/column-profiles.ts";
import { inferenceWarnings, stringColumnWarning } from "./inference/warnings.ts";
import type { CsvLayout } from "./layout.ts";
import { type CsvRecord, unclosedQuote } from "./record-parser.ts";
import { EXCEL_SEP_LINE, isCommaMalformed, looksLikeHeader, recordsOf, sniffDelimiter } from "./sniff.ts";

export async function describeCsv(
  request: DescribeRequest,
  inspector: FileInspector,
): Promise<SourceDescription<CsvLayout>> {
  const { files, options, schema, partitionSchema, detect } = request;
  parseModeOf(options);
  if (!detect && localeNumberFormat(options) === "decimalComma")
    inspector.workspace.warn("The option `locale` was applied to every number. Spark applies it only to decimals.");
  const first = await firstWithRecords(request, inspector);
  const hasHeader =
    booleanOption(options, "header") ?? (detect && first !== undefined && looksLikeHeader(first.records));
  const delimiter = first?.dialect.delimiter ?? delimiterOption(options) ?? ",";
  const base = { delimiter, spellings: [], verified: false, detects: detect };
  let header = !hasHeader ? null : first ? headerNames(first.records[0]!, detect, first.conf) : [];
  if (header && first && (booleanOption(options, "mergeSchema") ?? detect))
    header = await mergedHeader(header, files, options, base, inspector);
  if (schema)
    return { schema, layout: { ...base, header, ...matchSchemaToHeader(schema, header, options, inspector) } };
  if (!first)
    throw new FavillaError(
      "UNABLE_TO_INFER_SCHEMA",
      `${files[0]!.url} has no records, so its columns are unknown. Give a schema.`,
    );

  const names = header ?? first.records[0]!.fields.map((_, index) => `_c${index}`);
  checkColumnCount(first.text.file.url, names.length);
  const layout: CsvLayout = { ...base, header, width: names.length, positions: [...names.keys()] };
  const positions = layout.positions.filter((position) => findField(partitionSchema, names[position]!, first.conf) < 0);
  if (!(booleanOption(options, "inferSchema") ?? detect)) {
    return {
      schema: positions.map((position) => fieldOf(names[position]!, STRING)),
      layout: { ...layout, positions },
      storedNames: names,
    };
  }

  const { url } = first.text.file;
  const profiles = await profileColumns(first, files, options, layout, inspector);
  const chosen = chooseCandidates(profiles, candidatesFor(options, detect), { url, names, delimiter, detects: detect });
  const records = sampledRecords(first, layout, options);
  const warnings = detect
    ? [stringColumnWarning(url, names, chosen, records) ?? []].flat()
    : inferenceWarnings(url, names, chosen, profiles, records);
  for (const warning of warnings) inspector.workspace.warn(warning);
  // A delimiter at the end of every line makes a last column with neither a name nor a value.
  const last = names.length - 1;
  const isPadded =
    detect && last > 0 && names[last] === `_c${last}` && profiles[last]!.example === null && header !== null;
  const kept = positions.filter((position) => !isPadded || position !== last);
  return {
    schema: kept.map((position) => fieldOf(names[position]!, chosen[position]!.type)),
    storedNames: isPadded ? names.slice(0, -1) : names,
    layout: {
      ...layout,
      positions: kept,
      spellings: kept.map((position) => chosen[position]!.format),
      verified: samplingRatioOf(options) === 1 && (detect || !profiles[0]!.repeatsHeader),
    },
  };
}

async function firstWithRecords(request: DescribeRequest, { workspace }: FileInspector): Promise<CsvFile | undefined> {
  const { files, options, detect: detects } = request;
  for (const file of files) {
    const delimiter = delimiterOption(options) ?? (await chooseDelimiter(file, request, workspace));
    const csv = await openCsv(file, options, { delimiter, detects }, workspace, { parsesSample: true });
    if (csv.records.length > 0) return csv;
    if (csv.unclosedLine !== undefined) throw unclosedQuote(file.url, await csv.text.describeLine(0, csv.unclosedLine));
  }
  return undefined;
}

/**
 * Without detection, a comma stands unless it makes records malformed, or the header is a list of names with another
 * delimiter.
 */
async function chooseDelimiter(
  file: SourceFile,
  { options, schema, detect }: DescribeRequest,
  workspace: Workspace,
): Promise<string> {
  const dialect = dialectOf(options, ",");
  const skipped = countOption(options, "skipRows") ?? 0;
  const sample = await sampleOf(await TextFile.open(file, options, workspace), dialect, options);
  const delimiter = sniffDelimiter(sample, dialect, skipped, detect);
  if (detect || delimiter === ",") return delimiter;

  const width = schema && schema.length - (corruptRecordIndex(schema, options) < 0 ? 0 : 1);
  const records = recordsOf(sample, dialect).slice(skipped);
  const hasHeader = booleanOption(options, "header") === true;
  // A schema of one column says that a line is one value, unless the header has that name among others.
  const header = hasHeader ? recordsOf(sample, { ...dialect, delimiter })[skipped]?.fields : undefined;
  const isNamed =
    header && (!schema || header.some((name) => findField(schema, name?.trim() ?? "", workspace.conf) >= 0));
  const isUsed = EXCEL_SEP_LINE.test(sample.text) || isNamed || (width !== 1 && isCommaMalformed(records, width));
  const shown = JSON.stringify(delimiter);
  if (isUsed) workspace.warn(`${file.url} was split at ${shown}. Spark needs the option \`sep\` for that.`);
  else if (!schema)
    workspace.warn(`${file.url} was split at commas, as in Spark. The option \`sep\` splits it at ${shown}.`);
  return isUsed ? delimiter : ",";
}

async function mergedHeader(
  first: readonly string[],
  files: readonly SourceFile[],
  options: FileOptions,
  layout: Pick<CsvLayout, "delimiter" | "detects">,
  { workspace }: FileInspector,
): Promise<string[]> {
  const headers = await mapConcurrently(files.length > 1 ? files : [], FILE_CONCURRENCY, async (file) => {
    const [record] = (await openCsv(file, options, layout, workspace)).records;
    return record ? headerNames(record, layout.detects, workspace.conf) : [];
  });
  const keyOf = (name: string): string => nameKey(name.trim(), workspace.conf);
  const known = new Set(first.map(keyOf));
  // A header that shares no name belongs to a different table. It is not merged, and the scan reports the mismatch.
  const related = headers.filter((names) => names.some((name) => known.has(keyOf(name))));
  return [...first, ...related.flat().filter((name) => !known.has(keyOf(name)) && known.add(keyOf(name)))];
}

/** A given schema is matched to the header by name if the header has all its names, and otherwise by position. */
function matchSchemaToHeader(
  schema: Schema,
  header: readonly string[] | null,
  options: FileOptions,
  { workspace }: FileInspector,
): Pick<CsvLayout, "width" | "positions" | "spellings"> {
  const nested = schema.find(({ type }) => childTypes(type).length > 0 || type.kind === "calendarInterval");
  if (nested)
    throw new FavillaError(
      "UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE",
      `CSV cannot hold the column \`${nested.name}\` of type ${typeName(nested.type)}.`,
    );
  const locale = localeNumberFormat(options) ?? null;
  const spellings = schema.map(({ type }) => (isNumeric(type) ? locale : null));

  const corrupt = corruptRecordIndex(schema, options);
  const cells = (header ?? []).map((name) => ({ name: name.trim() }));
  const named = schema.map(({ name }, index) => (index === corrupt ? -1 : findField(cells, name, workspace.conf)));
  const unnamed = schema.find((_, index) => index !== corrupt && named[index]! < 0);
  const enforces = booleanOption(options, "enforceSchema");
  if (!unnamed && !enforces && cells.length > 0) {
    const moved = schema
      .filter((_, index) => index !== corrupt)
      .find(({ name }, index) => findField(cells, name, workspace.conf) !== index);
    if (moved && enforces === undefined)
      workspace.warn(
        `The header has \`${moved.name}\` in another place than the schema. Columns were matched by name, where Spark ` +
          "goes by position. The option `enforceSchema` chooses.",
      );
    return { width: cells.length, positions: named, spellings };
  }
  if (unnamed && enforces === false && cells.length > 0) {
    throw new FavillaError(
      "CSV_HEADER_MISMATCH",
      `The header (${header!.join(", ")}) has no column \`${unnamed.name}\`, and the option \`enforceSchema\` is false.`,
    );
  }
  const positions = schema.map((_, index) =>
    index === corrupt ? -1 : corrupt >= 0 && index > corrupt ? index - 1 : index,
  );
  const misplaced = schema.find((_, index) => named[index]! >= 0 && named[index] !== positions[index]);
  if (misplaced && unnamed && !enforces) {
    workspace.warn(
      `The header has no column \`${unnamed.name}\`, so the schema was applied by position, ` +
        `although the header has \`${misplaced.name}\` elsewhere.`,
    );
  }
  return { width: Math.max(1, schema.length - (corrupt < 0 ? 0 : 1)), positions, spellings };
}

/** The first file's first records below the header, with `emptyValue` and `nullValue` applied. */
function sampledRecords(first: CsvFile, { header }: CsvLayout, options: FileOptions): CsvRecord[] {
  const [nullText, emptyText] = [stringOption(options, "nullValue"), stringOption(options, "emptyValue")];
  const applyOptions = (field: string | null): string | null => {
    const text = field === "" ? (emptyText ?? field) : field;
    return text === nullText ? null : text;
  };
  return first.records
    .slice(header ? 1 : 0)
    .filter((record) => !(header && infersPastHeaders(options) && repeatsHeader(record, first)))
    .map((record) => ({ ...record, fields: record.fields.map(applyOptions) }));
}

async function profileColumns(
  first: CsvFile,
  files: readonly SourceFile[],
  options: FileOptions,
  layout: CsvLayout,
  inspector: FileInspector,
): Promise<ColumnProfile[]> {
  const width = first.records[0]!.fields.length;
  const records = sampledRecords(first, layout, options).filter(({ fields }) => fields.length === width);
  const rows = records.map(({ fields }) => fields);
  const sampled = await profileSample(rows, layout, options, inspector.workspace);
  const sawAll =
    files.length === 1 && first.isComplete && records.length + (layout.header ? 1 : 0) === first.records.length;
  if (sawAll || !inspector.canScanAll || sampled.every(({ fitting }) => fitting === 0)) return sampled;

  const request: InferenceProbe = { kind: "inference", options, layout, sampled };
  const found = await inspector.probe<ColumnProfile[]>(
    request,
    await planCsvSplits(files, inspector.splitBytes, options, layout, inspector),
  );
  return sampled.map((profile, position) => found.reduce((all, part) => mergeProfiles(all, part[position]!), profile));
}
