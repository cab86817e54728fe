import { withCallSite } from "../../plan/call-sites.ts";
import { FavillaError, withOrigin } from "../../plan/errors.ts";
import type { WindowSpec } from "../../plan/expressions.ts";
import { nameKey } from "../../plan/names.ts";
import { ONE_ROW } from "../../plan/projections.ts";
import type { Relation } from "../../plan/relations.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { DEFERRED } from "../lookups.ts";
import { leafRelation, type ResolvedRelation, schemaOf, withQualifier } from "../resolved-relation.ts";
import type { ResolverContext } from "../scope.ts";
import { resolveColumnOperation } from "./column-operations.ts";
import { resolveWith } from "./cte.ts";
import { resolveFilter, resolveSort } from "./filter-and-sort.ts";
import { resolveHint, resolveRepartition, withNamedHint } from "./hints.ts";
import { resolveLocalRows, resolveTableFunction, resolveValues } from "./inline-tables.ts";
import { resolveJoin, resolveLateralView } from "./joins.ts";
import { resolveLimit, resolveSample } from "./limit-and-sample.ts";
import { resolveMissingValues } from "./missing-values.ts";
import { resolvePivot } from "./pivot.ts";
import { resolveSelect } from "./select.ts";
import { resolveDeduplicate, resolveDistinct, resolveSetOperation } from "./set-operations.ts";
import { resolveCommandResult, resolveExternal, resolveRead, resolveTable } from "./tables.ts";
import { resolveUnpivot } from "./unpivot.ts";

/** These change the context of their input. */
const SCOPING_KINDS = ["with", "withViews", "withWindows", "withParameters", "hint"] as const;

/** A relation whose input is resolved in the same context as itself. The input of a set operation is its left side. */
type Step = Exclude<
  Extract<Relation, { input: Relation } | { kind: "setOperation" }>,
  { kind: (typeof SCOPING_KINDS)[number] }
>;

function isStep(node: Relation): node is Step {
  return node.kind === "setOperation" || ("input" in node && !SCOPING_KINDS.some((kind) => kind === node.kind));
}

/** A DataFrame may be thousands of steps long, so a chain is resolved in a loop rather than by recursion. */
export function resolveRelation(relation: Relation, context: ResolverContext): ResolvedRelation {
  const { analyzer } = context;
  const { lookups, conf: outerConf } = analyzer;
  const skippedBefore = lookups.skipped;
  const isExact = (): boolean => lookups.skipped === skippedBefore;

  const chain: { readonly node: Relation; readonly conf: SqlConf }[] = [];
  let resolved: ResolvedRelation | undefined;
  for (let node: Relation | undefined = relation; node; node = inputOf(node)) {
    resolved = context.override?.(node, context);
    if (resolved) break;
    chain.push({ node, conf: node.conf ?? chain.at(-1)?.conf ?? outerConf });
  }

  let input = resolved ?? leafRelation(ONE_ROW);
  for (const { node, conf } of chain.reverse()) {
    analyzer.conf = conf;
    try {
      const output = isStep(node) ? resolveStep(input, node, context, isExact) : resolveSource(node, context);
      input = markDataFrame(output, node, context);
    } catch (error) {
      // A skipped step leaves its input in its place, and a skipped source a relation with no columns.
      if (!lookups.trySkip(error)) throw withCallSite(withOrigin(error, node.origin), node);
    } finally {
      analyzer.conf = outerConf;
    }
  }
  return input;
}

function inputOf(node: Relation): Relation | undefined {
  if (!isStep(node)) return undefined;
  return node.kind === "setOperation" ? node.left : node.input;
}

/** Records the columns of a DataFrame for `df.col`, and reads the DataFrame from its cache if it has one. */
function markDataFrame(output: ResolvedRelation, node: Relation, { analyzer }: ResolverContext): ResolvedRelation {
  const { planId } = node;
  if (planId === undefined) return output;
  const id = analyzer.environment.cached(node);
  const result = id === undefined ? output : analyzer.caches.substitute(output, id);
  return { ...result, dataFrames: [{ planId, columns: result.columns, inputs: output.dataFrames }] };
}

