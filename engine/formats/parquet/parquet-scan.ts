import type { Workspace } from "../../duckdb/workspace.ts";
import { FavillaError, unsupported } from "../../plan/errors.ts";
import type { FileSplit, SourceFile } from "../../plan/files.ts";
import { mapConcurrently } from "../../storage/concurrency.ts";
import { conformColumns } from "../conform.ts";
import type { Piece, Scan } from "../format.ts";
import { damaged, FILES_AT_ONCE } from "../limits.ts";
import { pathInPlace, readerCall } from "../local-files.ts";
import { findField } from "../schemas.ts";
import { runsOf } from "../splits.ts";
import { type Footer, type RowGroup, readFooter } from "./footer.ts";
import { chunksOf, matchingGroups, sizeOf } from "./row-groups.ts";
import { fetchSparse } from "./sparse-file.ts";

interface LocalPart {
  readonly file: SourceFile;
  readonly footer: Footer;
  readonly path: string;
  /** Selects the split's rows, where the local file has others too. */
  readonly where?: string | undefined;
}

export async function scanParquet(scan: Scan, splits: readonly FileSplit[], workspace: Workspace): Promise<Piece[]> {
  const parts = (await mapConcurrently(splits, FILES_AT_ONCE, (split) => localPart(scan, split, workspace))).flat();
  if (scan.careful) for (const part of parts) await verify(pieceOf(scan, [part]), workspace);
  // A stored column hides DuckDB's own of the same name.
  const standsAlone = ({ footer, where }: LocalPart): boolean =>
    Boolean(where) || findField(footer.columns, "file_index") >= 0;
  return runsOf(parts, (part) => (standsAlone(part) ? part : part.footer.signature)).map((run) => pieceOf(scan, run));
}

async function localPart(scan: Scan, { file, start, end }: FileSplit, workspace: Workspace): Promise<LocalPart[]> {
  const footer = await readFooter(file, workspace.storage);
  const isOwn = ({ middle }: RowGroup): boolean => middle >= start && middle < end;
  const groups = matchingGroups(footer, scan).filter(isOwn);
  if (groups.length === 0) return [];
  const columns = scan.columns.flatMap(
    (column) => footer.columns[findField(footer.columns, scan.schema[column]!.name)] ?? [],
  );
  const chunks = groups.flatMap((group) => columns.flatMap((column) => chunksOf(group, column)));

  const from = groups[0]!.firstRow;
  const to = groups.at(-1)!.firstRow + groups.at(-1)!.rows;
  const others = footer.groups.filter((group) => group.rows > 0 && !isOwn(group));
  const isSelectable =
    findField(footer.columns, "file_row_number") < 0 &&
    others.every(({ firstRow }) => firstRow < from || firstRow >= to);
  const isReadable = (others.length === 0 || isSelectable) && !chunks.some(({ isHadoopLz4 }) => isHadoopLz4);
  const path = isReadable ? await pathInPlace(file, workspace) : undefined;
  if (path === undefined) return [{ file, footer, path: await fetchSparse(file, footer, groups, chunks, workspace) }];
  workspace.countRead(sizeOf(chunks));
  return [
    {
      file,
      footer,
      path,
      where: others.length > 0 ? `file_row_number >= ${from} AND file_row_number < ${to}` : undefined,
    },
  ];
}

function pieceOf(scan: Scan, run: readonly LocalPart[]): Piece {
  const { file, footer, where } = run[0]!;
  const names = footer.columns.map((_, index) => `c${index}`);
  const reader = readerCall(
    "read_parquet",
    run.map(({ path }) => path),
  );
  return {
    columns: conformColumns(
      footer.columns,
      scan.columns.map((column) => scan.schema[column]!),
      (index) => names[index]!,
      file.url,
    ),
    from: `${reader} AS stored(${names.join(", ")})${where ? ` WHERE ${where}` : ""}`,
    files: run.map((part) => part.file),
  };
}

/** DuckDB's error for a damaged page names no file, or a scratch file, so each is read alone. */
async function verify({ columns, from, files }: Piece, workspace: Workspace): Promise<void> {
  const connection = await workspace.connection();
  try {
    await connection.run(`SELECT max(hash(${[0, ...columns].join(", ")})) FROM ${from}`);
  } catch (error) {
    const { message } = (error instanceof FavillaError && error.cause instanceof Error ? error.cause : error) as Error;
    if (/^(Out of Memory|INTERRUPT)/.test(message)) throw error;
    if (/Unsupported compression|^Not implemented/.test(message))
      throw unsupported(`The compression or encoding of ${files[0]!.url}`);
    throw damaged(files[0]!.url, message.split("\n")[0]!.replace(/^[\w ]*Error: |\.$/g, ""));
  }
}
