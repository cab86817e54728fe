import type { Expression } from "../../plan/expressions.ts";
import { cannotStartOperand } from "../lookahead.ts";
import type { Parser } from "../parser.ts";
import { atNumber } from "./literals.ts";
import { balancedTree, functionCall } from "./nodes.ts";
import { readPredicate } from "./predicates.ts";
import { readPrimary } from "./primaries.ts";

/** From the lowest precedence to the highest. All are left-associative. */
const BINARY_LEVELS = [
  ["=", "==", "<=>", "<>", "!=", "<", "<=", "!>", ">", ">=", "!<"],
  ["|"],
  ["^"],
  ["&"],
  ["<<", ">>", ">>>"],
  ["+", "-", "||"],
  ["*", "/", "%", "DIV"],
];
const PRECEDENCE = new Map(BINARY_LEVELS.flatMap((keys, level) => keys.map((key) => [key, level] as const)));
const BINARY_NAMES: Readonly<Record<string, string>> = {
  "==": "=",
  "!>": "<=",
  "!<": ">=",
  "||": "concat",
  DIV: "div",
};
const PREFIX_NAMES: Readonly<Record<string, string>> = { "-": "negative", "+": "positive", "~": "~" };

export function readExpression(parser: Parser): Expression {
  return readLogicalChain(parser, "or", () => readLogicalChain(parser, "and", readNegation));
}

function readLogicalChain(parser: Parser, name: "and" | "or", readOperand: (parser: Parser) => Expression): Expression {
  const first = parser.peek();
  const keyword = name === "and" ? "AND" : "OR";
  const operands = [readOperand(parser)];
  while (parser.accept(keyword)) operands.push(readOperand(parser));
  return operands.length === 1 ? operands[0]! : balancedTree(name, operands, parser.originFrom(first));
}

function readNegation(parser: Parser): Expression {
  const first = parser.peek();
  if (first.key === "!" || (first.key === "NOT" && (!cannotStartOperand(parser, 1) || parser.peek(1).kind === "end"))) {
    parser.next();
    return functionCall("not", [parser.nested(readNegation)], parser.originFrom(first));
  }
  return readPredicate(parser, readValueExpression(parser), first);
}

export function readValueExpression(parser: Parser, minLevel = 0): Expression {
  const first = parser.peek();
  let left = readPrefixed(parser);
  while (true) {
    const operator = parser.key();
    const level = PRECEDENCE.get(operator);
    if (level === undefined || level < minLevel) return left;
    parser.next();
    const operands = [left, readValueExpression(parser, level + 1)];
    const origin = parser.originFrom(first);
    left =
      operator === "<>" || operator === "!="
        ? functionCall("not", [functionCall("=", operands, origin)], origin)
        : functionCall(BINARY_NAMES[operator] ?? operator, operands, origin);
  }
}

function readPrefixed(parser: Parser): Expression {
  const first = parser.peek();
  const name = PREFIX_NAMES[first.key];
  if (name === undefined || atNumber(parser)) return readPrimary(parser);
  parser.next();
  const call = functionCall(name, [parser.nested(readPrefixed)], parser.originFrom(first));
  return first.key === "-" ? { ...call, syntax: "unaryMinus" } : call;
}
