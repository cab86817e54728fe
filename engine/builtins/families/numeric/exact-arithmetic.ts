import { MAX_DECIMAL_PRECISION } from "../../../plan/data-types.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { throwableArguments } from "../../properties.ts";

/**
 * Whether a value can be computed for any row: it is a column, a literal, or decimal arithmetic that cannot overflow.
 * `mayThrow` does not prove this, because it disregards overflow, as Spark does.
 */
export function cannotFail(node: Scalar): boolean {
  if (node.kind === "column" || node.kind === "literal") return true;
  // A type below the greatest precision was not cut, so it holds every possible result.
  if (node.kind !== "call" || node.type.kind !== "decimal" || node.type.precision === MAX_DECIMAL_PRECISION)
    return false;
  const isSafe = (argument: Scalar): boolean =>
    node.name === "/" && argument.kind === "literal" && Number(argument.value) !== 0;
  return (
    ["+", "-", "*", "/", "cast"].includes(node.name) &&
    throwableArguments(node).every(isSafe) &&
    node.args.every(cannotFail)
  );
}
