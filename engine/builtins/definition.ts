import type { Column } from "../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../duckdb/vectors/column-builder.ts";
import type { DataType } from "../plan/data-types.ts";
import type { AggregateCall, CallOptions, Lambda, Ordering, Scalar, ScalarCall } from "../plan/scalars.ts";
import type { SqlConf } from "../plan/sql-conf.ts";
import type { Value } from "../plan/values.ts";

/** Builds typed expressions from typed expressions. */
export interface Builder {
  readonly conf: SqlConf;
  /** Resolves another built-in, with its checks and implicit casts. */
  invoke(name: string, ...args: Scalar[]): Scalar;
  /** Adds an ANSI cast, unless the value has the type already. */
  cast(value: Scalar, type: DataType): Scalar;
  lambda(parameters: readonly DataType[], body: (...variables: Scalar[]) => Scalar): Lambda;
}

/** One call of a built-in, as its definition sees it during analysis. */
export interface Call extends Builder {
  /** The name as the user wrote it, in lower case. */
  readonly name: string;
  /** The arguments other than lambdas, cast to the types that `parameters` accepts. */
  readonly args: readonly Scalar[];
  /** The alias or column name of each argument, if it has one. `struct` names its fields after these. */
  readonly argumentNames: readonly (string | undefined)[];
  /** The lambda arguments. They are typed on request, since the function decides their parameters' types. */
  readonly lambdas: readonly { readonly arity: number; bind(parameters: readonly DataType[]): Lambda }[];
  readonly distinct: boolean;
  readonly ignoreNulls: boolean | undefined;
  readonly withinGroup: readonly Ordering[];
  /** The start of the query, in microseconds since 1970. */
  readonly now: bigint;
  /** A seed that differs between calls, and is the same for every task and attempt. */
  randomSeed(): number;
  /** Whether the expression is a constant, which `evaluate` can compute. */
  isFoldable(value: Scalar): boolean;
  /** Computes a constant expression. Any other expression fails with `DATATYPE_MISMATCH.NON_FOLDABLE_INPUT`. */
  evaluate(value: Scalar): Value;
  /** Builds the node that calls this function. Its arguments are `args`, unless `details` replaces them. */
  build(type: DataType, details?: BuildDetails): Scalar;
}

export interface BuildDetails {
  readonly args?: readonly Scalar[];
  readonly options?: CallOptions;
  readonly nullable?: boolean;
  readonly orderBy?: readonly Ordering[];
}

/**
 * The type to which an argument is cast implicitly, or a rule that picks one. `accept` returns undefined to reject it.
 */
export type Parameter =
  DataType | { readonly kind: "rule"; readonly expected: string; accept(type: DataType): DataType | undefined };

/** What code generation and tasks know of a call: the argument types, the result type and the resolved options. */
export interface CallSignature {
  readonly types: readonly DataType[];
  readonly type: DataType;
  readonly options: CallOptions;
  readonly conf: SqlConf;
}

export interface SqlContext extends CallSignature {
  /** The argument expressions, so that the SQL can be specialized for literals and nullability. */
  readonly scalars: readonly Scalar[];
  /** Lets `body` mention values more than once without growing the SQL or computing a random value twice. */
  share(values: readonly string[], body: (...values: string[]) => string): string;
  /** Whether computing an argument for a row that does not need it may fail the query. */
  mayThrow(argument: Scalar): boolean;
  /** A fresh name for a parameter of a DuckDB lambda. */
  variable(): string;
  /** The body of the lambda argument at `index`, with its parameters standing for `values`. */
  applyLambda(index: number, ...values: string[]): string;
  /**
   * SQL that calls this function's `host` implementation. By default it passes the call's own arguments and type.
   * With `name`, it calls that of another built-in.
   */
  host(call?: { name?: string; args: readonly string[]; types: readonly DataType[]; type?: DataType }): string;
  /** SQL for the task's position in its stage, an INTEGER. */
  readonly taskIndex: string;
  /** SQL for a BIGINT that counts the rows of the operator's input within the task, from 0. */
  rowIndex(): string;
}

