import { type DecimalType, decimalOf, INT, isDatetime, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { type Call, type ScalarFunction, scalar } from "../../definition.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { foldableArgument } from "../../resolution/arguments.ts";
import { decimalTypeFor } from "../../resolution/coercion.ts";
import { unexpectedInputType } from "../../resolution/errors.ts";
import { ANY, acceptedType, either, NUMERIC } from "../../resolution/parameters.ts";
import { formatDecimal, parseDecimalFormat, patternOfStyle } from "./decimal-format.ts";
import { formatNumberKernel, formatStringKernel, toCharKernel, toNumberKernel } from "./kernels.ts";
import { formatWithTemplate, parseNumberTemplate, templateReader } from "./number-template.ts";
import { formatArgument, parseFormat } from "./printf.ts";

function binaryToText(call: Call, value: Scalar): Scalar {
  const name = (foldableArgument(call, 1, "format") as string | null)?.trim().toLowerCase();
  if (name === "base64" || name === "hex") return call.invoke(name, value);
  if (name === "utf-8") return call.invoke("decode", value, literal(name, STRING));
  const code = `INVALID_PARAMETER_VALUE.${name === undefined ? "NULL" : "BINARY_FORMAT"}`;
  throw new FavillaError(code, `The format of a binary must be base64, hex or utf-8, but is ${name ?? "NULL"}.`);
}

function resolveToChar(call: Call): Scalar {
  const [value, format] = call.args as [Scalar, Scalar];
  if (isDatetime(value.type)) return call.invoke("date_format", value, format);
  if (value.type.kind === "binary") return binaryToText(call, value);
  if (!acceptedType(NUMERIC, value.type)) throw unexpectedInputType(call, 0, "a number, a date, a timestamp or BINARY");
  const template = call.evaluate(format) as string | null;
  if (template === null) return literal(null, STRING);
  parseNumberTemplate(template);
  return call.build(STRING, { args: [call.cast(value, decimalTypeFor(value.type))], options: { template } });
}

function displayToChar([value, format]: readonly string[], { args, name }: Call): string {
  const { type } = args[0]!;
  if (type.kind !== "binary") return `${isDatetime(type) ? "date_format" : "to_char"}(${value}, ${format})`;
  const decodes = format!.toLowerCase() === "utf-8";
  const shown = name === "to_char" ? (decodes ? "decode" : format!.toLowerCase()) : name;
  return `${shown}(${value}${decodes ? `, ${format}` : ""})`;
}

function toNumber(name: string, safe: boolean, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "str, format",
    summary,
    parameters: [STRING, STRING],
    returns(call) {
      const template = call.evaluate(call.args[1]!) as string | null;
      if (template === null) return literal(null, decimalOf(10, 0));
      return call.build(parseNumberTemplate(template).type, {
        args: call.args.slice(0, 1),
        options: { template },
        nullable: true,
      });
    },
    nullIntolerant: true,
    throwable: !safe,
    host({ options }) {
      const read = templateReader(parseNumberTemplate(options.template as string));
      return (text: string) => {
        const value = read(text) ?? null;
        if (value !== null || safe) return value;
        const reason = `'${text}' does not match the format '${options.template}'. Use try_to_number to get NULL instead.`;
        throw new FavillaError("INVALID_FORMAT.MISMATCH_INPUT", reason);
      };
    },
    kernel: toNumberKernel,
  });
}

export const FORMATTING_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["format_string", "printf"],
    usage: "format, expr, ...",
    summary: "Formats the arguments as Java's `String.format` does.",
    parameters: [STRING, ANY],
    arity: [1, Infinity],
    returns: (call) => call.build(STRING, { nullable: call.args[0]!.nullable }),
    nullIntolerant: [0],
    throwable: true,
    hostAcceptsNulls: true,
    host({ types, conf }) {
      const compile = memoizeLast((format) => parseFormat(format, types.length - 1));
      return (format: string | null, ...values: Value[]) => {
        if (format === null) return null;
        const cells = compile(format).map((piece) =>
          typeof piece === "string"
            ? piece
            : formatArgument(values[piece.index]!, types[piece.index + 1]!, piece, conf),
        );
        return cells.join("");
      };
    },
    kernel: formatStringKernel,
  }),
  scalar({
    names: ["format_number"],
    usage: "number, places | pattern",
    summary: "The number with thousands separators and `places` decimals, or in a Java pattern such as `#,##0.00`.",
    parameters: [NUMERIC, either(INT, STRING)],
    returns: STRING,
    nullable: true,
    nullIntolerant: true,
    throwable: ({ args }) => args[1]!.type.kind === "string" && [1],
    host({ types }) {
      const compile = memoizeLast(parseDecimalFormat);
      return (value: number | bigint, style: number | string) => {
        const pattern = patternOfStyle(style);
        return pattern === null ? null : formatDecimal(value, types[0]!, compile(pattern));
      };
    },
    kernel: formatNumberKernel,
  }),
  scalar({
    names: ["to_char", "to_varchar"],
    usage: "expr, format",
    summary:
      "A number in a format such as `$9,999.00`, a date in a date pattern, or a binary in `base64`, `hex` or `utf-8`.",
    parameters: [ANY, STRING],
    returns: resolveToChar,
    nullIntolerant: true,
    display: displayToChar,
    host({ types, options }) {
      const template = parseNumberTemplate(options.template as string);
      return (unscaled: bigint) => formatWithTemplate({ unscaled, scale: (types[0] as DecimalType).scale }, template);
    },
    kernel: toCharKernel,
  }),
  toNumber(
    "to_number",
    false,
    "Parses a string to a decimal, by a format made of `0`, `9`, `,`, `.`, `$`, `S`, `MI` and `PR`.",
  ),
  toNumber("try_to_number", true, "Like `to_number`, but null for a string that does not match."),
];
