import type { ReadRequest } from "../../../engine/plan/files.ts";
import type { DriverRef, Relation, View } from "../../../engine/plan/relations.ts";
import { normalizeUrl, relativeUrl } from "../../../engine/storage/urls.ts";
import type { Run } from "../../scheduler/action.ts";
import type { External } from "../query/context.ts";
import { cachedRows } from "./cached-rows.ts";
import {
  type Dependencies,
  dependenciesOf,
  reachedViews,
  reachesSameViews,
  viewKey,
  viewNamedBy,
} from "./dependencies.ts";
import type { DriverObjects } from "./driver-objects.ts";
import type { FileSources } from "./file-sources.ts";
import { SnapshotMap } from "./snapshot-map.ts";
import { copyQuery, originalOf } from "./view-expansion.ts";

/**
 * One cache. It outlasts its plan, so that what a write refreshes never depends on garbage collection. It therefore
 * holds the plan only weakly.
 */
interface Entry extends Dependencies {
  readonly root: WeakRef<Relation>;
  /**
   * When the entry stopped counting as cached, because a view that it read was replaced or dropped. A DataFrame that
   * was built before then still means the same rows, and goes on reading them until its files are refreshed.
   */
  retiredAt?: number | undefined;
  /** The user did not ask for this cache, so it is retired from the start and no command removes it. */
  isInternal?: boolean;
}

interface CachedData {
  readonly entry: Entry;
  readonly source: Relation;
  /** The external that computes and holds the rows. */
  readonly ref: DriverRef;
  release(): void;
}

/** What all the uses of a cached view share: one copy of its SQL query, or a cached `spark.table(name)`. */
interface CachedView {
  readonly root: Relation;
  readonly reached: readonly View[];
}

/** What was cached when an action was issued. */
export interface CacheSnapshot {
  lookup(root: Relation): DriverRef | undefined;
  /** The cached query of a SQL view, if it was made from the definitions in `views`. */
  lookupView(view: View, views: readonly View[], isLegacyReplay: boolean): Relation | undefined;
  /** The cached `spark.table(name)` of a view, if it was made from the definitions in `views`. */
  lookupTable(view: View, views: readonly View[]): Relation | undefined;
  close(): void;
}

/**
 * A session's cached DataFrames and views, keyed weakly by their root nodes. The rows last until they are uncached or
 * invalidated, or until no DataFrame or view contains the root. The scheduler then removes them.
 */
export class CacheManager {
  /** Whether the session has ever had a cache. */
  wasUsed = false;
  readonly #run: Run;
  readonly #externals: DriverObjects<External>;
  readonly #sources: FileSources;
  readonly #entries = new Set<Entry>();
  readonly #data = new SnapshotMap<Relation, CachedData>();
  readonly #views = new SnapshotMap<View, CachedView>();
  /** Counts retirements, so that a snapshot can ignore the later ones. */
  #time = 0;

  constructor(run: Run, externals: DriverObjects<External>, sources: FileSources) {
    this.#run = run;
    this.#externals = externals;
    this.#sources = sources;
  }

  /** The next action that needs the rows computes them, and later actions read them back. */
  cache(root: Relation): void {
    const { entry } = this.#data.get(root) ?? this.#add(root, withoutPlanId(root));
    entry.retiredAt = undefined;
    const view = viewNamedBy(root);
    if (!view || root.kind !== "withViews" || this.isCached(view, root.views)) return;
    this.#views.set(view, { root, reached: reachedViews(view.query, root.views) });
  }

