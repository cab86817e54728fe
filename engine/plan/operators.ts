import type { FileColumn, FileSource } from "./files.ts";
import type { JoinType } from "./relations.ts";
import {
  type AggregateCall,
  type Attribute,
  copyWith,
  mapConserve,
  mapOrderings,
  type Ordering,
  type ResolvedWindowFrame,
  type Scalar,
} from "./scalars.ts";

/**
 * Defines a column. A column that is only passed through keeps its id, and `value` is then a reference to `attribute`.
 */
export interface Binding<Value extends Scalar = Scalar> {
  readonly attribute: Attribute;
  readonly value: Value;
}

/**
 * An aggregate or a ranking function over a window. `frame` is absent for a function that takes none, such as `rank`.
 */
export interface WindowBinding extends Binding<AggregateCall> {
  readonly frame?: ResolvedWindowFrame | undefined;
}

export type JoinHint = "broadcast" | "shuffle";

/**
 * An analyzed plan. An operator may have no columns at all and still have rows. One that is `common` has other copies in
 * the plan, perhaps with the same ids. They run once, as long as the rules keep them equal.
 */
export type Operator =
  // Cells refer to no column of their own query, and have the types of `output`.
  | { readonly kind: "values"; readonly output: readonly Attribute[]; readonly rows: readonly (readonly Scalar[])[] }
  | {
      readonly kind: "range";
      readonly attribute: Attribute;
      readonly start: string;
      readonly end: string;
      readonly step: string;
      readonly partitions?: number | undefined;
    }
  | { readonly kind: "scan"; readonly source: FileSource; readonly columns: readonly ScanBinding[] }
  | {
      readonly kind: "external";
      readonly id: number;
      readonly columns: readonly { readonly attribute: Attribute; readonly index: number }[];
    }
  | {
      readonly kind: "project";
      readonly input: Operator;
      readonly columns: readonly Binding[];
      readonly common?: boolean;
    }
  | { readonly kind: "filter"; readonly input: Operator; readonly condition: Scalar; readonly common?: boolean }
  // With no keys it gives one row, even for no input. With no aggregates it is DISTINCT.
  | {
      readonly kind: "aggregate";
      readonly input: Operator;
      readonly keys: readonly Binding[];
      readonly aggregates: readonly Binding<AggregateCall>[];
      /** An aggregation above merges its groups, so each task may aggregate only its own rows. */
      readonly partial?: boolean;
      readonly common?: boolean;
    }
  // Each input row gives one row for each projection. Grouping sets and UNPIVOT are built on it.
  | {
      readonly kind: "expand";
      readonly input: Operator;
      readonly output: readonly Attribute[];
      readonly projections: readonly (readonly Scalar[])[];
    }
  // Appends its functions to the input's columns.
  | {
      readonly kind: "window";
      readonly input: Operator;
      readonly partitionBy: readonly Scalar[];
      readonly orderBy: readonly Ordering[];
      readonly functions: readonly WindowBinding[];
      readonly common?: boolean;
    }
  // Appends each element of an array, and its zero-based position. With `outer`, no elements give one row of nulls.
  | {
      readonly kind: "explode";
      readonly input: Operator;
      readonly array: Scalar;
      readonly outer: boolean;
      readonly element: Attribute;
      readonly position?: Attribute | undefined;
    }
  // With `lateral`, the right side refers to columns of the left.
  | {
      readonly kind: "join";
      readonly type: Exclude<JoinType, "cross">;
      readonly left: Operator;
      readonly right: Operator;
      readonly condition?: Scalar | undefined;
      readonly lateral?: boolean;
      readonly leftHint?: JoinHint | undefined;
      readonly rightHint?: JoinHint | undefined;
      /** The optimizer chose its inputs by their cost, so DuckDB must not reorder it with the joins below. */
      readonly reordered?: boolean;
    }
  // UNION ALL. Inputs match `output` by position and have its types, as do those of `setOperation`.
  | { readonly kind: "union"; readonly inputs: readonly Operator[]; readonly output: readonly Attribute[] }
  | {
      readonly kind: "setOperation";
      readonly operator: "intersect" | "except";
      readonly all: boolean;
      readonly left: Operator;
      readonly right: Operator;
      readonly output: readonly Attribute[];
    }
  // A recursive CTE: the rows of `anchor`, then those that `step` computes from them, and so on until a level is empty.
  | {
      readonly kind: "recursion";
      readonly id: number;
      readonly anchor: Operator;
      readonly step: Operator;
      readonly output: readonly Attribute[];
      readonly maxLevels?: number | undefined;
      /** Nothing above needs more rows than this. */
      readonly wanted?: number | undefined;
    }
  // Inside the step of the recursion with this `id`, reads the rows of the previous level.
  | { readonly kind: "previousLevel"; readonly id: number; readonly output: readonly Attribute[] }
  | { readonly kind: "sort"; readonly input: Operator; readonly orders: readonly Ordering[]; readonly global: boolean }
  | { readonly kind: "limit"; readonly input: Operator; readonly count?: number | undefined; readonly offset: number }
  | {
      readonly kind: "repartition";
      readonly input: Operator;
      readonly method: "roundRobin" | "hash" | "range" | "coalesce";
      readonly count?: number | undefined;
      readonly keys: readonly Ordering[];
    };

