import { arrayOf, type DataType, fieldOf, INT, mapOf, type Schema, structOf } from "../../plan/data-types.ts";
import { hasCode } from "../../plan/error-codes.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { ColumnStatistics, FileSplit, SourceFile, SourceStatistics } from "../../plan/files.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import type { DescribeRequest, FileInspector, SourceDescription } from "../format.ts";
import { FILE_CONCURRENCY } from "../limits.ts";
import { booleanOption } from "../options.ts";
import { totalSize } from "../scan/estimates.ts";
import { wholeFile } from "../scan/splits.ts";
import { isUnreadableFile } from "../scan/unreadable-files.ts";
import { mergeSchemas, widenedColumn } from "./schema-merging.ts";
import { findField, withoutColumns } from "./schemas.ts";

/** The schema and statistics in a file's header or footer. */
export interface FileSummary {
  readonly schema: Schema;
  readonly statistics?: SourceStatistics | undefined;
  /** Spark takes this file's columns of the null type for INT. */
  readonly readsVoidAsInt?: boolean;
}

type Summarize = (file: SourceFile) => Promise<FileSummary>;

const SAMPLED_FILES = 16;
const MAX_FILES_MERGED_IN_DRIVER = 512;

/**
 * Takes the schema from the first readable file, or from all with `mergeSchema`. The statistics come from a sample of
 * files. The query may never read a given file, so one that cannot be opened is left for the scan to report.
 */
export async function describeFromMetadata(
  { files, options, schema: given, partitionSchema, detect }: DescribeRequest,
  inspector: FileInspector,
  summarize: Summarize,
): Promise<SourceDescription<null>> {
  const { sample, summaries } = await sampleFiles(files, given === undefined, summarize);
  const { conf } = inspector.workspace;
  const merges = booleanOption(options, "mergeSchema");

  let schema = given ?? summaries[0]!.schema;
  if (!given && (merges ?? detect)) {
    const splits = files.map(wholeFile);
    const found =
      files.length <= MAX_FILES_MERGED_IN_DRIVER || !inspector.canScanAll
        ? [await distinctSchemas(splits, summarize)]
        : await inspector.probe<FileSchema[]>(null, splits);
    const merge = merges ? mergeSchemas : mergeCompatible;
    for (const other of found.flat()) schema = merge(schema, other.schema, other.url, conf);
    if (merges) warnOfWidening(schema, found.flat(), inspector);
  } else if (!given) {
    const wider = summaries.findIndex((summary) =>
      summary.schema.some(({ name }) => findField(schema, name, conf) < 0),
    );
    if (wider >= 0)
      inspector.workspace.warn(
        `${sample[wider]!.url} has columns that ${sample[0]!.url} lacks. Set the option \`mergeSchema\` to read them.`,
      );
  }
  // This follows the merge, in which such a column takes the type that it has in another file.
  if (!given && summaries[0]!.readsVoidAsInt) schema = schema.map(({ name, type }) => fieldOf(name, voidAsInt(type)));
  const storedNames = given ? undefined : schema.map(({ name }) => name);
  schema = withoutColumns(schema, partitionSchema, conf);
  return {
    schema,
    storedNames,
    layout: null,
    statistics: scaleStatistics(schema, summaries, totalSize(files) / totalSize(sample), conf),
  };
}

function voidAsInt(type: DataType): DataType {
  if (type.kind === "array") return arrayOf(voidAsInt(type.element));
  if (type.kind === "map") return mapOf(voidAsInt(type.key), voidAsInt(type.value));
  if (type.kind === "struct") return structOf(type.fields.map((field) => fieldOf(field.name, voidAsInt(field.type))));
  return type.kind === "void" ? INT : type;
}

function warnOfWidening(merged: Schema, found: readonly FileSchema[], { workspace }: FileInspector): void {
  for (const { url, schema } of found) {
    const name = widenedColumn(schema, merged, workspace.conf);
    if (name === undefined) continue;
    workspace.warn(
      `The column \`${name}\` of ${url} is read as the wider type of another file. Spark refuses this merge.`,
    );
    return;
  }
}

