import { copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import { BINARY, BOOLEAN, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { bufferOf } from "../../../values/bytes.ts";
import { type Call, type ScalarFunction, scalar } from "../../definition.ts";
import { transformKernel } from "../../host/byte-kernels.ts";
import { castArgument, literalValue } from "../../resolution/arguments.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY, TEXT_OR_BINARY } from "../../resolution/parameters.ts";
import { nativeWithHostFallback } from "../../sql/calls.ts";
import { charsetNamed, UTF8 } from "./charsets.ts";
import {
  BASE64_LINE_BYTES,
  copyIfUtf8,
  decodeBase64,
  decodeHex,
  decodeKernel,
  encodeBase64,
  encodeKernel,
  isUtf8Kernel,
} from "./encoding-kernels.ts";

const WELL_FORMED_BASE64 = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}(?:==)?|[A-Za-z0-9+/]{3}=?)?$/;

export function bytesOfHex(digits: string): Uint8Array | null {
  return /^[0-9a-f]*$/i.test(digits) ? Buffer.from(digits.length % 2 ? `0${digits}` : digits, "hex") : null;
}

const BINARY_FORMATS = new Map<string, (text: string) => Uint8Array | null | undefined>([
  ["hex", bytesOfHex],
  ["base64", (text) => (WELL_FORMED_BASE64.test(text.replace(/\s/g, "")) ? Buffer.from(text, "base64") : undefined)],
  ["utf-8", UTF8.encode],
  ["utf8", UTF8.encode],
]);

function malformed(action: string, charset: string): never {
  throw new FavillaError(
    "MALFORMED_CHARACTER_CODING",
    `\`${action}\` was given a value that is not valid in ${charset}.`,
  );
}

function notConvertible(text: string, format: string): never {
  const reason = `The value '${text}' is not valid ${format}. Use try_to_binary to get NULL instead.`;
  throw new FavillaError("CONVERSION_INVALID_INPUT", reason);
}

/** As in MIME, whatever is outside the alphabet is skipped. */
function unbase64(text: string): Uint8Array {
  const digits = text.replace(/[^A-Za-z0-9+/=]/g, "");
  return WELL_FORMED_BASE64.test(digits) ? Buffer.from(digits, "base64") : notConvertible(text, "base64");
}

function resolveDecode(call: Call): Scalar {
  const [subject, ...rest] = call.args as [Scalar, ...Scalar[]];
  if (rest.length === 1) {
    return call.build(STRING, { args: [castArgument(call, 0, BINARY), castArgument(call, 1, STRING)] });
  }
  const isSearch = (index: number): boolean => index % 2 === 0 && index < rest.length - 1;
  const branches = rest.map((value, index) => (isSearch(index) ? call.invoke("<=>", subject, value) : value));
  return call.invoke("when", ...branches, ...(rest.length % 2 === 0 ? [literal(null, STRING)] : []));
}

function toBinary(name: string, safe: boolean, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "str[, format]",
    summary,
    parameters: [STRING],
    arity: [1, 2],
    returns(call) {
      const format = call.args[1] ? (call.evaluate(call.args[1]) as string | null)?.toLowerCase() : "hex";
      if (format !== undefined && BINARY_FORMATS.has(format)) {
        return call.build(BINARY, { args: call.args.slice(0, 1), options: { format }, nullable: true });
      }
      if (format === undefined || safe) return literal(null, BINARY);
      throw dataTypeMismatch(
        call,
        "INVALID_ARG_VALUE",
        `the format '${format}' is not one of hex, base64, utf-8 and utf8.`,
      );
    },
    nullIntolerant: true,
    throwable: !safe,
    host({ options }) {
      const format = options.format as string;
      const convert = BINARY_FORMATS.get(format)!;
      return (text: string) => convert(text) ?? (safe ? null : notConvertible(text, format));
    },
    kernel: ({ options: { format } }) =>
      transformKernel(1, format === "hex" ? decodeHex : format === "base64" ? decodeBase64 : copyBytes)(),
  });
}

