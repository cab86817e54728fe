import type { Expression, FunctionCall } from "../../plan/expressions.ts";
import { readNamedExpression } from "../aliases.ts";
import type { Token } from "../lexer.ts";
import { cannotStartOperand, startsClause } from "../lookahead.ts";
import type { Parser } from "../parser.ts";
import { readDataType } from "../types.ts";
import { readArguments } from "./arguments.ts";
import { acceptKeywordArguments } from "./keyword-arguments.ts";
import { stringLiteral } from "./nodes.ts";
import { readSortOrder, readWindow } from "./windows.ts";

const IGNORE_NULLS_INSIDE = new Set(["first", "last", "any_value"]);
const UNIT_FUNCTIONS = new Map([
  ...["timestampadd", "dateadd", "date_add"].map((name) => [name, "timestampadd"] as const),
  ...["timestampdiff", "datediff", "date_diff", "timediff"].map((name) => [name, "timestampdiff"] as const),
]);
const UNITS = "YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND".split(" ");

/** Reads from the opening parenthesis of a call, whose name began at `first`, to the end of its OVER clause. */
export function readCall(parser: Parser, name: string, first: Token): Expression {
  const inner = parser.parenthesized(() =>
    (name === "cast" || name === "try_cast" ? readCast : readPlainCall)(parser, name),
  );
  if (inner.kind !== "call") return { ...inner, origin: parser.originFrom(first) };

  let call = withUnit(parser, inner, first);
  if (parser.accept("WITHIN", "GROUP")) {
    parser.expect("(", "ORDER", "BY");
    call = { ...call, withinGroup: parser.list(readSortOrder) };
    parser.expect(")");
  }
  if (parser.accept("FILTER", "(")) {
    parser.expect("WHERE");
    call = { ...call, filter: parser.expression() };
    parser.expect(")");
  }
  if (parser.accept("IGNORE", "NULLS")) call = { ...call, ignoreNulls: true };
  else if (parser.accept("RESPECT", "NULLS")) call = { ...call, ignoreNulls: false };

  const input = { ...call, origin: parser.originFrom(first) };
  if (!parser.at("OVER") || cannotStartOperand(parser, 1) || startsClause(parser, 1)) return input;
  parser.next();
  return { kind: "window", input, over: readWindow(parser), origin: parser.originFrom(first) };
}

function readCast(parser: Parser, name: string): Expression {
  const input = parser.expression();
  parser.expect("AS");
  const type = readDataType(parser);
  return name === "cast" ? { kind: "cast", input, type } : { kind: "cast", input, type, orNull: true };
}

function readPlainCall(parser: Parser, name: string): FunctionCall {
  if (parser.at(")")) return { kind: "call", name, args: [] };
  const special = acceptKeywordArguments(parser, name);
  if (special) return special;

  const quantifier = cannotStartOperand(parser, 1) ? undefined : parser.acceptOneOf("DISTINCT", "ALL");
  const args = name === "struct" ? parser.list(readNamedExpression) : readArguments(parser, name);
  const call: FunctionCall = { kind: "call", name, args, ...(quantifier === "DISTINCT" && { distinct: true }) };
  return IGNORE_NULLS_INSIDE.has(name) && parser.accept("IGNORE", "NULLS") ? { ...call, ignoreNulls: true } : call;
}

/** With three arguments, `dateadd`, `datediff` and their synonyms take a unit keyword first. */
function withUnit(parser: Parser, call: FunctionCall, first: Token): FunctionCall {
  const name = UNIT_FUNCTIONS.get(call.name);
  if (name === undefined || call.args.length !== 3) return call;
  const [written, ...rest] = call.args as [Expression, ...Expression[]];
  const unit = written.kind === "name" ? written.parts.join(".") : "";
  if (UNITS.includes(unit.toUpperCase()))
    return { kind: "call", name, args: [stringLiteral(unit, written.origin), ...rest] };
  const reason = `The first argument of \`${call.name}\` must be one of ${UNITS.join(", ")}, without quotes.`;
  throw parser.error("INVALID_PARAMETER_VALUE.DATETIME_UNIT", reason, first);
}
