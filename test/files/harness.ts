import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { openSource, planScan } from "../../driver/execution/files/sources.ts";
import type { Action } from "../../driver/scheduler/action.ts";
import { JsonScanner } from "../../engine/builtins/families/json-csv/scanner/json-scanner.ts";
import { fallBack } from "../../engine/formats/scan/fallback.ts";
import { runProbe } from "../../engine/formats/scan/probe.ts";
import { withScans } from "../../engine/formats/scan/scan.ts";
import { mergeWarnings } from "../../engine/formats/scan/warnings.ts";
import { writeFiles } from "../../engine/formats/write/write-files.ts";
import { typeName } from "../../engine/plan/data-types.ts";
import type { FileSplit, ProbeProgram, ScanFilter } from "../../engine/plan/files.ts";
import { DEFAULT_SQL_CONF, withTimeZone } from "../../engine/plan/sql-conf.ts";
import type { ValueRow } from "../../engine/plan/values.ts";
import { type Conf, Settings } from "../../engine/settings/settings.ts";
import { parseSchema } from "../../engine/sql/parse.ts";
import { createStorage } from "../../engine/storage/router.ts";
import type { Storage } from "../../engine/storage/storage.ts";
import { processFolder } from "../../engine/storage/temporary-folders.ts";
import { withDriverWorkspace } from "../../engine/task/driver-workspace.ts";
import { castText } from "../../engine/values/text.ts";

// Runs the readers and writers in this process, task by task, with no query around them.

type Options = Record<string, string | number | boolean>;

export interface ReadSpec {
  format?: string;
  options?: Options;
  schema?: string;
  detect?: boolean;
  splitBytes?: number;
  columns?: string[];
  filters?: ScanFilter[];
  conf?: Conf;
  storage?: Storage;
  /** Forces the fallback path, in which JavaScript parses the files. */
  forceFallback?: boolean;
}

/** Creates a folder with these files. It is removed when the process exits. */
export function folderOf(files: Record<string, string | Uint8Array> = {}) {
  mkdirSync(processFolder(), { recursive: true });
  const folder = mkdtempSync(join(processFolder(), "files-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function fileOf(name: string, content: string | Uint8Array) {
  return join(folderOf({ [name]: content }), name);
}

/** Spark 4.1 wrote the Parquet and ORC files there, from queries that their tests describe. */
export function fixture(name: string) {
  return join(import.meta.dirname, "../fixtures", name);
}

/** Local storage that offers no local paths, so that readers fetch files as from a remote store. */
export function remoteStorage(): Storage {
  const local = createStorage();
  return new Proxy(local, {
    get: (_, name) => (name === "localPath" ? () => undefined : (Reflect.get(local, name) as () => void)?.bind(local)),
  });
}

function lowerCase(options: Options = {}) {
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name.toLowerCase(), String(value)]));
}

function actionOf({ splitBytes, conf, storage = createStorage() }: ReadSpec, warnings: string[]) {
  const splitting = splitBytes ? { "spark.sql.files.maxPartitionBytes": splitBytes } : {};
  const action: Partial<Action> = {
    settings: new Settings({ ...splitting, ...conf }),
    storage,
    backend: "local",
    maxProbeBytes: Infinity,
    step: (_, run) => run(),
    warn: (message) => void warnings.push(message),
    async runStage({ name, program, tasks }) {
      const results = [];
      for (const { inputs } of tasks) {
        const { splits } = inputs[0] as { splits: readonly FileSplit[] };
        const value = await withDriverWorkspace(storage, DEFAULT_SQL_CONF, (workspace) =>
          runProbe(program as ProbeProgram, splits, workspace),
        );
        results.push({ value: JSON.parse(JSON.stringify(value)), rows: 0, bytesRead: 0, warnings: [] });
      }
      return { id: name, tasks: results };
    },
  };
  return action as Action;
}

export async function read(paths: string | string[], reading: ReadSpec = {}) {
  if (!reading.forceFallback) return readTasks(paths, reading);
  // JSON falls back a record at a time, whenever the scanner rejects one.
  const { scan } = JsonScanner.prototype;
  JsonScanner.prototype.scan = () => 0;
  return readTasks(paths, reading).finally(() => Object.assign(JsonScanner.prototype, { scan }));
}

async function readTasks(paths: string | string[], reading: ReadSpec) {
  const warnings: string[] = [];
  const action = actionOf(reading, warnings);
  const source = await openSource(action, {
    format: reading.format,
    paths: [paths].flat(),
    options: lowerCase(reading.options),
    schema: reading.schema === undefined ? undefined : parseSchema(reading.schema),
    detect: reading.detect ?? false,
  });
  const columns = reading.columns?.map((name) => source.schema.findIndex((field) => field.name === name)) ?? [
    ...source.schema.keys(),
  ];
  const plan = await planScan(action, source, columns, reading.filters ?? [], { whole: !reading.splitBytes });
  const { spec, tasks } = JSON.parse(JSON.stringify(plan)) as typeof plan;
  const fields = columns.map((column) => source.schema[column]!);
  const types = fields.map(({ type }) => type);

  const parts: ValueRow[][] = [];
  let bytesRead = 0;
  let attempts = 0;
  for (const splits of tasks) {
    await withDriverWorkspace(action.storage, action.settings.sqlConf, async (workspace) => {
      const connection = await workspace.connection();
      const firstAttempt = attempts + 1;
      const rows = await withScans(workspace, async (scanSql) => {
        attempts++;
        const sql = await scanSql(spec, splits);
        return reading.forceFallback && attempts === firstAttempt ? fallBack() : connection.rows(sql, types);
      });
      parts.push(rows);
      warnings.push(...workspace.warnings);
      bytesRead += workspace.meter.bytesRead;
    });
  }
  const values = parts.flat();
  return {
    source,
    schema: fields.map(({ name, type }) => `${name} ${typeName(type)}`).join(", "),
    values,
    /** Each value as CAST to string gives it. */
    rows: values.map((row) =>
      types.map((type, index) => (row[index] === null ? null : castText(row[index]!, type, DEFAULT_SQL_CONF))),
    ),
    warnings: mergeWarnings(warnings),
    tasks: tasks.length,
    fallbacks: attempts - tasks.length,
    bytesRead,
  };
}

/** Writes rows as one task would, and returns the first file's path. */
export function write(format: string, ddl: string, rows: readonly ValueRow[], options?: Options, timeZone = "UTC") {
  const schema = parseSchema(ddl);
  const sink = { format, schema, options: lowerCase(options), partitionBy: [], stagingUrl: folderOf() };
  return withDriverWorkspace(createStorage(), withTimeZone(DEFAULT_SQL_CONF, timeZone), async (workspace) => {
    const table = await (await workspace.connection()).load(
      schema.map(({ type }) => type),
      [rows],
    );
    return (await writeFiles(sink, `FROM ${table}`, { index: 0, attempt: "a" }, workspace))[0]!.url;
  });
}
