import { type DataType, isFloating, isIntegral, sqlTypeName } from "../../../plan/data-types.ts";
import { FavillaError, unsupported } from "../../../plan/errors.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import type { Value } from "../../../plan/values.ts";
import {
  type Decimal,
  decimalFromNumber,
  magnitude,
  rescale,
  scientificDecimalText,
} from "../../../values/decimals.ts";
import { castText } from "../../../values/text.ts";
import { bitsOf } from "../../resolution/types.ts";
import { type DigitLayout, groupDigits, significantDigits } from "./digits.ts";

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?(.?)/gs;
export const DEFAULT_PRECISION = 6;

export interface Specifier {
  readonly text: string;
  /** The position of the argument. */
  readonly index: number;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly letter: string;
  /** The letter in lower case. */
  readonly conversion: string;
}

function badFormat(specifier: string, problem: string): FavillaError {
  return new FavillaError("INVALID_PARAMETER_VALUE.FORMAT", `The specifier '${specifier}' of a format ${problem}.`);
}

function signed(digits: string, negative: boolean, { flags, width }: Specifier, radixPrefix = ""): string {
  const positive = flags.includes("+") ? "+" : flags.includes(" ") ? " " : "";
  const [before, after] = negative ? (flags.includes("(") ? ["(", ")"] : ["-", ""]) : [positive + radixPrefix, ""];
  return before + digits.padStart(flags.includes("0") ? width - before.length - after.length : 0, "0") + after;
}

function plainDigits(whole: string, fraction: string, places: number, flags: string): string {
  const point = places > 0 || flags.includes("#") ? `.${fraction.padEnd(places, "0")}` : "";
  return (flags.includes(",") ? groupDigits(whole || "0") : whole || "0") + point;
}

function fixed(value: Decimal, places: number, flags: string): string {
  return plainDigits(...significantDigits(value, places, "halfUp"), places, flags);
}

function justify(cell: string, { flags, width }: Pick<Specifier, "flags" | "width">): string {
  return flags.includes("-") ? cell.padEnd(width) : cell.padStart(width);
}

/** The layout of `%d` or `%f`. */
export function plainNumberLayout(specifier: Specifier): DigitLayout {
  const { conversion, precision = DEFAULT_PRECISION } = specifier;
  const [places, flags] = conversion === "f" ? [precision, specifier.flags] : [0, specifier.flags.replaceAll("#", "")];
  return (negative, whole, fraction) =>
    justify(signed(plainDigits(whole, fraction, places, flags), negative, specifier), specifier);
}

/** The power of ten of the first digit, once the value is rounded to that digit and `places` more. */
function exponentOf({ unscaled, scale }: Decimal, places: number): number {
  if (unscaled === 0n) return 0;
  const length = String(magnitude(unscaled)).length;
  return String(rescale(magnitude(unscaled), length - 1, places)).length - places - 2 + length - scale;
}

function scientific(value: Decimal, places: number, flags: string): string {
  const exponent = exponentOf(value, places);
  const mantissa = fixed({ ...value, scale: value.scale + exponent }, places, flags);
  return `${mantissa}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

function fractional(value: Decimal, { conversion, precision = DEFAULT_PRECISION, flags }: Specifier): string {
  if (conversion !== "g") return (conversion === "f" ? fixed : scientific)(value, precision, flags);
  const places = Math.max(precision, 1) - 1;
  const exponent = exponentOf(value, places);
  return exponent >= -4 && exponent <= places
    ? fixed(value, places - exponent, flags)
    : scientific(value, places, flags);
}

function floating(value: number, specifier: Specifier): string {
  if (Number.isNaN(value)) return "NaN";
  const decimal = decimalFromNumber(value);
  if (!decimal) return signed("Infinity", value < 0, { ...specifier, width: 0 });
  return signed(fractional(decimal, specifier), value < 0 || Object.is(value, -0), specifier);
}

function integral(value: bigint, bits: number, specifier: Specifier): string {
  const { conversion, flags } = specifier;
  if (conversion === "c") {
    if (value < 0n || value > 0x10ffffn)
      throw badFormat(specifier.text, `was given ${value}, which is not a code point`);
    return String.fromCodePoint(Number(value));
  }
  if (conversion === "d") {
    const digits = String(magnitude(value));
    return signed(flags.includes(",") ? groupDigits(digits) : digits, value < 0n, specifier);
  }
  const [radix, prefix] = conversion === "x" ? [16, "0x"] : [8, "0"];
  return signed(BigInt.asUintN(bits, value).toString(radix), false, specifier, flags.includes("#") ? prefix : "");
}

function convert(value: Value, type: DataType, specifier: Specifier, conf: SqlConf): string {
  const { conversion, precision, text } = specifier;
  if (conversion === "b") return String(value !== null && value !== false).slice(0, precision);
  if (value === null) return "null".slice(0, precision);
  if (conversion === "s") {
    const whole =
      type.kind === "decimal" ? scientificDecimalText(value as bigint, type.scale) : castText(value, type, conf);
    return whole.slice(0, precision);
  }
  if ("doxc".includes(conversion) && isIntegral(type)) {
    return integral(BigInt(value as number | bigint), bitsOf(type), specifier);
  }
  if ("feg".includes(conversion) && isFloating(type)) return floating(value as number, specifier);
  throw badFormat(text, `cannot show ${sqlTypeName(type)}. Cast the argument, or use %s`);
}

/** The text of one argument, as `java.util.Formatter` gives it in the US locale. */
export function formatArgument(value: Value, type: DataType, specifier: Specifier, conf: SqlConf): string {
  const cell = convert(value, type, specifier, conf);
  return justify(specifier.conversion === specifier.letter ? cell : cell.toUpperCase(), specifier);
}

/** Splits a format for `count` arguments into plain text and specifiers. */
export function parseFormat(format: string, count: number): (string | Specifier)[] {
  const pieces: (string | Specifier)[] = [];
  let [next, index, end] = [0, -1, 0];
  for (const match of format.matchAll(SPECIFIER)) {
    const [text, position, flags = "", digits, precision, letter = ""] = match;
    const width = Number(digits ?? 0);
    pieces.push(format.slice(end, match.index));
    end = match.index + text.length;
    if (letter === "%" || letter === "n") {
      pieces.push(justify(letter === "%" ? "%" : "\n", { flags, width }));
      continue;
    }
    if (/[aht]/i.test(letter)) throw unsupported(`The format specifier %${letter}`);
    if (!/[bBsScCdoxXeEfgG]/.test(letter)) throw badFormat(text, "is unknown");
    if (Number(position) === 0) {
      throw new FavillaError(
        "INVALID_PARAMETER_VALUE.ZERO_INDEX",
        "The arguments of a format count from %1$, not %0$.",
      );
    }
    if (!flags.includes("<")) index = position ? Number(position) - 1 : next++;
    if (index < 0 || index >= count) throw badFormat(text, "has no argument");
    const conversion = letter.toLowerCase();
    pieces.push({
      text,
      index,
      flags,
      width,
      precision: precision ? Number(precision) : undefined,
      letter,
      conversion,
    });
  }
  return [...pieces, format.slice(end)].filter((piece) => piece !== "");
}
