import { BINARY, INT, STRING } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { displayWithDefaults } from "../../resolution/display.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { TEXT_OR_BINARY } from "../../resolution/parameters.ts";
import { nullSafeSql, sqlClampBelow } from "../../sql/calls.ts";
import { INDEX_OF_ZERO } from "../collections/extractors.ts";
import { subBytesKernel, substringIndexKernel, trimKernel } from "./substring-kernels.ts";
import { coerceStringOrBinary, isAsciiLiteral, sqlIsAscii } from "./text-sql.ts";

const TO_THE_END = 2147483647;

function fromPosition(text: string, position: string, context: SqlContext): string {
  return `substring(${text}, ${context.share([position], (start) => `CASE WHEN ${start} = 0 THEN 1 ELSE ${start} END`)})`;
}

function substringSql(args: readonly string[], context: SqlContext): string {
  const [text, position, length] = args as [string, string, string?];
  if (length === undefined) return fromPosition(text, position, context);
  const known = literalValue(context.scalars[1]);
  if (typeof known === "number" && known >= 0)
    return `substring(${text}, ${known || 1}, ${sqlClampBelow(context, length, 0)})`;
  // Positions before the start of the string count towards the length. DuckDB ignores that for text it knows to be
  // ASCII.
  return nullSafeSql(context, args, (value, start, size) => {
    const kept = `greatest(${size} + least(length(${value}) + least(${start}, 0), 0), 0)`;
    return `left(${fromPosition(value, start, context)}, ${kept})`;
  });
}

function subBytes(bytes: Uint8Array, position: number, length = TO_THE_END): Uint8Array {
  const start = position < 0 ? bytes.length + position : Math.max(position - 1, 0);
  return bytes.slice(Math.max(start, 0), Math.max(start + length, 0));
}

function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === "" || count === 0) return "";
  let at = count > 0 ? -1 : text.length - delimiter.length + 1;
  for (let left = Math.abs(count); left > 0; left -= 1) {
    if (count > 0) at = text.indexOf(delimiter, at + 1);
    else at = at > 0 ? text.lastIndexOf(delimiter, at - 1) : -1;
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

function resolveOverlay(call: Call): Scalar {
  const [input, replacement] = call.args as [Scalar, Scalar];
  if (input.type.kind !== replacement.type.kind) {
    throw dataTypeMismatch(call, "DATA_DIFF_TYPES", "the first two arguments must both be STRING or both be BINARY.");
  }
  return call.build(input.type, { args: [...call.args, literal(-1, INT)].slice(0, 4) });
}

function trimFunction(name: "trim" | "ltrim" | "rtrim", side: string, summary: string): ScalarFunction {
  const [trimsStart, trimsEnd] = [name !== "rtrim", name !== "ltrim"];
  return scalar({
    names: [name],
    usage: "[characters, ]str",
    summary,
    parameters: [STRING],
    arity: [1, 2],
    returns: STRING,
    nullIntolerant: true,
    display: ([first, second]) =>
      second === undefined ? `${name}(${first})` : `TRIM(${side} ${first} FROM ${second})`,
    sql([first, second], context) {
      if (second !== undefined) {
        return isAsciiLiteral(context.scalars[0]!) ? context.host() : `${name}(${second}, ${first})`;
      }
      // The SQL below would compute an expression several times.
      if (context.scalars[0]!.kind === "call") return context.host();
      // DuckDB's one-argument trim is much faster, but it also removes Unicode's other spaces.
      return context.share(
        [first!],
        (text) =>
          `CASE WHEN NOT (starts_with(${text}, ' ') OR ends_with(${text}, ' ')) THEN ${text} ` +
          `WHEN ${sqlIsAscii(text)} THEN ${name}(${text}) ELSE ${name}(${text}, ' ') END`,
      );
    },
    host: () => (first: string, second?: string) => {
      const trimmed = new Set(second === undefined ? " " : first);
      const characters = [...(second ?? first)];
      const isKept = (character: string): boolean => !trimmed.has(character);
      if (!characters.some(isKept)) return "";
      const end = trimsEnd ? characters.findLastIndex(isKept) + 1 : undefined;
      return characters.slice(trimsStart ? characters.findIndex(isKept) : 0, end).join("");
    },
    kernel: () => trimKernel(trimsStart, trimsEnd),
  });
}

function padFunction(name: "lpad" | "rpad", summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "str, len[, pad]",
    summary,
    parameters: [TEXT_OR_BINARY, INT, TEXT_OR_BINARY],
    arity: [2, 3],
    returns(call) {
      const [value, length, pad] = coerceStringOrBinary(call, [0, 2]) as [Scalar, Scalar, Scalar?];
      const blank = value.type.kind === "binary" ? literal(Uint8Array.of(0), BINARY) : literal(" ", STRING);
      return call.build(value.type, { args: [value, length, pad ?? blank] });
    },
    nullIntolerant: true,
    display: (args, call) =>
      displayWithDefaults({ 2: call.args[0]!.type.kind === "binary" ? "X'00'" : " " })(args, call),
    sql([text, length, pad], context) {
      if (context.type.kind === "binary") return context.host();
      return context.share(
        [text!, sqlClampBelow(context, length!, 0), pad!],
        (value, size, fill) =>
          `CASE WHEN ${fill} = '' THEN left(${value}, ${size}) ELSE ${name}(${value}, ${size}, ${fill}) END`,
      );
    },
    host: () => (bytes: Uint8Array, length: number, pad: Uint8Array) => {
      if (length <= bytes.length || pad.length === 0) return bytes.slice(0, Math.max(length, 0));
      const fill = Buffer.alloc(length - bytes.length, pad);
      return Buffer.concat(name === "lpad" ? [fill, bytes] : [bytes, fill]);
    },
  });
}

