export interface StoredObject {
  readonly url: string;
  readonly size: number;
  /** Changes whenever the content does: an ETag, or a file's size and modification time. */
  readonly version: string;
}

export interface ReadOptions {
  readonly start?: number;
  /** Exclusive. The read fails rather than return fewer bytes than asked for. */
  readonly end?: number;
  /** Fails with `INPUT_CHANGED` if the object is no longer this version. */
  readonly version?: string;
}

/** A write that happens only if nothing is there yet, or only if what is there is still this version. */
export type WriteCondition = { readonly absent: true } | { readonly version: string };

/**
 * Objects addressed by URL: an absolute local path, or `scheme://host/key` with the key as it is, never encoded.
 * A missing object is a `PATH_NOT_FOUND`. A write is whole or absent. A failure that may pass, once the store's own
 * retries are spent, is a `STORAGE_UNAVAILABLE`: the scheduler tries such a task again.
 */
export interface Storage {
  /** Nothing for a folder or a missing object. */
  stat(url: string): Promise<StoredObject | undefined>;
  /** Every object under a folder at any depth, sorted by URL. With `keepLinks`, a link is listed, not followed. */
  list(folderUrl: string, options?: { readonly keepLinks?: boolean }): Promise<StoredObject[]>;
  read(url: string, options?: ReadOptions): Promise<Uint8Array>;
  stream(url: string, options?: ReadOptions): AsyncIterable<Uint8Array>;
  write(url: string, bytes: Uint8Array): Promise<void>;
  /** The new version, or nothing if the condition did not hold. */
  writeIf(url: string, bytes: Uint8Array, condition: WriteCondition): Promise<string | undefined>;
  /** Stores local files, laid end to end, as one object. It may consume them. */
  upload(url: string, localPaths: readonly string[]): Promise<void>;
  /** Within one store. The source may be left behind. */
  move(fromUrl: string, toUrl: string): Promise<void>;
  /** Objects that are already gone are no error. */
  remove(urls: readonly string[]): Promise<void>;
  /** Where a power cut can undo a finished write, makes these objects and their names outlast one. */
  flush?(urls: readonly string[]): Promise<void>;
  /** Where folders are real, removes the empty ones at and below a folder. */
  pruneFolders?(folderUrl: string): Promise<void>;
  /** A path at which the object can be read in place, if there is one. */
  localPath(url: string): string | undefined;
}
