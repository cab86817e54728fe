import type { AggregateFunction } from "../../builtins/definition.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Expression, FunctionCall, WindowSpec } from "../../plan/expressions.ts";
import { nameKey } from "../../plan/names.ts";
import type { Operator, OperatorOf } from "../../plan/operators.ts";
import {
  mapOrderings,
  mapScalarChildren,
  type ResolvedWindowFrame,
  reference,
  type Scalar,
} from "../../plan/scalars.ts";
import { referencesOf, scalarKey } from "../../plan/traversal.ts";
import type { ExpressionResolver, ExtractedWindow, ResolvedExpression, Scope } from "../scope.ts";
import { applyBuiltin, builtinFor, replaceOwnAggregates, resolveArguments, resolveSortOrder } from "./functions.ts";
import { isWholePartition, RUNNING_RANGE, RUNNING_ROWS, resolveWindowFrame } from "./window-frames.ts";

const MISPLACED_WINDOW_CODES: Readonly<Record<string, string>> = {
  WHERE: "INVALID_WHERE_CONDITION",
  HAVING: "INVALID_HAVING_CONDITION",
  FILTER: "INVALID_AGGREGATE_FILTER.CONTAINS_WINDOW_FUNCTION",
  "an aggregate's argument": "NESTED_AGGREGATE_FUNCTION",
};

/** Extracts the window function into `scope.windows`, and gives a reference to the column that will hold its result. */
export function resolveWindow(
  node: Extract<Expression, { kind: "window" }>,
  scope: Scope,
  resolve: ExpressionResolver,
): ResolvedExpression {
  const { windows } = scope;
  if (!windows) {
    const code = MISPLACED_WINDOW_CODES[scope.clause] ?? "UNSUPPORTED_EXPR_FOR_OPERATOR";
    throw new FavillaError(code, `A window function is not allowed in ${scope.clause}. Compute it in a subquery.`);
  }
  const { input } = node;
  const builtin = input.kind === "call" ? builtinFor(input, scope) : undefined;
  if (input.kind !== "call" || (builtin?.kind !== "aggregate" && builtin?.kind !== "window")) {
    const { text } = resolve(input, scope);
    throw new FavillaError("UNSUPPORTED_EXPR_FOR_WINDOW", `${text} is neither an aggregate nor a window function.`);
  }
  const spec = specOf(node.over, scope);
  const { value, text, call } = applyBuiltin(builtin, input, scope, resolve);
  const partitions = resolveArguments(spec.partitionBy, scope, resolve);
  const orders = spec.orderBy.map((order) => resolveSortOrder(order, scope, resolve));
  const orderBy = orders.map(({ ordering }) => ordering);
  const framed = builtin.kind === "aggregate" || builtin.usesFrame === true;
  const { frame, text: frameText } = resolveWindowFrame(
    spec.frame ?? (framed ? undefined : builtin.includesPeers ? RUNNING_RANGE : RUNNING_ROWS),
    orderBy,
    scope,
    resolve,
  );
  checkWindow(builtin, input, spec, frame);

  const columns = replaceOwnAggregates(value, call, (own) => {
    const attribute = scope.context.analyzer.newAttribute(text, own);
    const partitionBy = partitions.map((partition) => partition.value);
    windows.push({ attribute, value: own, frame: framed ? frame : undefined, partitionBy, orderBy });
    return reference(attribute);
  });
  const clauses = [
    partitions.length > 0 && `PARTITION BY ${partitions.map((partition) => partition.text).join(", ")}`,
    orders.length > 0 && `ORDER BY ${orders.map((order) => order.text).join(", ")}`,
    offsetFrameText(builtin, call.args) ?? frameText,
  ];
  return { value: columns, text: `${text} OVER (${clauses.filter(Boolean).join(" ")})` };
}

