import type { Expression, WindowSpec } from "../plan/expressions.ts";
import type { JoinHint, WindowBinding } from "../plan/operators.ts";
import type { Relation, View } from "../plan/relations.ts";
import type { Ordering, Scalar, Variable } from "../plan/scalars.ts";
import type { Analysis } from "./analysis.ts";
import type { Bound, Column, Lineage } from "./bound.ts";

export interface TableInScope {
  readonly name: string;
  bind(): Bound;
}

/** What a relation inherits from the query around it. */
export interface Surroundings {
  readonly analysis: Analysis;
  readonly views: readonly View[];
  /** The views being expanded, to notice one that contains itself. */
  readonly openViews: readonly View[];
  /** Innermost first. */
  readonly tables: readonly TableInScope[];
  readonly windows: ReadonlyMap<string, WindowSpec>;
  readonly parameters: ReadonlyMap<string | number, Expression>;
  /** Join hints, by the table name that they were given. */
  readonly hints: ReadonlyMap<string, JoinHint>;
  /** Asked before anything else for the meaning of a relation. */
  readonly given?: ((relation: Relation, around: Surroundings) => Bound | undefined) | undefined;
  /** The scope of the expression or lateral join that this query is a subquery of. */
  readonly outer?: Scope | undefined;
}

export interface PendingWindow extends WindowBinding {
  readonly partitionBy: readonly Scalar[];
  readonly orderBy: readonly Ordering[];
}

/** What the names in an expression can mean, and what the clause allows. */
export interface Scope {
  readonly around: Surroundings;
  /** The clause as messages call it. */
  readonly clause: string;
  /** A name is looked up in each layer in turn. `*` stands for the first. */
  readonly layers: readonly (readonly Column[])[];
  readonly lineage: readonly Lineage[];
  readonly variables: readonly Variable[];
  /** The layers for an aggregate's arguments. Absent where aggregates are not allowed. */
  readonly aggregateLayers?: readonly (readonly Column[])[] | undefined;
  readonly hasGroupingSets?: boolean | undefined;
  /** Collects the window functions. Absent where they are not allowed. */
  readonly windows?: PendingWindow[] | undefined;
  /** Asked before anything else for the meaning of an expression. */
  readonly override?: ((expression: Expression) => Resolved | undefined) | undefined;
}

export interface Resolved {
  readonly value: Scalar;
  /** The expression as Spark prints it in a generated column name. */
  readonly text: string;
  /** The name that it gives a select item or a struct field by itself, as a column or a field does. */
  readonly name?: string | undefined;
  /** Set when the expression is nothing but this column. */
  readonly column?: Column | undefined;
}

export type Resolver = (expression: Expression, scope: Scope) => Resolved;

export function scopeOf(around: Surroundings, clause: string, input?: Omit<Bound, "plan">): Scope {
  const { columns = [], lineage = [], hasGroupingSets } = input ?? {};
  return { around, clause, layers: [columns], lineage, variables: [], hasGroupingSets };
}
