import { type AggregateCall, type Literal, literal, type Scalar, scalarChildren, someScalar } from "../plan/scalars.ts";
import type { AggregateFunction, ScalarFunction } from "./definition.ts";
import { findBuiltin } from "./registry.ts";

// The analyzer, the optimizer and code generation learn what is true of a function here, from its definition. A node
// carries no such marks, so code that builds a node cannot forget one.

function scalarDefinition(node: Scalar): ScalarFunction | undefined {
  const builtin = node.kind === "call" ? findBuiltin(node.name) : undefined;
  return builtin?.kind === "scalar" ? builtin : undefined;
}

function aggregateDefinition({ name }: AggregateCall): AggregateFunction | undefined {
  const builtin = findBuiltin(name);
  return builtin?.kind === "aggregate" || builtin?.kind === "window" ? builtin : undefined;
}

function selectArguments(node: Scalar, property: "nullIntolerant" | "throwable"): readonly Scalar[] {
  if (node.kind !== "call") return [];
  const selector = scalarDefinition(node)?.[property];
  const selected = typeof selector === "function" ? selector(node) : selector;
  if (!selected) return [];
  return selected === true ? node.args : node.args.filter((_, position) => selected.includes(position));
}

/** The ids of the columns that make the expression null whenever one of them is null. */
export function nullIntolerantColumns(value: Scalar): number[] {
  return value.kind === "column" ? [value.id] : selectArguments(value, "nullIntolerant").flatMap(nullIntolerantColumns);
}

/** The arguments for some of whose values this node fails. Its children are not searched. */
export function throwableArguments(node: Scalar): readonly Scalar[] {
  return selectArguments(node, "throwable");
}

export function usedPartOfFirstArgument(node: Scalar): ScalarFunction["usesOnly"] {
  return scalarDefinition(node)?.usesOnly;
}

export function skipsPrunedFields(node: Scalar): boolean {
  return node.kind === "call" && scalarDefinition(node)?.skipsPrunedFields?.(node) === true;
}

export function alwaysThrows(node: Scalar): boolean {
  return scalarDefinition(node)?.alwaysThrows === true;
}

/** Whether computing the expression for a row that does not need it may fail the query. */
export function mayThrow(value: Scalar): boolean {
  const varies = (argument: Scalar): boolean =>
    someScalar(argument, ({ kind }) => kind !== "literal" && kind !== "call");
  return someScalar(value, (node) => alwaysThrows(node) || throwableArguments(node).some(varies));
}

export function isNeverNull(node: Scalar): boolean {
  return scalarDefinition(node)?.nullable === false;
}

export function isCommutative(node: Scalar): boolean {
  return scalarDefinition(node)?.commutative === true;
}

export function isSelective(node: Scalar): boolean {
  return scalarDefinition(node)?.selective === true;
}

export function isInfix(node: Scalar): boolean {
  return scalarDefinition(node)?.infix === true;
}

function isVolatileCall(node: Scalar): boolean {
  return scalarDefinition(node)?.volatile === true;
}

/** Whether the expression may give another value for the same row. The plans of its subqueries are not searched. */
export function containsVolatileCall(value: Scalar): boolean {
  return someScalar(value, isVolatileCall);
}

/** Whether the expression is a constant: it needs no row, no subquery and no user code. */
export function isFoldable(node: Scalar, bound: readonly number[] = []): boolean {
  switch (node.kind) {
    case "literal":
      return true;
    case "variable":
      return bound.includes(node.id);
    case "lambda":
      return isFoldable(node.body, [...bound, ...node.parameters.map(({ id }) => id)]);
    case "call":
      return !isVolatileCall(node) && scalarChildren(node).every((child) => isFoldable(child, bound));
    case "column":
    case "aggregate":
    case "subquery":
    case "userCall":
      return false;
  }
}

export function isOrderIrrelevant(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.orderIrrelevant === true;
}

export function followsInputOrder(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.followsInputOrder === true && call.orderBy.length === 0 && !call.distinct;
}

export function picksByPosition(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.picksByPosition === true;
}

/** Picking one row in order costs so little that it is worth numbering the rows of files. Sorting a list is not. */
export function followsFileOrder(call: AggregateCall): boolean {
  return followsInputOrder(call) && aggregateDefinition(call)?.picksByPosition === true;
}

export function isDuplicateAgnostic(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.duplicateAgnostic === true;
}

export function skipsNulls(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.skipsNulls === true;
}

export function isThrowableAggregate(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.throwable === true;
}

export function isRank(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.isRank === true;
}

export function ignoresPeers(call: AggregateCall): boolean {
  return aggregateDefinition(call)?.ignoresPeers === true;
}

/** What the aggregate gives for no rows, unless that is null. */
export function defaultResultOf(call: AggregateCall): Literal | undefined {
  const value = aggregateDefinition(call)?.defaultResult;
  return value === undefined ? undefined : literal(value, call.type);
}
