import { tryParseAttributeName } from "../../plan/attribute-names.ts";
import { BOOLEAN, type DataType, INT, isFloating, isNumeric, VOID } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Expression } from "../../plan/expressions.ts";
import { sameName } from "../../plan/names.ts";
import type { MissingValuesRelation } from "../../plan/relations.ts";
import { balancedTree } from "../../sql/expression/nodes.ts";
import { resolveExpression } from "../expression/expressions.ts";
import type { ResolvedRelation } from "../resolved-relation.ts";
import { type ResolverContext, scopeOf } from "../scope.ts";
import { type ListedColumn, listAll, resolveListedName } from "./column-names.ts";
import { replaceColumns } from "./column-operations.ts";
import { resolveFilter } from "./filter-and-sort.ts";

type NodeOf<Kind> = Extract<MissingValuesRelation, { kind: Kind }>;

const NULL: Expression = { kind: "literal", type: VOID, value: null };

/** `na.drop`, `na.fill` and `na.replace`. A column that they do not change keeps its qualifier and its identity. */
export function resolveMissingValues(
  input: ResolvedRelation,
  node: MissingValuesRelation,
  context: ResolverContext,
): ResolvedRelation {
  switch (node.kind) {
    case "dropNa":
      return resolveDrop(input, node, context);
    case "fillNa":
      return resolveFill(input, node, context);
    case "replace":
      return resolveReplace(input, node, context);
  }
}

function resolveDrop(input: ResolvedRelation, node: NodeOf<"dropNa">, context: ResolverContext): ResolvedRelation {
  const present = subsetOf(input, node.subset, context).map((column) => call("isnotnull", withoutNaN(column)));
  return resolveFilter(input, atLeast(node.minNonNulls ?? present.length, present), context);
}

function resolveFill(input: ResolvedRelation, { fill }: NodeOf<"fillNa">, context: ResolverContext): ResolvedRelation {
  // Spark skips a nested field in a subset, and refuses one as a key.
  const fillers =
    "value" in fill
      ? subsetOf(input, fill.subset, context)
          .filter(hasTypeOf(fill.value, context))
          .map((column) => [column, fill.value] as const)
      : fill.byColumn.flatMap(([name, value]) =>
          checkNotNested(resolveListedName(input, name, context)).map((column) => [column, value] as const),
        );
  const changes = fillers.map(([column, filler]) => ({
    positions: column.positions,
    expression: call("coalesce", withoutNaN(column), cast(filler, column.value.type)),
  }));
  return replaceColumns(input, changes, context);
}

function resolveReplace(input: ResolvedRelation, node: NodeOf<"replace">, context: ResolverContext): ResolvedRelation {
  const columns = checkNotNested(subsetOf(input, node.subset, context));
  warnOfOtherCase(columns, node.subset ?? [], context);
  const [first] = node.replacements;
  if (!first) return input;
  const changes = columns.filter(hasTypeOf(first[0], context)).map(({ positions, expression, value }) => {
    const branches = node.replacements.map(([from, to]) => ({
      when: call("=", expression, from),
      result: cast(to, value.type),
    }));
    return { positions, expression: { kind: "case", branches, otherwise: expression } as const };
  });
  return replaceColumns(input, changes, context);
}

/** Spark resolves such a name as `select` does, and then fails to recognize the column. */
function warnOfOtherCase(
  columns: readonly ListedColumn[],
  subset: readonly string[],
  { analyzer }: ResolverContext,
): void {
  const written = subset.map((text) => tryParseAttributeName(text)?.at(-1) ?? text);
  for (const { name } of columns.map(({ column }) => column!)) {
    const other = !written.includes(name) && written.find((text) => sameName(text, name, analyzer.conf));
    if (!other) continue;
    analyzer.environment.warn(`replace takes \`${other}\` as the column \`${name}\`. Spark would leave it unchanged.`);
  }
}

function subsetOf(
  input: ResolvedRelation,
  names: readonly string[] | undefined,
  context: ResolverContext,
): ListedColumn[] {
  return names?.flatMap((name) => resolveListedName(input, name, context)) ?? listAll(input);
}

/** A number goes with every numeric type. */
function hasTypeOf(constant: Expression, context: ResolverContext): (column: ListedColumn) => boolean {
  const { type } = resolveExpression(constant, scopeOf(context, "na")).value;
  return ({ value }) => (isNumeric(type) ? isNumeric(value.type) : value.type.kind === type.kind);
}

function checkNotNested(listed: ListedColumn[]): ListedColumn[] {
  const field = listed.find(({ column }) => !column);
  if (!field) return listed;
  const reason = `${field.text} is a nested field, and only a column's values can be replaced. Use withField.`;
  throw new FavillaError("UNSUPPORTED_FEATURE.REPLACE_NESTED_COLUMN", reason);
}

function call(name: string, ...args: Expression[]): Expression {
  return { kind: "call", name, args };
}

function cast(input: Expression, type: DataType): Expression {
  return { kind: "cast", input, type };
}

function withoutNaN({ expression, value }: ListedColumn): Expression {
  return isFloating(value.type) ? call("if", call("isnan", expression), NULL, expression) : expression;
}

function atLeast(needed: number, tests: readonly Expression[]): Expression {
  if (needed === 0 || needed > tests.length) return { kind: "literal", type: BOOLEAN, value: needed === 0 };
  if (needed === 1 || needed === tests.length) return balancedTree(needed === 1 ? "or" : "and", tests, undefined);
  const int = (value: number): Expression => ({ kind: "literal", type: INT, value });
  const counts = tests.map((test) => call("if", test, int(1), int(0)));
  return call(">=", balancedTree("+", counts, undefined), int(needed));
}
