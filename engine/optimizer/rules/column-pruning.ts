import { type Binding, mapInputs, mapScalars, type Operator, outputOf } from "../../plan/operators.ts";
import { selectColumns } from "../../plan/projections.ts";
import { type Attribute, mapScalarChildren, type Scalar } from "../../plan/scalars.ts";
import { outerReferencesOf, referencesOf, scalarsOf } from "../../plan/traversal.ts";

/** Drops each unused column as early as possible, so that it is not read, computed or shuffled. */
export function columnPruning(plan: Operator): Operator {
  return pruneTo(plan, outputOf(plan));
}

/** The plan with exactly these columns. */
function pruneTo(plan: Operator, attributes: readonly Attribute[]): Operator {
  return selectColumns(prune(plan, new Set(attributes.map(({ id }) => id))), attributes);
}

/** The plan with every `wanted` column that it has, and perhaps others. */
function prune(original: Operator, wanted: ReadonlySet<number>): Operator {
  const node = mapScalars(dropOwnColumns(original, wanted), pruneSubqueries);
  if (node.kind === "union" || node.kind === "setOperation" || node.kind === "recursion") {
    const all = outputOf(original);
    const positions = node.output.map((attribute) => all.indexOf(attribute));
    return mapInputs(node, (input) => {
      const columns = outputOf(input);
      return pruneTo(
        input,
        positions.map((position) => columns[position]!),
      );
    });
  }
  if (node.kind === "window" && node.functions.length === 0) return prune(node.input, wanted);

  const passesColumns = node.kind !== "project" && node.kind !== "aggregate" && node.kind !== "expand";
  const needed = new Set(passesColumns ? wanted : []);
  for (const scalar of scalarsOf(node)) for (const { id } of referencesOf(scalar)) needed.add(id);
  if (node.kind === "join" && node.lateral) for (const { id } of outerReferencesOf(node.right)) needed.add(id);

  // These operators may shuffle their input, so it should have no unused column.
  const mayShuffle =
    node.kind === "join" ||
    node.kind === "sort" ||
    node.kind === "window" ||
    node.kind === "repartition" ||
    node.kind === "limit";
  return mapInputs(node, (input) => {
    const pruned = prune(input, needed);
    return mayShuffle
      ? selectColumns(
          pruned,
          outputOf(pruned).filter(({ id }) => needed.has(id)),
        )
      : pruned;
  });
}

function dropOwnColumns(node: Operator, wanted: ReadonlySet<number>): Operator {
  const kept = <T extends Pick<Binding, "attribute">>(bindings: readonly T[]): T[] =>
    bindings.filter(({ attribute }) => wanted.has(attribute.id));
  const cells = <T>(row: readonly T[], output: readonly Attribute[]): T[] =>
    row.filter((_, index) => wanted.has(output[index]!.id));
  switch (node.kind) {
    case "values":
      return {
        ...node,
        output: cells(node.output, node.output),
        rows: node.rows.map((row) => cells(row, node.output)),
      };
    case "expand":
      return {
        ...node,
        output: cells(node.output, node.output),
        projections: node.projections.map((row) => cells(row, node.output)),
      };
    case "union":
      return { ...node, output: cells(node.output, node.output) };
    case "scan":
    case "external":
    case "project":
      return { ...node, columns: kept<(typeof node.columns)[number]>(node.columns) } as Operator;
    case "aggregate":
      return node.common ? node : { ...node, aggregates: kept(node.aggregates) };
    case "window":
      return { ...node, functions: kept(node.functions) };
    case "explode":
      return node.position && !wanted.has(node.position.id) ? { ...node, position: undefined } : node;
    default:
      return node;
  }
}

function pruneSubqueries(scalar: Scalar): Scalar {
  const node = mapScalarChildren(scalar, pruneSubqueries);
  return node.kind === "subquery"
    ? { ...node, plan: pruneTo(node.plan, node.test === "exists" ? [] : outputOf(node.plan)) }
    : node;
}
