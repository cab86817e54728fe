import { BIGINT, BINARY, INT, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { magnitude } from "../../../values/decimals.ts";
import { type Kernel, type ScalarFunction, scalar } from "../../definition.ts";
import { DIGIT_VALUES, transformKernel, UPPER_CASE_DIGITS } from "../../host/byte-kernels.ts";
import { either } from "../../resolution/parameters.ts";
import { bytesOfHex } from "../text/encoding.ts";
import { decodeHex } from "../text/encoding-kernels.ts";

const LARGEST_UNSIGNED = 2n ** 64n - 1n;

function isRadix(radix: number): boolean {
  return radix >= 2 && radix <= 36;
}

/** Reads digits into 64 bits, and stops at the first invalid one. The result is signed only if `to` is negative. */
function convertRadix(text: string, from: number, to: number): string | null {
  const trimmed = text.replace(/^ +| +$/g, "");
  if (!isRadix(from) || !isRadix(Math.abs(to)) || trimmed === "") return null;
  const negative = trimmed.startsWith("-");
  let unsigned = 0n;
  for (const character of negative ? trimmed.slice(1) : trimmed) {
    const digit = Number.parseInt(character, from);
    if (Number.isNaN(digit)) break;
    unsigned = unsigned * BigInt(from) + BigInt(digit);
    if (unsigned > LARGEST_UNSIGNED) {
      throw new FavillaError("ARITHMETIC_OVERFLOW", `The number '${trimmed}' given to \`conv\` has more than 64 bits.`);
    }
  }
  const signed = BigInt.asIntN(64, unsigned);
  if (to < 0) return (negative || signed < 0n ? "-" : "") + magnitude(signed).toString(-to).toUpperCase();
  const value = !negative ? unsigned : signed < 0n ? LARGEST_UNSIGNED : BigInt.asUintN(64, -signed);
  return value.toString(to).toUpperCase();
}

/** Converts plain digits, without a sign or spaces. It holds the number in two halves of 32 bits. */
function convertRadixKernel(): Kernel {
  const digits = new Uint8Array(64);
  return ([text, sources, targets], output) =>
    (row) => {
      const from = sources!.integer(row);
      const to = targets!.integer(row);
      const end = text!.ends[row]!;
      if (!isRadix(from) || !isRadix(to) || text!.starts[row] === end) return false;
      let high = 0;
      let low = 0;
      for (let at = text!.starts[row]!; at < end; at++) {
        const digit = DIGIT_VALUES[text!.bytes[at]!]!;
        const sum = low * from + digit;
        low = sum >>> 0;
        high = high * from + (sum - low) / 2 ** 32;
        if (digit >= from || high >= 2 ** 32) return false;
      }
      let first = digits.length;
      do {
        const upper = Math.floor(high / to);
        const rest = (high - upper * to) * 2 ** 32 + low;
        high = upper;
        low = Math.floor(rest / to);
        digits[--first] = UPPER_CASE_DIGITS[(rest - low * to) | 0]!;
      } while (high > 0 || low > 0);
      output.appendBytes(digits, first, digits.length);
      return true;
    };
}

export const RADIX: readonly ScalarFunction[] = [
  scalar({
    names: ["bin"],
    usage: "n",
    summary: "The binary digits of a BIGINT, in two's complement.",
    parameters: [BIGINT],
    returns: STRING,
    nullIntolerant: true,
    sql: ([value]) => `bin(${value})`,
  }),
  scalar({
    names: ["hex"],
    usage: "expr",
    summary: "The hexadecimal digits of a BIGINT, or of the bytes of a string or a binary value.",
    parameters: [either(BIGINT, BINARY, STRING)],
    returns: STRING,
    nullIntolerant: true,
    sql: ([value]) => `hex(${value})`,
  }),
  scalar({
    names: ["unhex"],
    usage: "digits",
    summary: "Decodes hexadecimal digits to bytes. It is null if the string has any other character.",
    parameters: [STRING],
    returns: BINARY,
    nullable: true,
    nullIntolerant: true,
    host: () => bytesOfHex,
    kernel: transformKernel(1, decodeHex),
  }),
  scalar({
    names: ["conv"],
    usage: "digits, fromBase, toBase",
    summary: "Rewrites a number from one base to another, from 2 to 36. A negative `toBase` keeps the sign.",
    parameters: [STRING, INT, INT],
    returns: STRING,
    nullable: true,
    nullIntolerant: true,
    throwable: true,
    host: () => convertRadix,
    kernel: convertRadixKernel,
  }),
];
