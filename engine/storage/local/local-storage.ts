import { appendFileSync, closeSync, fstatSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { type FileHandle, link, mkdir, open, rename, rm, rmdir, unlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { mapConcurrently } from "../concurrency.ts";
import { inputChanged, joinChunks } from "../reading.ts";
import type { ReadOptions, Storage, StoredObject, WriteCondition } from "../storage.ts";
import { yieldIfDue } from "./blocking.ts";
import { errnoOf, isNotFound, localError } from "./errors.ts";
import { listLocalFolder, objectOf, pruneLocalFolders, statIfExists, versionOf } from "./listing.ts";

const CHUNK_BYTES = 1 << 20;
const MAX_READ_BYTES = 1 << 30;
/** Up to this size, the thread pool's overhead costs more than the blocking calls do. */
const MAX_BLOCKING_READ_BYTES = 1 << 18;
const STALE_LOCK_MS = 10_000;
/** The errors of a system that cannot fsync a folder, or a file that is open for reading. */
const CANNOT_FLUSH = new Set(["EINVAL", "ENOTSUP", "EISDIR", "EPERM"]);

/** Files on this machine. A write goes to a hidden temporary file in the same folder, which is then renamed. */
export class LocalStorage implements Storage {
  async stat(url: string): Promise<StoredObject | undefined> {
    await yieldIfDue();
    const stats = statIfExists(url);
    return stats?.isFile() ? objectOf(url, stats) : undefined;
  }

  list(folderUrl: string, { keepLinks = false } = {}): Promise<StoredObject[]> {
    return listLocalFolder(folderUrl, keepLinks);
  }

  async read(url: string, options: ReadOptions = {}): Promise<Uint8Array> {
    const { start = 0, end, version } = options;
    if (end === undefined || end - start > MAX_BLOCKING_READ_BYTES)
      return joinChunks(readChunks(url, options, MAX_READ_BYTES));
    await yieldIfDue();
    return readSmallRange(url, start, end, version);
  }

  stream(url: string, options: ReadOptions = {}): AsyncIterable<Uint8Array> {
    return readChunks(url, options, CHUNK_BYTES);
  }

  write(url: string, bytes: Uint8Array): Promise<void> {
    return writeViaTempFile(url, bytes, (tempFile) => rename(tempFile, url));
  }

  writeIf(url: string, bytes: Uint8Array, condition: WriteCondition): Promise<string | undefined> {
    return writeViaTempFile(url, bytes, async (tempFile) => {
      const version = versionOf(statIfExists(tempFile)!);
      const written = await ("absent" in condition ? create(tempFile, url) : replace(tempFile, url, condition.version));
      await rm(tempFile, { force: true });
      return written ? version : undefined;
    });
  }

  async upload(url: string, localPaths: readonly string[]): Promise<void> {
    const [first, ...others] = localPaths;
    if (first === undefined) return this.write(url, new Uint8Array());
    try {
      for (const path of others) {
        // For a small file, the thread pool's overhead costs more than the blocking calls do.
        if (statSync(path).size <= CHUNK_BYTES) appendFileSync(first, readFileSync(path));
        else await writeFile(first, this.stream(path), { flag: "a" });
      }
    } catch (error) {
      throw localError(error, "write", url);
    }
    await this.move(first, url);
  }

  async move(fromUrl: string, toUrl: string): Promise<void> {
    try {
      await withParentFolder(toUrl, () => rename(fromUrl, toUrl));
    } catch (error) {
      if (errnoOf(error) === "EXDEV") {
        return writeViaTempFile(toUrl, this.stream(fromUrl), (tempFile) => rename(tempFile, toUrl));
      }
      throw statIfExists(fromUrl) ? localError(error, "write", toUrl) : localError(error, "read", fromUrl);
    }
  }

  async remove(urls: readonly string[]): Promise<void> {
    await mapConcurrently(urls, 8, (url) =>
      unlink(url).catch((error) => {
        if (!isNotFound(error)) throw localError(error, "write", url);
      }),
    );
  }

  async flush(urls: readonly string[]): Promise<void> {
    // Each fsync blocks one of libuv's four threads, which all file I/O shares, including heartbeats.
    await mapConcurrently([...urls, ...new Set(urls.map(dirname))], 2, flushPath);
  }

  pruneFolders(folderUrl: string): Promise<void> {
    return pruneLocalFolders(folderUrl);
  }

  localPath(url: string): string {
    return url;
  }
}

function readSmallRange(path: string, start: number, end: number, version: string | undefined): Uint8Array {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    if (version !== undefined && version !== versionOf(fstatSync(descriptor, { bigint: true })))
      throw inputChanged(path);
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, end - start));
    for (let length = 0; length < bytes.length; ) {
      const bytesRead = readSync(descriptor, bytes, length, bytes.length - length, start + length);
      if (bytesRead === 0) throw inputChanged(path);
      length += bytesRead;
    }
    return bytes;
  } catch (error) {
    throw localError(error, "read", path);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

async function* readChunks(path: string, options: ReadOptions, chunkBytes: number): AsyncIterable<Uint8Array> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    let end = options.end;
    if (end === undefined || options.version !== undefined) {
      const stats = await file.stat({ bigint: true });
      if (options.version !== undefined && options.version !== versionOf(stats)) throw inputChanged(path);
      end ??= Number(stats.size);
    }
    for (let position = options.start ?? 0; position < end; ) {
      const chunk = Buffer.allocUnsafeSlow(Math.min(chunkBytes, end - position));
      const { bytesRead } = await file.read(chunk, 0, chunk.length, position);
      if (bytesRead === 0) throw inputChanged(path);
      position += bytesRead;
      yield chunk.subarray(0, bytesRead);
    }
  } catch (error) {
    throw localError(error, "read", path);
  } finally {
    await file?.close();
  }
}

