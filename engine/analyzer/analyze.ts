import { refuseDepth } from "../plan/errors.ts";
import type { AnalyzedQuery } from "../plan/operators.ts";
import type { Relation } from "../plan/relations.ts";
import { Analysis } from "./analysis.ts";
import { close } from "./bound.ts";
import type { AnalysisEnvironment } from "./environment.ts";
import { Facts } from "./facts.ts";
import { attachFileNames } from "./file-names.ts";
import { bindRelation } from "./relations.ts";

/** Resolves every name and gives every expression its Spark type, with all casts explicit. */
export function analyze(relation: Relation, environment: AnalysisEnvironment): Promise<AnalyzedQuery> {
  const facts = new Facts();
  const pass = (): AnalyzedQuery => {
    const analysis = new Analysis(environment, facts, bindRelation);
    const bound = bindRelation(relation, {
      analysis,
      views: environment.views,
      openViews: [],
      tables: [],
      windows: new Map(),
      parameters: new Map(),
      hints: new Map(),
    });
    const plan = attachFileNames(analysis, close(analysis, bound));
    return { plan, nextId: analysis.nextId() };
  };
  return facts.settle(pass).catch(refuseDepth);
}
