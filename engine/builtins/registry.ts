import { FAMILIES as AGGREGATE_FAMILIES } from "./aggregate-families.ts";
import { GENERATORS } from "./collections/generators.ts";
import type { Builtin, Family } from "./definition.ts";
import { FAMILIES as NUMERIC_FAMILIES } from "./numeric-families.ts";
import { FAMILIES as TEXT_FAMILIES } from "./text-families.ts";

export const FAMILIES: readonly Family[] = [...NUMERIC_FAMILIES, ...TEXT_FAMILIES, ...AGGREGATE_FAMILIES, GENERATORS];

const BY_NAME: ReadonlyMap<string, Builtin> = new Map(
  FAMILIES.flatMap(({ functions }) => functions.flatMap((builtin) => builtin.names.map((name) => [name, builtin]))),
);

export function findBuiltin(name: string): Builtin | undefined {
  return BY_NAME.get(name);
}

/** The names that SQL can call. */
export function builtinNames(): string[] {
  return [...BY_NAME.keys()].filter((name) => !name.startsWith("$"));
}
