import { parse } from "acorn";
import { locateStatements } from "../../../engine/sql/parse.ts";

const SQL_WORDS =
  "select|with|values|from|table|show|desc|describe|explain|create|drop|set|reset|cache|uncache|insert|update|use";

/** JavaScript can use those words as names, so what follows them decides. */
const SQL_START = new RegExp(
  String.raw`^\s*(?:(?:${SQL_WORDS})(?:\s*;|\s+[^\s=.[])|(?:select|with)\s*$|select[*(])`,
  "i",
);

export function isSql(text: string): boolean {
  return SQL_START.test(text);
}

/** Whether to run the text now rather than wait for another line. An empty line runs SQL that has no semicolon. */
export function isComplete(text: string): boolean {
  return isSql(text) ? text.endsWith("\n") || endsStatement(text) : !breaksOff(text);
}

function endsStatement(sql: string): boolean {
  try {
    return sql.slice(locateStatements(sql).at(-1)?.end).includes(";");
  } catch {
    // A string or a comment is still open.
    return false;
  }
}

function breaksOff(code: string): boolean {
  try {
    parse(asStatement(code), { ecmaVersion: "latest", allowAwaitOutsideFunction: true });
    return false;
  } catch (error) {
    const { pos, message } = error as SyntaxError & { pos: number };
    return pos >= code.length || /^Unterminated (template|comment)/.test(message);
  }
}

/** At a prompt, braces mean an object. */
export function asStatement(code: string): string {
  return /^\s*\{.*\}\s*$/s.test(code) ? `(${code})` : code;
}
