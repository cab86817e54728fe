import { mapScalars, type Operator } from "../../plan/operators.ts";
import { mapScalarChildren, type Scalar } from "../../plan/scalars.ts";
import { rewriteUp } from "../../plan/traversal.ts";
import { argumentsOf } from "../conditions.ts";

/**
 * Finds each IN over a subquery whose null would be taken as false anyway, which spares it the search for nulls. From
 * here on, an IN that is not `nullable` gives false where the standard says unknown.
 */
export function relaxMembership(plan: Operator): Operator {
  return rewriteUp(plan, (node) =>
    mapScalars(node, (scalar) => relax(scalar, node.kind === "filter" || node.kind === "join")),
  );
}

/** `tested` says that all that matters of the value is whether it is true. */
function relax(node: Scalar, tested: boolean): Scalar {
  const [first, second, ...rest] = argumentsOf(node, "coalesce") ?? [];
  if (
    first?.kind === "subquery" &&
    first.test === "in" &&
    second?.kind === "literal" &&
    second.value === false &&
    rest.length === 0
  ) {
    return relax(first, true);
  }
  const mapped = mapScalarChildren(node, (child) =>
    relax(child, tested && argumentsOf(node, "and", "or") !== undefined),
  );
  return tested && mapped.kind === "subquery" && mapped.test === "in" ? { ...mapped, nullable: false } : mapped;
}
