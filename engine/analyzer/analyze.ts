import { FavillaError } from "../plan/errors.ts";
import type { AnalyzedQuery } from "../plan/operators.ts";
import type { Relation } from "../plan/relations.ts";
import { Analysis } from "./analysis.ts";
import { close } from "./bound.ts";
import type { AnalysisEnvironment } from "./environment.ts";
import { Facts } from "./facts.ts";
import { attachFileNames } from "./file-names.ts";
import { bindRelation } from "./relations.ts";

/** Resolves every name and gives every expression its Spark type, with all casts explicit. */
export async function analyze(relation: Relation, environment: AnalysisEnvironment): Promise<AnalyzedQuery> {
  const facts = new Facts();
  try {
    return await facts.settle(() => {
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
    });
  } catch (error) {
    if (!(error instanceof RangeError && /call stack/.test(error.message))) throw error;
    const reason = "The query nests too deeply. Cache or write an intermediate result, and go on from that.";
    throw new FavillaError("QUERY_TOO_COMPLEX", reason);
  }
}
