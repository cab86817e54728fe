import { rethrowStackOverflow } from "../plan/errors.ts";
import type { AnalyzedQuery } from "../plan/operators.ts";
import type { Relation } from "../plan/relations.ts";
import { Analyzer } from "./analyzer.ts";
import type { AnalyzerEnvironment } from "./environment.ts";
import { Lookups } from "./lookups.ts";
import { CachedRelations } from "./query/cached-relations.ts";
import { resolveRelation } from "./query/relations.ts";
import { projectOutput } from "./resolved-relation.ts";

/** Resolves every name and gives every expression its Spark type, with all casts explicit. */
export function analyze(relation: Relation, environment: AnalyzerEnvironment): Promise<AnalyzedQuery> {
  const lookups = new Lookups(environment);
  const caches = new CachedRelations();
  const pass = (): AnalyzedQuery => {
    const analyzer = new Analyzer(environment, lookups, caches, resolveRelation);
    const resolved = resolveRelation(relation, {
      analyzer,
      views: environment.views,
      enclosingViews: [],
      ctes: [],
      windows: new Map(),
      parameters: new Map(),
      hints: new Map(),
    });
    return analyzer.finish(projectOutput(analyzer, resolved));
  };
  return lookups.runToCompletion(() => caches.untilComplete(pass)).catch(rethrowStackOverflow);
}
