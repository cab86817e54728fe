import { castIfNeeded, castNode } from "../../builtins/families/casts/cast-rules.ts";
import { isFoldable } from "../../builtins/properties.ts";
import { BOOLEAN, isIntegral, sqlTypeName, VOID } from "../../plan/data-types.ts";
import { FavillaError, withOrigin } from "../../plan/errors.ts";
import type { Expression } from "../../plan/expressions.ts";
import { literal, type Scalar } from "../../plan/scalars.ts";
import { fromConstant } from "../../plan/values.ts";
import { datetimeLiteral } from "../../values/datetime-text.ts";
import { literalText } from "../../values/text.ts";
import type { Analyzer } from "../analyzer.ts";
import { DEFERRED } from "../lookups.ts";
import { visibleColumns } from "../resolved-relation.ts";
import type { ResolvedExpression, Scope } from "../scope.ts";
import { hasAggregate } from "./aggregates.ts";
import { lookUpName, resolvedColumn, unresolvedColumn, unresolvedDataFrameColumn } from "./attributes.ts";
import { extractValue } from "./extract-value.ts";
import { resolveCall, resolveUserCall } from "./functions.ts";
import { asOuterReference } from "./generated-names.ts";
import { misplacedLambda } from "./lambdas.ts";
import { pushNotIntoSubqueries } from "./not-in.ts";
import { isSpecialDatetime } from "./special-datetimes.ts";
import { resolveSubquery } from "./subqueries.ts";
import { resolveWindow } from "./windows.ts";

/** Functions that SQL lets one call without parentheses, unless a column has the name. */
const BARE_FUNCTIONS: Readonly<Record<string, string>> = {
  current_date: "current_date",
  current_timestamp: "current_timestamp",
  current_user: "current_user",
  session_user: "session_user",
  user: "user",
  grouping__id: "grouping_id",
};

export function resolveExpression(expression: Expression, scope: Scope): ResolvedExpression {
  try {
    const resolved = scope.override?.(expression) ?? resolveKind(expression, scope);
    return scope.hasGroupingSets ? asNullableKey(resolved) : resolved;
  } catch (error) {
    const { analyzer } = scope.context;
    if (analyzer.lookups.trySkip(error)) return placeholder(analyzer);
    throw withOrigin(error, expression.origin);
  }
}

/**
 * Stands for an expression that an incomplete pass skipped. Most functions accept its type, so they go on to ask for
 * their constants. As an unbound variable it is not a constant, and is not a column for anything to search for.
 */
export function placeholder(analyzer: Analyzer): ResolvedExpression {
  return { value: { kind: "variable", id: analyzer.nextId(), name: "?", type: VOID, nullable: true }, text: "?" };
}

/**
 * With grouping sets, any expression over the input may turn out to be a key, which is null in the sets that lack it.
 * It is marked nullable here, so that the expressions built on it are too.
 */
function asNullableKey(resolved: ResolvedExpression): ResolvedExpression {
  const { value } = resolved;
  if (value.nullable || isFoldable(value) || hasAggregate(value)) return resolved;
  return { ...resolved, value: { ...value, nullable: true } };
}

export function resolveCondition(expression: Expression, scope: Scope): Scalar {
  const { value, text } = resolveExpression(expression, scope);
  if (value.type.kind === "boolean") return value;
  if (value.type.kind === "void") return literal(null, BOOLEAN);
  const code = scope.clause === "ON" ? "JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE" : "DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN";
  const reason = `The condition ${text} is ${sqlTypeName(value.type)}, not BOOLEAN.`;
  throw new FavillaError(code, reason, { origin: expression.origin });
}

