import type { Schema } from "../plan/data-types.ts";
import { FavillaError, internal } from "../plan/errors.ts";
import { type Binding, type JoinHint, mapInputs, type Operator, outputOf } from "../plan/operators.ts";
import { passOn } from "../plan/projections.ts";
import { type Attribute, reference, type Scalar } from "../plan/scalars.ts";
import type { Analysis } from "./analysis.ts";

/** A column as names see it. Renaming, dropping and reordering change only these, and add no operator. */
export interface Column {
  readonly name: string;
  readonly qualifier: readonly string[];
  readonly attribute: Attribute;
  /** The same while a column is passed on, even by an operator that gives it a new attribute. */
  readonly identity: number;
  /** A key that USING merged away. Only its qualified name reaches it. */
  readonly hidden?: boolean;
}

/** Where each DataFrame stands in a query, with its columns there. */
export interface Lineage {
  readonly frameId?: number | undefined;
  readonly columns: readonly Column[];
  readonly inputs: readonly Lineage[];
}

/** The columns that a select list was computed from. A sort or a filter above it may still use them. */
export interface Beneath {
  readonly input: Bound;
  /** Present when the select list aggregates: restates an expression over the groups. */
  readonly regroup?: ((value: Scalar) => Scalar) | undefined;
}

/** An analyzed relation. `plan` gives at least the attributes of `columns`, in any order. */
export interface Bound {
  readonly plan: Operator;
  readonly columns: readonly Column[];
  readonly lineage: readonly Lineage[];
  readonly beneath?: Beneath | undefined;
  /** Set on the input of an aggregation by ROLLUP, CUBE or GROUPING SETS. */
  readonly hasGroupingSets?: boolean | undefined;
  /** Set by a join hint, until a join takes it. */
  readonly hint?: JoinHint | undefined;
}

export function columnOf(attribute: Attribute, qualifier: readonly string[] = []): Column {
  return { name: attribute.name, qualifier, attribute, identity: attribute.id };
}

export function leaf(plan: Operator): Bound {
  return { plan, columns: outputOf(plan).map((attribute) => columnOf(attribute)), lineage: [] };
}

export function visible({ columns }: Pick<Bound, "columns">): Column[] {
  return columns.filter((column) => !column.hidden);
}

/** Gives a relation's columns a table name, and optionally new names. Nothing below stays in reach by name. */
export function qualify(input: Bound, qualifier: readonly string[], names?: readonly string[]): Bound {
  const columns = visible(input);
  if (names && names.length !== columns.length) {
    const reason = `The relation has ${columns.length} columns, but ${names.length} are named.`;
    throw new FavillaError("ASSIGNMENT_ARITY_MISMATCH", reason);
  }
  const renamed = columns.map((column, index) => ({ ...column, qualifier, name: names?.[index] ?? column.name }));
  return { ...input, columns: renamed, beneath: undefined };
}

export function schemaOf(bound: Bound): Schema {
  return visible(bound).map(({ name, attribute: { type, nullable } }) => ({ name, type, nullable }));
}

export function sameName(left: string, right: string): boolean {
  return left === right || left.toLowerCase() === right.toLowerCase();
}

/** A plan with exactly the visible columns, in order and under their names, optionally cast by `convert`. */
export function close(
  analysis: Analysis,
  bound: Bound,
  convert: (value: Scalar, index: number) => Scalar = (value) => value,
): Operator {
  const columns = visible(bound).map(({ name, attribute }, index): Binding => {
    const value = convert(reference(attribute), index);
    return { attribute: analysis.attribute(name, value), value };
  });
  return { kind: "project", input: bound.plan, columns };
}

/** Makes a plan also give columns that a projection inside it left behind. */
export function expose(plan: Operator, wanted: readonly Attribute[]): Operator {
  const present = new Set(outputOf(plan).map(({ id }) => id));
  const missing = [...new Map(wanted.map((attribute) => [attribute.id, attribute])).values()].filter(
    ({ id }) => !present.has(id),
  );
  if (missing.length === 0) return plan;
  if (plan.kind === "project") {
    const passed = missing.map(({ id, name, type, nullable }) => passOn({ id, name, type, nullable }));
    return { ...plan, input: expose(plan.input, missing), columns: [...plan.columns, ...passed] };
  }
  if (!("input" in plan) || plan.kind === "aggregate" || plan.kind === "expand") {
    throw internal(`The column \`${missing[0]!.name}\` cannot be brought up through a ${plan.kind}.`);
  }
  return mapInputs(plan, (input) => expose(input, missing));
}
