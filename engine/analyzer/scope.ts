import type { Expression, WindowSpec } from "../plan/expressions.ts";
import type { JoinHint, Operator, WindowBinding } from "../plan/operators.ts";
import type { Relation, View } from "../plan/relations.ts";
import type { Ordering, Scalar, Variable } from "../plan/scalars.ts";
import type { Analyzer } from "./analyzer.ts";
import type { DataFrameNode, OutputColumn, ResolvedRelation } from "./resolved-relation.ts";

export interface CteInScope {
  readonly name: string;
  resolve(): ResolvedRelation;
}

/** What a relation inherits from the query that contains it. */
export interface ResolverContext {
  readonly analyzer: Analyzer;
  readonly views: readonly View[];
  /** The views being expanded, to detect a recursive one. */
  readonly enclosingViews: readonly View[];
  /** Innermost first. */
  readonly ctes: readonly CteInScope[];
  readonly windows: ReadonlyMap<string, WindowSpec>;
  readonly parameters: ReadonlyMap<string | number, Expression>;
  /** Join hints, by the table name that they were given. */
  readonly hints: ReadonlyMap<string, JoinHint>;
  /** Resolves a relation in place of the usual rules, unless it returns `undefined`. */
  readonly override?: ((relation: Relation, context: ResolverContext) => ResolvedRelation | undefined) | undefined;
  /** The scope of the outer query, if this is a subquery or the right side of a lateral join. */
  readonly outer?: Scope | undefined;
}

export interface ExtractedWindow extends WindowBinding {
  readonly partitionBy: readonly Scalar[];
  readonly orderBy: readonly Ordering[];
}

/** What the names in an expression can resolve to, and what its clause allows. */
export interface Scope {
  readonly context: ResolverContext;
  /** The clause's name in error messages. */
  readonly clause: string;
  /** The plan of the rows that the clause sees. Its scans supply `_metadata`. */
  readonly input?: Operator | undefined;
  /** A name is looked up in each layer in turn. `*` expands to the first. */
  readonly layers: readonly (readonly OutputColumn[])[];
  /** The columns of `layers` that earlier items of the select list compute. */
  readonly lateralAliases?: ReadonlySet<OutputColumn>;
  readonly dataFrames: readonly DataFrameNode[];
  readonly variables: readonly Variable[];
  /** The layers for an aggregate's arguments. Absent where aggregates are not allowed. */
  readonly aggregateLayers?: readonly (readonly OutputColumn[])[] | undefined;
  readonly hasGroupingSets?: boolean | undefined;
  /** Collects the window functions. Absent where they are not allowed. */
  readonly windows?: ExtractedWindow[] | undefined;
  /** Resolves an expression in place of the usual rules, unless it returns `undefined`. */
  readonly override?: ((expression: Expression) => ResolvedExpression | undefined) | undefined;
}

export interface ResolvedExpression {
  readonly value: Scalar;
  /** The expression as Spark prints it in a generated column name. */
  readonly text: string;
  /** The name that a select item or a struct field takes from the expression: that of a column, a field or an alias. */
  readonly name?: string | undefined;
  /** Set if the expression is a plain reference to this column. */
  readonly column?: OutputColumn | undefined;
}

export type ExpressionResolver = (expression: Expression, scope: Scope) => ResolvedExpression;

export function scopeOf(context: ResolverContext, clause: string, input?: Partial<ResolvedRelation>): Scope {
  const { plan, columns = [], dataFrames = [], hasGroupingSets } = input ?? {};
  return { context, clause, input: plan, layers: [columns], dataFrames, variables: [], hasGroupingSets };
}
