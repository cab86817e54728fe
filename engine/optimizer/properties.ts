import { isVolatile as callsVolatile } from "../builtins/properties.ts";
import { type Binding, type Operator, outputOf } from "../plan/operators.ts";
import { type Scalar, someScalar } from "../plan/scalars.ts";
import { inputsOf, referencesOf, scalarsOf, subqueriesOf } from "../plan/traversal.ts";

/** Whether computing it for other rows, or again, could give another value. It looks into subqueries too. */
export function isVolatile(node: Scalar): boolean {
  if (node.kind === "column" || node.kind === "literal") return false;
  return (
    callsVolatile(node) ||
    subqueriesOf(node).some(({ plan }) => somePlan(plan, (operator) => scalarsOf(operator).some(callsVolatile)))
  );
}

export function hasSubquery(node: Scalar): boolean {
  return someScalar(node, ({ kind }) => kind === "subquery");
}

export function passesOn({ attribute, value }: Binding): boolean {
  return value.kind === "column" && value.id === attribute.id;
}

export function idsOf(node: Operator): Set<number> {
  return new Set(outputOf(node).map(({ id }) => id));
}

export function usesAny(node: Scalar, ids: ReadonlySet<number>): boolean {
  return referencesOf(node).some(({ id }) => ids.has(id));
}

export function usesOnly(node: Scalar, ids: ReadonlySet<number>): boolean {
  return referencesOf(node).every(({ id }) => ids.has(id));
}

/** An operator's inputs, and the plans of its subqueries. */
export function childrenOf(node: Operator): Operator[] {
  return [
    ...inputsOf(node),
    ...scalarsOf(node)
      .flatMap(subqueriesOf)
      .map(({ plan }) => plan),
  ];
}

/** Every operator of a plan, those of its subqueries included. */
export function operatorsOf(node: Operator): Operator[] {
  const operators = [node];
  for (const operator of operators) operators.push(...childrenOf(operator));
  return operators;
}

export function somePlan(node: Operator, matches: (node: Operator) => boolean): boolean {
  return operatorsOf(node).some(matches);
}
