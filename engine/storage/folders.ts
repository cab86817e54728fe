import type { Storage } from "./storage.ts";

/** Removes a folder with all that is in it. A link goes, and what it points at stays. */
export async function removeFolder(storage: Storage, folderUrl: string): Promise<void> {
  const objects = await storage.list(folderUrl, { keepLinks: true });
  if (objects.length > 0) await storage.remove(objects.map(({ url }) => url));
  await storage.pruneFolders?.(folderUrl);
}
