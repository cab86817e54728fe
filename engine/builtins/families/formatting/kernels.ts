import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { isFloating, isIntegral } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { COMMA, MINUS, PLUS, POINT } from "../../../values/ascii.ts";
import { EXACT_POWERS, roundShortest } from "../../../values/decimals.ts";
import { MutableDecimal } from "../../../values/mutable-decimal.ts";
import type { CallSignature, Kernel, RowKernel } from "../../definition.ts";
import { exactAppender, exactLoader, loadDouble } from "../../host/decimal-kernels.ts";
import { memoizeLast, withFallback } from "../../host/wrappers.ts";
import { scaleOf } from "../../resolution/types.ts";
import { castTextWriter, constantWriter, reserveAt, type TextWriter } from "../casts/text-writers.ts";
import { type DecimalFormat, decimalFormatLayout, parseDecimalFormat, patternOfStyle } from "./decimal-format.ts";
import { type LayoutWriter, layoutWriter, MAX_LAYOUT_SCALE } from "./layout-writer.ts";
import { parseNumberTemplate, templateLayout } from "./number-template.ts";
import { DEFAULT_PRECISION, formatArgument, parseFormat, plainNumberLayout, type Specifier } from "./printf.ts";

const DOLLAR = 0x24;
/** What a `TextWriter` of `format_string` returns to decline the row. */
const DECLINED = -1;

const number = new MutableDecimal();

function appendWithLayout(load: RowKernel, write: LayoutWriter, output: ColumnBuilder): RowKernel {
  return (row) => {
    if (!load(row)) return false;
    output.endBytes(write(number, output, output.position));
    return true;
  };
}

/** Rounds the exact value of a positive double, half to even. It returns the unscaled value, or NaN if that is large. */
function roundExact(size: number, places: number): number {
  const unscaled = roundShortest(size, places, "halfUp");
  const unit = EXACT_POWERS[places]!;
  if ((unscaled - 0.5) / unit !== size) return unscaled;
  // The shortest decimal is a tie. The double itself is one only if it has few binary places.
  if (Number.isInteger(size * 2 ** (places + 1))) return unscaled - (unscaled % 2);
  return Math.round(Number(size.toFixed(places)) * unit);
}

function decimalFormatLoader(column: Column, { shift, maxFractionDigits: places }: DecimalFormat): RowKernel {
  if (isFloating(column.type)) {
    return (row) => {
      const value = column.doubles[row]! * EXACT_POWERS[shift]!;
      const unscaled = roundExact(Math.abs(value), places);
      if (Number.isNaN(unscaled)) return false;
      number.setNumber(unscaled, places);
      number.negative = value < 0 || Object.is(value, -0);
      return true;
    };
  }
  const load = exactLoader(column, number);
  return (row) => {
    load(row);
    number.scale -= shift;
    number.rescale(places, "halfEven");
    return true;
  };
}

export function formatNumberKernel(): Kernel {
  const compile = memoizeLast(
    withFallback((pattern: string) => {
      const format = parseDecimalFormat(pattern);
      return { format, write: layoutWriter(decimalFormatLayout(format)) };
    }, undefined),
  );
  return ([values, styles], output) => {
    const pattern = styles!.isConstant ? patternOfStyle(styles!.value(0) as number | string) : null;
    const compiled = pattern === null ? undefined : compile(pattern);
    if (!compiled || compiled.format.maxFractionDigits > MAX_LAYOUT_SCALE) return undefined;
    return appendWithLayout(decimalFormatLoader(values!, compiled.format), compiled.write, output);
  };
}

export function toCharKernel({ options }: CallSignature): Kernel {
  const write = layoutWriter(templateLayout(parseNumberTemplate(options.template as string)));
  return ([values], output) => {
    return appendWithLayout(exactLoader(values!, number), write, output);
  };
}

