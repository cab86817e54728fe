import { FORMAT_NAMES } from "../../formats/registry.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { ReadRequest } from "../../plan/files.ts";
import { sameName } from "../../plan/names.ts";
import type { DriverRef, Relation, View } from "../../plan/relations.ts";
import { DEFAULT_SQL_CONF, type SqlConf } from "../../plan/sql-conf.ts";
import { didYouMean } from "../../plan/suggestions.ts";
import { quoteName } from "../expression/attributes.ts";
import { leafRelation, type ResolvedRelation, withQualifier } from "../resolved-relation.ts";
import type { ResolverContext } from "../scope.ts";
import { resolveView } from "./views.ts";

const GLOBAL_DATABASE = "global_temp";

/** An exact match wins. So ignoring case finds every view that either setting could resolve the name to. */
export function findView(
  views: readonly View[],
  parts: readonly string[],
  conf: SqlConf = DEFAULT_SQL_CONF,
): View | undefined {
  const global = parts.length === 2 && sameName(parts[0]!, GLOBAL_DATABASE, conf);
  if (parts.length !== 1 && !global) return undefined;
  const found = views.filter((view) => view.global === global && sameName(view.name, parts.at(-1)!, conf));
  return found.find(({ name }) => name === parts.at(-1)) ?? found[0];
}

export function viewNotFound(
  parts: readonly string[],
  views: readonly View[],
  others: readonly string[] = [],
): FavillaError {
  const names = views.map(({ name, global }) => (global ? `${GLOBAL_DATABASE}.${name}` : name));
  const suggestion = didYouMean(parts.join("."), [...others, ...names], 3);
  return new FavillaError("TABLE_OR_VIEW_NOT_FOUND", `There is no table or view ${quoteName(parts)}.${suggestion}`);
}

export function resolveTable(node: Extract<Relation, { kind: "table" }>, context: ResolverContext): ResolvedRelation {
  const { parts } = node;
  const { conf } = context.analyzer;
  const cte = parts.length === 1 ? context.ctes.find(({ name }) => sameName(name, parts[0]!, conf)) : undefined;
  if (cte) return cte.resolve();
  const view = findView(context.views, parts, conf);
  if (view) return withQualifier(resolveView(view, node, context), parts, view.columns);
  const request = fileRequestOf(node);
  if (request) return resolveRead(request, context);
  // A query brings only the views that it names, so suggestions come from the session's.
  const { views } = context.analyzer.environment;
  const createdLater = findView(views, parts, conf);
  throw viewNotFound(
    parts,
    views.filter((other) => other !== createdLater),
    context.ctes.map(({ name }) => name),
  );
}

// The session caches a file listing by its request. One request for each node lists the files once, however often the
// query runs.
const fileRequests = new WeakMap<Relation, ReadRequest>();

/** The read that a name such as parquet.`path` stands for. */
export function fileRequestOf(node: Extract<Relation, { kind: "table" }>): ReadRequest | undefined {
  const format = node.parts[0]!.toLowerCase();
  if (node.parts.length !== 2 || !FORMAT_NAMES.includes(format)) return undefined;
  const request = fileRequests.get(node) ?? { format, paths: [node.parts[1]!], options: {}, detect: true };
  fileRequests.set(node, request);
  return request;
}

export function resolveRead(request: ReadRequest, { analyzer }: ResolverContext): ResolvedRelation {
  const source = analyzer.lookups.get(request, () => analyzer.environment.source(request));
  const columns = (source.columnOrder ?? [...source.schema.keys()]).map((index) => {
    const field = source.schema[index]!;
    return { attribute: analyzer.newAttribute(field.name, field), index };
  });
  return leafRelation({ kind: "scan", source, columns });
}

export function resolveCommandResult(ref: DriverRef, context: ResolverContext): ResolvedRelation {
  const { analyzer } = context;
  return analyzer.resolve(
    analyzer.lookups.get(ref, () => analyzer.environment.commandResult(ref)),
    context,
  );
}

export function resolveExternal(ref: DriverRef, { analyzer }: ResolverContext): ResolvedRelation {
  const schema = analyzer.lookups.get(ref, () => analyzer.environment.externalSchema(ref));
  const columns = schema.map((field, index) => ({ attribute: analyzer.newAttribute(field.name, field), index }));
  return leafRelation({ kind: "external", id: ref.id, columns });
}
