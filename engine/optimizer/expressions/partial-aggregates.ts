import { isDuplicateAgnostic, isThrowableAggregate } from "../../builtins/properties.ts";
import { findBuiltin } from "../../builtins/registry.ts";
import type { Binding, Operator, OperatorOf } from "../../plan/operators.ts";
import { passThrough } from "../../plan/projections.ts";
import { type AggregateCall, reference, replaceScalars, type Scalar } from "../../plan/scalars.ts";
import { scalarKey } from "../../plan/traversal.ts";
import type { RuleContext } from "../context.ts";
import type { IdGenerator } from "../id-generator.ts";
import { predicate } from "./predicates.ts";

interface SplitAggregates {
  readonly partials: readonly Binding<AggregateCall>[];
  /** The original columns, as scalars that aggregate the columns of `partials`. */
  readonly results: readonly Binding[];
}

/** A sum has 38 digits, so it takes a million values of this precision to overflow it. */
const MAX_SUMMABLE_PRECISION = 32;

/** Whether the partial step may fail on rows that the query would not have aggregated. */
export function partialMayFail(call: AggregateCall): boolean {
  const isWide = call.args.some(({ type }) => type.kind === "decimal" && type.precision > MAX_SUMMABLE_PRECISION);
  return isThrowableAggregate(call) || (isWide && call.type.kind === "decimal" && !isDuplicateAgnostic(call));
}

/** Splits every aggregate into a partial and a final step. Returns undefined if one of them has no partial form. */
export function splitAggregates(
  aggregates: readonly Binding<AggregateCall>[],
  { ids, builder }: RuleContext,
): SplitAggregates | undefined {
  const partials = new AggregateList(ids);
  const results: Binding[] = [];
  for (const { attribute, value } of aggregates) {
    const builtin = findBuiltin(value.name);
    const steps = builtin?.kind === "aggregate" && !value.distinct ? builtin.split?.(value, builder) : undefined;
    if (!steps) return undefined;
    const columns = steps.partials.map((partial) => partials.add(withAggregateFilter(partial, value.filter)));
    results.push({ attribute, value: steps.merge(columns) });
  }
  return { partials: partials.bindings, results };
}

export function withAggregateFilter(call: AggregateCall, condition: Scalar | undefined): AggregateCall {
  if (!condition || call.filter === condition) return call;
  return { ...call, filter: call.filter ? predicate("and", condition, call.filter) : condition };
}

/** Groups `input`, and then computes `results`, which hold aggregate calls at any depth. */
export function buildAggregate(
  input: Operator,
  keys: readonly Binding[],
  results: readonly Binding[],
  ids: IdGenerator,
): { aggregate: OperatorOf<"aggregate">; columns: Binding[] } {
  const aggregates = new AggregateList(ids);
  const finished = results.map(({ attribute, value }) => ({
    attribute,
    value: replaceScalars(value, (part) => (part.kind === "aggregate" ? aggregates.add(part) : undefined)),
  }));
  return {
    aggregate: { kind: "aggregate", input, keys, aggregates: aggregates.bindings },
    columns: [...keys.map(({ attribute }) => passThrough(attribute)), ...finished],
  };
}

/** Assigns one output column to each distinct aggregate call. */
export class AggregateList {
  readonly #ids: IdGenerator;
  readonly #byKey = new Map<string, Binding<AggregateCall>>();

  constructor(ids: IdGenerator) {
    this.#ids = ids;
  }

  get bindings(): Binding<AggregateCall>[] {
    return [...this.#byKey.values()];
  }

  add(call: AggregateCall): Scalar {
    const key = scalarKey(call);
    if (!this.#byKey.has(key)) this.#byKey.set(key, this.#ids.bind(call, call.name));
    // An outer join may null-pad a partial result before the final step.
    return reference({ ...this.#byKey.get(key)!.attribute, nullable: true });
  }
}
