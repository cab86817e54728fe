import { sqlError } from "../../../dialect/literals.ts";
import { arrayOf, BIGINT, INT, STRING } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, scalar } from "../../definition.ts";
import { transformKernel } from "../../host/byte-kernels.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { either, STRICT_STRING, TEXT_OR_BINARY, TYPED_ARRAY } from "../../resolution/parameters.ts";
import { castToResultType, nativeWithHostFallback } from "../../sql/calls.ts";
import { coerceStringOrBinary, isAsciiLiteral, sqlIsAscii } from "./text-sql.ts";
import {
  capitalizeBytes,
  maskKernel,
  reverseCharacters,
  soundexBytes,
  translateKernel,
} from "./transforming-kernels.ts";
import { capitalizeWords, maskCharacter, sentenceSplitter, soundex, translate } from "./transforms.ts";

/**
 * The characters whose other case depends on the context or has several characters. DuckDB maps each character to one.
 */
const SPECIAL_IN_UPPER = String.raw`[ßŉǰΐΰև\x{1E96}-\x{1E9A}\x{1F50}-\x{1FFC}\x{FB00}-\x{FB17}]`;
const SPECIAL_IN_LOWER = "[İΣ]";

const MASK_DEFAULTS = ["X", "x", "n", null];

function caseFunction(
  names: ScalarFunction["names"],
  special: string,
  convert: (text: string) => string,
): ScalarFunction {
  return scalar({
    names,
    usage: "str",
    summary: `The string in ${names[0]} case.`,
    parameters: [STRING],
    returns: STRING,
    nullIntolerant: true,
    sql: (args, context) =>
      nativeWithHostFallback(
        args,
        context,
        (text) => `CASE WHEN ${sqlIsAscii(text)} THEN false ELSE regexp_matches(${text}, '${special}') END`,
        (text) => `${names[0]}(${text})`,
      ),
    host: () => convert,
  });
}

function resolveMask(call: Call): Scalar {
  const replacements = MASK_DEFAULTS.map((fallback, index) => {
    const given = call.args[index + 1];
    const character = given ? (call.evaluate(given) as string | null) : fallback;
    if (character === null || character.length === 1) return character;
    throw dataTypeMismatch(
      call,
      "INPUT_SIZE_NOT_ONE",
      `a replacement must be one character, but one is '${character}'.`,
    );
  });
  return call.build(STRING, { args: call.args.slice(0, 1), options: { replacements }, nullable: true });
}

