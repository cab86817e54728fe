import { skipsPrunedFields, usedPartOfFirstArgument } from "../../builtins/properties.ts";
import { containsType, type DataType } from "../../plan/data-types.ts";
import type { FileSource, ScanField } from "../../plan/files.ts";
import { mapScalars, type Operator, outputOf } from "../../plan/operators.ts";
import { isPassThrough } from "../../plan/projections.ts";
import { type Attribute, mapScalarChildren, type Scalar, scalarChildren, someScalar } from "../../plan/scalars.ts";
import { operatorsOf, rewriteUp, scalarKey, scalarsOf } from "../../plan/traversal.ts";

/**
 * The part of a value that a plan uses: all of it, or some fields by position. Arrays and the values of maps are
 * transparent, so the fields are those of the structs in them. An empty map uses only nulls and sizes.
 */
type Usage = "all" | ReadonlyMap<number, Usage>;

const SHAPE: Usage = new Map();

/** The formats whose readers can skip a field that is not asked for. */
const FORMATS: readonly string[] = ["parquet", "orc", "avro", "json"];

/**
 * Marks the nested fields that the plan never uses in the schemas of its scans, and in the results of calls such as
 * `from_json`. A reader gives null for them, without fetching or converting them. No type changes, so the rest of the
 * plan stays as it is. This must be the last rule, because another could add a use.
 */
export function schemaPruning(plan: Operator): Operator {
  const operators = operatorsOf(plan);
  const scans = operators.flatMap((node) => (node.kind === "scan" && FORMATS.includes(node.source.format) ? node : []));
  const hasStruct = ({ type }: Attribute): boolean => containsType(type, ({ kind }) => kind === "struct");
  const parses = operators.some((node) => scalarsOf(node).some((scalar) => someScalar(scalar, skipsPrunedFields)));
  if (!parses && !scans.some((scan) => outputOf(scan).some(hasStruct))) return plan;

  // Scans of one source get one schema, so that equal subplans stay equal.
  const usageOf = findUsage(plan, operators);
  const bySource = new Map<FileSource, Map<number, Usage>>();
  for (const { source, columns } of scans) {
    const used = bySource.get(source) ?? new Map<number, Usage>();
    bySource.set(source, used);
    for (const { attribute, index } of columns)
      if (typeof index === "number") used.set(index, union(used.get(index) ?? SHAPE, usageOf(attribute.id)));
  }
  const pruned = new Map(
    [...bySource].map(([source, used]) => {
      const schema = source.schema.map((field, index) => ({
        ...field,
        type: prune(field.type, used.get(index) ?? "all"),
      }));
      return [source, { ...source, schema }];
    }),
  );
  const pruneCalls = (node: Scalar): Scalar => {
    const rewritten = mapScalarChildren(node, pruneCalls);
    return skipsPrunedFields(node) ? { ...rewritten, type: prune(node.type, usageOf(scalarKey(node))) } : rewritten;
  };
  return rewriteUp(plan, (node) => {
    if (node.kind === "scan") return { ...node, source: pruned.get(node.source) ?? node.source };
    return parses ? mapScalars(node, pruneCalls) : node;
  });
}

/** A column's id, or a call's `scalarKey`. Equal calls are pruned alike, so that DuckDB still computes them once. */
type Key = number | string;

/** Returns the usage of each column and call. A use is lazy, since it may depend on the usage of a column above. */
function findUsage(plan: Operator, operators: readonly Operator[]): (id: Key) => Usage {
  const uses = new Map<Key, (() => Usage)[]>();
  const known = new Map<Key, Usage>();
  const usageOf = (id: Key): Usage => {
    if (!known.has(id)) {
      // If copies of a subplan share ids, a column could depend on itself. It then counts as fully used.
      known.set(id, "all");
      const unseen = typeof id === "number" ? [] : [all];
      known.set(id, (uses.get(id) ?? unseen).map((usage) => usage()).reduce(union, SHAPE));
    }
    return known.get(id)!;
  };
  const all = (): Usage => "all";
  const use = (id: Key, usage: () => Usage): void => void (uses.get(id)?.push(usage) ?? uses.set(id, [usage]));
  const useOutput = (node: Operator): void => {
    for (const { id } of outputOf(node)) use(id, all);
  };

  const visit = (node: Scalar, usage: () => Usage): void => {
    const [first, ...others] = scalarChildren(node);
    if (node.kind === "column") use(node.id, usage);
    if (skipsPrunedFields(node)) use(scalarKey(node), usage);
    if (node.kind === "subquery") useOutput(node.plan);
    if (first) visit(first, usageOfFirstArgument(node, others[0], usage));
    for (const other of others) visit(other, all);
  };

  useOutput(plan);
  for (const node of operators) {
    if (node.kind === "project") {
      for (const column of node.columns)
        if (!isPassThrough(column)) visit(column.value, () => usageOf(column.attribute.id));
    } else if (node.kind === "explode") visit(node.array, () => usageOf(node.element.id));
    else for (const scalar of scalarsOf(node)) visit(scalar, all);

    if (node.kind === "union") {
      for (const input of node.inputs)
        for (const [index, { id }] of outputOf(input).entries()) use(id, () => usageOf(node.output[index]!.id));
    }
    if (node.kind === "setOperation") [node.left, node.right].forEach(useOutput);
    if (node.kind === "recursion") [node.anchor, node.step].forEach(useOutput);
  }
  return usageOf;
}

/** What a call uses of its first argument, given what the plan uses of its result. */
function usageOfFirstArgument(node: Scalar, second: Scalar | undefined, result: () => Usage): () => Usage {
  const isField = node.kind === "call" && node.name === "$field";
  if (isField && second?.kind === "literal") return () => new Map([[Number(second.value), result()]]);
  const part = usedPartOfFirstArgument(node);
  return part === "element" ? result : () => (part === "shape" ? SHAPE : "all");
}

function union(left: Usage, right: Usage): Usage {
  if (left === "all" || right === "all") return "all";
  const merged = new Map(left);
  for (const [position, usage] of right) merged.set(position, union(left.get(position) ?? SHAPE, usage));
  return merged;
}

function prune(type: DataType, usage: Usage): DataType {
  if (usage === "all") return type;
  if (type.kind === "array") return { ...type, element: prune(type.element, usage) };
  if (type.kind === "map") return { ...type, value: prune(type.value, usage) };
  if (type.kind !== "struct") return type;
  const fields = type.fields.map((field, position): ScanField => {
    const used = usage.get(position);
    return used ? { ...field, type: prune(field.type, used) } : { ...field, pruned: true };
  });
  return { ...type, fields };
}
