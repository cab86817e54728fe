import { type DecimalType, decimalOf } from "../../plan/data-types.ts";
import { mapScalars, type Operator } from "../../plan/operators.ts";
import { mapScalarChildren, type Scalar, type ScalarCall } from "../../plan/scalars.ts";
import { rewriteUp } from "../../plan/traversal.ts";

/**
 * Computes a decimal quotient only to the scale that it is then rounded to, as in `round(a / b, 2)` or
 * `CAST(a / b AS DECIMAL(10,2))`. The quotient then usually fits 64 bits, where native SQL can compute it.
 *
 * The query rounds twice, and the new plan once. The two differ only if the first rounding lands on a tie of the second.
 * A quotient that is not such a tie misses it by at least a margin that the divisor's precision gives. The rule applies
 * only if the first rounding moves it by less.
 */
export function narrowDecimalDivision(plan: Operator): Operator {
  return rewriteUp(plan, (node) => mapScalars(node, rewrite));
}

function rewrite(original: Scalar): Scalar {
  const node = mapScalarChildren(original, rewrite);
  if (node.kind !== "call" || node.type.kind !== "decimal") return node;
  const [quotient] = node.args;
  if (quotient?.kind !== "call" || quotient.name !== "/" || quotient.type.kind !== "decimal") return node;
  const { scale } = node.type;
  const roundsHalfUp = node.name === "round" ? node.options?.digits === scale : /^(try_)?cast$/.test(node.name);
  if (!roundsHalfUp || !mayNarrow(quotient, scale)) return node;
  // The extra digit is for a carry.
  const type = decimalOf(quotient.type.precision - quotient.type.scale + 1 + scale, scale);
  return { ...node, args: [{ ...quotient, type }] };
}

function mayNarrow(quotient: ScalarCall, digits: number): boolean {
  const { precision, scale } = quotient.type as DecimalType;
  const [dividend, divisor] = quotient.args.map(({ type }) => type) as [DecimalType, DecimalType];
  const mayOverflow = precision - scale < dividend.precision - dividend.scale + divisor.scale;
  return !mayOverflow && scale >= divisor.precision + Math.max(digits, dividend.scale - divisor.scale);
}
