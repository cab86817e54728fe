import type { Column } from "../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { type DataType, isFloating } from "../../plan/data-types.ts";
import { type Rounding, roundShortest } from "../../values/decimals.ts";
import { MutableDecimal } from "../../values/mutable-decimal.ts";
import type { CallSignature, Kernel, RowKernel } from "../definition.ts";
import { bitsOf, scaleOf } from "../resolution/types.ts";

// DuckDB divides 128-bit integers a bit at a time, which takes microseconds. So a wide decimal is divided, rounded,
// parsed and printed by these kernels, even where DuckDB would give the right answer.

/** Any integer of this many digits fits a BIGINT. */
const LONG_DIGITS = 18;

const doubleBytes = new Uint8Array(32);

/** Reads a decimal, an integer, an ANSI interval or text. It returns false for text that it cannot read. */
export function exactLoader(column: Column, target: MutableDecimal): RowKernel {
  const { bytes, starts, ends, words, width, type } = column;
  if (type.kind === "string") return (row) => target.parse(bytes, starts[row]!, ends[row]!);
  const scale = scaleOf(type);
  return (row) => {
    target.setWords(words, row * width, width, scale);
    return true;
  };
}

/** Like `exactLoader`, but it also reads doubles, and rounds to a scale. */
export function roundingLoader(column: Column, target: MutableDecimal, scale: number, rounding: Rounding): RowKernel {
  if (isFloating(column.type)) return (row) => loadDouble(target, column.doubles[row]!, scale, rounding);
  const load = exactLoader(column, target);
  return (row) => {
    if (!load(row)) return false;
    target.rescale(scale, rounding);
    return true;
  };
}

/** Rounds the shortest decimal of a double. A negative number keeps its sign even if it is rounded to zero. */
export function loadDouble(target: MutableDecimal, value: number, scale: number, rounding: Rounding): boolean {
  const unscaled = roundShortest(Math.abs(value), scale, rounding);
  if (Number.isNaN(unscaled)) {
    const text = String(value);
    for (let index = 0; index < text.length; index++) doubleBytes[index] = text.charCodeAt(index);
    if (!target.parse(doubleBytes, 0, text.length)) return false;
    target.rescale(scale, rounding);
  } else {
    target.setNumber(unscaled, scale);
  }
  target.negative = value < 0 || Object.is(value, -0);
  return true;
}

/**
 * Appends a value to a decimal, integer or ANSI interval column, rounded half up. One that does not fit becomes null if
 * `safe`, and is otherwise declined.
 */
export function exactAppender(output: ColumnBuilder, safe: boolean): (value: MutableDecimal) => boolean {
  const { type, width } = output;
  const scale = scaleOf(type);
  const fits = rangeCheck(type);
  const declinesLongs = type.kind !== "decimal" && width === 2;
  return (value) => {
    value.rescale(scale, "halfUp");
    if (fits(value)) {
      output.appendInteger(0);
      value.writeWords(output.words, (output.length - 1) * width, width);
      return true;
    }
    if (!safe || declinesLongs) return false;
    output.appendNull();
    return true;
  };
}

/** For a 64-bit integer it is too strict. */
function rangeCheck(type: DataType): (value: MutableDecimal) => boolean {
  if (type.kind === "decimal" || bitsOf(type) === 64) {
    const precision = type.kind === "decimal" ? type.precision : LONG_DIGITS;
    return (value) => value.fitsPrecision(precision);
  }
  const limit = 2 ** (bitsOf(type) - 1);
  return (value) => value.magnitude.toNumber() < limit + (value.negative ? 1 : 0);
}

/**
 * The kernel of an operator on two exact numbers. `operate` leaves the result in its first operand, or returns false if
 * there is none.
 */
export function decimalOperatorKernel(
  { options }: CallSignature,
  operate: (left: MutableDecimal, right: MutableDecimal) => boolean,
): Kernel {
  const [left, right] = [new MutableDecimal(), new MutableDecimal()];
  const safe = options.safe === true;
  return (args, output) => {
    const [loadLeft, loadRight] = [exactLoader(args[0]!, left), exactLoader(args[1]!, right)];
    const append = exactAppender(output, safe);
    return (row) => {
      loadLeft(row);
      loadRight(row);
      if (operate(left, right)) return append(left);
      if (safe) output.appendNull();
      return safe;
    };
  };
}

/** The kernel of a quotient at this scale. */
export function divisionKernel(signature: CallSignature, scale: number, rounding: Rounding): Kernel {
  return decimalOperatorKernel(signature, (dividend, divisor) => {
    if (divisor.isZero) return false;
    dividend.divide(divisor, scale, rounding);
    return true;
  });
}
