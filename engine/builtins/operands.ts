import {
  type DataType,
  type DecimalType,
  DOUBLE,
  decimalOf,
  isIntegral,
  isNumeric,
  MAX_DECIMAL_PRECISION,
  upperTypeName,
} from "../plan/data-types.ts";
import type { FavillaError } from "../plan/errors.ts";
import type { Scalar } from "../plan/scalars.ts";
import { magnitude } from "../values/decimals.ts";
import { literalValue } from "./arguments.ts";
import { decimalFor, widerType } from "./coercion.ts";
import type { Call, Parameter } from "./definition.ts";
import { mismatch, rule } from "./parameters.ts";

export type Operands = readonly [Scalar, Scalar];
export type DecimalOperator = "+" | "-" | "*" | "/" | "%";

/** A number. Unlike `NUMERIC`, it takes no string. */
export const STRICTLY_NUMERIC: Parameter = rule("a numeric type", (type) => {
  if (isNumeric(type)) return type;
  return type.kind === "void" ? DOUBLE : undefined;
});

export function infix(operator: string): (args: readonly string[]) => string {
  return ([left, right]) => `(${left} ${operator} ${right})`;
}

export function differentTypes(call: Call): FavillaError {
  const [left, right] = call.args.map(({ type }) => upperTypeName(type));
  return mismatch(call, "BINARY_OP_DIFF_TYPES", `${left} and ${right} have no common type. Cast one of them.`);
}

export function wrongOperands(call: Call, expected: string, type: DataType): FavillaError {
  return mismatch(call, "BINARY_OP_WRONG_TYPE", `The operator needs ${expected}, not ${upperTypeName(type)}.`);
}

/** Both operands in their common type, or in `nullType` when both are untyped nulls. */
export function sameTypeOperands(call: Call, nullType: DataType): Operands {
  const [left, right] = call.args as Operands;
  const common = widerType(left.type, right.type);
  if (!common) throw differentTypes(call);
  const type = common.kind === "void" ? nullType : common;
  return [call.cast(left, type), call.cast(right, type)];
}

/** Like `sameTypeOperands`, except that decimals keep their own precision and scale, which decide the result's. */
export function numericOperands(call: Call, nullType: DataType): Operands {
  const [left, right] = call.args as Operands;
  const [first, second] = [asDecimal(left, right.type), asDecimal(right, left.type)];
  return first && second ? [call.cast(left, first), call.cast(right, second)] : sameTypeOperands(call, nullType);
}

/** An integer literal beside a decimal has only as many digits as it needs, which keeps results narrow. */
function asDecimal(value: Scalar, other: DataType): DataType | undefined {
  if (value.type.kind === "decimal") return value.type;
  if (other.kind !== "decimal" || !isIntegral(value.type)) return undefined;
  const constant = literalValue(value) as number | bigint | null | undefined;
  if (constant === undefined || constant === null || value.type.kind === "tinyint") return decimalFor(value.type);
  return decimalOf(magnitude(BigInt(constant)).toString().length, 0);
}

/** The type that holds every result exactly, which may have more than 38 digits. */
export function exactDecimalResult(operator: DecimalOperator, left: DecimalType, right: DecimalType): DecimalType {
  const [leftWhole, rightWhole] = [left.precision - left.scale, right.precision - right.scale];
  const scale = Math.max(left.scale, right.scale);
  switch (operator) {
    case "+":
    case "-":
      return decimalOf(Math.max(leftWhole, rightWhole) + scale + 1, scale);
    case "*":
      return decimalOf(left.precision + right.precision + 1, left.scale + right.scale);
    case "%":
      return decimalOf(Math.min(leftWhole, rightWhole) + scale, scale);
    case "/": {
      const quotientScale = Math.max(6, left.scale + right.precision + 1);
      return decimalOf(leftWhole + right.scale + quotientScale, quotientScale);
    }
  }
}

/** A result that would pass 38 digits gives up its fraction first, down to six digits. */
export function resultType(operator: DecimalOperator, [left, right]: Operands): DataType {
  if (left.type.kind !== "decimal" || right.type.kind !== "decimal") return left.type;
  const { precision, scale } = exactDecimalResult(operator, left.type, right.type);
  if (precision <= MAX_DECIMAL_PRECISION) return decimalOf(precision, scale);
  return decimalOf(MAX_DECIMAL_PRECISION, Math.max(MAX_DECIMAL_PRECISION - (precision - scale), Math.min(scale, 6)));
}