function specOf(over: WindowSpec | string, scope: Scope): WindowSpec {
  const spec = typeof over === "string" ? scope.context.windows.get(nameKey(over, scope.context.analyzer.conf)) : over;
  if (spec) return spec;
  throw new FavillaError("MISSING_WINDOW_SPECIFICATION", `No WINDOW clause defines \`${over}\`.`);
}

/** Spark's column names for `lag` and `lead` show a frame of the one row that they read. */
function offsetFrameText({ offsetDirection }: AggregateFunction, args: readonly Scalar[]): string | undefined {
  if (!offsetDirection) return undefined;
  const offset = (args[1]?.kind === "literal" ? Number(args[1].value) : 1) * offsetDirection;
  return `ROWS BETWEEN ${offset} FOLLOWING AND ${offset} FOLLOWING`;
}

function checkWindow(
  builtin: AggregateFunction,
  call: FunctionCall,
  spec: WindowSpec,
  frame: ResolvedWindowFrame,
): void {
  const name = call.name.toLowerCase();
  if (call.distinct) {
    throw new FavillaError("DISTINCT_WINDOW_FUNCTION_UNSUPPORTED", `\`${name}\` cannot be DISTINCT over a window.`);
  }
  if (builtin.kind === "window" && spec.orderBy.length === 0) {
    throw new FavillaError("WINDOW_FUNCTION_FRAME_NOT_ORDERED", `\`${name}\` needs an ORDER BY in its window.`);
  }
  const running = frame.start.kind === "unboundedPreceding" && frame.end.kind === "currentRow";
  if (builtin.kind === "window" && !builtin.usesFrame && !running) {
    throw new FavillaError("WINDOW_FUNCTION_AND_FRAME_MISMATCH", `\`${name}\` does not take a frame.`);
  }
  if (
    (builtin.needsWholePartition || call.withinGroup?.length) &&
    (spec.orderBy.length > 0 || !isWholePartition(frame))
  ) {
    const reason = `The window of \`${name}\` can have neither an ORDER BY nor a frame.`;
    throw new FavillaError("INVALID_WINDOW_SPEC_FOR_AGGREGATION_FUNC", reason);
  }
}

export function windowInputs({ value, partitionBy, orderBy }: ExtractedWindow): Scalar[] {
  const own = [...value.args, ...(value.filter ? [value.filter] : []), ...value.orderBy.map((order) => order.value)];
  return [...own, ...partitionBy, ...orderBy.map((order) => order.value)];
}

export function mapWindowInputs(window: ExtractedWindow, map: (value: Scalar) => Scalar): ExtractedWindow {
  return {
    ...window,
    value: mapScalarChildren(window.value, map) as ExtractedWindow["value"],
    partitionBy: window.partitionBy.map((value) => map(value)),
    orderBy: mapOrderings(window.orderBy, map),
  };
}

/**
 * Adds window operators to a plan. Functions share an operator if they have the same window and do not depend on each
 * other.
 */
export function planWindows(input: Operator, windows: readonly ExtractedWindow[]): Operator {
  const groups: { readonly key: string; readonly members: ExtractedWindow[] }[] = [];
  for (const window of windows) {
    const orders = window.orderBy.map((order) => ({ ...order, value: scalarKey(order.value) }));
    const key = JSON.stringify([window.partitionBy.map(scalarKey), orders]);
    const needed = new Set(windowInputs(window).flatMap((value) => referencesOf(value).map(({ id }) => id)));
    const latest = groups.findLastIndex(({ members }) => members.some(({ attribute }) => needed.has(attribute.id)));
    const group = groups.slice(latest + 1).find((candidate) => candidate.key === key);
    if (group) group.members.push(window);
    else groups.push({ key, members: [window] });
  }
  return groups.reduce((plan, { members }): OperatorOf<"window"> => {
    const { partitionBy, orderBy } = members[0]!;
    const functions = members.map(({ attribute, value, frame }) => ({ attribute, value, frame }));
    return { kind: "window", input: plan, partitionBy, orderBy, functions };
  }, input);
}
