import {
  arrayOf,
  type DataType,
  DOUBLE,
  INT,
  isIntegral,
  isNumeric,
  mapOf,
  sameType,
  upperTypeName,
  VOID,
} from "../plan/data-types.ts";
import { FavillaError } from "../plan/errors.ts";
import { canCastImplicitly } from "./coercion.ts";
import type { Call, Parameter } from "./definition.ts";

export function rule(expected: string, accept: (type: DataType) => DataType | undefined): Parameter {
  return { kind: "rule", expected, accept };
}

/** Takes the types that `matches` as they are, and an untyped NULL as `forNull`. */
function family(expected: string, matches: (type: DataType) => boolean, forNull?: DataType): Parameter {
  return rule(expected, (type) => (matches(type) ? type : type.kind === "void" ? forNull : undefined));
}

export const ANY: Parameter = rule("any type", (type) => type);
export const INTEGRAL: Parameter = family("an integral type", isIntegral, INT);
export const ANY_ARRAY: Parameter = family("ARRAY", ({ kind }) => kind === "array", arrayOf(VOID));
export const ANY_MAP: Parameter = family("MAP", ({ kind }) => kind === "map", mapOf(VOID, VOID));
export const ANY_STRUCT: Parameter = family("STRUCT", ({ kind }) => kind === "struct");
export const NUMERIC: Parameter = rule("a numeric type", (type) => {
  if (isNumeric(type)) return type;
  return type.kind === "string" || type.kind === "void" ? DOUBLE : undefined;
});

/** The choice that takes the argument as it is, or else the first that takes it with a cast. */
export function either(...choices: Parameter[]): Parameter {
  return rule(choices.map(expectedBy).join(" or "), (type) => {
    const accepted = choices.flatMap((choice) => acceptedType(choice, type) ?? []);
    return accepted.find((target) => sameType(target, type)) ?? accepted[0];
  });
}

export function acceptedType(parameter: Parameter, type: DataType): DataType | undefined {
  if (parameter.kind === "rule") return parameter.accept(type);
  return canCastImplicitly(type, parameter) ? parameter : undefined;
}

export function expectedBy(parameter: Parameter): string {
  return parameter.kind === "rule" ? parameter.expected : upperTypeName(parameter);
}

export function mismatch(call: Pick<Call, "name">, subclass: string, reason: string): FavillaError {
  return new FavillaError(`DATATYPE_MISMATCH.${subclass}`, `Cannot resolve \`${call.name}\`: ${reason}`);
}

export function wrongType(call: Pick<Call, "name" | "args">, index: number, expected: string): FavillaError {
  const actual = upperTypeName(call.args[index]!.type);
  return mismatch(call, "UNEXPECTED_INPUT_TYPE", `argument ${index + 1} must be ${expected}, but is ${actual}.`);
}