/** A STRING is always valid UTF-8 in DuckDB, so only a binary, or a cast of one, is checked. */
function validation(name: string, summary: string, judge: (bytes: Buffer) => Value, type = STRING): ScalarFunction {
  return scalar({
    names: [name],
    usage: "str",
    summary,
    parameters: [TEXT_OR_BINARY],
    returns(call) {
      const value = call.args[0]!;
      const source = value.kind === "call" && value.name === "cast" ? value.args[0]! : value;
      return call.build(type, { args: [source.type.kind === "binary" ? source : value], nullable: true });
    },
    nullIntolerant: true,
    sql([value], context) {
      if (context.types[0]!.kind === "binary") return context.host();
      return type === STRING ? value! : `strlen(${value}) >= 0`;
    },
    host: () => (bytes: Uint8Array) => judge(bufferOf(bytes)),
    kernel: type === STRING ? transformKernel(1, copyIfUtf8) : () => isUtf8Kernel,
  });
}

function invalidUtf8(bytes: Buffer): never {
  throw new FavillaError("INVALID_UTF8_STRING", `The bytes ${bytes.toString("hex", 0, 64)} are not valid UTF-8.`);
}

export const ENCODING_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["encode"],
    usage: "str, charset",
    summary: "The bytes of a string in US-ASCII, ISO-8859-1, UTF-8, UTF-16, UTF-16BE, UTF-16LE or UTF-32.",
    parameters: [STRING, STRING],
    returns: BINARY,
    nullIntolerant: true,
    throwable: true,
    sql: ([text], context) =>
      /^utf-8$/i.test(String(literalValue(context.scalars[1]))) ? `encode(${text})` : context.host(),
    host: () => (text: string, charset: string) => charsetNamed(charset).encode(text) ?? malformed("encode", charset),
    kernel: () => encodeKernel,
  }),
  scalar({
    names: ["decode"],
    usage: "bin, charset | expr, search, result[, search, result...][, default]",
    summary:
      "Decodes bytes in a character set. With more arguments, it gives the result for the first `search` equal to `expr`.",
    parameters: [ANY],
    arity: [2, Infinity],
    returns: resolveDecode,
    nullIntolerant: true,
    throwable: true,
    host: () => (bytes: Uint8Array, charset: string) =>
      charsetNamed(charset).decode(bufferOf(bytes)) ?? malformed("decode", charset),
    kernel: () => decodeKernel,
  }),
  scalar({
    names: ["base64"],
    usage: "bin",
    summary: "The bytes in Base64, in lines of 76 characters.",
    parameters: [BINARY],
    returns: STRING,
    nullIntolerant: true,
    sql: (args, context) =>
      nativeWithHostFallback(
        args,
        context,
        (bytes) => `octet_length(${bytes}) > ${BASE64_LINE_BYTES}`,
        (bytes) => `to_base64(${bytes})`,
      ),
    host: () => (bytes: Uint8Array) =>
      bufferOf(bytes)
        .toString("base64")
        .replace(/.{76}(?!$)/g, "$&\r\n"),
    kernel: transformKernel(2, encodeBase64),
  }),
  scalar({
    names: ["unbase64"],
    usage: "str",
    summary: "Decodes a Base64 string to bytes.",
    parameters: [STRING],
    returns: BINARY,
    nullIntolerant: true,
    throwable: true,
    host: () => unbase64,
    kernel: transformKernel(1, decodeBase64),
  }),
  toBinary("to_binary", false, "Converts a string to bytes, reading it as `hex` (the default), `base64` or `utf-8`."),
  toBinary("try_to_binary", true, "Like `to_binary`, but null where that fails."),
  validation(
    "is_valid_utf8",
    "Whether the bytes are valid UTF-8.",
    (bytes) => UTF8.decode(bytes) !== undefined,
    BOOLEAN,
  ),
  validation("make_valid_utf8", "The string, with U+FFFD for each invalid sequence.", (bytes) => bytes.toString()),
  {
    ...validation(
      "validate_utf8",
      "The string, or an error if it is not valid UTF-8.",
      (bytes) => UTF8.decode(bytes) ?? invalidUtf8(bytes),
    ),
    throwable: true,
  },
  validation(
    "try_validate_utf8",
    "The string, or null if it is not valid UTF-8.",
    (bytes) => UTF8.decode(bytes) ?? null,
  ),
];