export interface AggregateSqlContext extends SqlContext {
  readonly distinct: boolean;
  readonly windowed: boolean;
  /**
   * SQL for one DuckDB aggregate, with the call's DISTINCT, ORDER BY, FILTER and OVER. `where` is added to the filter.
   * With `reversed`, an aggregate over rows that have an order reads them from the last to the first.
   */
  aggregate(
    name: string,
    args: readonly string[],
    extra?: { where?: string; distinct?: boolean; ignoreNulls?: boolean; reversed?: boolean },
  ): string;
}

/** Computes one row. A null argument gives null without a call, unless the definition sets `hostAcceptsNulls`. */
export type RowFunction = (...args: never[]) => Value;

/** Appends the result of one row and returns true, or returns false to leave the row to `host`. It never throws. */
export type RowKernel = (row: number) => boolean;

/** Prepares for one vector. It returns undefined to leave all its rows to `host`, as when a pattern is not constant. */
export type Kernel = (args: readonly Column[], output: ColumnBuilder) => RowKernel | undefined;

interface Definition {
  /**
   * Plans use the first name. A name that begins with `$` is internal: SQL cannot call it, and the reference omits it.
   */
  readonly names: readonly [string, ...string[]];
  /** The arguments as the reference shows them: `str, pos[, len]`. */
  readonly usage: string;
  readonly summary: string;
  /** One for each argument, in order. The last one also applies to any further arguments. */
  readonly parameters: readonly Parameter[];
  /** The fewest and most arguments, lambdas included. By default, exactly the parameters. */
  readonly arity?: readonly [min: number, max: number];
  /** The result type, or a function that resolves the call: to `call.build(…)`, or to calls of other built-ins. */
  readonly returns: DataType | ((call: Call) => Scalar);
  /** By default a scalar function is nullable if any argument is, and an aggregate is always nullable. */
  readonly nullable?: boolean;
  /** The generated column name, where it is not `name(arguments)`. */
  display?(args: readonly string[], call: Call): string;
  readonly hostAcceptsNulls?: boolean;
  /**
   * An implementation in JavaScript, the host language, for what DuckDB cannot compute as Spark does. It is called once
   * for each call site. DuckDB then runs the returned function as a scalar UDF.
   */
  host?(signature: CallSignature): RowFunction;
  /**
   * A faster way to the results of `host`, over bytes and typed arrays. It gets the rows that `host` would get. Whatever
   * it appended for a row that it declines is dropped. It is called once for each call site, and may have no kernel for it.
   */
  kernel?(signature: CallSignature): Kernel | undefined;
}

/** All arguments of a call, none, or those at some positions. Positions count the arguments of the resolved node. */
type ArgumentSet = boolean | readonly number[];

export type ArgumentSelector = ArgumentSet | ((call: ScalarCall) => ArgumentSet);

/**
 * A function whose `returns` always rewrites the call to other functions needs no `sql`, no `host` and none of the
 * properties below. The planner reads the properties through `properties.ts`, and a test checks them against results.
 */
export interface ScalarFunction extends Definition {
  readonly kind: "scalar";
  /** The arguments that make the result null whenever one of them is null. */
  readonly nullIntolerant?: ArgumentSelector;
  /**
   * The arguments for some of whose values the call fails, such as a divisor. A query may guard such a call with an
   * earlier condition, so code generation keeps the two in order. Overflow does not count, since any sum may overflow.
   */
  readonly throwable?: ArgumentSelector;
  /**
   * How little of its first argument the call uses, so that scans may skip nested fields. With `element`, the result is
   * one of the argument's elements or values. With `shape`, it depends only on the argument's size or on its being null.
   */
  readonly usesOnly?: "element" | "shape";
  /** Whether the unused fields of the call's result may be marked `pruned` in its type. The call gives null for them. */
  skipsPrunedFields?(call: ScalarCall): boolean;
  /** The call fails whatever its arguments are. */
  readonly alwaysThrows?: boolean;
  /** The arguments alone do not determine the result, so a call may be neither moved nor repeated. */
  readonly volatile?: boolean;
  /** The two arguments may be swapped. */
  readonly commutative?: boolean;
  /** A predicate that, without statistics, is estimated to keep as few rows as an equality. */
  readonly selective?: boolean;
  /** EXPLAIN prints the name between the two arguments. */
  readonly infix?: boolean;
  /**
   * Returns SQL of exactly `sqlType(context.type)`. The arguments need no parentheses, and the caller adds them to the
   * result.
   */
  sql?(args: readonly string[], context: SqlContext): string;
}

