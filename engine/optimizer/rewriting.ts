import { type Binding, mapInputs, mapScalars, type Operator, outputOf } from "../plan/operators.ts";
import { type Attribute, mapScalarChildren, patch, reference, type Scalar } from "../plan/scalars.ts";

/** Hands out ids that the plan does not use yet. */
export class Ids {
  #next: number;

  constructor(first: number) {
    this.#next = first;
  }

  next(): number {
    return this.#next++;
  }

  attribute({ type, nullable }: Pick<Attribute, "type" | "nullable">, name: string): Attribute {
    return { id: this.next(), name, type, nullable };
  }

  bind<Value extends Scalar>(value: Value, name: string): Binding<Value> {
    return { attribute: this.attribute(value, name), value };
  }
}

/** Rebuilds an operator from the mapped plans of its subqueries. */
export function mapSubqueryPlans(node: Operator, map: (plan: Operator) => Operator): Operator {
  const visit = (scalar: Scalar): Scalar => {
    const mapped = mapScalarChildren(scalar, visit);
    return mapped.kind === "subquery" ? patch(mapped, { plan: map(mapped.plan) }) : mapped;
  };
  return mapScalars(node, visit);
}

/** Rewrites every operator after its inputs and subqueries. */
export function rewriteUp(node: Operator, rewrite: (node: Operator) => Operator): Operator {
  const visit = (operator: Operator): Operator => rewrite(mapSubqueryPlans(mapInputs(operator, visit), visit));
  return visit(node);
}

export function passOn(attribute: Attribute): Binding {
  return { attribute, value: reference(attribute) };
}

export function appendColumns(input: Operator, columns: readonly Binding[]): Operator {
  if (columns.length === 0) return input;
  return { kind: "project", input, columns: [...outputOf(input).map(passOn), ...columns] };
}

/** Makes these the plan's columns, in this order. */
export function selectColumns(input: Operator, attributes: readonly Attribute[]): Operator {
  const output = outputOf(input);
  if (output.length === attributes.length && output.every(({ id }, index) => id === attributes[index]!.id))
    return input;
  return { kind: "project", input, columns: attributes.map(passOn) };
}

export function replacementsOf(bindings: readonly Binding[]): Map<number, Scalar> {
  return new Map(bindings.map(({ attribute, value }) => [attribute.id, value]));
}

export const ONE_ROW: Operator = { kind: "values", output: [], rows: [[]] };
