import { type Binding, type Operator, outputOf } from "./operators.ts";
import { type Attribute, reference } from "./scalars.ts";

export const ONE_ROW: Operator = { kind: "values", output: [], rows: [[]] };

export function passThrough(attribute: Attribute): Binding {
  return { attribute, value: reference(attribute) };
}

export function isPassThrough({ attribute, value }: Binding): boolean {
  return value.kind === "column" && value.id === attribute.id;
}

/** Skips the projections that only drop or reorder columns. */
export function belowPassThroughs(node: Operator): Operator {
  return node.kind === "project" && node.columns.every(isPassThrough) ? belowPassThroughs(node.input) : node;
}

export function appendColumns(input: Operator, columns: readonly Binding[]): Operator {
  if (columns.length === 0) return input;
  return { kind: "project", input, columns: [...outputOf(input).map(passThrough), ...columns] };
}

/** Makes these the plan's columns, in this order. */
export function selectColumns(input: Operator, attributes: readonly Attribute[]): Operator {
  const output = outputOf(input);
  if (output.length === attributes.length && output.every(({ id }, index) => id === attributes[index]!.id))
    return input;
  return { kind: "project", input, columns: attributes.map(passThrough) };
}