export const TRANSFORMING_FUNCTIONS: readonly ScalarFunction[] = [
  caseFunction(["upper", "ucase"], SPECIAL_IN_UPPER, (text) => text.toUpperCase()),
  caseFunction(["lower", "lcase"], SPECIAL_IN_LOWER, (text) => text.toLowerCase()),
  scalar({
    names: ["initcap"],
    usage: "str",
    summary: "Capitalizes the first letter of each word, and lowers the rest. Words are separated by spaces.",
    parameters: [STRING],
    returns: STRING,
    nullIntolerant: true,
    host: () => capitalizeWords,
    kernel: transformKernel(1, capitalizeBytes),
  }),
  scalar({
    names: ["elt"],
    usage: "n, input, ...",
    summary: "The `n`th input, counted from 1.",
    parameters: [INT, TEXT_OR_BINARY],
    arity: [2, Infinity],
    returns(call) {
      const args = coerceStringOrBinary(call, [...call.args.keys()].slice(1));
      return call.build(args[1]!.type, { args, nullable: true });
    },
    nullIntolerant: [0],
    throwable: true,
    sql: ([choice, ...inputs], context) =>
      context.share([choice!], (index) => {
        const beyond = sqlError("INVALID_ARRAY_INDEX", `elt has ${inputs.length} inputs, so none at the index `, index);
        const branches = inputs.map((input, position) => `WHEN ${index} = ${position + 1} THEN ${input}`);
        return castToResultType(context, `CASE ${branches.join(" ")} WHEN ${index} IS NOT NULL THEN ${beyond} END`);
      }),
  }),
  scalar({
    names: ["replace"],
    usage: "str, search[, replacement]",
    summary: "Replaces every `search`, by default with nothing.",
    parameters: [STRING],
    arity: [2, 3],
    returns: STRING,
    nullIntolerant: true,
    display: displayWithDefaults({ 2: "" }),
    sql: ([text, search, replacement = "''"]) => `replace(${text}, ${search}, ${replacement})`,
  }),
  scalar({
    names: ["translate"],
    usage: "str, from, to",
    summary:
      "Replaces each character of `from` with the one at its position in `to`, or with nothing if there is none.",
    parameters: [STRING, STRING, STRING],
    returns: STRING,
    nullIntolerant: true,
    sql: (args, context) =>
      context.scalars.slice(1).every(isAsciiLiteral) ? context.host() : `translate(${args.join(", ")})`,
    host: () => translate,
    kernel: translateKernel,
  }),
  scalar({
    names: ["reverse"],
    usage: "expr",
    summary: "A string, a binary or an array in reverse order.",
    parameters: [either(TYPED_ARRAY, TEXT_OR_BINARY)],
    returns: (call) => call.build(call.args[0]!.type),
    nullIntolerant: true,
    sql(args, context) {
      if (context.type.kind === "array") return castToResultType(context, `list_reverse(${args[0]})`);
      if (context.type.kind === "binary") return context.host();
      // DuckDB keeps a letter and its accents together, and Spark does not.
      return nativeWithHostFallback(
        args,
        context,
        (text) => `NOT ${sqlIsAscii(text)}`,
        (text) => `reverse(${text})`,
      );
    },
    host: () => (value: string | Uint8Array) =>
      typeof value === "string" ? [...value].reverse().join("") : value.toReversed(),
    kernel: ({ type }) => (type.kind === "string" ? transformKernel(1, reverseCharacters)() : undefined),
  }),
  scalar({
    names: ["ascii"],
    usage: "str",
    summary: "The code point of the first character, or 0 for an empty string.",
    parameters: [STRING],
    returns: INT,
    nullIntolerant: true,
    sql: ([text]) => `ascii(${text})`,
  }),
  scalar({
    names: ["chr", "char"],
    usage: "code",
    summary: "The character whose code is the remainder of `code` by 256. It is empty for a negative code.",
    parameters: [BIGINT],
    returns: STRING,
    nullIntolerant: true,
    sql: (args, context) =>
      context.share(args, (code) => `CASE WHEN ${code} < 0 THEN '' ELSE chr(CAST(${code} % 256 AS INTEGER)) END`),
  }),
  scalar({
    names: ["quote"],
    usage: "str",
    summary: "The string in single quotes, with a backslash before each quote in it.",
    parameters: [STRING],
    returns: STRING,
    nullIntolerant: true,
    sql: ([text]) => String.raw`'''' || replace(${text}, '''', '\''') || ''''`,
  }),
  scalar({
    names: ["soundex"],
    usage: "str",
    summary: "The American Soundex code of the string.",
    parameters: [STRING],
    returns: STRING,
    nullIntolerant: true,
    host: () => soundex,
    kernel: transformKernel(1, soundexBytes),
  }),
  scalar({
    names: ["mask"],
    usage: "str[, upper[, lower[, digit[, other]]]]",
    summary:
      "Masks upper-case letters, lower-case letters, digits and other characters, by default with `X`, `x`, `n` and null. Null leaves them unmasked.",
    parameters: [STRICT_STRING],
    arity: [1, 5],
    returns: resolveMask,
    nullIntolerant: true,
    display: displayWithDefaults({ 1: "X", 2: "x", 3: "n", 4: "NULL" }),
    host({ options }) {
      const replacements = options.replacements as readonly (string | null)[];
      const masks = new Map<string, string>();
      return (text: string) => {
        let masked = "";
        // Spark masks UTF-16 units, so it takes a surrogate pair for two other characters.
        for (const character of text.split("")) {
          if (!masks.has(character)) masks.set(character, maskCharacter(character, replacements));
          masked += masks.get(character);
        }
        return masked;
      };
    },
    kernel: maskKernel,
  }),
  scalar({
    names: ["sentences"],
    usage: "str[, language[, country]]",
    summary: "The words of each sentence. The rules are the same for every language.",
    parameters: [STRING],
    arity: [1, 3],
    returns: (call) =>
      call.build(arrayOf(arrayOf(STRING, false), false), { args: call.args.slice(0, 1), nullable: true }),
    nullIntolerant: true,
    display: displayWithDefaults({ 1: "", 2: "" }),
    host: sentenceSplitter,
  }),
];
