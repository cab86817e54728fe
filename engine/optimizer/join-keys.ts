import { widerType } from "../builtins/coercion.ts";
import { sqlType } from "../dialect/types.ts";
import type { DataType } from "../plan/data-types.ts";
import type { OperatorOf } from "../plan/operators.ts";
import type { Scalar } from "../plan/scalars.ts";
import { referencesOf } from "../plan/traversal.ts";
import { argumentsOf, conjunctsOf } from "./conditions.ts";
import { hasSubquery, idsOf, isVolatile, usesOnly } from "./properties.ts";

export type Side = "left" | "right";

/** Two values of one type that are equal in every pair of matching rows. */
export interface KeyPair {
  readonly left: Scalar;
  readonly right: Scalar;
  readonly nullSafe: boolean;
}

export function opposite(side: Side): Side {
  return side === "left" ? "right" : "left";
}

export function joinKeysOf(node: OperatorOf<"join">): KeyPair[] {
  return keyPairsOf(conjunctsOf(node.condition), idsOf(node.left), idsOf(node.right));
}

export function keyPairsOf(
  conditions: readonly Scalar[],
  left: ReadonlySet<number>,
  right: ReadonlySet<number>,
): KeyPair[] {
  const within = (value: Scalar, ids: ReadonlySet<number>): boolean =>
    referencesOf(value).length > 0 && usesOnly(value, ids);
  return conditions.flatMap((condition) => {
    const operands = argumentsOf(condition, "=", "<=>");
    if (!operands || isVolatile(condition) || hasSubquery(condition)) return [];
    const [first, second] = within(operands[0]!, left) ? operands : operands.toReversed();
    if (!within(first!, left) || !within(second!, right)) return [];
    return pairOf(first!, second!, argumentsOf(condition, "<=>") !== undefined) ?? [];
  });
}

/** Equal values hash alike only when they have one type: -5 as an INT and as a BIGINT do not. */
export function pairOf(left: Scalar, right: Scalar, nullSafe: boolean): KeyPair | undefined {
  if (sqlType(left.type) === sqlType(right.type)) return { left, right, nullSafe };
  const type = widerType(left.type, right.type);
  return type && { left: widen(left, type), right: widen(right, type), nullSafe };
}

function widen(value: Scalar, type: DataType): Scalar {
  if (sqlType(value.type) === sqlType(type)) return value;
  return { kind: "call", name: "try_cast", args: [value], type, nullable: true };
}
