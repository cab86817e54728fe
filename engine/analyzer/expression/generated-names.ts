import type { StructType } from "../../plan/data-types.ts";
import type { FunctionCall } from "../../plan/expressions.ts";
import type { Scalar } from "../../plan/scalars.ts";
import type { ResolvedExpression } from "../scope.ts";

// Spark names a column without an alias after the text of its analyzed expression. That text shows some of the nodes
// that Spark's parser and analyzer add, though Favilla's plans have no such nodes.

/** The text of a call that SQL wrote with a syntax of its own. */
export function syntaxText({ syntax }: FunctionCall, args: readonly string[], { type }: Scalar): string | undefined {
  if (syntax === "unaryMinus") return `(- ${args[0]})`;
  if (syntax !== "tuple") return undefined;
  return `named_struct(${(type as StructType).fields.map(({ name }, index) => `${name}, ${args[index]}`).join(", ")})`;
}

/** The text of the values to the left of an IN subquery. */
export function inValuesText(values: readonly ResolvedExpression[]): string {
  if (values.length === 1) return values[0]!.text;
  const fields = values.map(
    ({ value, name, text }, index) => `'${name ?? (value.kind === "literal" ? text : `_${index}`)}', ${text}`,
  );
  return `named_struct(${fields.join(", ")})`;
}

/** Marks a name that refers to an earlier alias of its select list. */
export function asLateralAlias(found: ResolvedExpression): ResolvedExpression {
  return { ...found, text: `lateralAliasReference(${found.name})` };
}

/** Marks a name that refers to a column of the outer query. */
export function asOuterReference(found: ResolvedExpression): ResolvedExpression {
  const { column } = found;
  return column ? { ...found, text: `outer(${[...column.qualifier, found.text].join(".")})` } : found;
}

/** The name of a select item. One whose text is a marked name alone, as that of `string(a)` is, takes the name. */
export function generatedName(text: string): string {
  return /^(?:lateralAliasReference\(|outer\((?:\w+\.)*)(\w+)\)$/.exec(text)?.[1] ?? text;
}
