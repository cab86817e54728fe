import { createHash } from "node:crypto";
import { detectFormat } from "../../../engine/formats/listing/detect-format.ts";
import {
  LISTING_OPTIONS,
  type ListedFile,
  type ListingStorage,
  listFiles,
} from "../../../engine/formats/listing/list-files.ts";
import { discoverPartitions } from "../../../engine/formats/listing/partition-discovery.ts";
import { committedBySink } from "../../../engine/formats/listing/sink-log.ts";
import { withoutSubfolders } from "../../../engine/formats/listing/subfolders.ts";
import { applicableOptions, stringOption } from "../../../engine/formats/options.ts";
import { loadFormat } from "../../../engine/formats/registry.ts";
import { totalSize } from "../../../engine/formats/scan/estimates.ts";
import { prunePartitions } from "../../../engine/formats/scan/pruning.ts";
import { fileScanOf } from "../../../engine/formats/scan/scan.ts";
import { wholeFile } from "../../../engine/formats/scan/splits.ts";
import { IGNORE_OPTIONS, readSkipping, skipPolicyOf } from "../../../engine/formats/scan/unreadable-files.ts";
import { describeReadable } from "../../../engine/formats/schema/readable-files.ts";
import {
  checkDistinctNames,
  findField,
  nullableSchema,
  withoutColumns,
} from "../../../engine/formats/schema/schemas.ts";
import type { Schema } from "../../../engine/plan/data-types.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import type {
  FileOptions,
  FileSource,
  FileSplit,
  ReadRequest,
  ScanFilter,
  ScanSpec,
} from "../../../engine/plan/files.ts";
import { type SqlConf, withTimeZone } from "../../../engine/plan/sql-conf.ts";
import type { Json } from "../../../engine/plan/values.ts";
import { withOptionSettings } from "../../../engine/settings/option-settings.ts";
import type { Action } from "../../scheduler/action.ts";
import { listCommitted } from "../commit/listing.ts";
import { packTasks, withFileInspector } from "./file-inspector.ts";

/** Lists the files of a read, discovers their partitions, and finds their schema. */
export async function openSource(action: Action, request: ReadRequest): Promise<FileSource> {
  const { paths } = request;
  const { settings, storage } = action;
  if (paths.length === 0) throw new FavillaError("INVALID_PATH", "A read needs at least one path.");
  if (request.schema) checkDistinctNames(request.schema, settings.sqlConf);
  const { listed, dataFiles } = await listSource(action, request);
  const { columns, files } = discoverPartitions(dataFiles, {
    schema: request.schema,
    inferTypes: settings.get("spark.sql.sources.partitionColumnTypeInference.enabled"),
    conf: listingConf(action, request.options),
  });

  const name = request.format?.toLowerCase() ?? (await detectFormat(files[0] ?? listed[0], storage));
  const format = await loadFormat(name);
  const known = [...new Set([...format.readOptions, ...LISTING_OPTIONS, ...IGNORE_OPTIONS])];
  const asked = withOptionSettings(request.options, settings.given, "reading", name);
  const options = applicableOptions(asked, known, { direction: "reading", format: name }, (text) => action.warn(text));
  if (files.length === 0 && !request.schema && name !== "text") {
    throw new FavillaError(
      "UNABLE_TO_INFER_SCHEMA",
      `There is no data at ${paths.join(", ")}, so its columns are unknown. Give a schema.`,
    );
  }

  const given = request.schema && withoutColumns(nullableSchema(request.schema), columns, settings.sqlConf);
  const { schema, storedNames, layout, statistics } = await withFileInspector(
    action,
    name,
    totalSize(files),
    (inspector) =>
      describeReadable(
        format,
        { files, options, schema: given, partitionSchema: columns, detect: request.detect ?? false },
        skipPolicyOf(withIgnoreSettings(action, options)),
        inspector,
      ),
  );
  return {
    format: name,
    paths,
    options,
    schema: [...nullableSchema(schema), ...columns],
    partitionColumns: columns.length,
    columnOrder: storedNames && columnOrderOf([...schema, ...columns], storedNames, settings.sqlConf),
    layout,
    statistics,
    files,
  };
}

/** As in Spark, a partition column that the files also store keeps its stored position. */
function columnOrderOf(schema: Schema, storedNames: readonly string[], conf: SqlConf): number[] | undefined {
  if (storedNames.every((name, index) => name === schema[index]?.name)) return undefined;
  const stored = storedNames.map((name) => findField(schema, name, conf)).filter((index) => index >= 0);
  return [...new Set([...stored, ...schema.keys()])];
}