/** An aggregate in two steps: `partials` run before the shuffle, and `merge` aggregates their columns after it. */
export interface PartialAggregation {
  readonly partials: readonly AggregateCall[];
  merge(partials: readonly Scalar[]): Scalar;
}

export interface AggregateFunction extends Definition {
  /** A window function, such as `rank`, works only with OVER. */
  readonly kind: "aggregate" | "window";
  /** Whether a window function looks at its frame, as `nth_value` does. */
  readonly usesFrame?: boolean;
  /** A window function that goes by a row's position, and treats rows that tie in the ORDER BY like any others. */
  readonly ignoresPeers?: boolean;
  /** A window function that numbers the rows from 1. It never falls, and depends only on the rows before its own. */
  readonly isRank?: boolean;
  /** A window function that counts up to the current row's last peer. Its generated name shows a RANGE frame. */
  readonly includesPeers?: boolean;
  /** Whether the second argument counts rows before the current one, as for `lag`, or after it, as for `lead`. */
  readonly offsetDirection?: -1 | 1;
  /** The aggregate sorts its own input, so its window may have neither an ORDER BY nor a frame. */
  readonly needsWholePartition?: boolean;
  /** The order of the rows does not affect the result, apart from floating-point rounding. */
  readonly orderIrrelevant?: boolean;
  /** The result is defined by the order of the rows, as that of `first` is, or that of `max_by` among ties. */
  readonly followsInputOrder?: boolean;
  /** The result is the value at one position of a window's frame, so it depends on the order of peer rows. */
  readonly picksByPosition?: boolean;
  /** A row whose arguments are all null does not affect the result. */
  readonly skipsNulls?: boolean;
  /** Repeated rows do not affect the result, so DISTINCT is dropped. */
  readonly duplicateAgnostic?: boolean;
  /**
   * The aggregate fails for some groups, so the optimizer must not compute it for a group that the query would have
   * dropped. Overflow does not count.
   */
  readonly throwable?: boolean;
  /** The result for no rows, if it is not null. An aggregate that has one never gives null. */
  readonly defaultResult?: Value;
  readonly modifiers?: readonly ("ignoreNulls" | "withinGroup")[];
  sql?(args: readonly string[], context: AggregateSqlContext): string;
  /**
   * Splits a call for partial aggregation. If it cannot be split, all rows of a group are shuffled to one task. The
   * caller adds the call's FILTER to the partials, and never splits a DISTINCT call.
   */
  split?(call: AggregateCall, builder: Builder): PartialAggregation | undefined;
}

/** Resolves to an array of structs: each struct is a row, and its fields are the columns. */
export interface GeneratorFunction extends Definition {
  readonly kind: "generator";
  /** Whether each element becomes the single column `col`, even if it is a struct. */
  isSingleColumn?(call: Call): boolean;
  /** Puts the zero-based position first, as the column `pos`. */
  readonly withPosition?: boolean;
  /** A null or empty input gives one row of nulls. */
  readonly outer?: boolean;
}

export type Builtin = ScalarFunction | AggregateFunction | GeneratorFunction;

/** One section of the function reference. */
export interface Family {
  readonly title: string;
  readonly functions: readonly Builtin[];
}

export function scalar(definition: Omit<ScalarFunction, "kind">): ScalarFunction {
  return { kind: "scalar", ...definition };
}

export function aggregate(definition: Omit<AggregateFunction, "kind">): AggregateFunction {
  return { kind: "aggregate", ...definition };
}

export function windowFunction(definition: Omit<AggregateFunction, "kind">): AggregateFunction {
  return { kind: "window", ...definition };
}

export function generator(definition: Omit<GeneratorFunction, "kind">): GeneratorFunction {
  return { kind: "generator", ...definition };
}
