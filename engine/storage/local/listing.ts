import { type BigIntStats, type Dirent, lstatSync, readdirSync, statSync } from "node:fs";
import { realpath, rmdir } from "node:fs/promises";
import type { StoredObject } from "../storage.ts";
import { joinUrl } from "../urls.ts";
import { yieldIfDue } from "./blocking.ts";
import { isNotFound, localError } from "./errors.ts";

export function versionOf({ size, mtimeNs, ino }: BigIntStats): string {
  return `${size}-${mtimeNs}-${ino}`;
}

export function objectOf(url: string, stats: BigIntStats): StoredObject {
  return { url, size: Number(stats.size), version: versionOf(stats), modifiedAt: Number(stats.mtimeMs) };
}

// These calls block, because the thread pool's overhead is several times their own cost.

export function statIfExists(path: string, keepLinks = false): BigIntStats | undefined {
  try {
    return (keepLinks ? lstatSync : statSync)(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (isNotFound(error)) return undefined;
    throw localError(error, "read", path);
  }
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (isNotFound(error)) return [];
    throw localError(error, "read", folder);
  }
}

export async function listLocalFolder(root: string, keepLinks: boolean): Promise<StoredObject[]> {
  const objects: StoredObject[] = [];
  const visit = async (folder: string, linked: readonly string[]): Promise<void> => {
    for (const entry of entriesOf(folder)) {
      await yieldIfDue();
      const path = joinUrl(folder, entry.name);
      const stats = entry.isDirectory() ? undefined : statIfExists(path, keepLinks);
      if (entry.isDirectory()) await visit(path, linked);
      else if (stats?.isFile() || stats?.isSymbolicLink()) objects.push(objectOf(path, stats));
      if (!stats?.isDirectory()) continue;
      // A link to a folder that is being listed would make the listing endless.
      const [target, here] = await Promise.all([realpath(path), realpath(folder)]);
      const above = [...linked, joinUrl(here, "")];
      if (!above.some((ancestor) => ancestor.startsWith(joinUrl(target, "")))) await visit(path, above);
    }
  };
  await visit(root, []);
  return objects.sort((left, right) => (left.url < right.url ? -1 : 1));
}

export async function pruneLocalFolders(folder: string): Promise<void> {
  for (const entry of entriesOf(folder)) {
    if (entry.isDirectory()) await pruneLocalFolders(joinUrl(folder, entry.name));
  }
  // `rmdir` fails for a folder that is not empty, so only empty folders are removed.
  await rmdir(folder).catch(() => {});
}
