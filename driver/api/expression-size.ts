import { type Expression, mapExpressionChildren } from "../../engine/plan/expressions.ts";
import { SQL_LIMITS, tooComplex } from "../../engine/sql/limits.ts";
import { balanced } from "../../engine/sql/nodes.ts";

interface Size {
  readonly depth: number;
  readonly nodes: number;
}

/** Up to this depth a chain of `and` or `or` keeps the shape, and so the column name, that Spark gives it. */
const DEEPEST_CHAIN = 100;

// Columns grow one node at a time, so each node is measured once.
const sizes = new WeakMap<Expression, Size>();

/** Holds a column that a loop built to the limits of SQL text, and balances a long chain of conditions. */
export function withinLimits(expression: Expression): Expression {
  const { depth, nodes } = sizeOf(expression);
  if (nodes > SQL_LIMITS.nodes) throw tooComplex(`The column expands to more than ${SQL_LIMITS.nodes} parts.`);
  const name = expression.kind === "call" ? expression.name : undefined;
  const isLongChain = depth > DEEPEST_CHAIN && (name === "and" || name === "or");
  const result = isLongChain ? balanced(name, operandsOf(name, expression), undefined) : expression;
  if (sizeOf(result).depth > SQL_LIMITS.depth)
    throw tooComplex(`The column chains more than ${SQL_LIMITS.depth} operators.`);
  return result;
}

function sizeOf(expression: Expression): Size {
  const known = sizes.get(expression);
  if (known) return known;
  const size = { depth: 1, nodes: 1 };
  mapExpressionChildren(expression, (child) => {
    const { depth, nodes } = sizeOf(child);
    size.depth = Math.max(size.depth, depth + 1);
    size.nodes += nodes;
    return child;
  });
  sizes.set(expression, size);
  return size;
}

function operandsOf(name: string, node: Expression, found: Expression[] = []): Expression[] {
  if (node.kind === "call" && node.name === name) for (const side of node.args) operandsOf(name, side, found);
  else found.push(node);
  return found;
}
