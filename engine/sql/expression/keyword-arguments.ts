import type { Expression, FunctionCall } from "../../plan/expressions.ts";
import { cannotStartOperand, isName } from "../lookahead.ts";
import { readName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { stringLiteral } from "./nodes.ts";

const TRIM_NAMES = { BOTH: "trim", LEADING: "ltrim", TRAILING: "rtrim" };

/** Standard SQL's calls that separate their arguments with keywords, such as `SUBSTRING(s FROM 2 FOR 3)`. */
export function acceptKeywordArguments(parser: Parser, name: string): FunctionCall | undefined {
  const call = (...args: Expression[]): FunctionCall => ({ kind: "call", name, args });
  const after = (keyword: string): Expression => {
    parser.expect(keyword);
    return parser.value();
  };
  const length = (): Expression[] => (parser.acceptOneOf("FOR", ",") ? [parser.value()] : []);

  switch (name) {
    case "extract": {
      if (!isName(parser) || parser.key(1) !== "FROM") return undefined;
      const origin = parser.originOf(parser.peek());
      return call(stringLiteral(readName(parser), origin), after("FROM"));
    }
    case "position":
      return hasKeyword(parser, "IN") ? { ...call(parser.value(), after("IN")), name: "locate" } : undefined;
    case "substr":
    case "substring": {
      if (!hasKeyword(parser, "FROM") && !hasKeyword(parser, "FOR", 1)) return undefined;
      const text = parser.value();
      parser.expectOneOf("FROM", ",");
      return { ...call(text, parser.value(), ...length()), name: "substring" };
    }
    case "overlay":
      return hasKeyword(parser, "PLACING")
        ? call(parser.value(), after("PLACING"), after("FROM"), ...length())
        : undefined;
    case "trim": {
      if (!hasKeyword(parser, "FROM") && (!parser.at("FROM") || cannotStartOperand(parser, 1))) return undefined;
      const side = parser.acceptOneOf("BOTH", "LEADING", "TRAILING") ?? "BOTH";
      const characters = parser.at("FROM") ? [] : [parser.value()];
      return { ...call(...characters, after("FROM")), name: TRIM_NAMES[side] };
    }
    default:
      return undefined;
  }
}

/** Whether the keyword comes within the first `commas` + 1 arguments of the call, outside any inner brackets or CASE. */
function hasKeyword(parser: Parser, keyword: string, commas = 0): boolean {
  let openCases = 0;
  let passed = 0;
  for (let ahead = 0; parser.peek(ahead).kind !== "end"; ) {
    const key = parser.key(ahead);
    if (key === ")" || (key === "," && ++passed > commas)) return false;
    if (key === keyword && ahead > 0 && openCases === 0 && parser.key(ahead - 1) !== ".") return true;
    if (key === "CASE") openCases++;
    if (key === "END" && openCases > 0) openCases--;
    ahead = key === "(" || key === "[" ? parser.afterClosingBracket(ahead) : ahead + 1;
  }
  return false;
}
