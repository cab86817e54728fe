import { type ArrayType, childTypes, type DataType } from "../../plan/data-types.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { widerType } from "../coercion.ts";

export function arrayTypeOf(array: Scalar): ArrayType {
  return array.type as ArrayType;
}

export function elementOf(array: Scalar): DataType {
  return arrayTypeOf(array).element;
}

function promotesText(left: DataType, right: DataType): boolean {
  if (left.kind === "void" || right.kind === "void") return false;
  if ((left.kind === "string") !== (right.kind === "string")) return true;
  const others = childTypes(right);
  return childTypes(left).some((child, index) => index < others.length && promotesText(child, others[index]!));
}

/** The type in which collections compare elements. Unlike operators, they never read a string as something else. */
export function tightestType(left: DataType, right: DataType): DataType | undefined {
  return promotesText(left, right) ? undefined : widerType(left, right);
}
