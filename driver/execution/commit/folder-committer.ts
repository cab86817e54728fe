import { hasCode } from "../../../engine/plan/error-codes.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import type { StagedFile } from "../../../engine/plan/files.ts";
import { isRootUrl, normalizeUrl } from "../../../engine/storage/urls.ts";
import type { CommitContext, Committer } from "../../scheduler/committer.ts";
import {
  alreadyExists,
  checkOutputPaths,
  checkReplaceable,
  isCommitMetadata,
  isLocalNonDirectory,
  type WriteTarget,
} from "./checks.ts";
import { commitFolder, recoverFolder } from "./folder-commit.ts";
import type { CommitLock } from "./lock.ts";
import { OutputFolder } from "./output-folder.ts";
import { COMMIT_RECORD, STAGING_FOLDER } from "./record.ts";
import { clearStaging, stagingFolder, withStagingLease } from "./staging.ts";

/** Commits a write that produces a folder of files. */
export class FolderCommitter implements Committer {
  readonly stagingUrl: string;
  readonly #folder: OutputFolder;
  readonly #target: WriteTarget;
  #isFile = false;
  /** Held from the commit until the cleanup. Undefined if an earlier driver made the commit. */
  #lock: CommitLock | undefined;

  constructor(context: CommitContext, target: WriteTarget) {
    this.#folder = new OutputFolder(context, normalizeUrl(target.path));
    this.#target = target;
    this.stagingUrl = this.#folder.urlOf(stagingFolder(context.actionId));
  }

  async checkTarget(): Promise<void> {
    const folder = this.#folder;
    const { mode, dynamic } = this.#target;
    if (mode === "overwrite" && !dynamic) checkReplaceable(folder.url);

    this.#isFile = !isRootUrl(folder.url) && (await folder.stat("")) !== undefined;
    if (this.#isFile && (mode === "append" || mode === "overwrite")) {
      const reason = `${folder.url} is a file, and this write makes a folder. Remove it, or write elsewhere.`;
      throw new FavillaError("INVALID_PATH", reason);
    }
    if (isLocalNonDirectory(folder, STAGING_FOLDER)) {
      const reason = `${folder.urlOf(STAGING_FOLDER)} is a link or a file, and a write needs it as a folder.`;
      throw new FavillaError("INVALID_PATH", reason);
    }
  }

  async recover(): Promise<void> {
    if (!this.#isFile) await recoverFolder(this.#folder);
  }

  async shouldWrite(): Promise<boolean> {
    const { mode } = this.#target;
    if (mode === "append" || mode === "overwrite") return true;
    if (!this.#isFile && (await this.#folder.list("")).every(isCommitMetadata)) return true;
    if (mode === "error") throw alreadyExists(this.#folder.url);
    return false;
  }

  stage(produce: () => Promise<readonly StagedFile[]>): Promise<readonly StagedFile[]> {
    return withStagingLease(this.#folder, produce);
  }

  async prepare(files: readonly StagedFile[]): Promise<boolean> {
    const paths = files.map(({ path }) => path);
    checkOutputPaths(this.#folder, paths);
    // A dynamic overwrite with a file outside any partition replaces the whole folder.
    if (this.#target.mode === "overwrite" && paths.some((path) => !path.includes("/"))) {
      checkReplaceable(this.#folder.url);
    }
    return true;
  }

  async commit(files: readonly StagedFile[]): Promise<void> {
    this.#lock = await commitFolder(this.#folder, this.#target, files);
  }

  async cleanUp(): Promise<void> {
    const folder = this.#folder;
    const { context } = folder;
    try {
      if (this.#lock) await this.#lock.release();
      else if ((await folder.readRecord())?.holder.action === context.actionId) await folder.remove([COMMIT_RECORD]);
    } catch (error) {
      // Failing now would make the user repeat a write that has been committed.
      context.warn(`The write is complete, but ${folder.urlOf(COMMIT_RECORD)} is left: ${(error as Error).message}`);
    }
  }

  async abort(error: unknown): Promise<void> {
    const { mode } = this.#target;
    await clearStaging(this.#folder).catch(() => {});
    const isIgnored = mode === "ignore" && hasCode(error, "PATH_ALREADY_EXISTS");
    if (mode !== "append" && !isIgnored) await this.#folder.prune("");
  }
}