export interface ScanBinding {
  readonly attribute: Attribute;
  /** A position in the source's schema, or a fact about the row's file. */
  readonly index: number | FileColumn;
}

export type OperatorOf<Kind extends Operator["kind"]> = Extract<Operator, { kind: Kind }>;

/** An analyzed query. The plan's columns are the result's, in order, and carry their final names. */
export interface AnalyzedQuery {
  readonly plan: Operator;
  /** No attribute or variable of the plan has this id or a higher one. */
  readonly nextId: number;
}

export function outputOf(node: Operator): readonly Attribute[] {
  const attributes = (bindings: readonly { attribute: Attribute }[]): Attribute[] => bindings.map((b) => b.attribute);
  switch (node.kind) {
    case "values":
    case "expand":
    case "union":
    case "setOperation":
    case "recursion":
    case "previousLevel":
      return node.output;
    case "range":
      return [node.attribute];
    case "scan":
    case "external":
    case "project":
      return attributes(node.columns);
    case "aggregate":
      return attributes([...node.keys, ...node.aggregates]);
    case "window":
      return [...outputOf(node.input), ...attributes(node.functions)];
    case "explode":
      return [...outputOf(node.input), ...(node.position ? [node.position] : []), node.element];
    case "join": {
      const { type, left, right } = node;
      if (type === "semi" || type === "anti") return outputOf(left);
      const side = (input: Operator, padded: boolean): readonly Attribute[] =>
        padded ? outputOf(input).map((attribute) => copyWith(attribute, { nullable: true })) : outputOf(input);
      return [...side(left, type === "right" || type === "full"), ...side(right, type === "left" || type === "full")];
    }
    case "filter":
    case "sort":
    case "limit":
    case "repartition":
      return outputOf(node.input);
  }
}

/** Rebuilds an operator from its mapped inputs, keeping its identity if they keep theirs. It skips subqueries. */
export function mapInputs(node: Operator, map: (input: Operator) => Operator): Operator {
  switch (node.kind) {
    case "values":
    case "range":
    case "scan":
    case "external":
    case "previousLevel":
      return node;
    case "recursion":
      return copyWith(node, { anchor: map(node.anchor), step: map(node.step) });
    case "join":
    case "setOperation":
      return copyWith(node, { left: map(node.left), right: map(node.right) });
    case "union":
      return copyWith(node, { inputs: mapConserve(node.inputs, map) });
    case "project":
    case "filter":
    case "aggregate":
    case "expand":
    case "window":
    case "explode":
    case "sort":
    case "limit":
    case "repartition":
      return copyWith(node, { input: map(node.input) });
  }
}

/** Rebuilds an operator from its own mapped scalars. An aggregate call must map to an aggregate call. */
export function mapScalars(node: Operator, map: (scalar: Scalar) => Scalar): Operator {
  const mapBindings = <B extends Binding>(bindings: readonly B[]): readonly B[] =>
    mapConserve(bindings, (binding) => {
      const value = map(binding.value);
      return value === binding.value ? binding : { ...binding, value };
    });
  switch (node.kind) {
    case "range":
    case "scan":
    case "external":
    case "union":
    case "setOperation":
    case "recursion":
    case "previousLevel":
    case "limit":
      return node;
    case "values":
      return copyWith(node, { rows: mapConserve(node.rows, (row) => mapConserve(row, map)) });
    case "project":
      return copyWith(node, { columns: mapBindings(node.columns) });
    case "filter":
      return copyWith(node, { condition: map(node.condition) });
    case "aggregate":
      return copyWith(node, { keys: mapBindings(node.keys), aggregates: mapBindings(node.aggregates) });
    case "expand":
      return copyWith(node, { projections: mapConserve(node.projections, (row) => mapConserve(row, map)) });
    case "window":
      return copyWith(node, {
        partitionBy: mapConserve(node.partitionBy, map),
        orderBy: mapOrderings(node.orderBy, map),
        functions: mapBindings(node.functions),
      });
    case "explode":
      return copyWith(node, { array: map(node.array) });
    case "join":
      return copyWith(node, { condition: node.condition && map(node.condition) });
    case "sort":
      return copyWith(node, { orders: mapOrderings(node.orders, map) });
    case "repartition":
      return copyWith(node, { keys: mapOrderings(node.keys, map) });
  }
}
