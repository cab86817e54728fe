import { FavillaError } from "../plan/errors.ts";

export interface PatternField {
  readonly kind: "field";
  readonly letter: string;
  readonly count: number;
}

/** A piece of a pattern of Java's `DateTimeFormatter`, in the subset that Spark allows. */
export type PatternPart =
  | PatternField
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "optional"; readonly parts: readonly PatternPart[] };

const MONTH_NAMES: readonly string[] =
  "January February March April May June July August September October November December".split(" ");
export const WEEKDAY_NAMES: readonly string[] = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

const ERAS = { short: ["BC", "AD"], full: ["Before Christ", "Anno Domini"] };
const QUARTERS = ["1st", "2nd", "3rd", "4th"];

/** How many times each letter may be repeated. */
const COUNTS: Readonly<Record<string, RegExp>> = {
  ...Object.fromEntries([..."GMLQqEz"].map((letter) => [letter, /^[1-4]$/])),
  ...Object.fromEntries([..."dhHkKms"].map((letter) => [letter, /^[12]$/])),
  ...Object.fromEntries([..."XxZ"].map((letter) => [letter, /^[1-5]$/])),
  y: /^[1-6]$/,
  D: /^[1-3]$/,
  S: /^[1-9]$/,
  F: /^1$/,
  a: /^1$/,
  V: /^2$/,
  O: /^[14]$/,
};

function invalid(subclass: string, pattern: string, reason: string): FavillaError {
  return new FavillaError(`INVALID_DATETIME_PATTERN.${subclass}`, `In the date-time pattern '${pattern}', ${reason}.`);
}

function fieldOf(letters: string, pattern: string, use: "format" | "parse"): PatternField {
  const letter = letters[0]!;
  if ("YWwuec".includes(letter)) {
    const reason = `The pattern '${pattern}' has the week-based letter '${letter}'. Use 'y' for the year, or EXTRACT.`;
    throw new FavillaError("INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_WEEK_BASED_PATTERN", reason);
  }
  const counts = COUNTS[letter];
  if (!counts)
    throw invalid("ILLEGAL_CHARACTER", pattern, `'${letter}' is not a pattern letter. Put plain text in single quotes`);
  if (use === "parse" && "EFQq".includes(letter)) {
    throw invalid("ILLEGAL_CHARACTER", pattern, `'${letter}' can format but not parse`);
  }
  if (!counts.test(String(letters.length)))
    throw invalid("LENGTH", pattern, `'${letters}' has a wrong number of letters`);
  return { kind: "field", letter, count: letters.length };
}

export function patternParts(pattern: string, use: "format" | "parse"): readonly PatternPart[] {
  const open: PatternPart[][] = [[]];
  for (const [token, letter, quoted] of pattern.matchAll(/([A-Za-z])\1*|'((?:[^']|'')*)'|./gsu)) {
    const parts = open.at(-1)!;
    if (letter) parts.push(fieldOf(token, pattern, use));
    else if (quoted !== undefined) parts.push({ kind: "text", text: quoted.replaceAll("''", "'") || "'" });
    else if (token === "[") {
      open.push([]);
      parts.push({ kind: "optional", parts: open.at(-1)! });
    } else if (token === "]" && open.length > 1) open.pop();
    else if ("]'{}#".includes(token))
      throw invalid("WITH_SUGGESTION", pattern, `the character ${token} is out of place`);
    else parts.push({ kind: "text", text: token });
  }
  return open[0]!;
}

export function usesLetter(parts: readonly PatternPart[], letters: string): boolean {
  return parts.some((part) =>
    part.kind === "optional" ? usesLetter(part.parts, letters) : part.kind === "field" && letters.includes(part.letter),
  );
}

/** The names for a text field such as `MMM`, indexed by the field's value. Undefined for a numeric field. */
export function textValuesOf({ letter, count }: PatternField): readonly string[] | undefined {
  const shorten = (name: string): string => (count === 4 ? name : name.slice(0, 3));
  if (letter === "G") return count === 4 ? ERAS.full : ERAS.short;
  if (letter === "a") return ["AM", "PM"];
  if (letter === "E") return WEEKDAY_NAMES.map(shorten);
  if (count < 3) return undefined;
  if (letter === "M" || letter === "L") return ["", ...MONTH_NAMES.map(shorten)];
  if (letter !== "Q" && letter !== "q") return undefined;
  return ["", ...QUARTERS.map((ordinal) => (count === 4 ? `${ordinal} quarter` : `Q${ordinal[0]}`))];
}

export interface OffsetStyle {
  /** The text for a zero offset, such as `Z`, if it is not written in digits. */
  readonly zero: string | undefined;
  /** Written as `GMT-8` or `GMT-08:00`. */
  readonly localized: boolean;
  readonly separator: string;
  readonly needsMinutes: boolean;
  readonly allowsSeconds: boolean;
}

export function offsetStyleOf({ letter, count }: PatternField): OffsetStyle | undefined {
  if (letter === "O" || (letter === "Z" && count === 4)) {
    return { zero: "GMT", localized: true, separator: ":", needsMinutes: count === 4, allowsSeconds: true };
  }
  if (letter === "Z")
    return offsetStyleOf({ kind: "field", ...(count === 5 ? { letter: "X", count } : { letter: "x", count: 2 }) });
  if (letter !== "X" && letter !== "x") return undefined;
  return {
    zero: letter === "X" ? "Z" : undefined,
    localized: false,
    separator: count === 3 || count === 5 ? ":" : "",
    needsMinutes: count > 1,
    allowsSeconds: count > 3,
  };
}
