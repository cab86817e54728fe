import type { Builtin, Call } from "../../builtins/definition.ts";
import { builtinNames, findBuiltin } from "../../builtins/registry.ts";
import { UNIMPLEMENTED_FUNCTIONS } from "../../builtins/unimplemented.ts";
import { BIGINT, BOOLEAN, isOrderable, sqlTypeName, TINYINT } from "../../plan/data-types.ts";
import { FavillaError, unsupported } from "../../plan/errors.ts";
import type { Expression, FunctionCall, SortOrder } from "../../plan/expressions.ts";
import { type AggregateCall, type Ordering, replaceScalars, type Scalar, someScalar } from "../../plan/scalars.ts";
import { didYouMean } from "../../plan/suggestions.ts";
import type { UserFunction } from "../../plan/user-code.ts";
import { INPUT_FILE_NAME } from "../query/input-file-name.ts";
import type { ExpressionResolver, ResolvedExpression, Scope } from "../scope.ts";
import { aggregateScope, checkAggregateArguments, GROUPING, GROUPING_ID, resolveAggregateOwner } from "./aggregates.ts";
import { syntaxText } from "./generated-names.ts";
import { lambdaArguments } from "./lambdas.ts";
import { expandStar } from "./star-expansion.ts";

interface ResolvedCall extends ResolvedExpression {
  readonly call: Call;
}

/** The built-in that a call names, unless a registered UDF shadows it. */
export function builtinFor(node: FunctionCall, scope: Scope): Builtin | undefined {
  const name = node.name.toLowerCase();
  if ((name.startsWith("$") && !node.hidden) || scope.context.analyzer.environment.userFunction(name)) return undefined;
  return findBuiltin(name);
}

export function resolveCall(node: FunctionCall, scope: Scope, resolve: ExpressionResolver): ResolvedExpression {
  const builtin = builtinFor(node, scope);
  if (!builtin) return resolveOtherCall(node, scope, resolve);
  switch (builtin.kind) {
    case "scalar": {
      const { value, text } = applyBuiltin(builtin, node, scope, resolve);
      return { value, text };
    }
    case "aggregate": {
      const inner = aggregateScope(scope);
      const { value, text, call } = applyBuiltin(builtin, node, inner, resolve);
      checkAggregateArguments(call, value);
      return { value: replaceOwnAggregates(value, call, (own) => resolveAggregateOwner(own, text, scope)), text };
    }
    case "window":
      throw new FavillaError("WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE", `\`${node.name}\` needs an OVER clause.`);
    case "generator": {
      const reason = `\`${node.name}\` is a generator, so it must be a whole select item, or be used in FROM or LATERAL VIEW.`;
      throw new FavillaError("UNSUPPORTED_GENERATOR.NESTED_IN_EXPRESSIONS", reason);
    }
  }
}

export function applyBuiltin(
  builtin: Builtin,
  node: FunctionCall,
  scope: Scope,
  resolve: ExpressionResolver,
): ResolvedCall {
  const { builder, lookups } = scope.context.analyzer;
  const name = node.name.toLowerCase();
  checkModifiers(builtin, node);
  const countsRows = name === "count" && !node.distinct && node.args.length === 1 && isBareStar(node.args[0]!);
  if (name === "count" && node.args.length === 0) {
    throw new FavillaError(
      "WRONG_NUM_ARGS.WITHOUT_SUGGESTION",
      "`count` needs an argument. To count rows, write count(*).",
    );
  }
  const { plain, lambdas, texts, visitUnbound } = lambdaArguments(countsRows ? [] : node.args, scope, resolve);
  const args = resolveArguments(plain, scope, resolve);
  const orders = (node.withinGroup ?? []).map((order) => resolveSortOrder(order, scope, resolve));
  const request = {
    name,
    args: args.map((arg) => arg.value),
    argumentNames: args.map((arg) => arg.name),
    lambdas,
    distinct: node.distinct ?? false,
    ignoreNulls: node.ignoreNulls,
    withinGroup: orders.map(({ ordering }) => ordering),
    randomSeed: () => lookups.seedOf(node),
  };
  let resolved: ReturnType<typeof builder.resolve>;
  try {
    resolved = builder.resolve(builtin, request);
  } catch (error) {
    // A higher-order function rejects a placeholder argument. Without this, each call in a chain of them would need a
    // pass.
    if (lookups.isIncomplete && error instanceof FavillaError) visitUnbound();
    throw error;
  }
  const { value, call } = resolved;
  const argumentTexts = countsRows ? ["1"] : [...args.map((arg) => arg.text), ...texts()];
  const written = [...argumentTexts, ...orders.map(({ key }) => key)];
  const within = orders.length > 0 ? ` WITHIN GROUP (ORDER BY ${orders.map(({ text }) => text).join(", ")})` : "";
  const text =
    syntaxText(node, argumentTexts, value) ??
    builtin.display?.(orders.length > 0 ? written : argumentTexts, call) ??
    `${name}(${node.distinct ? "DISTINCT " : ""}${argumentTexts.join(", ")})${within}`;
  if (!node.filter) return { value, text, call };
  const filter = resolveAggregateFilter(node.filter, scope, resolve);
  const narrow = (own: AggregateCall): Scalar => ({
    ...own,
    filter: own.filter ? builder.invoke("and", own.filter, filter.value) : filter.value,
  });
  return { value: replaceOwnAggregates(value, call, narrow), text: `${text} FILTER (WHERE ${filter.text})`, call };
}