export const SUBSTRING_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["substring", "substr"],
    usage: "str, pos[, len]",
    summary: "The part of a string or a binary that starts at `pos`, counted from 1, or from the end if negative.",
    parameters: [TEXT_OR_BINARY, INT, INT],
    arity: [2, 3],
    returns: (call) => call.build(call.args[0]!.type),
    nullIntolerant: true,
    display: displayWithDefaults({ 2: String(TO_THE_END) }),
    sql: (args, context) => (context.type.kind === "binary" ? context.host() : substringSql(args, context)),
    host: () => subBytes,
    kernel: () => subBytesKernel,
  }),
  scalar({
    names: ["left"],
    usage: "str, len",
    summary: "The first `len` characters or bytes.",
    parameters: [TEXT_OR_BINARY, INT],
    returns: (call) => call.invoke("substring", call.args[0]!, literal(1, INT), call.args[1]!),
  }),
  scalar({
    names: ["right"],
    usage: "str, len",
    summary: "The last `len` characters.",
    parameters: [STRING, INT],
    returns: STRING,
    nullIntolerant: true,
    sql: ([text, length], context) => `right(${text}, ${sqlClampBelow(context, length!, 0)})`,
  }),
  scalar({
    names: ["substring_index"],
    usage: "str, delimiter, count",
    summary: "What comes before the `count`th delimiter or, if `count` is negative, after that one from the end.",
    parameters: [STRING, STRING, INT],
    returns: STRING,
    nullIntolerant: true,
    host: () => substringIndex,
    kernel: () => substringIndexKernel,
  }),
  scalar({
    names: ["split_part"],
    usage: "str, delimiter, part",
    summary: "One part of a string, counted from 1, or from the end if negative. It is empty if there is no such part.",
    parameters: [STRING, STRING, INT],
    returns: STRING,
    nullIntolerant: true,
    throwable: true,
    sql: (args, context) =>
      context.share(args, (text, delimiter, part) => {
        const parts = `CASE WHEN ${delimiter} = '' THEN [${text}] ELSE string_split(${text}, ${delimiter}) END`;
        return (
          `CASE WHEN ${text} IS NULL OR ${delimiter} IS NULL THEN NULL WHEN ${part} = 0 THEN ${INDEX_OF_ZERO} ` +
          `WHEN ${part} <> 0 THEN coalesce(list_extract(${parts}, ${part}), '') END`
        );
      }),
  }),
  scalar({
    names: ["overlay"],
    usage: "input, replacement, pos[, len]",
    summary: "Replaces `len` characters or bytes from `pos`; by default, as many as the replacement has.",
    parameters: [TEXT_OR_BINARY, TEXT_OR_BINARY, INT, INT],
    arity: [3, 4],
    returns: resolveOverlay,
    nullIntolerant: true,
    display: displayWithDefaults({ 3: "-1" }),
    sql(args, context) {
      if (context.type.kind === "binary") return context.host();
      return context.share(args, (text, replacement, position, length) => {
        const removed = `CASE WHEN ${length} < 0 THEN length(${replacement}) ELSE CAST(${length} AS BIGINT) END`;
        const before = `left(${text}, ${sqlClampBelow(context, `(CAST(${position} AS BIGINT) - 1)`, 0)})`;
        return `${before} || ${replacement} || ${fromPosition(text, `(${position} + ${removed})`, context)}`;
      });
    },
    host: () => (bytes: Uint8Array, replacement: Uint8Array, position: number, length: number) => {
      const rest = subBytes(bytes, position + (length < 0 ? replacement.length : length));
      return Buffer.concat([subBytes(bytes, 1, position - 1), replacement, rest]);
    },
  }),
  trimFunction("trim", "BOTH", "Removes spaces, or the given characters, from both ends."),
  trimFunction("ltrim", "LEADING", "Removes spaces, or the given characters, from the start."),
  trimFunction("rtrim", "TRAILING", "Removes spaces, or the given characters, from the end."),
  scalar({
    names: ["btrim"],
    usage: "str[, characters]",
    summary: "Removes spaces, or the given characters, from both ends.",
    parameters: [STRING],
    arity: [1, 2],
    returns: (call) => call.invoke("trim", ...call.args.toReversed()),
  }),
  padFunction("lpad", "Pads the start to `len` characters or bytes, or cuts the value to that length."),
  padFunction("rpad", "Pads the end to `len` characters or bytes, or cuts the value to that length."),
];
