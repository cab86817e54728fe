import { containsType, type DataType, isOrderable, upperTypeName } from "../plan/data-types.ts";
import { FavillaError } from "../plan/errors.ts";
import type { Scalar } from "../plan/scalars.ts";
import { fromConstant, type Value } from "../plan/values.ts";
import type { Call } from "./definition.ts";
import { mismatch } from "./parameters.ts";

/** The value of a literal, or `undefined` for anything else. */
export function literalValue(value: Scalar | undefined): Value | undefined {
  return value?.kind === "literal" ? fromConstant(value.value, value.type) : undefined;
}

/** An argument that must be a constant other than null. `fallback` stands for one that was left out. */
export function requiredConstant<T extends Value>(call: Call, index: number, label: string, fallback?: T): T {
  const argument = call.args[index];
  const value = argument ? call.constant(argument) : fallback;
  if (value === null || value === undefined) throw mismatch(call, "UNEXPECTED_NULL", `The ${label} must not be null.`);
  return value as T;
}

export function wrongCount(call: Call, expected: string): FavillaError {
  const reason = `\`${call.name}\` takes ${expected}, but was given ${call.args.length + call.lambdas.length}.`;
  return new FavillaError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", reason);
}

export function outOfRange(call: Call, label: string, range: string, value: Value): FavillaError {
  return mismatch(call, "VALUE_OUT_OF_RANGE", `The ${label} must be in ${range}, but is ${value}.`);
}

export function requireOrderable(call: Call, type: DataType): void {
  if (isOrderable(type)) return;
  throw mismatch(call, "INVALID_ORDERING_TYPE", `Values of type ${upperTypeName(type)} have no order.`);
}

export function containsMap(type: DataType): boolean {
  return containsType(type, ({ kind }) => kind === "map");
}

/** The generated column name of a call whose omitted arguments show as their defaults, by position. */
export function displayWithDefaults(
  defaults: Readonly<Record<number, string>>,
  name?: string,
): (args: readonly string[], call: Call) => string {
  return (args, call) => {
    const omitted = Object.entries(defaults).filter(([position]) => Number(position) >= args.length);
    return displayCall(name ?? call.name, [...args, ...omitted.map(([, text]) => text)], call);
  };
}

export function displayCall(name: string, args: readonly string[], call: Call): string {
  return `${name}(${call.distinct ? "DISTINCT " : ""}${args.join(", ")})`;
}