function resolveSource(node: Exclude<Relation, Step>, context: ResolverContext): ResolvedRelation {
  const { resolve } = context.analyzer;
  switch (node.kind) {
    case "oneRow":
      return leafRelation(ONE_ROW);
    case "table":
      return withNamedHint(resolveTable(node, context), node.parts.at(-1), context);
    case "tableFunction":
      return resolveTableFunction(node, context);
    case "values":
      return resolveValues(node.rows, context);
    case "localRows":
      return resolveLocalRows(node.schema, node.rows, context);
    case "read":
      return resolveRead(node.request, context);
    case "external":
      return resolveExternal(node.ref, context);
    case "commandResult":
      return resolveCommandResult(node.ref, context);
    case "join":
      return resolveJoin(node, context);
    case "hint":
      return resolveHint(node.input, node.hint, context);
    case "with":
      return resolveWith(node, context);
    case "withViews":
      return resolve(node.input, { ...context, views: node.views });
    case "withWindows":
      return resolve(node.input, { ...context, windows: namedWindows(node.windows, context) });
    case "withParameters":
      return resolve(node.input, { ...context, parameters: new Map(node.parameters) });
  }
}

function resolveStep(
  input: ResolvedRelation,
  node: Step,
  context: ResolverContext,
  isExact: () => boolean,
): ResolvedRelation {
  const { analyzer } = context;
  switch (node.kind) {
    case "project":
      return resolveSelect(input, node.items, context);
    case "aggregate":
      return resolveSelect(input, node.items, context, node);
    case "filter":
      return resolveFilter(input, node.condition, context);
    case "sort":
      return resolveSort(input, node, context);
    case "limit":
      return resolveLimit(input, node, context);
    case "distinct":
      return node.columns
        ? resolveDeduplicate(input, node.columns, context)
        : resolveDistinct(input, undefined, analyzer);
    case "alias":
      return withNamedHint(
        withQualifier(input, node.name === undefined ? [] : [node.name], node.columns),
        node.name,
        context,
      );
    case "setOperation":
      return resolveSetOperation(input, node, context);
    case "lateralView":
      return resolveLateralView(input, node, context);
    case "pivot":
      return resolvePivot(input, node, context, isExact);
    case "unpivot":
      return resolveUnpivot(input, node, context);
    case "sample":
      return resolveSample(input, node, context);
    case "repartition":
      return resolveRepartition(input, node, context);
    case "withColumns":
    case "rename":
    case "toDF":
    case "drop":
      return resolveColumnOperation(input, node, context);
    case "dropNa":
    case "fillNa":
    case "replace":
      return resolveMissingValues(input, node, context);
    case "derived": {
      if (!isExact()) throw DEFERRED;
      // The derived relation reuses its resolved input. Otherwise the work on a chain of such steps would double at each.
      const relation = analyzer.environment.derive(node.ref, schemaOf(input), node.input);
      let unused = true;
      const take = (candidate: Relation): ResolvedRelation | undefined => {
        if (candidate !== node.input || !unused) return undefined;
        unused = false;
        return input;
      };
      return analyzer.resolve(relation, { ...context, override: take });
    }
  }
}

function namedWindows(
  windows: Extract<Relation, { kind: "withWindows" }>["windows"],
  { windows: inherited, analyzer: { conf } }: ResolverContext,
): Map<string, WindowSpec> {
  const written = new Map(windows.map(({ name, spec }) => [nameKey(name, conf), spec]));
  const specs = new Map(inherited);
  for (const [name, spec] of written) {
    const target = typeof spec === "string" ? written.get(nameKey(spec, conf)) : spec;
    if (!target || typeof target === "string") {
      const reason = `The window \`${name}\` refers to \`${spec}\`, which does not define a window.`;
      throw new FavillaError("INVALID_SQL_SYNTAX.UNRESOLVED_WINDOW_REFERENCE", reason);
    }
    specs.set(name, target);
  }
  return specs;
}
