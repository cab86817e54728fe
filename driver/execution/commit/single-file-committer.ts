import { FavillaError, internal } from "../../../engine/plan/errors.ts";
import type { SaveMode, StagedFile } from "../../../engine/plan/files.ts";
import { baseName, isRootUrl, normalizeUrl, parentUrl, relativeUrl } from "../../../engine/storage/urls.ts";
import type { CommitContext, Committer } from "../../scheduler/committer.ts";
import { alreadyExists, type WriteTarget } from "./checks.ts";
import { OutputFolder } from "./output-folder.ts";
import { clearStaging, stagingFolder, withStagingLease } from "./staging.ts";

/** Commits a write of one named file. The commit is one atomic move, so it needs no lock and no record. */
export class SingleFileCommitter implements Committer {
  readonly stagingUrl: string;
  readonly #url: string;
  readonly #mode: SaveMode;
  readonly #parent: OutputFolder;

  constructor(context: CommitContext, { path, mode }: WriteTarget) {
    this.#url = normalizeUrl(path);
    this.#mode = mode;
    this.#parent = new OutputFolder(context, parentUrl(this.#url));
    this.stagingUrl = this.#parent.urlOf(stagingFolder(context.actionId));
  }

  async checkTarget(): Promise<void> {
    if (this.#mode !== "append") return;
    throw new FavillaError("UNSUPPORTED_FEATURE", "Appending to a single file is not supported.");
  }

  /** An interrupted move leaves nothing to recover. */
  async recover(): Promise<void> {}

  async shouldWrite(): Promise<boolean> {
    const url = this.#url;
    const target = new OutputFolder(this.#parent.context, url);
    if (!isRootUrl(url) && (await target.stat(""))) {
      if (this.#mode === "error") throw alreadyExists(url);
      return this.#mode === "overwrite";
    }
    if (!isRootUrl(url) && (await target.list("")).length === 0) return true;
    if (this.#mode === "ignore") return false;
    const reason = `${url} is a folder, and this write makes one file. Remove it, or name another.`;
    throw new FavillaError("INVALID_PATH", reason);
  }

  stage(produce: () => Promise<readonly StagedFile[]>): Promise<readonly StagedFile[]> {
    return withStagingLease(this.#parent, produce);
  }

  /** Another writer may have created the file while the task ran. */
  prepare(): Promise<boolean> {
    return this.shouldWrite();
  }

  async commit(files: readonly StagedFile[], publish: boolean): Promise<void> {
    if (publish && files.length !== 1) throw internal(`A write of one file staged ${files.length}.`);
    await this.#parent.context.confirmOwnership();
    if (publish) await this.#moveIntoPlace(files[0]!);
    await clearStaging(this.#parent);
  }

  /** The commit has cleared the staging folder. */
  async cleanUp(): Promise<void> {}

  abort(): Promise<void> {
    return clearStaging(this.#parent);
  }

  async #moveIntoPlace({ url, size }: StagedFile): Promise<void> {
    const parent = this.#parent;
    const name = baseName(this.#url);
    const staged = relativeUrl(parent.url, url)!;
    // The move destroys the old file, so the new one must be on the disk first.
    if (parent.context.storage.localPath(url) && (await parent.stat(name)) && (await parent.stat(staged))) {
      await parent.flush([staged]);
    }
    await parent.move(staged, name);
    // `move` treats a missing source as an earlier, successful move. The size confirms that it was this file.
    if ((await parent.stat(name))?.size === size) return;
    throw new FavillaError("COMMIT_CONFLICT", `Another writer has changed ${this.#url}, or removed its staged file.`);
  }
}
