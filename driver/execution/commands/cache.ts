import { isCancellation } from "../../../engine/plan/error-codes.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import type { Relation } from "../../../engine/plan/relations.ts";
import type { QueryContext } from "../query/context.ts";
import { type CommandHandler, EMPTY_RESULT } from "./handler.ts";
import { checkedResult, defineView } from "./views.ts";

const STORAGE_LEVEL = /^(NONE|OFF_HEAP|DISK_ONLY(_[23])?|MEMORY_(ONLY|AND_DISK)(_SER)?(_2)?)$/i;

export const cache: CommandHandler<"cache"> = (state, { parts, isLazy, options, query }) => {
  const { storagelevel, ...unknown } = options;
  const stores = storesRows(storagelevel);
  for (const key of Object.keys(unknown)) state.run.warn(`CACHE TABLE ignores the option \`${key}\`.`);

  const target = { name: parts[0]!, global: false, ifExists: "fail" } as const;
  const check = query && defineView(state, target, query, { isSql: true });
  const view = state.views.get(parts);
  const ref = stores ? state.cacheManager.cacheView(view, state.views.list()) : undefined;
  if (check && (isLazy || !ref)) return checkedResult(state, check);
  if (!ref) return EMPTY_RESULT;
  const prepare = async (context: QueryContext): Promise<Relation> => {
    await check?.(context);
    // This fixes the cache's files. An action can also use only the externals that its analysis has met.
    await context.analyze({ kind: "external", ref });
    try {
      if (!isLazy) await context.external(ref.id).materialize(context);
      return EMPTY_RESULT;
    } catch (error) {
      if (!context.action.signal.aborted && !isCancellation(error)) state.cacheManager.cachingFailed(view, ref);
      throw error;
    }
  };
  if (check) return { label: "cache table", run: prepare };
  // Plain CACHE TABLE is released and must not start an action, so the action that reads its result does the work.
  return state.commandResult(async (context, isLegacyReplay) => (isLegacyReplay ? EMPTY_RESULT : prepare(context)));
};

export const uncache: CommandHandler<"uncache"> = (state, { parts, ifExists }) => {
  const view = ifExists ? state.views.find(parts) : state.views.get(parts);
  if (view) state.cacheManager.uncacheView(view);
  return EMPTY_RESULT;
};

export const clearCache: CommandHandler<"clearCache"> = (state) => {
  state.cacheManager.clear();
  return EMPTY_RESULT;
};

export const refreshTable: CommandHandler<"refreshTable"> = (state, { parts }) => {
  state.cacheManager.refreshView(state.views.get(parts), state.views.bind({ kind: "table", parts }));
  return EMPTY_RESULT;
};

export const refreshPath: CommandHandler<"refreshPath"> = (state, { path }) => {
  state.cacheManager.refreshPath(path);
  return EMPTY_RESULT;
};

/** Every storage level but NONE means the same: the rows are stored in the work folder. */
function storesRows(level = "MEMORY_AND_DISK"): boolean {
  if (STORAGE_LEVEL.test(level)) return level.toUpperCase() !== "NONE";
  throw new FavillaError("INVALID_OPTIONS", `${level} is not a storage level, such as MEMORY_AND_DISK or DISK_ONLY.`);
}