  /** Stores rows that must be the same for every action. Unlike `cache`, this makes no write refresh their files. */
  cacheInternally(root: Relation): void {
    Object.assign(this.#add(root, withoutPlanId(root)).entry, { retiredAt: 0, isInternal: true });
  }

  uncache(root: Relation): void {
    const view = viewNamedBy(root);
    if (view) this.#retire(this.#dataOf(view)?.entry);
    this.#delete(root);
  }

  /** `views` are those of the session. */
  cacheView(view: View, views: readonly View[]): DriverRef {
    if (this.isCached(view, views)) return this.#dataOf(view)!.ref;
    if (view.isSql) {
      this.#cacheSqlView(view, reachedViews(view.query, views));
    } else {
      this.#views.set(view, undefined);
      this.cache(view.query);
    }
    const { entry, ref } = this.#dataOf(view)!;
    entry.viewNames.add(viewKey(view));
    return ref;
  }

  /** As in Spark, the caches that read a SQL view are uncached with it, and those that read another view stay. */
  uncacheView(view: View): void {
    this.#delete(this.#rootOf(view));
    this.#views.set(view, undefined);
    this.#cascade(view);
  }

  /** Removes a view's cache whose rows could not be computed, unless the view has got another since. */
  cachingFailed(view: View, ref: DriverRef): void {
    if (this.#dataOf(view)?.ref !== ref) return;
    this.#delete(this.#rootOf(view));
    this.#views.set(view, undefined);
  }

  isCached(view: View, views: readonly View[]): boolean {
    const data = this.#dataOf(view);
    if (!data || data.entry.retiredAt !== undefined) return false;
    return reachesSameViews(view, views, this.#views.get(view)?.reached ?? []);
  }

  clear(): void {
    for (const entry of this.#entries) if (!entry.isInternal) this.#remove(entry);
  }

  /** Retires the caches that read a view. Returns a function that restores them. */
  viewReplaced(view: View): () => void {
    const retired = this.#readersOf(view).filter(({ retiredAt }) => retiredAt === undefined);
    for (const entry of retired) this.#retire(entry);
    return () => {
      for (const entry of retired) entry.retiredAt = undefined;
    };
  }

  viewDropped(view: View): void {
    this.#cascade(view);
    this.#retire(this.#dataOf(view)?.entry);
  }

  /** Lists the files of a view again, and invalidates every cache that reads it. `bound` is a query of the view. */
  refreshView(view: View, bound: Relation): void {
    const { reads } = dependenciesOf(bound);
    const originals = new Set([...reads].map(originalOf));
    const readers = this.#readersOf(view);
    for (const entry of readers) for (const read of entry.reads) if (originals.has(originalOf(read))) reads.add(read);
    const own = this.#dataOf(view)?.entry;
    this.#refresh(reads, own ? [own, ...readers] : readers);
  }

  /** Invalidates the caches that read this path or one below it. Their reads list their files again. */
  refreshPath(path: string): void {
    const folder = normalizeUrl(path);
    const isAffected = (url: string): boolean => url === folder || relativeUrl(folder, url) !== undefined;
    const cached = [...this.#entries].filter(({ retiredAt }) => retiredAt === undefined);
    const reads = cached.flatMap((entry) => [...entry.reads].filter((read) => urlsOf(read).some(isAffected)));
    this.#refresh(new Set(reads), []);
  }

  snapshot(): CacheSnapshot {
    const [data, cachedViews, time] = [this.#data.snapshot(), this.#views.snapshot(), this.#time];
    const sharedRoot = (view: View, views: readonly View[], evenIfRetired: boolean): Relation | undefined => {
      const cached = cachedViews.get(view);
      const entry = cached && data.get(cached.root)?.entry;
      if (!entry || (!evenIfRetired && (entry.retiredAt ?? Infinity) <= time)) return undefined;
      return reachesSameViews(view, views, cached.reached) ? cached.root : undefined;
    };
    return {
      lookup: (root) => data.get(root)?.ref,
      lookupView(view, views, isLegacyReplay) {
        const root = sharedRoot(view, views, isLegacyReplay);
        return root?.kind === "withViews" ? undefined : root;
      },
      lookupTable(view, views) {
        const root = sharedRoot(view, views, false);
        return root?.kind === "withViews" ? root : undefined;
      },
      close() {
        data.close();
        cachedViews.close();
      },
    };
  }

  #cacheSqlView(view: View, reached: readonly View[]): void {
    const earlier = this.#dataOf(view)?.entry;
    const id = earlier && this.#externals.negativeId();
    this.#delete(this.#rootOf(view));
    // In Spark, a cache outlasts a DataFrame's view that it read, so a write still refreshes that DataFrame's files.
    if (earlier && earlier.retiredAt === undefined) this.#entries.add(earlier);
    const root = copyQuery(view);
    this.#views.set(view, { root, reached });
    this.#add(root, { kind: "withViews", input: withoutPlanId(root), views: reached }, id);
  }

  #add(root: Relation, source: Relation, id?: number): CachedData {
    const entry = { root: new WeakRef(root), ...dependenciesOf(source) };
    this.wasUsed = true;
    // A retired entry refreshes nothing, so it need not outlast its plan.
    for (const old of this.#entries) {
      if (old.retiredAt !== undefined && !old.isInternal && !old.root.deref()) this.#entries.delete(old);
    }
    this.#entries.add(entry);
    return this.#store(root, entry, source, id);
  }

  #store(root: Relation, entry: Entry, source: Relation, id: number | undefined): CachedData {
    const { external, release } = cachedRows(this.#run, source);
    const data = { entry, source, ref: this.#externals.add(external, id), release };
    this.#data.set(root, data);
    return data;
  }

  #cascade(view: View): void {
    if (view.isSql) for (const entry of this.#entries) if (entry.views.has(view)) this.#retire(entry);
  }

  #retire(entry: Entry | undefined): void {
    if (entry) entry.retiredAt ??= ++this.#time;
  }

  #delete(root: Relation): void {
    const data = this.#data.get(root);
    if (!data) return;
    data.release();
    this.#entries.delete(data.entry);
    this.#data.set(root, undefined);
  }

  #remove(entry: Entry): void {
    const root = entry.root.deref();
    if (root) this.#delete(root);
    this.#entries.delete(entry);
  }

  #refresh(reads: ReadonlySet<ReadRequest>, stale: readonly Entry[]): void {
    for (const read of reads) this.#sources.refresh(read);
    for (const entry of this.#entries) {
      if (!stale.includes(entry) && ![...entry.reads].some((read) => reads.has(read))) continue;
      if (entry.retiredAt === undefined || entry.isInternal) this.#recache(entry);
      else this.#remove(entry);
    }
  }

  #recache(entry: Entry): void {
    // The id is taken even if the plan has been collected, since a replay must give later externals the same ids.
    const id = this.#externals.negativeId();
    const root = entry.root.deref();
    const data = root && this.#data.get(root);
    if (!data) return;
    data.release();
    this.#store(root, entry, data.source, id);
  }

  #readersOf(view: View): Entry[] {
    const key = viewKey(view);
    return [...this.#entries].filter(({ viewNames }) => viewNames.has(key));
  }

  #rootOf(view: View): Relation {
    const root = this.#views.get(view)?.root;
    return root && this.#data.get(root) ? root : view.query;
  }

  #dataOf(view: View): CachedData | undefined {
    return this.#data.get(this.#rootOf(view));
  }
}

/** Without its plan id, the analyzer does not replace a relation by the cache that it is to fill. */
function withoutPlanId({ planId: _planId, ...source }: Relation): Relation {
  return source;
}

/** A read with an invalid path reports it when it is opened. It must not fail a write to another path. */
function urlsOf({ paths }: ReadRequest): string[] {
  return paths.flatMap((path) => {
    try {
      return normalizeUrl(path);
    } catch {
      return [];
    }
  });
}
