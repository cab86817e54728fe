import { FavillaError } from "../plan/errors.ts";
import type { ReadRequest } from "../plan/files.ts";
import type { Relation, View } from "../plan/relations.ts";
import { didYouMean } from "../plan/suggestions.ts";
import { type Bound, leaf, qualify, sameName } from "./bound.ts";
import { quoteName } from "./names.ts";
import type { Surroundings } from "./scope.ts";

const FILE_FORMATS = ["parquet", "csv", "json", "orc", "avro", "text"];
const GLOBAL_DATABASE = "global_temp";

export function findView(views: readonly View[], parts: readonly string[]): View | undefined {
  const global = parts.length === 2 && sameName(parts[0]!, GLOBAL_DATABASE);
  if (parts.length !== 1 && !global) return undefined;
  return views.find((view) => view.global === global && sameName(view.name, parts.at(-1)!));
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

export function bindTable(node: Extract<Relation, { kind: "table" }>, around: Surroundings): Bound {
  const { parts } = node;
  const common = parts.length === 1 ? around.tables.find(({ name }) => sameName(name, parts[0]!)) : undefined;
  if (common) return common.bind();
  const view = findView(around.views, parts);
  if (view) {
    if (around.openViews.includes(view))
      throw new FavillaError("RECURSIVE_VIEW", `The view \`${view.name}\` contains itself.`);
    const inside = { ...around, openViews: [...around.openViews, view], tables: [], outer: undefined };
    return qualify(around.analysis.bind(view.query, inside), parts);
  }
  const format = parts[0]!.toLowerCase();
  if (parts.length === 2 && FILE_FORMATS.includes(format)) {
    return bindFiles(fileRequest(node, format), around);
  }
  throw viewNotFound(
    parts,
    around.views,
    around.tables.map(({ name }) => name),
  );
}

// A query's files are listed once, however often it runs, and the session knows a listing by its request.
const fileRequests = new WeakMap<Relation, ReadRequest>();

function fileRequest(node: Extract<Relation, { kind: "table" }>, format: string): ReadRequest {
  const request = fileRequests.get(node) ?? { format, paths: [node.parts[1]!], options: {}, detect: true };
  fileRequests.set(node, request);
  return request;
}

export function bindFiles(request: ReadRequest, { analysis }: Surroundings): Bound {
  const source = analysis.facts.need(request, () => analysis.environment.source(request));
  const columns = source.schema.map((field, index) => ({ attribute: analysis.attribute(field.name, field), index }));
  return leaf({ kind: "scan", source, columns });
}

export function bindExternal(id: number, { analysis }: Surroundings): Bound {
  const schema = analysis.facts.need(`external ${id}`, () => analysis.environment.externalSchema(id));
  const columns = schema.map((field, index) => ({ attribute: analysis.attribute(field.name, field), index }));
  return leaf({ kind: "external", id, columns });
}
