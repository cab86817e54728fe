import { containsVolatileCall, isFoldable } from "../../builtins/properties.ts";
import { widerType } from "../../builtins/resolution/coercion.ts";
import { BOOLEAN, isOrderable, sqlTypeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Expression } from "../../plan/expressions.ts";
import type { Operator } from "../../plan/operators.ts";
import { ONE_ROW } from "../../plan/projections.ts";
import { literal, type Scalar } from "../../plan/scalars.ts";
import { outerReferencesOf, referencesOf, subqueriesOf } from "../../plan/traversal.ts";
import { projectOutput, type ResolvedRelation, schemaOf } from "../resolved-relation.ts";
import type { ExpressionResolver, ResolvedExpression, Scope } from "../scope.ts";
import { fieldAt } from "./extract-value.ts";
import { inValuesText } from "./generated-names.ts";

type SubqueryExpression = Extract<Expression, { kind: "scalarSubquery" | "exists" | "inSubquery" }>;

export function resolveSubquery(
  node: SubqueryExpression,
  scope: Scope,
  resolve: ExpressionResolver,
): ResolvedExpression {
  const { analyzer } = scope.context;
  if (scope.variables.length > 0) {
    throw new FavillaError(
      "UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.HIGHER_ORDER_FUNCTION",
      "A subquery is not allowed in a lambda.",
    );
  }
  const query = analyzer.resolve(node.query, { ...scope.context, outer: scope });
  if (node.kind === "inSubquery") {
    const values = node.values.map((value) => resolve(value, scope));
    return resolveIn(values, query, scope);
  }
  const plan = projectOutput(analyzer, query);
  const subquery = { kind: "subquery", values: [], plan } as const;
  if (node.kind === "exists") {
    return {
      value: { ...subquery, test: "exists", type: BOOLEAN, nullable: false },
      text: `exists(${outerNamesOf(plan)})`,
    };
  }
  const schema = schemaOf(query);
  if (schema.length !== 1) {
    throw new FavillaError(
      "INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN",
      `A scalar subquery must give one column, but this one gives ${schema.length}.`,
    );
  }
  const value: Scalar = { ...subquery, test: "scalar", type: schema[0]!.type, nullable: true };
  return { value: inlinedRandomValue(query, scope) ?? value, text: `scalarsubquery(${outerNamesOf(plan)})` };
}

/** Spark replaces a subquery without FROM by its expression, so `(SELECT rand())` draws a value for each row. */
function inlinedRandomValue({ plan, columns }: ResolvedRelation, scope: Scope): Scalar | undefined {
  if (plan.kind !== "project" || plan.input !== ONE_ROW) return undefined;
  const value = plan.columns.find(({ attribute }) => attribute.id === columns[0]!.attribute.id)?.value;
  if (!value || !containsVolatileCall(value) || subqueriesOf([value]).length > 0) return undefined;
  const { outerAggregates } = scope.context.analyzer;
  return referencesOf(value).some(({ id }) => outerAggregates.has(id)) ? undefined : { ...value, nullable: true };
}

function outerNamesOf(plan: Operator): string {
  return outerReferencesOf(plan)
    .map(({ name }) => name)
    .join(", ");
}

function resolveIn(written: readonly ResolvedExpression[], query: ResolvedRelation, scope: Scope): ResolvedExpression {
  const { analyzer } = scope.context;
  const { builder } = analyzer;
  const schema = schemaOf(query);
  let values = written.map(({ value }) => value);
  const [only] = values;
  if (values.length === 1 && schema.length > 1 && only!.type.kind === "struct" && only!.kind === "call") {
    values = only!.type.fields.map((_, index) => fieldAt(builder, only!, index));
  }
  if (values.length !== schema.length) {
    const reason = `IN compares ${values.length} values with a subquery of ${schema.length} columns.`;
    throw new FavillaError("DATATYPE_MISMATCH.IN_SUBQUERY_LENGTH_MISMATCH", reason);
  }
  const types = values.map(({ type }, index) => {
    const other = schema[index]!.type;
    const wider = widerType(type, other, "byPosition");
    if (wider && isOrderable(wider)) return wider;
    const reason = `IN cannot compare ${sqlTypeName(type)} with the subquery's ${sqlTypeName(other)}.`;
    throw new FavillaError("DATATYPE_MISMATCH.IN_SUBQUERY_DATA_TYPE_MISMATCH", reason);
  });
  const plan = projectOutput(analyzer, query, (value, index) => builder.cast(value, types[index]!));
  const subquery = { kind: "subquery", plan, type: BOOLEAN, nullable: false } as const;
  const text = `(${inValuesText(written)} IN (listquery(${outerNamesOf(plan)})))`;
  // Only for a constant NULL and a subquery that is not correlated does Spark give the null of standard SQL.
  if (values.length === 1 && isConstantNull(values[0]!, scope) && outerReferencesOf(plan).length === 0) {
    const hasRows: Scalar = { ...subquery, test: "exists", values: [] };
    return { value: builder.invoke("when", hasRows, literal(null, BOOLEAN), literal(false, BOOLEAN)), text };
  }
  return {
    value: { ...subquery, test: "in", values: values.map((value, index) => builder.cast(value, types[index]!)) },
    text,
  };
}

function isConstantNull(value: Scalar, scope: Scope): boolean {
  return value.nullable && isFoldable(value) && scope.context.analyzer.evaluate(value) === null;
}
