import { FavillaError } from "../../plan/errors.ts";
import { sameName } from "../../plan/names.ts";
import { reference } from "../../plan/scalars.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { didYouMean } from "../../plan/suggestions.ts";
import type { DataFrameNode, OutputColumn } from "../resolved-relation.ts";
import type { ResolvedExpression, Scope } from "../scope.ts";
import { columnsNamed } from "./column-index.ts";
import { extractPath } from "./extract-value.ts";
import { lookUpMetadata, METADATA } from "./file-metadata.ts";
import { asLateralAlias } from "./generated-names.ts";

interface Match {
  readonly column: OutputColumn;
  /** How many parts of the name the column and its qualifier took. The rest are fields. */
  readonly length: number;
}

export function quoteName(parts: readonly string[]): string {
  return parts.map((part) => `\`${part}\``).join(".");
}

export function hasQualifier({ qualifier }: OutputColumn, wanted: readonly string[], conf: SqlConf): boolean {
  const start = qualifier.length - wanted.length;
  return start >= 0 && wanted.every((part, index) => sameName(part, qualifier[start + index]!, conf));
}

export function resolvedColumn(column: OutputColumn, name: string = column.name): ResolvedExpression {
  return { value: reference({ ...column.attribute, name: column.name }), text: name, name, column };
}

/** The longest qualifier wins, so `a.b` is the column `b` of `a` before it is the field `b` of the column `a`. */
export function matchColumn(
  columns: readonly OutputColumn[],
  parts: readonly string[],
  conf: SqlConf,
): Match | undefined {
  for (let length = Math.min(parts.length, 3); length > 0; length--) {
    const qualifier = parts.slice(0, length - 1);
    const found = columnsNamed(columns, parts[length - 1]!, conf).filter(
      (column) => hasQualifier(column, qualifier, conf) && (length > 1 || !column.hidden),
    );
    const column = found[0];
    if (!column) continue;
    if (found.every(({ identity }) => identity === column.identity)) return { column, length };
    const choices = found.map((other) => quoteName([...other.qualifier, other.name])).join(", ");
    throw new FavillaError("AMBIGUOUS_REFERENCE", `${quoteName(parts)} could be any of ${choices}.`);
  }
  return undefined;
}

/** The occurrences of a DataFrame in the query, grouped by depth, nearest first. */
export function* findDataFrames(
  dataFrames: readonly DataFrameNode[],
  planId: number,
): Generator<readonly DataFrameNode[]> {
  for (let level = dataFrames; level.length > 0; level = level.flatMap(({ inputs }) => inputs)) {
    const occurrences = level.filter((occurrence) => occurrence.planId === planId);
    if (occurrences.length > 0) yield occurrences;
  }
}

function matchDataFrameColumn(scope: Scope, parts: readonly string[], planId: number): Match | undefined {
  let nearest: Match | undefined;
  for (const occurrences of findDataFrames(scope.dataFrames, planId)) {
    const matches = occurrences.flatMap(({ columns }) => {
      const match = matchColumn(columns, parts, scope.context.analyzer.conf);
      if (!match && sameName(parts[0]!, METADATA, scope.context.analyzer.conf)) return [];
      if (!match) throw unresolvedColumn(parts, columns);
      const column = findByIdentity(scope, match.column);
      return column ? [{ ...match, column }] : [];
    });
    if (matches.length === 0) continue;
    if (nearest) {
      if (!isJoinedDirectly(scope.dataFrames, planId)) {
        const guess = "Spark refuses it, and Favilla takes the side with fewer steps.";
        scope.context.analyzer.environment.warn(ambiguityMessage(parts, guess));
      }
      break;
    }
    if (matches.length > 1) throw new FavillaError("AMBIGUOUS_COLUMN_REFERENCE", ambiguityMessage(parts));
    nearest = matches[0];
    if (scope.dataFrames.includes(occurrences[0]!)) break;
  }
  return nearest;
}

function ambiguityMessage(parts: readonly string[], ...notes: string[]): string {
  const advice = `Name each side with alias("a") and alias("b"), and write col("a.${parts.join(".")}").`;
  return [`${quoteName(parts)} comes from a DataFrame that is on both sides of a join.`, ...notes, advice].join(" ");
}

/** Whether a DataFrame is itself a side of the outermost join that has it on both sides. Spark Connect takes that side. */
function isJoinedDirectly(dataFrames: readonly DataFrameNode[], planId: number): boolean {
  let sides = dataFrames;
  while (!sides.some((side) => side.planId === planId)) {
    const readers =
      sides.length === 1 ? sides : sides.filter(({ inputs }) => !findDataFrames(inputs, planId).next().done);
    if (readers.length > 1) return false;
    sides = readers[0]!.inputs;
  }
  return true;
}

function findByIdentity({ layers }: Scope, { identity }: OutputColumn): OutputColumn | undefined {
  for (const layer of layers) {
    const found = layer.find((column) => column.identity === identity);
    if (found) return found;
  }
  return undefined;
}

/** Looks a name up in one query's scope, and not in an outer query's. */
export function lookUpName(scope: Scope, parts: readonly string[], planId?: number): ResolvedExpression | undefined {
  const { builder, conf } = scope.context.analyzer;
  const variable = planId === undefined && scope.variables.find(({ name }) => sameName(name, parts[0]!, conf));
  if (variable) {
    return extractPath(builder, { value: variable, text: "namedlambdavariable()", name: parts[0] }, parts.slice(1));
  }
  let match = planId === undefined ? undefined : matchDataFrameColumn(scope, parts, planId);
  if (planId === undefined) for (const layer of scope.layers) match ??= matchColumn(layer, parts, conf);
  if (!match) return lookUpHiddenName(scope, parts, planId);
  const found = extractPath(builder, resolvedColumn(match.column, parts[match.length - 1]), parts.slice(match.length));
  return scope.lateralAliases?.has(match.column) ? asLateralAlias(found) : found;
}

/** Resolves `_metadata`, `t._metadata` or `df.col("_metadata")`, where no column has the name. */
function lookUpHiddenName(scope: Scope, parts: readonly string[], planId?: number): ResolvedExpression | undefined {
  const { conf } = scope.context.analyzer;
  const position = parts.findIndex((part) => sameName(part, METADATA, conf));
  if (position < 0) return undefined;
  const path = parts.slice(position + 1);
  if (position === 0 && planId === undefined) return lookUpMetadata(scope, path);
  const [occurrences = []] = planId === undefined ? [] : findDataFrames(scope.dataFrames, planId);
  const columns = planId === undefined ? scope.layers.flat() : occurrences.flatMap((node) => node.columns);
  const qualifier = parts.slice(0, position);
  return lookUpMetadata(
    scope,
    path,
    columns.filter((column) => hasQualifier(column, qualifier, conf)),
  );
}

export function unresolvedColumn(parts: readonly string[], candidates: readonly OutputColumn[]): FavillaError {
  const names = candidates.map(({ qualifier, name }) => [...(parts.length > 1 ? qualifier : []), name].join("."));
  const suggestion = didYouMean(parts.join("."), names);
  const code = `UNRESOLVED_COLUMN.${suggestion ? "WITH" : "WITHOUT"}_SUGGESTION`;
  return new FavillaError(code, `There is no column ${quoteName(parts)}.${suggestion}`);
}

export function unresolvedDataFrameColumn(parts: readonly string[]): FavillaError {
  const reason = `${quoteName(parts)} was taken from a DataFrame whose column is not an input here.`;
  return new FavillaError("CANNOT_RESOLVE_DATAFRAME_COLUMN", `${reason} Use col(name), or join that DataFrame first.`);
}
