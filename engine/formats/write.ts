import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import { sqlString } from "../dialect/literals.ts";
import { positionalName } from "../dialect/types.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { arrayOf, BIGINT, type DataType, type Field, isFloating, STRING } from "../plan/data-types.ts";
import type { FileSink, StagedFile } from "../plan/files.ts";
import { mapConcurrently } from "../storage/concurrency.ts";
import { joinUrl } from "../storage/urls.ts";
import { castText } from "../values/text.ts";
import type { Writer } from "./format.ts";
import { countOption } from "./options.ts";
import { NULL_FOLDER, partitionFolder } from "./partitions.ts";
import { loadFormat } from "./registry.ts";

const UPLOADS_AT_ONCE = 4;

/** The writer for the columns that go into the files. */
export async function writerOf({
  format,
  schema,
  partitionBy,
  options,
}: Omit<FileSink, "stagingUrl">): Promise<Writer> {
  const stored = schema.filter((_, index) => !partitionBy.includes(index));
  return (await loadFormat(format)).writer(stored, options);
}

/** Writes the rows of `selectSql` under this attempt's own part of the staging folder. */
export async function writeFiles(
  sink: FileSink,
  selectSql: string,
  task: { readonly index: number; readonly attempt: string },
  workspace: Workspace,
): Promise<StagedFile[]> {
  const writer = await writerOf(sink);
  const { paths, rows } = await copyRows(sink, writer, selectSql, workspace);
  // The first task's file is kept even when empty, so that the schema can be read back.
  if (rows === 0 && task.index > 0) return [];

  const unique = createHash("sha256").update(`${sink.stagingUrl} ${task.attempt}`).digest("hex").slice(0, 16);
  const files = await mapConcurrently(paths, writer.finish ? 1 : UPLOADS_AT_ONCE, async (copied, position) => {
    const local = (await writer.finish?.(copied, workspace)) ?? copied;
    const name = `part-${String(task.index).padStart(5, "0")}-${unique}-c${String(position).padStart(3, "0")}${writer.extension}`;
    const path = [...foldersOf(copied, sink, workspace.timeZone), name].join("/");
    const url = joinUrl(sink.stagingUrl, task.attempt, name);
    const { size } = await stat(local);
    await workspace.storage.upload(url, [local]);
    return { url, path, size };
  });
  // DuckDB counts the rows of the whole statement.
  return files.map((file, position) => ({ ...file, rows: position === 0 ? rows : 0 }));
}

// Begins the names of the columns that divide the rows. `sqlName` refuses it in a user's name.
const KEY = "\u0001";

async function copyRows(
  sink: FileSink,
  writer: Writer,
  selectSql: string,
  workspace: Workspace,
): Promise<{ paths: string[]; rows: number }> {
  const values = sink.schema.flatMap((_, index) => (sink.partitionBy.includes(index) ? [] : [positionalName(index)]));
  const keys = sink.partitionBy.map((index) => keySql(`input.${positionalName(index)}`, sink.schema[index]!.type));
  const fileRows = countOption(sink.options, "maxRecordsPerFile");
  if (fileRows)
    keys.push(`(row_number() OVER (${keys.length > 0 ? `PARTITION BY ${keys.join(", ")}` : ""}) - 1) // ${fileRows}`);

  const names = keys.map((_, index) => `"${KEY}${index}"`);
  const stored = await writer.select(
    values.map((value) => `input.${value}`),
    workspace,
  );
  const columns = [...stored, ...keys.map((key, index) => `${key} AS ${names[index]}`)];
  // On a disk that ignores case, `k=a` and `k=A` are one folder, so file names must not repeat.
  const dividing = keys.length > 0 ? `, PARTITION_BY (${names.join(", ")}), FILENAME_PATTERN '{i}-{uuid}'` : "";
  const copy =
    `COPY (SELECT ${columns.join(", ")} FROM (${selectSql}) AS input) TO ${sqlString(workspace.scratchPath(".out"))} ` +
    `(${writer.copyOptions}, RETURN_FILES true${dividing})`;
  const [rows, paths] = (await (await workspace.connection()).rows(copy, [BIGINT, arrayOf(STRING)]))[0]!;
  return {
    paths: (paths as string[]).toSorted((left, right) => left.localeCompare(right, "en", { numeric: true })),
    rows: Number(rows),
  };
}

/** What DuckDB names a partition's scratch folder by. `foldersOf` reads it back. */
function keySql(value: string, type: DataType): string {
  if (type.kind === "string") return `nullif(${value}, '')`;
  return type.kind.startsWith("timestamp") ? `epoch_us(${value})` : value;
}

function foldersOf(copied: string, { schema, partitionBy }: FileSink, timeZone: string): string[] {
  const keys = [...copied.matchAll(/%01\d+=([^/\\]*)/g)].map(([, key]) => decodeURIComponent(key!));
  return partitionBy.map((index, position) => folderOf(keys[position]!, schema[index]!, timeZone));
}

function folderOf(key: string, { name, type }: Field, timeZone: string): string {
  if (key === NULL_FOLDER) return partitionFolder(name, null);
  if (type.kind.startsWith("timestamp")) return partitionFolder(name, castText(BigInt(key), type, timeZone));
  return partitionFolder(
    name,
    isFloating(type) ? castText(Number(key.replace("inf", "Infinity")), type, timeZone) : key,
  );
}
