import { findView, viewNotFound } from "../../../engine/analyzer/query/tables.ts";
import type { ViewTarget } from "../../../engine/plan/commands.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import type { Relation, View } from "../../../engine/plan/relations.ts";
import type { SqlConf } from "../../../engine/plan/sql-conf.ts";
import type { CacheManager } from "./cache-manager.ts";
import { reachedViews } from "./dependencies.ts";
import { ViewSchemas } from "./view-schemas.ts";

export function viewParts({ name, global }: Pick<View, "name" | "global">): string[] {
  return global ? ["global_temp", name] : [name];
}

// DataFrames count their plan ids up from zero, so the ids of SQL views count down.
let nextPlanId = -1;

/** A session's temporary views. Each change makes a new list, so a running action keeps the list that it began with. */
export class TempViews {
  readonly schemas: ViewSchemas = new ViewSchemas();
  /** Whether the session has ever had a view. */
  wereUsed = false;
  readonly #cacheManager: CacheManager;
  readonly #currentConf: () => SqlConf;
  #views: readonly View[] = [];

  constructor(cacheManager: CacheManager, currentConf: () => SqlConf) {
    this.#currentConf = currentConf;
    this.#cacheManager = cacheManager;
  }

  list(): readonly View[] {
    return this.#views;
  }

  find(parts: readonly string[]): View | undefined {
    return findView(this.#views, parts, this.#currentConf());
  }

  get(parts: readonly string[]): View {
    const view = this.find(parts);
    if (!view) throw viewNotFound(parts, this.#views);
    return view;
  }

  /**
   * Ties the table names in `input` to the views as they are now. The result holds only the views that `input` can
   * reach. With all of them, a view that is replaced in a loop would keep each of its earlier definitions alive.
   */
  bind(input: Relation): Relation {
    return { kind: "withViews", input, views: reachedViews(input, this.#views) };
  }

  /** Returns a function that undoes the definition, unless the view has changed again by then. */
  define(
    { name, global, ifExists }: ViewTarget,
    relation: Relation,
    details: Pick<View, "isSql" | "columns"> = {},
  ): () => void {
    const previous = this.find(viewParts({ name, global }));
    if (previous && ifExists === "ignore") return () => {};
    if (previous && ifExists === "fail") {
      const reason = `The view \`${name}\` exists already. Replace it, drop it, or choose another name.`;
      throw new FavillaError("TEMP_TABLE_OR_VIEW_ALREADY_EXISTS", reason);
    }
    // CACHE TABLE needs a plan id on the root. A DataFrame's root is not copied, so the view shares its cache.
    const query =
      relation.planId === undefined ? { ...relation, planId: nextPlanId--, conf: this.#currentConf() } : relation;
    const view = { name, global, query, ...details };
    if (view.isSql) this.schemas.add(view, reachedViews(query, this.#views));
    const restoreCaches = previous && previous.query !== query ? this.#cacheManager.viewReplaced(previous) : undefined;
    this.wereUsed = true;
    this.#swap(previous, view);
    return () => {
      if (!this.#views.includes(view)) return;
      this.#cacheManager.viewDropped(view);
      this.#swap(view, previous);
      restoreCaches?.();
    };
  }

  /** Returns whether the view existed. */
  drop(name: string, global: boolean): boolean {
    const view = this.find(viewParts({ name, global }));
    if (view) this.#cacheManager.viewDropped(view);
    this.#swap(view, undefined);
    return view !== undefined;
  }

  #swap(old: View | undefined, next: View | undefined): void {
    this.#views = [...this.#views.filter((view) => view !== old), ...(next ? [next] : [])];
  }
}
