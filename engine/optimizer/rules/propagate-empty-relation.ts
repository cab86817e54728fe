import { type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { reference } from "../../plan/scalars.ts";
import { rewriteUp } from "../../plan/traversal.ts";

/**
 * Removes the operators that an empty input leaves with no rows, and the empty inputs of a union. As in Spark, the other
 * side of such a join is then not computed. A repartition stays, because even empty partitions are observable.
 */
export function propagateEmptyRelation(plan: Operator): Operator {
  return rewriteUp(plan, (node) => {
    if (yieldsNoRows(node)) return { kind: "values", output: outputOf(node), rows: [] };
    return node.kind === "union" && node.inputs.some(isEmpty) ? withoutEmptyInputs(node) : node;
  });
}

function isEmpty(node: Operator): boolean {
  return node.kind === "values" && node.rows.length === 0;
}

function yieldsNoRows(node: Operator): boolean {
  switch (node.kind) {
    case "project":
    case "filter":
    case "expand":
    case "window":
    case "explode":
    case "sort":
    case "limit":
      return isEmpty(node.input);
    case "aggregate":
      return node.keys.length > 0 && isEmpty(node.input);
    case "union":
      return node.inputs.every(isEmpty);
    case "join": {
      const [left, right] = [isEmpty(node.left), isEmpty(node.right)];
      return { inner: left || right, semi: left || right, left, anti: left, right, full: left && right }[node.type];
    }
    default:
      return false;
  }
}

function withoutEmptyInputs(node: OperatorOf<"union">): Operator {
  const inputs = node.inputs.filter((input) => !isEmpty(input));
  const [input] = inputs as [Operator];
  // An aggregate such as `first` sees the rows of a union in order, so even a union of one input may have to stay.
  if (inputs.length > 1 || !isUnordered(input)) return { ...node, inputs };
  const columns = outputOf(input).map((column, index) => ({
    attribute: node.output[index]!,
    value: reference(column),
  }));
  return { kind: "project", input, columns };
}

function isUnordered(node: Operator): boolean {
  return node.kind === "project" || node.kind === "filter" ? isUnordered(node.input) : node.kind === "aggregate";
}
