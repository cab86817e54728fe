import { unsupported } from "../../plan/errors.ts";
import type { Expression } from "../../plan/expressions.ts";
import { readNamedExpression } from "../aliases.ts";
import type { Token } from "../lexer.ts";
import { cannotStartOperand, isName, opensQuery, startsClause } from "../lookahead.ts";
import { readIdentifierClause, readMultipartName, readName } from "../names.ts";
import type { Parser } from "../parser.ts";
import { readDataType } from "../types.ts";
import { readCall } from "./calls.ts";
import { acceptLiteral } from "./literals.ts";
import { functionCall, stringLiteral } from "./nodes.ts";

/** An operand with the subscripts, fields and casts that follow it. */
export function readPrimary(parser: Parser): Expression {
  const first = parser.peek();
  let input = readOperand(parser);
  while (true) {
    if (parser.accept("[")) {
      const key = parser.value();
      parser.expect("]");
      input = { kind: "extract", input, key, origin: parser.originFrom(first) };
    } else if (parser.accept(".")) {
      const field = readName(parser);
      const origin = parser.originFrom(first);
      input =
        input.kind === "name"
          ? { kind: "name", parts: [...input.parts, field], origin }
          : { kind: "extract", input, key: stringLiteral(field, origin), origin };
    } else if (parser.accept("::")) {
      input = { kind: "cast", input, type: readDataType(parser), origin: parser.originFrom(first) };
    } else if (parser.at("COLLATE") && isName(parser, 1) && !startsClause(parser, 1)) {
      throw unsupported("COLLATE", parser.originOf(parser.peek()));
    } else if (parser.at(":") && (isName(parser, 1) || parser.key(1) === "[")) {
      throw unsupported("Extracting from a VARIANT with `:`", parser.originOf(parser.peek()));
    } else {
      return input;
    }
  }
}

function readOperand(parser: Parser): Expression {
  const first = parser.peek();
  if (atCase(parser)) return readCase(parser);
  const literal = acceptLiteral(parser);
  if (literal) return literal;
  if (parser.accept("*")) return readStar(parser, [], first);
  if (atLambda(parser)) return readLambda(parser);

  if (opensQuery(parser) || (parser.at("EXISTS") && opensSubquery(parser, 1))) {
    const kind = parser.accept("EXISTS") ? "exists" : "scalarSubquery";
    return { kind, query: parser.parenthesized(() => parser.query()), origin: parser.originFrom(first) };
  }
  if (parser.at("(")) {
    const fields = parser.parenthesizedList(readNamedExpression);
    if (fields.length > 1) return { ...functionCall("struct", fields, parser.originFrom(first)), syntax: "tuple" };
    if (fields[0]!.kind !== "alias") return fields[0]!;
    throw parser.error("PARSE_SYNTAX_ERROR", "Syntax error: an alias belongs after the closing parenthesis.", first);
  }
  if (!isName(parser)) throw parser.unexpected("an expression");

  const parts = parser.at("IDENTIFIER", "(") ? readIdentifierClause(parser) : [readName(parser)];
  while (parser.accept(".")) {
    if (parser.accept("*")) return readStar(parser, parts, first);
    parts.push(readName(parser));
  }
  if (parser.at("(")) return readCall(parser, parts.join(".").toLowerCase(), first);
  return { kind: "name", parts, origin: parser.originFrom(first) };
}

/** Distinguishes `EXISTS ((SELECT …))` from the function call `exists((SELECT …), x -> …)`. */
function opensSubquery(parser: Parser, ahead: number): boolean {
  if (opensQuery(parser, ahead)) return true;
  const onlyGroups = parser.key(ahead) === "(" && parser.key(ahead + 1) === "(";
  return onlyGroups && parser.key(parser.afterClosingBracket(ahead + 1)) === ")" && opensSubquery(parser, ahead + 1);
}

function readStar(parser: Parser, qualifier: readonly string[], first: Token): Expression {
  if (!parser.at("EXCEPT", "(") || opensSubquery(parser, 1))
    return { kind: "star", qualifier, origin: parser.originFrom(first) };
  parser.next();
  return {
    kind: "star",
    qualifier,
    except: parser.parenthesizedList(readMultipartName),
    origin: parser.originFrom(first),
  };
}

function atLambda(parser: Parser): boolean {
  return parser.at("(") ? parser.key(parser.afterClosingBracket()) === "->" : parser.key(1) === "->";
}

function readLambda(parser: Parser): Expression {
  const first = parser.peek();
  const parameters = parser.at("(") ? parser.parenthesizedList(readName) : [readName(parser)];
  parser.expect("->");
  return { kind: "lambda", parameters, body: parser.expression(), origin: parser.originFrom(first) };
}

function atCase(parser: Parser): boolean {
  return parser.at("CASE") && !cannotStartOperand(parser, 1) && !startsClause(parser, 1);
}

function readCase(parser: Parser): Expression {
  const first = parser.next();
  const operand = parser.at("WHEN") ? undefined : parser.expression();
  const branches: { when: Expression; result: Expression }[] = [];
  do {
    parser.expect("WHEN");
    const test = parser.expression();
    parser.expect("THEN");
    branches.push({
      when: operand ? functionCall("=", [operand, test], test.origin) : test,
      result: parser.expression(),
    });
  } while (parser.at("WHEN"));
  const otherwise = parser.accept("ELSE") ? parser.expression() : undefined;
  parser.expect("END");
  return { kind: "case", branches, otherwise, origin: parser.originFrom(first) };
}
