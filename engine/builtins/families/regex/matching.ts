import { FavillaError } from "../../../plan/errors.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { type Translation, translatePattern } from "./translate.ts";

/** Plain text, or the number of a group. */
type ReplacementPart = string | number;

/**
 * Parses a replacement as Java does: `$1` and `${name}` are groups, and a backslash quotes. Undefined if it is invalid.
 */
export function parseReplacement(replacement: string, pattern: Translation): ReplacementPart[] | undefined {
  const parts: ReplacementPart[] = [];
  for (const [token, quoted, digits, name] of replacement.matchAll(/\\(.)|\$(\d+)|\$\{(\w+)\}|[^\\$]+|./gs)) {
    if (token === "$" || token === "\\") return undefined;
    if (digits !== undefined) {
      let length = 1;
      while (length < digits.length && Number(digits.slice(0, length + 1)) <= pattern.groupCount) length += 1;
      parts.push(Number(digits.slice(0, length)), digits.slice(length));
    } else parts.push(name === undefined ? (quoted ?? token) : (pattern.groupNumbers.get(name) ?? Infinity));
  }
  return parts.some((part) => typeof part === "number" && part > pattern.groupCount) ? undefined : parts;
}

/** V8 builds a slow object for each match of a pattern that has named groups, so the names are replaced with numbers. */
function withoutNames(source: string): { source: string; numbers: Map<string, number> } {
  const numbers = new Map<string, number>();
  const numbered = source
    .replace(/\(\?<(\w+)>/g, (_, name: string) => {
      numbers.set(name, numbers.size + 1);
      return "(";
    })
    .replace(/\\k<(\w+)>/g, (_, name: string) => `(?:\\${numbers.get(name)})`);
  return { source: numbered, numbers };
}

/** A Java pattern, run by JavaScript. */
export class JavaPattern {
  readonly translation: Translation;
  private readonly pattern: string;
  private readonly expression: RegExp;
  /** The index in a match of each of Java's groups. */
  private readonly captures: readonly number[];
  private readonly partsOf = memoizeLast((replacement) => parseReplacement(replacement, this.translation));

  constructor(pattern: string) {
    this.pattern = pattern;
    this.translation = translatePattern(pattern);
    const { source, numbers } = withoutNames(this.translation.js);
    this.expression = new RegExp(source, "gv");
    this.captures = Array.from(
      { length: this.translation.groupCount + 1 },
      (_, group) => numbers.get(`g${group}`) ?? 0,
    );
  }

  first(text: string): RegExpExecArray | null {
    this.expression.lastIndex = 0;
    return this.expression.exec(text);
  }

  /** The search moves on by one character after an empty match. */
  next(text: string, previous: RegExpExecArray): RegExpExecArray | null {
    const { index } = previous;
    this.expression.lastIndex = index + (previous[0].length || ((text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1));
    return this.expression.exec(text);
  }

  /** The text of a group, which is empty if the group took no part in the match. */
  group(match: RegExpExecArray, number: number): string {
    const { groupCount } = this.translation;
    if (number < 0 || number > groupCount) {
      const reason = `The group index must be between 0 and ${groupCount} for '${this.pattern}', but is ${number}.`;
      throw new FavillaError("INVALID_PARAMETER_VALUE.REGEX_GROUP_INDEX", reason);
    }
    return match[this.captures[number]!] ?? "";
  }

  /** One group of every match. */
  groups(text: string, number: number): string[] {
    const groups: string[] = [];
    for (let match = this.first(text); match; match = this.next(text, match)) groups.push(this.group(match, number));
    return groups;
  }

  replace(text: string, replacement: string): string {
    let match = this.first(text);
    if (!match) return text;
    const parts = this.partsOf(replacement);
    if (!parts) {
      const reason = `The replacement '${replacement}' does not fit '${this.pattern}'. Put a backslash before a plain $.`;
      throw new FavillaError("INVALID_REGEXP_REPLACE", reason);
    }
    let result = "";
    let end = 0;
    for (; match; match = this.next(text, match)) {
      result += text.slice(end, match.index);
      for (const part of parts) result += typeof part === "string" ? part : this.group(match, part);
      end = match.index + match[0].length;
    }
    return result + text.slice(end);
  }

  /** Returns at most `limit` parts, if that is positive. An empty match at the start adds no part. */
  split(text: string, limit: number): string[] {
    const parts: string[] = [];
    let end = 0;
    for (let match = this.first(text); match && parts.length !== limit - 1; match = this.next(text, match)) {
      const { index, 0: separator } = match;
      if (separator === "" && (index === 0 || (this.pattern === "" && index === text.length))) continue;
      parts.push(text.slice(end, index));
      end = index + separator.length;
    }
    parts.push(text.slice(end));
    return parts;
  }
}
