import { type DataType, type DecimalType, upperTypeName } from "../plan/data-types.ts";
import { FavillaError } from "../plan/errors.ts";
import { type Decimal, decimalText, fitDecimal } from "../values/decimals.ts";
import { integerValue } from "./casts/converters.ts";
import { isAnsiInterval } from "./casts/rules.ts";

export function scaleOf(type: DataType): number {
  return type.kind === "decimal" ? type.scale : 0;
}

/** An integer as a value of an integral or interval type. `safeName` is the function that gives null instead. */
export function checkedInteger(value: bigint, type: DataType, safeName?: string): number | bigint {
  const result = integerValue(value, type);
  if (result !== undefined) return result;
  const advice = safeName ? ` Use \`${safeName}\` to get NULL instead.` : "";
  const code = isAnsiInterval(type) ? "INTERVAL_ARITHMETIC_OVERFLOW" : "ARITHMETIC_OVERFLOW";
  throw new FavillaError(code, `The result is out of the range of ${upperTypeName(type)}.${advice}`);
}

export function checkedDecimal(value: Decimal, type: DecimalType): bigint {
  const result = fitDecimal(value, type);
  if (result !== undefined) return result;
  const text = value.scale < 0 ? `${value.unscaled}E${-value.scale}` : decimalText(value.unscaled, value.scale);
  const reason = `The result ${text} has too many digits for ${upperTypeName(type)}.`;
  throw new FavillaError("NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION", reason);
}