/** The files of an even sample that can be opened. With `needsSchema` there is at least one, or this throws. */
async function sampleFiles(
  files: readonly SourceFile[],
  needsSchema: boolean,
  summarize: Summarize,
): Promise<{ sample: SourceFile[]; summaries: FileSummary[] }> {
  const step = Math.ceil(files.length / SAMPLED_FILES);
  const chosen = files.filter((_, index) => index % step === 0);
  const errors: unknown[] = [];
  const results = await mapConcurrently(chosen, FILE_CONCURRENCY, (file) =>
    summarize(file).catch((error): undefined => {
      // A transient failure must not change the plan, or a replay would plan other stages.
      if (!(error instanceof FavillaError) || hasCode(error, "STORAGE_UNAVAILABLE", "CANCELLED")) throw error;
      // Another file's schema replaces the first's only if that file is corrupt or gone.
      if (needsSchema && file === files[0] && !isUnreadableFile(error)) throw error;
      errors[chosen.indexOf(file)] = error;
    }),
  );
  const summaries = results.filter((summary) => summary !== undefined);
  if (needsSchema && summaries.length === 0) throw errors[0];
  return { sample: chosen.filter((_, index) => results[index]), summaries };
}

/** Merges for a query that did not ask for it. A column of conflicting types keeps its first, as in Spark. */
function mergeCompatible(schema: Schema, added: Schema, url: string, conf: SqlConf): Schema {
  try {
    return mergeSchemas(schema, added, url, conf);
  } catch (error) {
    if (!hasCode(error, "CANNOT_MERGE_SCHEMAS")) throw error;
    return added.length === 1 ? schema : added.reduce((all, field) => mergeCompatible(all, [field], url, conf), schema);
  }
}

interface FileSchema {
  readonly url: string;
  readonly schema: Schema;
}

/** Returns each distinct schema with the first file that has it. Every format that stores a schema probes with this. */
export async function distinctSchemas(splits: readonly FileSplit[], summarize: Summarize): Promise<FileSchema[]> {
  const found = new Map<string, FileSchema>();
  const schemas = await mapConcurrently(splits, FILE_CONCURRENCY, async ({ file }) => (await summarize(file)).schema);
  for (const [index, schema] of schemas.entries()) {
    const key = JSON.stringify(schema);
    if (!found.has(key)) found.set(key, { url: splits[index]!.file.url, schema });
  }
  return [...found.values()];
}

function scaleStatistics(
  schema: Schema,
  summaries: readonly FileSummary[],
  factor: number,
  conf: SqlConf,
): SourceStatistics | undefined {
  if (summaries.length === 0 || summaries.some(({ statistics }) => !statistics)) return undefined;
  const columns = schema.map(({ name }, position) => {
    const parts = summaries.flatMap(
      ({ schema: stored, statistics }) =>
        statistics!.columns[stored[position]?.name === name ? position : findField(stored, name, conf)] ?? [],
    );
    const { bytes, nulls, ...rest } = combineStatistics(parts);
    return { ...rest, bytes: Math.ceil(bytes * factor), nulls: nulls && Math.round(nulls * factor) };
  });
  return {
    rows: Math.round(factor * summaries.reduce((total, { statistics }) => total + statistics!.rows, 0)),
    columns,
  };
}

/** The statistics of one column over several files or row groups. The count of distinct values is a lower bound. */
export function combineStatistics(parts: readonly ColumnStatistics[]): ColumnStatistics {
  const fold = <Key extends keyof ColumnStatistics>(
    key: Key,
    combine: (left: ColumnStatistics[Key], right: ColumnStatistics[Key]) => ColumnStatistics[Key],
  ): ColumnStatistics[Key] | undefined => {
    const values = parts.map((part) => part[key]);
    return values.length === 0 || values.some((value) => value === undefined) ? undefined : values.reduce(combine);
  };
  return {
    bytes: fold("bytes", (left, right) => left + right) ?? 0,
    min: fold("min", (left, right) => (Number(left) <= Number(right) ? left : right)),
    max: fold("max", (left, right) => (Number(left) >= Number(right) ? left : right)),
    nulls: fold("nulls", (left, right) => left! + right!),
    distinct: fold("distinct", (left, right) => Math.max(left!, right!)),
  };
}
