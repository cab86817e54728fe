import { STRING } from "../../plan/data-types.ts";
import type { Origin } from "../../plan/errors.ts";
import type { Expression, FunctionCall } from "../../plan/expressions.ts";

export function functionCall(
  name: string,
  args: readonly Expression[],
  origin: Origin | undefined,
): Expression & FunctionCall {
  return { kind: "call", name, args, origin };
}

export function stringLiteral(value: string, origin: Origin | undefined): Expression {
  return { kind: "literal", type: STRING, value, origin };
}

/** Joins the operands of an associative operator in a balanced tree, of the shape that Spark gives AND and OR. */
export function balancedTree(
  name: "and" | "or" | "+",
  operands: readonly Expression[],
  origin: Origin | undefined,
): Expression {
  if (operands.length === 1) return operands[0]!;
  const middle = Math.ceil(operands.length / 2);
  const halves = [operands.slice(0, middle), operands.slice(middle)].map((half) => balancedTree(name, half, origin));
  return functionCall(name, halves, origin);
}

/** The fields of a row constructor such as `(a, b)`. Any other expression is a row of one value. */
export function rowValues(row: Expression): readonly Expression[] {
  if (row.kind !== "call" || row.name !== "struct") return [row];
  return row.args.map((field) => (field.kind === "alias" ? field.input : field));
}
