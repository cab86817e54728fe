import { analyze } from "../../../engine/analyzer/analyze.ts";
import type { AnalyzerEnvironment } from "../../../engine/analyzer/environment.ts";
import type { DriverRef, Relation, View } from "../../../engine/plan/relations.ts";
import type { UserFunction } from "../../../engine/plan/user-code.ts";
import type { Action, Run } from "../../scheduler/action.ts";
import { userCodeOf } from "../code/user-functions.ts";
import { evaluateConstants } from "../query/constants.ts";
import type { External, QueryContext } from "../query/context.ts";
import { collectRows } from "../query/query.ts";
import type { CacheSnapshot } from "./cache-manager.ts";
import type { Derivation, DriverObjects } from "./driver-objects.ts";
import type { SourcesSnapshot } from "./file-sources.ts";
import { expandView, originalOf } from "./view-expansion.ts";
import type { ViewSchemas } from "./view-schemas.ts";

/** Random functions add the task's index to their seed, so two seeds must lie further apart than a stage has tasks. */
const SEED_STRIDE = 15_485_863;

/** Gives the result of a command to an action that uses it. */
export type CommandResult = (context: QueryContext, isLegacyReplay: boolean) => Promise<Relation>;

/** What one action sees of its session. Views, functions and the cache are as they were when the action was issued. */
export interface SessionSnapshot {
  readonly views: readonly View[];
  readonly viewSchemas: ViewSchemas;
  readonly functions: ReadonlyMap<string, UserFunction>;
  readonly cache: CacheSnapshot;
  readonly externals: DriverObjects<External>;
  readonly derivations: DriverObjects<Derivation>;
  readonly commandResults: DriverObjects<CommandResult>;
  /** By the node that draws random values. */
  readonly seeds: WeakMap<object, number>;
  readonly sources: SourcesSnapshot;
  /** See `Action.isLegacyReplay`. */
  readonly isLegacyReplay: boolean;
}

export function createQueryContext(run: Run, action: Action, session: SessionSnapshot): QueryContext {
  /** An analyzed plan names an external only by its id, so the action holds every external that its analysis met. */
  const externals = new Map<number, External>();
  const holdExternal = (ref: DriverRef): number => {
    externals.set(ref.id, session.externals.get(ref));
    return ref.id;
  };
  const queryCounts = new Map<string, number>();

  /** Externals are computed concurrently and in any order, so each numbers its stages under its own `scope`. */
  const contextOf = (scope: string): QueryContext => ({
    run,
    action,
    analyze(relation) {
      return analyze(relation, environmentOf(this, session, holdExternal));
    },
    external: (id) => asShared(externals.get(id)!, id, contextOf(`x${id}`)),
    nextStagePrefix() {
      const number = queryCounts.get(scope) ?? 0;
      queryCounts.set(scope, number + 1);
      return `${scope}q${number}`;
    },
    async ship(functions) {
      const { shipFunctions } = await import("../code/shipping.ts");
      return shipFunctions(this, new Map(functions.map((udf) => [udf.id, userCodeOf(udf)])));
    },
  });
  return contextOf("");
}

function environmentOf(
  context: QueryContext,
  session: SessionSnapshot,
  holdExternal: (ref: DriverRef) => number,
): AnalyzerEnvironment {
  const { action } = context;
  const { isLegacyReplay } = session;
  const conf = action.settings.sqlConf;
  let seedCount = 0;
  return {
    conf,
    now: BigInt(action.startedAt) * 1000n,
    views: session.views,
    expandView: (view, reference, views) =>
      session.cache.lookupView(view, views, isLegacyReplay) ?? expandView(view, reference),
    cachedTable: (view, views) => (isLegacyReplay ? undefined : session.cache.lookupTable(view, views)),
    viewSchema(view, views, current) {
      const schema = session.viewSchemas.get(context, view, views, current);
      return isLegacyReplay ? current : schema;
    },
    seedOf(node) {
      const key = isLegacyReplay ? originalOf(node) : node;
      const seed = session.seeds.get(key) ?? (action.seed + SEED_STRIDE * ++seedCount) % 2 ** 31;
      session.seeds.set(key, seed).set(node, seed);
      return seed;
    },
    userFunction: (name) => session.functions.get(name),
    cached(root) {
      const ref = session.cache.lookup(root);
      return ref && holdExternal(ref);
    },
    derive: (ref, schema, input) => session.derivations.get(ref)(schema, input),
    commandResult: (ref) => session.commandResults.get(ref)(context, isLegacyReplay),
    externalSchema: (ref) => context.external(holdExternal(ref)).schema(context),
    evaluate: (constants) => evaluateConstants(constants, conf, action.signal),
    collect: (query) => collectRows(context, query),
    warn: (message) => action.warn(message),
    source: (request) => session.sources.open(action, request, isLegacyReplay),
  };
}

/** The first action to ask for an external's schema or rows computes them for every action. */
function asShared(external: External, id: number, context: QueryContext): External {
  return {
    schema: () => context.action.shared(`schema ${id}`, () => external.schema(context)),
    materialize: () => context.action.shared(`rows ${id}`, () => external.materialize(context)),
  };
}
