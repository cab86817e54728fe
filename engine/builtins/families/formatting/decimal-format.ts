import type { DataType } from "../../../plan/data-types.ts";
import { FavillaError, unsupported } from "../../../plan/errors.ts";
import { type Decimal, decimalFromNumber, parseDecimal } from "../../../values/decimals.ts";
import { scaleOf } from "../../resolution/types.ts";
import { type DigitLayout, groupDigits, significantDigits } from "./digits.ts";

/** The part of `java.text.DecimalFormat` that `format_number` needs. */
export interface DecimalFormat {
  readonly positive: Affixes;
  readonly negative: Affixes;
  readonly groupSize: number;
  readonly minIntegerDigits: number;
  readonly minFractionDigits: number;
  readonly maxFractionDigits: number;
  readonly alwaysShowsPoint: boolean;
  /** The power of ten that a percent or per-mille sign multiplies by. */
  readonly shift: number;
}

type Affixes = readonly [prefix: string, suffix: string];

const AFFIX = "((?:'[^']*'|[^#0,.;'])*)";
const SUBPATTERN = `${AFFIX}([#,]*[0,]*)(\\.0*#*)?${AFFIX}`;
const PATTERN = new RegExp(`^${SUBPATTERN}(?:;${SUBPATTERN})?$`);

/** Enough places to tell whether a double lies above or below a tie. */
const EXACT_PLACES = 100;

/** Java shows no more places than this. */
const MAX_PLACES = 340;

/** The pattern for the second argument of `format_number`, or null for a negative number of places. */
export function patternOfStyle(style: number | string): string | null {
  if (typeof style === "string") return style;
  return style < 0 ? null : `#,##0${style > 0 ? `.${"0".repeat(Math.min(style, MAX_PLACES))}` : ""}`;
}

function affixText(affix: string): string {
  return affix.replace(/'([^']*)'|¤/g, (_, quoted?: string) => (quoted === undefined ? "$" : quoted || "'"));
}

export function parseDecimalFormat(pattern: string): DecimalFormat {
  if (/[#0]E0/.test(pattern)) throw unsupported("An exponent in the pattern of `format_number`");
  const match = PATTERN.exec(pattern || "#,##0");
  if (!match || match[2]!.endsWith(",")) {
    throw new FavillaError("INVALID_PARAMETER_VALUE.PATTERN", `The number pattern '${pattern}' is malformed.`);
  }
  const [, prefix = "", whole = "", point = "", suffix = "", negativePrefix, , , negativeSuffix = ""] = match;
  const positive = [affixText(prefix), affixText(suffix)] as const;
  const negative = [
    affixText(negativePrefix ?? prefix),
    affixText(negativePrefix === undefined ? suffix : negativeSuffix),
  ] as const;
  const symbols = (prefix + suffix).replace(/'[^']*'/g, "");
  const zeros = (digits: string): number => digits.split("0").length - 1;
  // Java reads a pattern with a point and no zero, such as #.##, as if the digit next to the point were one.
  const impliedZero = point !== "" && zeros(whole + point) === 0;
  return {
    positive,
    negative: negative.join("\0") === positive.join("\0") ? [`-${positive[0]}`, positive[1]] : negative,
    groupSize: whole.includes(",") ? whole.length - whole.lastIndexOf(",") - 1 : 0,
    minIntegerDigits: impliedZero && whole !== "" ? 1 : zeros(whole),
    minFractionDigits: impliedZero && whole === "" ? 1 : zeros(point),
    maxFractionDigits: Math.max(point.length - 1, 0),
    alwaysShowsPoint: point === ".",
    shift: symbols.includes("%") ? 2 : symbols.includes("‰") ? 3 : 0,
  };
}

function decimalOfValue(
  value: number | bigint,
  type: DataType,
  { shift, maxFractionDigits }: DecimalFormat,
): Decimal | undefined {
  if (typeof value === "bigint") return { unscaled: value, scale: scaleOf(type) - shift };
  const shifted = value * 10 ** shift;
  const shortest = decimalFromNumber(shifted);
  return shortest && shortest.scale > maxFractionDigits ? parseDecimal(shifted.toFixed(EXACT_PLACES)) : shortest;
}

export function decimalFormatLayout(format: DecimalFormat): DigitLayout {
  return (negative, digits, fraction) => {
    const [prefix, suffix] = negative ? format.negative : format.positive;
    const places = fraction.padEnd(format.minFractionDigits, "0");
    const whole = digits.padStart(format.minIntegerDigits, "0") || (places === "" ? "0" : "");
    const point = places !== "" || format.alwaysShowsPoint ? "." : "";
    return prefix + (format.groupSize > 0 ? groupDigits(whole, format.groupSize) : whole) + point + places + suffix;
  };
}

export function formatDecimal(value: number | bigint, type: DataType, format: DecimalFormat): string {
  if (Number.isNaN(value)) return "NaN";
  const negative = value < 0 || Object.is(value, -0);
  const decimal = decimalOfValue(value, type, format);
  if (!decimal) return (negative ? format.negative : format.positive).join("∞");
  return decimalFormatLayout(format)(negative, ...significantDigits(decimal, format.maxFractionDigits, "halfEven"));
}
