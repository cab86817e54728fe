import { BOOLEAN, INT, STRING } from "../../../plan/data-types.ts";
import { bufferOf } from "../../../values/bytes.ts";
import { type ScalarFunction, scalar } from "../../definition.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { TEXT_OR_BINARY } from "../../resolution/parameters.ts";
import { nullSafeSql } from "../../sql/calls.ts";
import { editDistance, editDistanceKernel } from "./edit-distance.ts";
import { coerceStringOrBinary } from "./text-sql.ts";

function predicate(
  name: string,
  native: string,
  summary: string,
  test: (bytes: Buffer, part: Buffer) => boolean,
): ScalarFunction {
  return scalar({
    names: [name],
    usage: "str, part",
    summary,
    parameters: [TEXT_OR_BINARY, TEXT_OR_BINARY],
    returns: (call) => call.build(BOOLEAN, { args: coerceStringOrBinary(call, [0, 1]) }),
    nullIntolerant: true,
    selective: true,
    sql: (args, context) => (context.types[0]!.kind === "binary" ? context.host() : `${native}(${args.join(", ")})`),
    host: () => (bytes: Uint8Array, part: Uint8Array) => test(bufferOf(bytes), bufferOf(part)),
  });
}

function lengthFunction(names: ScalarFunction["names"], summary: string, ofText: string, factor = 1): ScalarFunction {
  return scalar({
    names,
    usage: "expr",
    summary,
    parameters: [TEXT_OR_BINARY],
    returns: INT,
    nullIntolerant: true,
    sql: ([value], { types }) =>
      `CAST(${types[0]!.kind === "binary" ? "octet_length" : ofText}(${value})${factor > 1 ? ` * ${factor}` : ""} AS INTEGER)`,
  });
}

function passesLuhn(text: string): boolean {
  let sum = 0;
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(text.length - 1 - index) - 0x30;
    if (digit < 0 || digit > 9) return false;
    sum += index % 2 === 0 ? digit : 2 * digit - (digit > 4 ? 9 : 0);
  }
  return text !== "" && sum % 10 === 0;
}

export const SEARCHING_FUNCTIONS: readonly ScalarFunction[] = [
  lengthFunction(
    ["length", "len", "char_length", "character_length"],
    "The number of characters, or of a binary's bytes.",
    "length",
  ),
  lengthFunction(["octet_length"], "The number of bytes.", "strlen"),
  lengthFunction(["bit_length"], "The number of bits.", "strlen", 8),
  predicate("contains", "contains", "Whether a string or a binary holds `part`.", (bytes, part) =>
    bytes.includes(part),
  ),
  predicate("startswith", "starts_with", "Whether a string or a binary starts with `part`.", (bytes, part) =>
    bytes.subarray(0, part.length).equals(part),
  ),
  predicate("endswith", "ends_with", "Whether a string or a binary ends with `part`.", (bytes, part) =>
    bytes.subarray(Math.max(bytes.length - part.length, 0)).equals(part),
  ),
  scalar({
    names: ["instr"],
    usage: "str, part",
    summary: "The position of the first `part`, counted from 1, or 0 if there is none.",
    parameters: [STRING, STRING],
    returns: INT,
    nullIntolerant: true,
    sql: ([text, part]) => `CAST(strpos(${text}, ${part}) AS INTEGER)`,
  }),
  scalar({
    names: ["locate", "position"],
    usage: "part, str[, pos]",
    summary: "The position of the first `part` at or after `pos`, counted from 1, or 0 if there is none.",
    parameters: [STRING, STRING, INT],
    arity: [2, 3],
    returns: INT,
    // A null start position gives 0, whatever the other arguments are.
    nullIntolerant: ({ args }) => args.length === 2,
    display: displayWithDefaults({ 2: "1" }),
    sql(args, context) {
      if (args.length === 2) return `CAST(strpos(${args[1]}, ${args[0]}) AS INTEGER)`;
      return context.share(args, (part, text, start) => {
        const found = `coalesce(nullif(strpos(substring(${text}, ${start}), ${part}), 0) + ${start} - 1, 0)`;
        return (
          `CASE WHEN ${start} IS NULL THEN 0 WHEN ${part} IS NULL OR ${text} IS NULL THEN NULL WHEN ${start} < 1 THEN 0 ` +
          `WHEN ${part} = '' THEN 1 ELSE CAST(${found} AS INTEGER) END`
        );
      });
    },
  }),
  scalar({
    names: ["find_in_set"],
    usage: "str, list",
    summary: "The position of a string in a comma-separated list, counted from 1, or 0 if it is not there.",
    parameters: [STRING, STRING],
    returns: INT,
    nullIntolerant: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (text, list) => `coalesce(list_position(string_split(${list}, ','), ${text}), 0)`),
  }),
  scalar({
    names: ["levenshtein"],
    usage: "left, right[, threshold]",
    summary: "The edit distance between two strings, or -1 if it is above `threshold`.",
    parameters: [STRING, STRING, INT],
    arity: [2, 3],
    returns: INT,
    nullIntolerant: true,
    sql(args, context) {
      const distance = context.host({ args: args.slice(0, 2), types: [STRING, STRING] });
      if (args.length === 2) return distance;
      return context.share(
        [`(${distance})`, args[2]!],
        (edits, most) => `CASE WHEN ${edits} > ${most} THEN -1 WHEN ${edits} <= ${most} THEN ${edits} END`,
      );
    },
    host: () => editDistance,
    kernel: editDistanceKernel,
  }),
  scalar({
    names: ["luhn_check"],
    usage: "str",
    summary: "Whether a string of digits has a valid Luhn check digit, as card numbers do.",
    parameters: [STRING],
    returns: BOOLEAN,
    nullIntolerant: true,
    host: () => passesLuhn,
  }),
];
