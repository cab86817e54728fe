import { childTypes, containsType, type DataType } from "../../plan/data-types.ts";
import type { Builtin, CallSignature } from "../definition.ts";

/** The kinds of result that cannot overflow. */
const UNBOUNDED_KINDS: readonly DataType["kind"][] = ["boolean", "string", "binary", "float", "double"];

/** The arguments for some of whose values `host` may fail. Unlike the declaration `throwable`, this counts overflow. */
export function throwablePositions(builtin: Builtin, { types, type, options }: CallSignature): readonly number[] {
  if (builtin.kind !== "scalar") return [];
  const { throwable = false } = builtin;
  const mayOverflow =
    !options.safe &&
    containsType(type, (part) => childTypes(part).length === 0 && !UNBOUNDED_KINDS.includes(part.kind));
  if (mayOverflow || throwable === true || typeof throwable === "function") return [...types.keys()];
  return throwable || [];
}
