import type { Call } from "../../builtins/definition.ts";
import { containsVolatileCall } from "../../builtins/properties.ts";
import { FavillaError } from "../../plan/errors.ts";
import { type AggregateCall, reference, type Scalar, someScalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import type { Scope } from "../scope.ts";

/**
 * `grouping` and `grouping_id` resolve to aggregates of these names, which `Aggregation` replaces once it knows the
 * sets.
 */
export const GROUPING = "$grouping";
export const GROUPING_ID = "$grouping_id";

const MISPLACED_AGGREGATE_CODES: Readonly<Record<string, string>> = {
  "GROUP BY": "GROUP_BY_AGGREGATE",
  FILTER: "INVALID_AGGREGATE_FILTER.CONTAINS_AGGREGATE",
  VALUES: "INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE",
};

export function hasAggregate(value: Scalar): boolean {
  return someScalar(value, ({ kind }) => kind === "aggregate");
}

/** The scope of an aggregate's arguments: the rows before grouping. */
export function aggregateScope(scope: Scope): Scope {
  const layers = scope.aggregateLayers ?? scope.layers;
  return { ...scope, clause: "an aggregate's argument", layers, aggregateLayers: layers, windows: undefined };
}

export function checkAggregateArguments({ name, args }: Call, value: Scalar): void {
  if (args.some(hasAggregate)) {
    const reason = `An argument of \`${name}\` is itself an aggregate. Compute the inner one in a subquery.`;
    throw new FavillaError("NESTED_AGGREGATE_FUNCTION", reason);
  }
  if (containsVolatileCall(value)) {
    const reason = `An argument of \`${name}\` is not deterministic. Compute it in a subquery.`;
    throw new FavillaError("AGGREGATE_FUNCTION_WITH_NONDETERMINISTIC_EXPRESSION", reason);
  }
}

/**
 * Checks that the clause allows an aggregate. One that uses only columns of the outer query is computed by that query,
 * and becomes an outer reference in this one.
 */
export function resolveAggregateOwner(call: AggregateCall, text: string, scope: Scope): Scalar {
  const { outer, analyzer } = scope.context;
  const outerIds = new Set(outer?.aggregateLayers?.flat().map(({ attribute }) => attribute.id));
  const references = outerIds.size > 0 ? referencesOf(call) : [];
  if (references.length > 0 && references.every(({ id }) => outerIds.has(id))) {
    const attribute = analyzer.newAttribute(text, call);
    analyzer.outerAggregates.set(attribute.id, call);
    return reference(attribute);
  }
  if (scope.aggregateLayers && outer) checkOwnColumns(call, outer);
  if (scope.aggregateLayers) return call;
  const { clause } = scope;
  if (clause === "WHERE") {
    throw new FavillaError("INVALID_WHERE_CONDITION", `WHERE cannot contain the aggregate ${text}. Use HAVING.`);
  }
  const code = MISPLACED_AGGREGATE_CODES[clause] ?? "UNSUPPORTED_EXPR_FOR_OPERATOR";
  throw new FavillaError(code, `The aggregate ${text} is not allowed in ${clause}.`);
}

function checkOwnColumns(call: AggregateCall, outer: Scope): void {
  const outerIds = new Set(outer.layers.flat().map(({ attribute }) => attribute.id));
  const references = referencesOf(call);
  const outerReferences = references.filter(({ id }) => outerIds.has(id));
  if (outerReferences.length === 0) return;
  const subclass =
    outerReferences.length < references.length
      ? "AGGREGATE_FUNCTION_MIXED_OUTER_LOCAL_REFERENCES"
      : "CORRELATED_REFERENCE";
  const reason = `An aggregate in this subquery cannot use \`${outerReferences[0]!.name}\` of the outer query.`;
  throw new FavillaError(`UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.${subclass}`, reason);
}