/** Reads text without spaces whose sign, if it has one, comes first. */
export function toNumberKernel({ options }: CallSignature): Kernel {
  const { leadingSign, currency, groups, point, type } = parseNumberTemplate(options.template as string);
  const fewest = groups.map((group) => (group.startsWith("0") ? group.length : 0));
  const firstRequired = fewest.some((count) => count > 0) ? fewest.findIndex((count) => count > 0) : groups.length;
  return ([texts], output) => {
    const { bytes, starts, ends } = texts!;
    const append = exactAppender(output, false);
    return (row) => {
      const end = ends[row]!;
      let position = starts[row]!;
      if (end - position > 2 * type.precision + 3) return false;
      number.setNumber(0, 0);
      number.negative = leadingSign !== "" && bytes[position] === MINUS;
      if (number.negative || (leadingSign === "S" && bytes[position] === PLUS)) position++;
      if (currency && bytes[position++] !== DOLLAR) return false;

      // The groups of the text are the last ones of the template.
      let group = groups.length - 1;
      for (let index = position; index < end; index++) if (bytes[index] === COMMA) group--;
      if (group < 0 || group > firstRequired) return false;
      for (; group < groups.length; group++) {
        const count = number.appendDigits(bytes, position, end) - position;
        if (count === 0 || count < fewest[group]! || count > groups[group]!.length) return false;
        position += count;
        if (group < groups.length - 1 && bytes[position++] !== COMMA) return false;
      }
      if (position === end) return append(number);
      if (!point || bytes[position++] !== POINT) return false;
      number.scale = number.appendDigits(bytes, position, end) - position;
      return position + number.scale === end && number.scale <= type.scale && append(number);
    };
  };
}

type BindWriter = (args: readonly Column[], output: ColumnBuilder) => TextWriter;

function specifierWriter(specifier: Specifier, conf: SqlConf): BindWriter {
  const { letter, precision, width, index } = specifier;
  const places = letter === "f" ? (precision ?? DEFAULT_PRECISION) : 0;
  const writeNumber = layoutWriter(plainNumberLayout(specifier));
  const format = withFallback(formatArgument, undefined);
  return (args, output) => {
    const column = args[index]!;
    // A decimal of a larger scale may be shown with an exponent.
    const isCast = letter === "s" && precision === undefined && width === 0 && scaleOf(column.type) <= 6;
    if (isCast) return castTextWriter(column, output, conf);
    const writeExact: TextWriter = (row, position) => {
      const text = format(column.value(row), column.type, specifier, conf);
      // Half of a surrogate pair could form a character with the text beside it.
      if (text === undefined || /\p{Surrogate}/u.test(text)) return DECLINED;
      return position + reserveAt(output, position, 3 * text.length).write(text, position);
    };
    if (letter === "d" && isIntegral(column.type)) {
      const load = exactLoader(column, number);
      return (row, position) => {
        if (column.isNull(row)) return writeExact(row, position);
        load(row);
        return writeNumber(number, output, position);
      };
    }
    if (letter !== "f" || !isFloating(column.type) || places > MAX_LAYOUT_SCALE) return writeExact;
    return (row, position) =>
      !column.isNull(row) && loadDouble(number, column.doubles[row]!, places, "halfUp")
        ? writeNumber(number, output, position)
        : writeExact(row, position);
  };
}

function textWriter(text: string): BindWriter {
  return (_, output) => {
    const write = constantWriter(text, output);
    return (_, position) => write(position);
  };
}

export function formatStringKernel({ types, conf }: CallSignature): Kernel {
  const compile = memoizeLast(
    withFallback(
      (format: string) =>
        parseFormat(format, types.length - 1).map((piece) =>
          typeof piece === "string" ? textWriter(piece) : specifierWriter(piece, conf),
        ),
      undefined,
    ),
  );
  return ([formats, ...args], output) => {
    const writers = formats!.isConstant ? compile(formats!.text(0))?.map((bind) => bind(args, output)) : undefined;
    if (!writers) return undefined;
    return (row) => {
      let { position } = output;
      for (let index = 0; index < writers.length; index++) {
        position = writers[index]!(row, position);
        if (position === DECLINED) return false;
      }
      output.endBytes(position);
      return true;
    };
  };
}
