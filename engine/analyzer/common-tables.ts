import { widerType } from "../builtins/coercion.ts";
import { nullableThroughout } from "../builtins/types.ts";
import { sameType, upperTypeName } from "../plan/data-types.ts";
import { FavillaError, locate, unsupported } from "../plan/errors.ts";
import type { Operator } from "../plan/operators.ts";
import type { CommonTable, Relation } from "../plan/relations.ts";
import type { Attribute } from "../plan/scalars.ts";
import { outerReferencesOf } from "../plan/traversal.ts";
import { type Bound, close, leaf, qualify, schemaOf } from "./bound.ts";
import type { Surroundings, TableInScope } from "./scope.ts";
import { combineSides } from "./set-operations.ts";

type SetOperation = Extract<Relation, { kind: "setOperation" }>;

export function bindWith(node: Extract<Relation, { kind: "with" }>, around: Surroundings): Bound {
  const unused = new Set<TableInScope>();
  let inside = around;
  for (const table of node.tables) {
    const before = inside;
    const entry: TableInScope = {
      name: table.name,
      // Each use is analyzed anew, which gives it attributes of its own.
      bind() {
        unused.delete(entry);
        const bound = node.recursive ? bindRecursive(table, before) : around.analysis.bind(table.query, before);
        return qualify(bound, [table.name], table.columns);
      },
    };
    unused.add(entry);
    inside = { ...before, tables: [entry, ...before.tables] };
  }
  const bound = around.analysis.bind(node.input, inside);
  // A mistake is a mistake even in a table that nothing reads.
  for (const entry of [...unused].reverse()) if (unused.has(entry)) entry.bind();
  return { ...bound, beneath: undefined };
}

/** A table of WITH RECURSIVE, which may name itself on the right of its UNION ALL. */
function bindRecursive(table: CommonTable, around: Surroundings): Bound {
  const { analysis } = around;
  const id = analysis.nextId();
  let anchor: Bound | undefined;
  let recurs = false;

  // A later level may hold a null wherever the first has none.
  const columnsLike = (bound: Bound): Attribute[] =>
    schemaOf(bound).map(({ name, type }) =>
      analysis.attribute(name, { type: nullableThroughout(type), nullable: true }),
    );

  const bindItself = (): Bound => {
    if (!anchor) {
      const reason = `\`${table.name}\` can name itself only after the last UNION ALL of its definition, as in (first rows UNION ALL next rows).`;
      throw new FavillaError("INVALID_RECURSIVE_CTE", reason);
    }
    recurs = true;
    return qualify(leaf({ kind: "previousLevel", id, output: columnsLike(anchor) }), [table.name], table.columns);
  };

  const bindUnion = (union: SetOperation, inside: Surroundings): Bound => {
    anchor = analysis.bind(union.left, inside);
    const step = analysis.bind(union.right, inside);
    if (!recurs) return combineSides(union, anchor, step, analysis);
    const output = columnsLike(anchor);
    checkStep(union, output, step);
    const side = (bound: Bound): Operator =>
      close(analysis, bound, (value, index) => analysis.builder.cast(value, output[index]!.type));
    const { maxLevels } = table;
    const plan: Operator = { kind: "recursion", id, anchor: side(anchor), step: side(step), output, maxLevels };
    if (outerReferencesOf(plan).length > 0) throw unsupported("A recursive table that uses a column of an outer query");
    return leaf(plan);
  };

  let body = table.query;
  while (body.kind === "with") body = body.input;
  const given: Surroundings["given"] = (relation, inside) => {
    if (relation !== body || relation.kind !== "setOperation" || relation.operator !== "union") return undefined;
    try {
      return bindUnion(relation, inside);
    } catch (error) {
      throw locate(error, relation.origin);
    }
  };
  const tables = [{ name: table.name, bind: bindItself }, ...around.tables];
  return analysis.bind(table.query, { ...around, tables, given });
}

function checkStep(union: SetOperation, output: readonly Attribute[], step: Bound): void {
  if (!union.all) {
    throw new FavillaError("UNION_NOT_SUPPORTED_IN_RECURSIVE_CTE", "A recursive table takes UNION ALL, not UNION.");
  }
  const fields = schemaOf(step);
  if (fields.length !== output.length) {
    const reason = `The sides of UNION have ${output.length} and ${fields.length} columns.`;
    throw new FavillaError("NUM_COLUMNS_MISMATCH", reason);
  }
  for (const [index, { type }] of output.entries()) {
    const next = fields[index]!.type;
    const wider = widerType(type, next, true);
    if (wider && sameType(wider, type)) continue;
    const types = `${upperTypeName(type)} in the first rows and ${upperTypeName(next)} in the next`;
    const reason = `Column ${index + 1} of the recursive table is ${types}. Cast both to one type.`;
    throw new FavillaError("CANNOT_MERGE_INCOMPATIBLE_DATA_TYPE", reason);
  }
}
