import type { DataType } from "./data-types.ts";
import type { Origin } from "./errors.ts";
import type { Relation } from "./relations.ts";
import type { UserFunction } from "./user-code.ts";
import type { Constant } from "./values.ts";

/** An expression as the user wrote it, in SQL or with `Column`: nothing is resolved or typed yet. */
export type Expression = { readonly origin?: Origin | undefined } & (
  | { readonly kind: "literal"; readonly type: DataType; readonly value: Constant }
  // DATE '2024-03-01': its value depends on the session's zone and clock, which the parser does not know.
  | {
      readonly kind: "datetimeLiteral";
      readonly keyword: "date" | "timestamp" | "timestamp_ntz" | "timestamp_ltz";
      readonly text: string;
    }
  // `planId` ties a name to the DataFrame that it was taken from, as in `df.col("id")`.
  | {
      readonly kind: "name";
      readonly parts: readonly string[];
      readonly planId?: number;
      /** A nested field shows its alias in a generated name, as in the `sum(s.n AS n)` of `groupBy().sum("s.n")`. */
      readonly aliasesField?: true;
    }
  | {
      readonly kind: "star";
      readonly qualifier: readonly string[];
      readonly except?: readonly (readonly string[])[];
      readonly planId?: number;
    }
  // The input's column at this zero-based position. It distinguishes columns that have the same name.
  | { readonly kind: "ordinal"; readonly position: number }
  // `:name`, or the zero-based position of a `?`.
  | { readonly kind: "parameter"; readonly key: string | number }
  // A generator may have several names: `posexplode(a) AS (position, item)`.
  | { readonly kind: "alias"; readonly input: Expression; readonly names: readonly string[] }
  | FunctionCall
  | { readonly kind: "userCall"; readonly function: UserFunction; readonly args: readonly Expression[] }
  | { readonly kind: "cast"; readonly input: Expression; readonly type: DataType; readonly orNull?: boolean }
  // Both `input[key]` and `input.field`, whose key is a string literal.
  | { readonly kind: "extract"; readonly input: Expression; readonly key: Expression }
  | {
      readonly kind: "case";
      readonly branches: readonly { readonly when: Expression; readonly result: Expression }[];
      readonly otherwise?: Expression | undefined;
    }
  | { readonly kind: "lambda"; readonly parameters: readonly string[]; readonly body: Expression }
  | { readonly kind: "window"; readonly input: Expression; readonly over: WindowSpec | string }
  | { readonly kind: "scalarSubquery"; readonly query: Relation }
  | { readonly kind: "exists"; readonly query: Relation }
  | { readonly kind: "inSubquery"; readonly values: readonly Expression[]; readonly query: Relation }
);

/** A function or an operator. An operator's name is its SQL spelling: `+`, `<=>`, `and`, `not`, `in`, `like`. */
export interface FunctionCall {
  readonly kind: "call";
  readonly name: string;
  readonly args: readonly Expression[];
  /** Lets the DataFrame API call a built-in whose name begins with `$`, which SQL cannot. */
  readonly hidden?: true;
  /** How SQL wrote the call, if the generated column name shows that: `-a` for `negative`, or `(a, b)` for `struct`. */
  readonly syntax?: "unaryMinus" | "tuple";
  readonly distinct?: boolean;
  readonly filter?: Expression | undefined;
  /** Absent unless IGNORE NULLS or RESPECT NULLS was written. */
  readonly ignoreNulls?: boolean | undefined;
  readonly withinGroup?: readonly SortOrder[] | undefined;
}

export interface SortOrder {
  readonly value: Expression;
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

export type FrameBound<Offset> =
  | { readonly kind: "unboundedPreceding" | "currentRow" | "unboundedFollowing" }
  | { readonly kind: "preceding" | "following"; readonly offset: Offset };

export interface WindowFrame<Offset> {
  readonly unit: "rows" | "range";
  readonly start: FrameBound<Offset>;
  readonly end: FrameBound<Offset>;
}

export interface WindowSpec {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortOrder[];
  readonly frame?: WindowFrame<Expression> | undefined;
}

/** Rebuilds an expression from its mapped children. It does not enter subqueries. */
export function mapExpressionChildren(node: Expression, map: (child: Expression) => Expression): Expression {
  const mapOrder = (order: SortOrder): SortOrder => ({ ...order, value: map(order.value) });
  const mapAll = (children: readonly Expression[]): Expression[] => children.map((child) => map(child));
  switch (node.kind) {
    case "literal":
    case "datetimeLiteral":
    case "name":
    case "star":
    case "ordinal":
    case "parameter":
    case "scalarSubquery":
    case "exists":
      return node;
    case "alias":
    case "cast":
      return { ...node, input: map(node.input) };
    case "call":
      return {
        ...node,
        args: mapAll(node.args),
        filter: node.filter && map(node.filter),
        withinGroup: node.withinGroup?.map(mapOrder),
      };
    case "userCall":
      return { ...node, args: mapAll(node.args) };
    case "extract":
      return { ...node, input: map(node.input), key: map(node.key) };
    case "case":
      return {
        ...node,
        branches: node.branches.map(({ when, result }) => ({ when: map(when), result: map(result) })),
        otherwise: node.otherwise && map(node.otherwise),
      };
    case "lambda":
      return { ...node, body: map(node.body) };
    case "window": {
      const { over } = node;
      const input = map(node.input);
      if (typeof over === "string") return { ...node, input };
      const mapped = { ...over, partitionBy: mapAll(over.partitionBy), orderBy: over.orderBy.map(mapOrder) };
      return { ...node, input, over: mapped };
    }
    case "inSubquery":
      return { ...node, values: mapAll(node.values) };
  }
}

export function someExpression(node: Expression, matches: (node: Expression) => boolean): boolean {
  let found = matches(node);
  mapExpressionChildren(node, (child) => {
    found ||= someExpression(child, matches);
    return child;
  });
  return found;
}