function resolveKind(node: Expression, scope: Scope): ResolvedExpression {
  const { analyzer } = scope.context;
  const { builder, conf } = analyzer;
  switch (node.kind) {
    case "literal":
    case "datetimeLiteral": {
      const { type, value } =
        node.kind === "literal"
          ? { type: node.type, value: fromConstant(node.value, node.type) }
          : datetimeLiteral(node.keyword, node.text, conf.timeZone, analyzer.environment.now);
      if (type.kind === "string" && isSpecialDatetime(String(value))) analyzer.usesSpecialDatetime = true;
      return { value: literal(value, type), text: literalText(value, type, conf) };
    }
    case "name": {
      const found = resolveName(node.parts, node.planId, scope);
      return node.aliasesField && !found.column ? { ...found, text: `${found.text} AS ${found.name}` } : found;
    }
    case "ordinal":
      return resolvedColumn(visibleColumns({ columns: scope.layers[0]! })[node.position]!);
    case "parameter": {
      const value = scope.context.parameters.get(node.key);
      if (value) return resolveExpression(value, { ...scope, layers: [[]] });
      const name = typeof node.key === "number" ? `number ${node.key + 1}` : `\`${node.key}\``;
      throw new FavillaError("UNBOUND_SQL_PARAMETER", `The parameter ${name} has no value. Pass one to spark.sql.`);
    }
    case "alias": {
      const { value, text } = resolveExpression(node.input, scope);
      const [name, ...others] = node.names;
      if (others.length === 0) return { value, text: `${text} AS ${name}`, name };
      throw new FavillaError(
        "MULTI_ALIAS_WITHOUT_GENERATOR",
        `Only a generator takes several names, and ${text} is not a generator.`,
      );
    }
    case "cast": {
      const input = resolveExpression(node.input, scope);
      // In decimal arithmetic, an integer literal has the precision of its digits, and a cast one that of its type. So
      // a cast of a literal to its own type must stay.
      const cast = input.value.kind === "literal" && isIntegral(node.type) ? castNode : castIfNeeded;
      return {
        value: analyzer.inTimeZone(cast(input.value, node.type, node.orNull)),
        text: `${node.orNull ? "TRY_CAST" : "CAST"}(${input.text} AS ${sqlTypeName(node.type)})`,
      };
    }
    case "extract":
      return extractValue(builder, resolveExpression(node.input, scope), resolveExpression(node.key, scope));
    case "case": {
      const branches = node.branches.map(({ when, result }) =>
        [when, result].map((part) => resolveExpression(part, scope)),
      );
      const otherwise = node.otherwise ? [resolveExpression(node.otherwise, scope)] : [];
      const clauses = branches.map(([when, result]) => `WHEN ${when!.text} THEN ${result!.text}`);
      return {
        value: builder.invoke("when", ...[...branches.flat(), ...otherwise].map(({ value }) => value)),
        text: ["CASE", ...clauses, ...otherwise.map(({ text }) => `ELSE ${text}`), "END"].join(" "),
      };
    }
    case "call": {
      const call = resolveCall(node, scope, resolveExpression);
      return { ...call, value: pushNotIntoSubqueries(builder, call.value) };
    }
    case "userCall":
      return resolveUserCall(node.function, node.args, scope, resolveExpression);
    case "window":
      return resolveWindow(node, scope, resolveExpression);
    case "scalarSubquery":
    case "exists":
    case "inSubquery":
      return resolveSubquery(node, scope, resolveExpression);
    case "star":
      throw new FavillaError("INVALID_USAGE_OF_STAR_OR_REGEX", `\`*\` is not allowed here in ${scope.clause}.`);
    case "lambda":
      throw misplacedLambda();
  }
}

function resolveName(parts: readonly string[], planId: number | undefined, scope: Scope): ResolvedExpression {
  // As in Spark, a subquery can refer to its parent query, but to none further out.
  const { outer } = scope.context;
  const found = lookUpName(scope, parts, planId);
  if (found) return found;
  const outerColumn = outer && lookUpName(outer, parts, planId);
  if (outerColumn) return asOuterReference(outerColumn);
  const bare = parts.length === 1 && Object.keys(BARE_FUNCTIONS).find((name) => name === parts[0]!.toLowerCase());
  // The name may belong to a relation that was skipped, and a message with suggestions would be built in vain.
  if (scope.context.analyzer.lookups.isIncomplete && !bare) throw DEFERRED;
  if (planId !== undefined) throw unresolvedDataFrameColumn(parts);
  if (!bare) throw unresolvedColumn(parts, scope.layers.flat());
  const call = resolveExpression({ kind: "call", name: BARE_FUNCTIONS[bare]!, args: [] }, scope);
  return bare === "grouping__id" ? { ...call, name: parts[0] } : call;
}
