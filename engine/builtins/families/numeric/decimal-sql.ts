import { sqlLiteral } from "../../../dialect/literals.ts";
import { sqlType } from "../../../dialect/types.ts";
import { type DataType, type DecimalType, decimalOf, MAX_DECIMAL_PRECISION } from "../../../plan/data-types.ts";
import type { SqlContext } from "../../definition.ts";
import { exactDecimalResult } from "./decimal-types.ts";

/**
 * The most digits that DuckDB keeps in 64 bits. If both operands have at most this many, it fails rather than widen the
 * result.
 */
export const NARROW_DIGITS = 18;

export function isWideDecimal(type: DataType): boolean {
  return type.kind === "decimal" && type.precision > NARROW_DIGITS;
}

/**
 * Spark rounds the shortest decimal that reads back as a double. Rounding the scaled double itself gives the same where
 * this condition holds.
 */
export function sqlIsClearOfTies(scaled: string): string {
  return `abs(${scaled}) < 1e12 AND abs(${scaled} - round(${scaled})) < 0.499e0`;
}

/** SQL for a decimal from a DOUBLE that holds its unscaled value. The scale may be at most `NARROW_DIGITS`. */
export function sqlFromUnscaledDouble(unscaled: string, type: DecimalType): string {
  const unit = sqlLiteral(1n, decimalOf(NARROW_DIGITS, type.scale));
  return `CAST(CAST(CAST(${unscaled} AS BIGINT) AS DECIMAL(${NARROW_DIGITS},0)) * ${unit} AS ${sqlType(type)})`;
}

/** A sum, difference or product of decimals. */
export function decimalSql(operator: "+" | "-" | "*", [left, right]: readonly string[], context: SqlContext): string {
  const [leftType, rightType] = context.types as readonly [DecimalType, DecimalType];
  const type = context.type as DecimalType;
  const exact = exactDecimalResult(operator, leftType, rightType);
  const mayOverflow = exact.precision > MAX_DECIMAL_PRECISION;
  if (exact.scale > type.scale || (mayOverflow && context.options.safe)) return context.host();

  // A call rewritten by `withOptimisticDecimals` has a narrower type than it may need, and must fail if a value exceeds
  // it.
  const digits = Math.min(operator === "*" ? exact.precision - 1 : exact.precision, type.precision);
  const outgrows = digits > NARROW_DIGITS && Math.max(leftType.precision, rightType.precision) <= NARROW_DIGITS;
  const first = outgrows ? `CAST(${left} AS DECIMAL(${NARROW_DIGITS + 1},${leftType.scale}))` : left;
  return `CAST(${first} ${operator} ${right} AS ${sqlType(type)})`;
}
