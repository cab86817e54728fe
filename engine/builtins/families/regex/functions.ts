import { sqlString } from "../../../dialect/literals.ts";
import { arrayOf, BOOLEAN, INT, mapOf, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { type Call, type RowFunction, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { displayInCapitals, displayWithDefaults } from "../../resolution/display.ts";
import { valueOutOfRange } from "../../resolution/errors.ts";
import { nativeWithHostFallback } from "../../sql/calls.ts";
import { mapList } from "../../sql/lists.ts";
import {
  countKernel,
  extractAllKernel,
  extractKernel,
  isSimple,
  positionKernel,
  replaceKernel,
  splitKernel,
  textToMapKernel,
} from "./kernels.ts";
import { JavaPattern, parseReplacement } from "./matching.ts";
import { type Translation, translatePattern } from "./translate.ts";

/** DuckDB can refer only to the first nine groups. */
const LAST_NATIVE_GROUP = 9;
const MAX_BACKTRACKED_BYTES = 512;
/** Each `.*` can multiply the time of a failing search by the length of the string. */
const MAX_BACKTRACKED_WILDCARDS = 2;

/**
 * Given the pattern as an RE2 literal, returns a function that writes the SQL. Undefined if DuckDB would differ from
 * Java.
 */
type NativePlan = (
  pattern: string,
  translation: Translation,
  context: SqlContext,
) => ((subject: string) => string) | undefined;

/**
 * Runs the pattern on RE2 if it can. With `capturing`, the function needs more than whether there is a match. RE2 is then
 * slower than a kernel. If the pattern repeats `.`, it is also slower than V8, which gets the strings that are too short
 * for backtracking to take long.
 */
function nativeWherePossible(plan: NativePlan, { capturing = true } = {}): NonNullable<ScalarFunction["sql"]> {
  return (args, context) => {
    const pattern = literalValue(context.scalars[1]);
    const translation = typeof pattern === "string" ? translatePattern(pattern) : undefined;
    const native = translation?.re2 === undefined ? undefined : plan(sqlString(translation.re2), translation, context);
    if (!translation || !native) return context.host();
    const { text, repeatsGroup, repeatedWildcards, groupCount, divergentCharacters } = translation;
    if (capturing && !text && isSimple(translation)) return context.host();
    const backtracksLittle = !repeatsGroup && repeatedWildcards <= MAX_BACKTRACKED_WILDCARDS;
    const prefersHost = capturing && groupCount > 0 && repeatedWildcards > 0 && backtracksLittle;
    if (!prefersHost && divergentCharacters === "") return native(args[0]!);
    const needsHost = (subject: string): string => {
      const diverges = divergentCharacters === "" ? "false" : `regexp_matches(${subject}, '[${divergentCharacters}]')`;
      return prefersHost
        ? `CASE WHEN strlen(${subject}) <= ${MAX_BACKTRACKED_BYTES} THEN true ELSE ${diverges} END`
        : diverges;
    };
    return nativeWithHostFallback(args, context, needsHost, native);
  };
}

function compiler(): (pattern: string) => JavaPattern {
  return memoizeLast((pattern) => new JavaPattern(pattern));
}

function regexHost(compute: (pattern: JavaPattern, text: string, ...rest: never[]) => Value): () => RowFunction {
  return () => {
    const compile = compiler();
    return (text: string, pattern: string, third: never, fourth: never) =>
      compute(compile(pattern), text, third, fourth);
  };
}

/** The literal at `index`, or `fallback` if the argument was left out. */
function optionalLiteral(context: SqlContext, index: number, fallback: Value): Value | undefined {
  return index < context.scalars.length ? literalValue(context.scalars[index]) : fallback;
}

function nativeGroup({ groupCount }: Translation, context: SqlContext): number | undefined {
  const group = optionalLiteral(context, 2, 1);
  return typeof group === "number" && group >= 0 && group <= Math.min(groupCount, LAST_NATIVE_GROUP)
    ? group
    : undefined;
}

const planReplace: NativePlan = (pattern, translation, context) => {
  const replacement = literalValue(context.scalars[2]);
  if (typeof replacement !== "string" || translation.matchesEmpty || optionalLiteral(context, 3, 1) !== 1)
    return undefined;
  const parts = parseReplacement(replacement, translation);
  if (!parts || parts.some((part) => typeof part === "number" && part > LAST_NATIVE_GROUP)) return undefined;
  const rewrite = parts
    .map((part) => (typeof part === "number" ? `\\${part}` : part.replaceAll("\\", "\\\\")))
    .join("");
  return (subject) => `regexp_replace(${subject}, ${pattern}, ${sqlString(rewrite)}, 'g')`;
};

const planSplit: NativePlan = (pattern, { matchesEmpty, hasAssertions, text }, context) => {
  const limit = optionalLiteral(context, 2, -1);
  if (matchesEmpty || hasAssertions || typeof limit !== "number" || limit > 0) return undefined;
  return (subject) =>
    text ? `string_split(${subject}, ${sqlString(text)})` : `string_split_regex(${subject}, ${pattern})`;
};

function resolveReplace(call: Call): Scalar {
  if (!call.args[3]) return call.build(STRING);
  const position = call.evaluate(call.args[3]) as number | null;
  if (position !== null && position <= 0) throw valueOutOfRange(call, "position", "(0, 2147483647]", position);
  return call.build(STRING, { args: [...call.args.slice(0, 3), literal(position, INT)] });
}

function replaceFrom(pattern: JavaPattern, text: string, replacement: string, position = 1): string {
  if (position === 1) return pattern.replace(text, replacement);
  const characters = [...text];
  if (position > characters.length) return text;
  return (
    characters.slice(0, position - 1).join("") + pattern.replace(characters.slice(position - 1).join(""), replacement)
  );
}

function characterCount(text: string): number {
  return text.length - (text.match(/[\udc00-\udfff]/g)?.length ?? 0);
}

function textToMap(): RowFunction {
  const [pairPattern, keyPattern] = [compiler(), compiler()];
  return (text: string, pairDelimiter = ",", keyDelimiter = ":") => {
    const entries = new Map<string, string | null>();
    for (const pair of pairPattern(pairDelimiter).split(text, -1)) {
      const [key, value = null] = keyPattern(keyDelimiter).split(pair, 2) as [string, string?];
      if (entries.has(key)) throw new FavillaError("DUPLICATED_MAP_KEY", `A map cannot hold a key twice: ${key}`);
      entries.set(key, value);
    }
    return [...entries];
  };
}

export const REGEX_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["rlike", "regexp", "regexp_like"],
    usage: "str, regexp",
    summary: "Whether a Java regular expression matches anywhere in the string.",
    parameters: [STRING, STRING],
    returns: BOOLEAN,
    nullIntolerant: true,
    throwable: [1],
    selective: true,
    infix: true,
    display: displayInCapitals,
    sql: nativeWherePossible((pattern) => (subject) => `regexp_matches(${subject}, ${pattern})`, { capturing: false }),
    host: regexHost((pattern, text) => pattern.first(text) !== null),
  }),
  scalar({
    names: ["regexp_extract"],
    usage: "str, regexp[, group]",
    summary: "A group of the first match, by default group 1. It is empty if there is no match.",
    parameters: [STRING, STRING, INT],
    arity: [2, 3],
    returns: STRING,
    nullIntolerant: true,
    throwable: [1, 2],
    display: displayWithDefaults({ 2: "1" }),
    sql: nativeWherePossible((pattern, translation, context) => {
      const group = nativeGroup(translation, context);
      return group === undefined ? undefined : (subject) => `regexp_extract(${subject}, ${pattern}, ${group})`;
    }),
    host: regexHost((pattern, text, group: number = 1) => {
      const match = pattern.first(text);
      return match ? pattern.group(match, group) : "";
    }),
    kernel: extractKernel,
  }),
  scalar({
    names: ["regexp_extract_all"],
    usage: "str, regexp[, group]",
    summary: "A group of each match, by default group 1.",
    parameters: [STRING, STRING, INT],
    arity: [2, 3],
    returns: arrayOf(STRING),
    nullIntolerant: true,
    throwable: [1, 2],
    display: displayWithDefaults({ 2: "1" }),
    sql: nativeWherePossible((pattern, translation, context) => {
      const group = nativeGroup(translation, context);
      if (group === undefined || translation.matchesEmpty) return undefined;
      return (subject) =>
        mapList(context, `regexp_extract_all(${subject}, ${pattern}, ${group})`, (part) => `coalesce(${part}, '')`);
    }),
    host: regexHost((pattern, text, group: number = 1) => pattern.groups(text, group)),
    kernel: extractAllKernel,
  }),
  scalar({
    names: ["regexp_replace"],
    usage: "str, regexp, replacement[, position]",
    summary: "Replaces every match from `position` on. In the replacement, `$1` stands for group 1.",
    parameters: [STRING, STRING, STRING, INT],
    arity: [3, 4],
    returns: resolveReplace,
    nullIntolerant: true,
    throwable: [1, 2],
    display: displayWithDefaults({ 3: "1" }),
    sql: nativeWherePossible(planReplace),
    host: regexHost(replaceFrom),
    kernel: replaceKernel,
  }),
  scalar({
    names: ["regexp_count"],
    usage: "str, regexp",
    summary: "The number of matches.",
    parameters: [STRING, STRING],
    returns: INT,
    nullIntolerant: true,
    throwable: [1],
    sql: nativeWherePossible((pattern, { matchesEmpty }) =>
      matchesEmpty ? undefined : (subject) => `CAST(len(regexp_extract_all(${subject}, ${pattern})) AS INTEGER)`,
    ),
    host: regexHost((pattern, text) => pattern.groups(text, 0).length),
    kernel: countKernel,
  }),
  scalar({
    names: ["regexp_substr"],
    usage: "str, regexp",
    summary: "The first match, or null if there is none.",
    parameters: [STRING, STRING],
    returns: (call) =>
      call.invoke("nullif", call.invoke("regexp_extract", ...call.args, literal(0, INT)), literal("", STRING)),
  }),
  scalar({
    names: ["regexp_instr"],
    usage: "str, regexp[, group]",
    summary:
      "The position of the first match, counted from 1, or 0 if there is none. As in Spark, `group` has no effect.",
    parameters: [STRING, STRING, INT],
    arity: [2, 3],
    returns: INT,
    nullIntolerant: true,
    throwable: [1],
    display: displayWithDefaults({ 2: "0" }),
    host: regexHost((pattern, text) => {
      const match = pattern.first(text);
      return match ? characterCount(text.slice(0, match.index)) + 1 : 0;
    }),
    kernel: positionKernel,
  }),
  scalar({
    names: ["split"],
    usage: "str, regexp[, limit]",
    summary: "The parts of a string between matches; at most `limit` of them, if that is positive.",
    parameters: [STRING, STRING, INT],
    arity: [2, 3],
    returns: arrayOf(STRING, false),
    nullIntolerant: true,
    throwable: [1],
    display: displayWithDefaults({ 2: "-1" }),
    sql: nativeWherePossible(planSplit),
    host: regexHost((pattern, text, limit: number = -1) => pattern.split(text, limit)),
    kernel: splitKernel,
  }),
  scalar({
    names: ["str_to_map"],
    usage: "str[, pairDelimiter[, keyDelimiter]]",
    summary: "A map from text such as `a:1,b:2`. The delimiters are regular expressions.",
    parameters: [STRING],
    arity: [1, 3],
    returns: mapOf(STRING, STRING),
    nullIntolerant: true,
    throwable: true,
    display: displayWithDefaults({ 1: ",", 2: ":" }),
    host: textToMap,
    kernel: textToMapKernel,
  }),
];
