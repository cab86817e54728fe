import type { Builder } from "../builtins/definition.ts";
import { BOOLEAN } from "../plan/data-types.ts";
import { literal, type Scalar } from "../plan/scalars.ts";

// Outside a join condition, Spark makes IN and NOT IN with a subquery false where standard SQL makes them null. It
// first moves each NOT inward, so what counts is whether an odd or an even number of them stands above the subquery.

/** The three-valued test inside each scalar that `twoValued` made. */
const tests = new WeakMap<Scalar, Scalar>();

export function twoValued(builder: Builder, test: Scalar): Scalar {
  if (!test.nullable) return test;
  const value = builder.invoke("coalesce", test, literal(false, BOOLEAN));
  tests.set(value, test);
  return value;
}

function operandsOf(value: Scalar): readonly Scalar[] {
  return value.kind === "call" && (value.name === "and" || value.name === "or") ? value.args : [];
}

function holdsTest(value: Scalar): boolean {
  return tests.has(value) || operandsOf(value).some(holdsTest);
}

/** The `x` of `NOT x` or of `x = false`. */
function negatedBy(value: Scalar): Scalar | undefined {
  if (value.kind !== "call") return undefined;
  const [first, second] = value.args;
  return value.name === "not" || (value.name === "=" && second?.kind === "literal" && second.value === false)
    ? first
    : undefined;
}

/** Moves a NOT down to the subqueries below it, if there are any. */
export function pushNegation(builder: Builder, negation: Scalar): Scalar {
  const negate = (value: Scalar): Scalar => {
    const test = tests.get(value);
    if (test) return twoValued(builder, builder.invoke("not", test));
    if (value.kind !== "call" || !holdsTest(value)) return builder.invoke("not", value);
    return builder.invoke(value.name === "and" ? "or" : "and", ...value.args.map(negate));
  };
  const operand = negatedBy(negation);
  return operand && holdsTest(operand) ? negate(operand) : negation;
}

/** A condition treats null as false anyway, and the optimizer knows the plain form. */
export function asCondition(value: Scalar): Scalar {
  if (value.kind !== "call" || !holdsTest(value)) return value;
  return tests.get(value) ?? { ...value, args: value.args.map(asCondition), nullable: true };
}