async function flushPath(path: string): Promise<void> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    await file.sync();
  } catch (error) {
    if (!CANNOT_FLUSH.has(errnoOf(error) ?? "")) throw localError(error, "write", path);
  } finally {
    await file?.close();
  }
}

/** Creates the parent folder only if the write finds it missing, and again if another process prunes it meanwhile. */
async function withParentFolder<T>(path: string, write: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      if (tries > 1) await mkdir(dirname(path), { recursive: true });
      return await write();
    } catch (error) {
      if (errnoOf(error) !== "ENOENT" || tries === 4) throw error;
    }
  }
}

async function writeViaTempFile<T>(
  path: string,
  content: Uint8Array | AsyncIterable<Uint8Array>,
  publish: (tempFile: string) => Promise<T>,
): Promise<T> {
  const tempFile = join(dirname(path), `.${process.pid}-${Math.random().toString(36).slice(2)}.draft`);
  try {
    await withParentFolder(tempFile, () => writeFile(tempFile, content));
    return await publish(tempFile);
  } catch (error) {
    await unlink(tempFile).catch(() => {});
    throw localError(error, "write", path);
  }
}

async function create(tempFile: string, path: string): Promise<boolean> {
  try {
    await link(tempFile, path);
    return true;
  } catch (error) {
    // Some file systems have no hard links.
    return errnoOf(error) !== "EEXIST" && replace(tempFile, path, undefined);
  }
}

/** No system call does an atomic compare-and-rename, so writers use a folder as a lock. */
async function replace(tempFile: string, path: string, expected: string | undefined): Promise<boolean> {
  const lock = `${path}.lock`;
  for (;;) {
    try {
      await mkdir(lock);
      break;
    } catch (error) {
      if (errnoOf(error) !== "EEXIST") throw error;
      const held = statIfExists(lock);
      if (held && Date.now() - Number(held.mtimeMs) > STALE_LOCK_MS) await rmdir(lock).catch(() => {});
      else await sleep(5);
    }
  }
  try {
    const current = statIfExists(path);
    if ((current && versionOf(current)) !== expected) return false;
    await rename(tempFile, path);
    return true;
  } finally {
    await rmdir(lock).catch(() => {});
  }
}