/** Replaces the aggregates that a call resolved to, but not those inside its arguments. */
export function replaceOwnAggregates(value: Scalar, call: Call, replace: (own: AggregateCall) => Scalar): Scalar {
  return replaceScalars(value, (node) => {
    if (node.kind !== "aggregate") return undefined;
    return call.args.some((arg) => someScalar(arg, (part) => part === node)) ? node : replace(node);
  });
}

export function resolveArguments(
  args: readonly Expression[],
  scope: Scope,
  resolve: ExpressionResolver,
): ResolvedExpression[] {
  return args.flatMap((arg) => (arg.kind === "star" ? expandStar(arg, scope) : [resolve(arg, scope)]));
}

export function resolveUserCall(
  userFunction: UserFunction,
  written: readonly Expression[],
  scope: Scope,
  resolve: ExpressionResolver,
): ResolvedExpression {
  const args = resolveArguments(written, scope, resolve);
  const values = args.map(({ value }) => value);
  return {
    value: { kind: "userCall", function: userFunction, args: values, type: userFunction.returns, nullable: true },
    text: `${userFunction.name}(${args.map(({ text }) => text).join(", ")})`,
  };
}

export function resolveSortOrder(
  order: SortOrder,
  scope: Scope,
  resolve: ExpressionResolver,
): { readonly ordering: Ordering; readonly key: string; readonly text: string } {
  const { value, text } = resolve(order.value, scope);
  const { ascending, nullsFirst } = order;
  if (!isOrderable(value.type)) {
    const reason = `Cannot order by ${text}: ${sqlTypeName(value.type)} has no order.`;
    throw new FavillaError("DATATYPE_MISMATCH.INVALID_ORDERING_TYPE", reason, { origin: order.value.origin });
  }
  const direction = `${ascending ? "ASC" : "DESC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
  return { ordering: { value, ascending, nullsFirst }, key: text, text: `${text} ${direction}` };
}

function isBareStar(node: Expression): boolean {
  return node.kind === "star" && node.qualifier.length === 0 && !node.except;
}

function resolveAggregateFilter(filter: Expression, scope: Scope, resolve: ExpressionResolver): ResolvedExpression {
  const { value, text } = resolve(filter, { ...scope, clause: "FILTER", aggregateLayers: undefined });
  if (value.type.kind === BOOLEAN.kind) return { value, text };
  throw new FavillaError("INVALID_AGGREGATE_FILTER.NOT_BOOLEAN", `The filter ${text} is not BOOLEAN.`);
}

function checkModifiers(builtin: Builtin, node: FunctionCall): void {
  const modifiers = "modifiers" in builtin ? (builtin.modifiers ?? []) : [];
  const refused = [
    node.distinct && builtin.kind !== "aggregate" && "DISTINCT",
    node.filter && builtin.kind !== "aggregate" && "FILTER",
    node.ignoreNulls && !modifiers.includes("ignoreNulls") && "IGNORE NULLS",
    node.withinGroup?.length && !modifiers.includes("withinGroup") && "WITHIN GROUP",
  ].find(Boolean);
  if (!refused) return;
  throw new FavillaError(
    "INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX",
    `\`${node.name}\` does not take ${refused}.`,
  );
}

/**
 * Resolves UDFs, and the functions whose value comes from the plan: `input_file_name`, `grouping` and `grouping_id`.
 */
function resolveOtherCall(node: FunctionCall, scope: Scope, resolve: ExpressionResolver): ResolvedExpression {
  const name = node.name.toLowerCase();
  const userFunction = scope.context.analyzer.environment.userFunction(name);
  if (userFunction) return resolveUserCall(userFunction, node.args, scope, resolve);
  if (name === "input_file_name" && node.args.length === 0) {
    scope.context.analyzer.usesFileName = true;
    return { value: INPUT_FILE_NAME, text: "input_file_name()" };
  }
  if (name === "grouping_id" || (name === "grouping" && node.args.length === 1)) {
    if (!scope.aggregateLayers) {
      throw new FavillaError("UNSUPPORTED_GROUPING_EXPRESSION", `\`${name}\` is not allowed in ${scope.clause}.`);
    }
    const args = resolveArguments(node.args, aggregateScope(scope), resolve);
    const [marker, type] = name === "grouping" ? [GROUPING, TINYINT] : [GROUPING_ID, BIGINT];
    const values = args.map(({ value }) => value);
    return {
      value: { kind: "aggregate", name: marker, args: values, type, nullable: false, distinct: false, orderBy: [] },
      text: `${name}(${args.map(({ text }) => text).join(", ")})`,
    };
  }
  if (UNIMPLEMENTED_FUNCTIONS.has(name)) throw unsupported(`The function \`${name}\``);
  const suggestion = didYouMean(name, builtinNames(), 3);
  throw new FavillaError("UNRESOLVED_ROUTINE", `There is no function \`${node.name}\`.${suggestion}`);
}
