import { BINARY, STRING } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import type { Call } from "../../definition.ts";
import { isAsciiText } from "../../host/byte-kernels.ts";
import { literalValue } from "../../resolution/arguments.ts";

export function sqlIsAscii(text: string): string {
  return `strlen(${text}) = length(${text})`;
}

export function isAsciiLiteral(value: Scalar): boolean {
  const text = literalValue(value);
  return typeof text === "string" && isAsciiText(text);
}

/** Casts the arguments at `positions` to STRING, unless all of them are BINARY. */
export function coerceStringOrBinary(call: Call, positions: readonly number[]): Scalar[] {
  const binary = positions.every((index) => (call.args[index]?.type ?? BINARY).kind === "binary");
  return call.args.map((value, index) => (binary || !positions.includes(index) ? value : call.cast(value, STRING)));
}
