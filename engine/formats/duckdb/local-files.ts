import { appendFileSync, createWriteStream } from "node:fs";
import { open, symlink } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { sqlString } from "../../dialect/literals.ts";
import type { Workspace } from "../../duckdb/workspace.ts";
import type { SourceFile } from "../../plan/files.ts";
import { inputChanged } from "../../storage/reading.ts";

/** Returns a path at which DuckDB can read the file without a copy, or undefined if the file is remote. */
export async function pathInPlace(file: SourceFile, workspace: Workspace): Promise<string | undefined> {
  const path = workspace.storage.localPath(file.url);
  if (path === undefined) return undefined;
  if ((await workspace.storage.stat(file.url))?.version !== file.version) throw inputChanged(file.url);
  // DuckDB would expand a name with these characters as a glob, so it gets a symbolic link instead.
  if (!/[*?[]/.test(path)) return path;
  const link = workspace.scratchPath(".link");
  await symlink(path, link);
  return link;
}

export async function writeScratchFile(
  chunks: AsyncIterable<Uint8Array | string>,
  workspace: Workspace,
): Promise<string> {
  const path = workspace.scratchPath(".data");
  await pipeline(chunks, createWriteStream(path));
  return path;
}

const CHUNK_BYTES = 1024 * 1024;

/** Reads a local file. Each chunk overwrites the one before, which spares the garbage collector. */
export async function* chunksOf(path: string): AsyncIterable<Buffer> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

const WRITER_BUFFER_BYTES = 256 * 1024;

/** Writes a scratch file from many small parts, without waiting. It keeps no file open, so it needs no cleaning up. */
export class ScratchWriter {
  readonly #path: string;
  readonly #buffer = Buffer.allocUnsafe(WRITER_BUFFER_BYTES);
  #length = 0;

  constructor(workspace: Workspace) {
    this.#path = workspace.scratchPath(".data");
  }

  write(part: Uint8Array | string): void {
    const maxBytes = typeof part === "string" ? 3 * part.length : part.length;
    const isLarge = maxBytes > WRITER_BUFFER_BYTES / 2;
    if (this.#length > 0 && (isLarge || this.#length + maxBytes > WRITER_BUFFER_BYTES)) this.#flush();
    if (isLarge) appendFileSync(this.#path, part);
    else if (typeof part === "string") this.#length += this.#buffer.write(part, this.#length);
    else {
      this.#buffer.set(part, this.#length);
      this.#length += part.length;
    }
  }

  /** Returns the file's path. */
  finish(): string {
    this.#flush();
    return this.#path;
  }

  #flush(): void {
    appendFileSync(this.#path, this.#buffer.subarray(0, this.#length));
    this.#length = 0;
  }
}

/** SQL that calls a DuckDB table function such as `read_csv`, with DuckDB's own partition discovery turned off. */
export function readerCall(reader: string, paths: readonly string[], ...options: string[]): string {
  return `${reader}(${[`[${paths.map(sqlString).join(", ")}]`, "hive_partitioning = false", ...options].join(", ")})`;
}
