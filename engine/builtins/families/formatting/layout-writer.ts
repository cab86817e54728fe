import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { MAX_DECIMAL_PRECISION } from "../../../plan/data-types.ts";
import { writeBytes, ZERO } from "../../../values/ascii.ts";
import type { MutableDecimal } from "../../../values/mutable-decimal.ts";
import { reserveAt } from "../casts/text-writers.ts";
import type { DigitLayout } from "./digits.ts";

/** The largest scale that a `LayoutWriter` takes. */
export const MAX_LAYOUT_SCALE = MAX_DECIMAL_PRECISION;

/** Writes a number at a position in the output's bytes, and returns where it ends. The number is lost. */
export type LayoutWriter = (number: MutableDecimal, output: ColumnBuilder, position: number) => number;

/** The text of all numbers that have one sign and one count of digits on each side of the point. */
interface Template {
  readonly bytes: Uint8Array;
  /** Where the digits go. */
  readonly positions: readonly number[];
}

const digits = new Uint8Array(256);

/** Runs the layout once for each template, so that a row only needs its digits filled in. */
export function layoutWriter(layout: DigitLayout): LayoutWriter {
  const templates = new Map<number, Template>();
  return ({ magnitude, negative, scale }, output, position) => {
    let end = magnitude.writeDigits(digits, 0, scale);
    const point = end - scale;
    const start = point > 0 && digits[0] === ZERO ? 1 : 0;
    while (end > point && digits[end - 1] === ZERO) end--;

    const key = ((point - start) * (MAX_LAYOUT_SCALE + 1) + end - point) * 2 + (negative ? 1 : 0);
    let template = templates.get(key);
    if (!template) {
      template = templateOf(layout, negative, point - start, end - point);
      templates.set(key, template);
    }
    const { bytes, positions } = template;
    const target = reserveAt(output, position, bytes.length);
    writeBytes(target, position, bytes);
    for (let index = 0; index < positions.length; index++)
      target[position + positions[index]!] = digits[start + index]!;
    return position + bytes.length;
  };
}

/** The digits are where the texts of two numbers differ. */
function templateOf(layout: DigitLayout, negative: boolean, whole: number, fraction: number): Template {
  const filledWith = (digit: string): Buffer =>
    Buffer.from(layout(negative, digit.repeat(whole), digit.repeat(fraction)));
  const [bytes, other] = [filledWith("1"), filledWith("2")];
  return { bytes, positions: [...bytes.keys()].filter((index) => bytes[index] !== other[index]) };
}