/** Whether a new listing gives the files of this source. */
export async function hasSameFiles(action: Action, request: ReadRequest, { files }: FileSource): Promise<boolean> {
  const { dataFiles } = await listSource(action, request);
  return (
    dataFiles.length === files.length &&
    dataFiles.every(({ url, version }, index) => url === files[index]!.url && version === files[index]!.version)
  );
}

/** `dataFiles` are those of the `listed` files that are read. */
async function listSource(
  action: Action,
  request: ReadRequest,
): Promise<{ listed: readonly ListedFile[]; dataFiles: readonly ListedFile[] }> {
  const listed = await listInputFiles(action, request, { usesSinkLog: request.paths.length === 1 });
  const filled = listed.filter(({ size }) => size > 0);
  return { listed, dataFiles: withoutSubfolders(filled, request, (text) => action.warn(text)) };
}

/** The settings are the defaults of the options. A scan spec is hashed into the journal, so only `true` is added. */
function withIgnoreSettings({ settings }: Action, options: FileOptions): FileOptions {
  const enabled = IGNORE_OPTIONS.filter((name) => settings.get(`spark.sql.files.${name}`));
  return { ...Object.fromEntries(enabled.map((name) => [name.toLowerCase(), "true"])), ...options };
}

/** The option `timeZone` also applies to partition values and to the bounds of modification times. */
function listingConf({ settings: { sqlConf } }: Action, options: FileOptions): SqlConf {
  return withTimeZone(sqlConf, stringOption(options, "timeZone"));
}

/**
 * A replay must see the files that the first run saw. As in Spark, a streaming sink's log counts only for a DataFrame
 * that reads exactly its folder.
 */
export async function listInputFiles(
  action: Action,
  { paths, options }: Pick<ReadRequest, "paths" | "options">,
  { usesSinkLog = false } = {},
): Promise<readonly ListedFile[]> {
  const name = `list-${createHash("sha256")
    .update(JSON.stringify([paths, options]))
    .digest("hex")
    .slice(0, 12)}`;
  const { storage } = action;
  const committed: ListingStorage = {
    stat: (url) => storage.stat(url),
    localPath: (url) => storage.localPath(url),
    list: (url) => listCommitted(storage, url),
    select: async (folder, objects) => (usesSinkLog ? committedBySink(storage, folder, objects) : objects),
  };
  const listed = await action.step(
    name,
    async (): Promise<Json> =>
      (await listFiles(committed, paths, options, listingConf(action, options).timeZone)).map(
        ({ modifiedAt: _, ...file }) => file,
      ),
  );
  return listed as unknown as ListedFile[];
}

/** Divides a scan among tasks, in row order. There is always at least one, and with `whole` exactly one. */
export async function planScan(
  action: Action,
  source: FileSource,
  columns: ScanSpec["columns"],
  filters: readonly ScanFilter[],
  { whole, forEveryWorker }: { readonly whole: boolean; readonly forEveryWorker?: boolean },
): Promise<{ spec: ScanSpec; tasks: FileSplit[][] }> {
  const { files: _files, statistics: _statistics, columnOrder: _columnOrder, ...shared } = source;
  const options = withIgnoreSettings(action, source.options);
  const spec: ScanSpec = { source: { ...shared, options }, columns, filters };
  const files = prunePartitions(source, filters);
  if (whole) return { spec, tasks: [files.map(wholeFile)] };

  const format = await loadFormat(source.format);
  const most = action.settings.get("spark.sql.files.maxPartitionBytes");
  const bytes = forEveryWorker ? evenShare(action, files, most) : most;
  const splits = await withFileInspector(action, source.format, totalSize(files), (inspector) =>
    readSkipping(
      files,
      (file) => file,
      (batch) => format.planSplits(batch, bytes, fileScanOf(spec, action.settings.sqlConf), inspector),
      skipPolicyOf(options),
      inspector.workspace,
    ),
  );
  return { spec, tasks: splits.length === 0 ? [[]] : packTasks(action, splits, bytes) };
}

/** A size of split, up to `most`, that gives every worker about as many tasks. */
function evenShare({ settings, parallelism }: Action, files: FileSource["files"], most: number): number {
  const total = totalSize(files) + Math.max(0, files.length - 1) * settings.get("spark.sql.files.openCostInBytes");
  const rounds = Math.max(1, Math.ceil(total / parallelism / most));
  return Math.max(1, Math.ceil(total / parallelism / rounds));
}
