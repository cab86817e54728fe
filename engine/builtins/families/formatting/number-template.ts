import { type DecimalType, decimalOf, MAX_DECIMAL_PRECISION } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Decimal } from "../../../values/decimals.ts";
import { type DigitLayout, significantDigits } from "./digits.ts";

type Sign = "" | "S" | "MI" | "PR";

/** A format of `to_number` and `to_char`, such as `S$9,999.99`. */
interface NumberTemplate {
  readonly leadingSign: Sign;
  readonly currency: boolean;
  /** The digits between separators. A group that starts with 0 must be full. */
  readonly groups: readonly string[];
  readonly point: boolean;
  readonly trailingSign: Sign;
  readonly type: DecimalType;
}

const STRUCTURE = /^(S|MI)?(\$)?([09,]*)(?:(\.)([09]*))?(S|MI|PR)?$/;

/** The errors that a format can have, in the order in which Spark checks them. */
const FORMAT_ERRORS: readonly (readonly [found: RegExp, subclass: string, reason: string])[] = [
  [/^$/, "EMPTY", "it is empty"],
  [/^[^09]*$/, "WRONG_NUM_DIGIT", "it has no digit"],
  [/\..*\$/, "CUR_MUST_BEFORE_DEC", "the currency sign must come before the point"],
  [/[09].*\$/, "CUR_MUST_BEFORE_DIGIT", "the currency sign must come before the digits"],
  [/(?<![09]),|,(?![09])/, "CONT_THOUSANDS_SEPS", "a separator must stand between digits"],
  [/\..*,/, "THOUSANDS_SEPS_MUST_BEFORE_DEC", "a separator must come before the point"],
  [/(\.|S|MI|\$|PR).*\1/, "WRONG_NUM_TOKEN", "a sign or the point appears twice"],
];

export function parseNumberTemplate(text: string): NumberTemplate {
  const format = text.toUpperCase().replaceAll("G", ",").replaceAll("D", ".");
  const invalid = (subclass: string, reason: string): FavillaError =>
    new FavillaError(`INVALID_FORMAT.${subclass}`, `The number format '${text}' is invalid: ${reason}.`);
  for (const [found, subclass, reason] of FORMAT_ERRORS) if (found.test(format)) throw invalid(subclass, reason);
  const match = STRUCTURE.exec(format);
  if (!match) throw invalid("UNEXPECTED_TOKEN", "its form must be [MI|S] [$] [0|9|G|,]* [.|D] [0|9]* [PR|MI|S]");
  const [, leadingSign = "", currency, whole = "", point, fraction = "", trailingSign = ""] = match;
  const precision = whole.replaceAll(",", "").length + fraction.length;
  if (precision > MAX_DECIMAL_PRECISION) {
    throw new FavillaError(
      "DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION",
      `The number format '${text}' has more than ${MAX_DECIMAL_PRECISION} digits.`,
    );
  }
  return {
    leadingSign: leadingSign as Sign,
    currency: currency !== undefined,
    groups: whole.split(","),
    point: point !== undefined,
    trailingSign: trailingSign as Sign,
    type: decimalOf(precision, fraction.length),
  };
}

/** The reader returns the unscaled value in the template's type, or undefined for text that does not match. */
export function templateReader(template: NumberTemplate): (text: string) => bigint | undefined {
  const { leadingSign, currency, groups, point, trailingSign, type } = template;
  const sign = (kind: Sign): string => ({ "": "", S: "[+-]?", MI: "-?", PR: ">?" })[kind];
  const number = `([\\d,\\s]*)${point ? "(?:\\.([\\d\\s]*))?" : "()"}`;
  const shape = new RegExp(
    `^${trailingSign === "PR" ? "<?" : ""}${sign(leadingSign)}${currency ? "\\$" : ""}${number}${sign(trailingSign)}$`,
  );
  return (text) => {
    const match = shape.exec(text);
    if (!match || text.startsWith("<") !== text.endsWith(">")) return undefined;
    const found = match[1]!.replace(/\s/g, "").split(",");
    const fraction = (match[2] ?? "").replace(/\s/g, "");
    const fits = groups.every((group, index) => {
      const { length } = found[index - groups.length + found.length] ?? "";
      return group.startsWith("0") ? length === group.length : length <= group.length;
    });
    if (!fits || found.length > groups.length || fraction.length > type.scale || !/\d/.test(text)) return undefined;
    const unscaled = BigInt(found.join("") + fraction.padEnd(type.scale, "0"));
    return (text.match(/[-<]/g)?.length ?? 0) % 2 === 1 ? -unscaled : unscaled;
  };
}

/** The digits of each side of the point, padded to the template; or all `#` if they do not fit. */
function paddedDigits(
  whole: string,
  fraction: string,
  { precision, scale }: DecimalType,
): [whole: string, fraction: string] {
  if (whole.length > precision - scale || fraction.length > scale)
    return ["#".repeat(precision - scale), "#".repeat(scale)];
  return [whole.padStart(precision - scale), fraction.padEnd(scale, "0")];
}

export function templateLayout(template: NumberTemplate): DigitLayout {
  return (negative, whole, fraction) =>
    fillTemplate(template, negative, ...paddedDigits(whole, fraction, template.type));
}

export function formatWithTemplate(value: Decimal, template: NumberTemplate): string {
  return templateLayout(template)(value.unscaled < 0n, ...significantDigits(value, value.scale, "down"));
}

function fillTemplate(template: NumberTemplate, negative: boolean, whole: string, fraction: string): string {
  const sign = (kind: Sign): string =>
    ({ "": "", S: negative ? "-" : "+", MI: negative ? "-" : " ", PR: negative ? ">" : "  " })[kind];
  let text =
    (negative && template.trailingSign === "PR" ? "<" : "") +
    sign(template.leadingSign) +
    (template.currency ? "$" : "");
  // Padding goes before the sign, so that the sign stays next to the digits.
  const pad = (): void => {
    text = text.replace(/[-+<]*$/, " $&");
  };
  let at = 0;
  for (const [index, group] of template.groups.entries()) {
    if (index > 0 && /\d$/.test(text)) text += ",";
    else if (index > 0) pad();
    for (const digit of whole.slice(at, at + group.length)) {
      if (digit !== " " || group.startsWith("0")) text += digit.replace(" ", "0");
      else pad();
    }
    at += group.length;
  }
  if (template.point) text = `${text.replace(/ $/, "0")}${fraction === "" ? " " : `.${fraction}`}`;
  const last = sign(template.trailingSign);
  return last.trim() === "" ? text + last : text.replace(/ *$/, `${last}$&`);
}
