import { BOOLEAN } from "../../plan/data-types.ts";
import { mapScalars, type Operator } from "../../plan/operators.ts";
import { literal, mapScalarChildren, type Scalar } from "../../plan/scalars.ts";
import { rewriteUp } from "../rewriting.ts";

/**
 * In Spark, IN and NOT IN over a subquery are never null: where the standard says unknown, both are false. This rule
 * settles that before others move them. From here on, an IN that is not `nullable` gives false for unknown.
 */
export function settleMembership(plan: Operator): Operator {
  // The condition of a join is the exception: there Spark follows the standard.
  return rewriteUp(plan, (node) =>
    mapScalars(node, (scalar) =>
      node.kind === "join" ? standard(scalar) : settle(scalar, false, node.kind === "filter"),
    ),
  );
}

function standard(node: Scalar): Scalar {
  const mapped = mapScalarChildren(node, standard);
  return mapped.kind === "subquery" && mapped.test === "in" ? { ...mapped, nullable: true } : mapped;
}

/** `tested` says that all that matters of the whole condition is whether it is true. */
function settle(node: Scalar, negated: boolean, tested: boolean): Scalar {
  if (node.kind === "call" && (node.name === "and" || node.name === "or" || node.name === "not")) {
    return mapScalarChildren(node, (child) => settle(child, negated !== (node.name === "not"), tested));
  }
  const denies =
    node.kind === "call" &&
    (node.name === "=" || node.name === "<=>") &&
    node.args.some((arg) => arg.kind === "literal" && arg.value === false);
  const mapped = mapScalarChildren(node, (child) => settle(child, denies && !negated, false));
  if (mapped.kind !== "subquery" || mapped.test !== "in") return mapped;

  const subquery = { ...mapped, nullable: negated };
  if (!negated || tested) return subquery;
  return { kind: "call", name: "coalesce", args: [subquery, literal(true, BOOLEAN)], type: BOOLEAN, nullable: false };
}
