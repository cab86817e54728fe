import { isDeepStrictEqual } from "node:util";
import type { FileSource, ReadRequest } from "../../../engine/plan/files.ts";
import type { Settings } from "../../../engine/settings/settings.ts";
import type { Action } from "../../scheduler/action.ts";
import { hasSameFiles, openSource } from "../files/sources.ts";
import { memoizeAsync } from "../memoize.ts";
import { SnapshotMap } from "./snapshot-map.ts";
import { originalOf } from "./view-expansion.ts";

/** Opens the reads of one action. It sees the refreshes that came before the action was issued. */
export interface SourcesSnapshot {
  open(action: Action, request: ReadRequest, isLegacyReplay: boolean): Promise<FileSource>;
  close(): void;
}

/** The files of a session's reads. The first action to open a read fixes them until the read is refreshed. */
export class FileSources {
  /** Each refresh gives a read a new key in `#opened`. Its first key is the request itself. */
  readonly #keys = new SnapshotMap<ReadRequest, object>();
  readonly #opened = new WeakMap<object, FileSource>();
  /** What was last found for a read, or for any use of the view that it is part of. */
  readonly #latest = new WeakMap<ReadRequest, { source: FileSource; settings: Settings }>();
  /** A read keeps its first schema through a refresh, because the plan above it may take columns by position. */
  readonly #schemas = new WeakMap<ReadRequest, Pick<FileSource, "schema" | "columnOrder">>();

  refresh(request: ReadRequest): void {
    this.#keys.set(request, {});
  }

  snapshot(): SourcesSnapshot {
    const keys = this.#keys.snapshot();
    /** An action that uses a view twice lists its files once. */
    const listings = new WeakMap<ReadRequest, Promise<FileSource>>();
    const findFiles = async (action: Action, request: ReadRequest): Promise<FileSource> => {
      const first = this.#schemas.get(request);
      const reopen = async (): Promise<FileSource> =>
        withColumnOrder(await openSource(action, { ...request, schema: first!.schema }), first!.columnOrder);
      if (first && !request.detect) return reopen();
      // A schema turns off some detection, so SQL on files is given one only if the files now have another.
      const original = originalOf(request);
      const source = await memoizeAsync(listings, original, () => this.#infer(action, original));
      return !first || isDeepStrictEqual(first, { schema: source.schema, columnOrder: source.columnOrder })
        ? source
        : reopen();
    };
    const open: SourcesSnapshot["open"] = async (action, request, isLegacyReplay) => {
      const key = keys.get(request) ?? request;
      const source =
        this.#opened.get(key) ??
        (isLegacyReplay ? this.#latest.get(originalOf(request))?.source : undefined) ??
        (await findFiles(action, request));
      if (!this.#opened.has(key)) this.#opened.set(key, source);
      if (!this.#schemas.has(request))
        this.#schemas.set(request, { schema: source.schema, columnOrder: source.columnOrder });
      return this.#opened.get(key)!;
    };
    return { open, close: keys.close };
  }

  /** Inferring a schema may read every file, so it is not repeated for files that have not changed. */
  async #infer(action: Action, request: ReadRequest): Promise<FileSource> {
    const { settings } = action;
    const latest = this.#latest.get(request);
    if (latest?.settings === settings && (await hasSameFiles(action, request, latest.source))) return latest.source;
    const source = await openSource(action, request);
    this.#latest.set(request, { source, settings });
    return source;
  }
}

/** Partition columns that have appeared since the order was found come last. */
function withColumnOrder(source: FileSource, order: FileSource["columnOrder"]): FileSource {
  return order ? { ...source, columnOrder: [...new Set([...order, ...source.schema.keys()])] } : source;
}
