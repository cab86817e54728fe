import type { FileSource } from "../../plan/files.ts";
import type { Operator, OperatorOf, ScanBinding } from "../../plan/operators.ts";
import { isPassThrough } from "../../plan/projections.ts";
import { reference, type Scalar } from "../../plan/scalars.ts";
import { scalarKey, substitute } from "../../plan/traversal.ts";
import type { IdGenerator } from "../id-generator.ts";
import { conjunctsOf, withFilter } from "./predicates.ts";
import { hasSubquery, isVolatile, referencesOnly } from "./properties.ts";

export interface FilteredScan {
  readonly scan: OperatorOf<"scan">;
  readonly conjuncts: readonly Scalar[];
}

/** A position in `tables`, or an inner join. */
type Shape = number | { readonly left: Shape; readonly right: Shape; readonly condition: Scalar | undefined };

/** Inner joins of filtered scans, with canonical column ids. */
export interface JoinTree {
  /** Equal for trees that differ only in the filters and the columns of their scans. */
  readonly signature: string;
  readonly tables: readonly FilteredScan[];
  readonly shape: Shape;
  /** The canonical column for each id of the original plan. */
  readonly columns: ReadonlyMap<number, Scalar>;
}

/** Converts plans to join trees. A column of one source, at one position in a tree, gets the same id in all of them. */
export class JoinTrees {
  readonly #ids: IdGenerator;
  readonly #sources: FileSource[] = [];
  readonly #bindings = new Map<string, ScanBinding>();

  constructor(ids: IdGenerator) {
    this.#ids = ids;
  }

  /** Undefined if the plan has another operator, a hint, an outer reference, a subquery or a volatile call. */
  of(plan: Operator): JoinTree | undefined {
    const tables: FilteredScan[] = [];
    const columns = new Map<number, Scalar>();
    const isPlain = (condition: Scalar | undefined): boolean =>
      !condition ||
      (!isVolatile(condition) && !hasSubquery(condition) && referencesOnly(condition, new Set(columns.keys())));

    const visit = (node: Operator): Shape | undefined => {
      if (node.kind === "project") return node.columns.every(isPassThrough) ? visit(node.input) : undefined;
      if (node.kind === "join") {
        if (node.type !== "inner" || node.lateral || node.leftHint || node.rightHint) return undefined;
        const [left, right] = [visit(node.left), visit(node.right)];
        if (left === undefined || right === undefined || !isPlain(node.condition)) return undefined;
        return { left, right, condition: node.condition && substitute(node.condition, columns) };
      }
      const [scan, condition] = node.kind === "filter" ? [node.input, node.condition] : [node];
      if (scan.kind !== "scan") return undefined;
      const bindings = scan.columns.map((column) => {
        const binding = this.#canonical(tables.length, scan.source, column);
        columns.set(column.attribute.id, reference(binding.attribute));
        return binding;
      });
      if (!isPlain(condition)) return undefined;
      const conjuncts = conjunctsOf(condition).map((conjunct) => substitute(conjunct, columns));
      return tables.push({ scan: { ...scan, columns: bindings }, conjuncts }) - 1;
    };
    const keyOf = (shape: Shape): unknown =>
      typeof shape === "number"
        ? this.#numberOf(tables[shape]!.scan.source)
        : [keyOf(shape.left), keyOf(shape.right), shape.condition && scalarKey(shape.condition)];

    const shape = visit(plan);
    return shape === undefined ? undefined : { signature: JSON.stringify(keyOf(shape)), tables, shape, columns };
  }

  #numberOf(source: FileSource): number {
    if (!this.#sources.includes(source)) this.#sources.push(source);
    return this.#sources.indexOf(source);
  }

  #canonical(position: number, source: FileSource, column: ScanBinding): ScanBinding {
    const { attribute, index } = column;
    const key = [position, this.#numberOf(source), index].join();
    if (!this.#bindings.has(key))
      this.#bindings.set(key, { index, attribute: this.#ids.attribute(attribute, attribute.name) });
    return this.#bindings.get(key)!;
  }
}

/** The joins of a tree, over these tables. */
export function planOf({ shape }: Pick<JoinTree, "shape">, tables: readonly FilteredScan[]): Operator {
  if (typeof shape === "number") return withFilter(tables[shape]!.scan, tables[shape]!.conjuncts);
  const [left, right] = [planOf({ shape: shape.left }, tables), planOf({ shape: shape.right }, tables)];
  return { kind: "join", type: "inner", left, right, condition: shape.condition };
}
