import { conjunctsOf, filtered } from "../../optimizer/conditions.ts";
import { type KeyPair, keyPairsOf, pairOf } from "../../optimizer/join-keys.ts";
import { comparesNulls, idsOf, isVolatile, usesOnly } from "../../optimizer/properties.ts";
import { mapInputs, type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { passOn } from "../../plan/projections.ts";
import { reference, type Subquery } from "../../plan/scalars.ts";
import { mapSubqueryPlans, outerReferencesOf, scalarKey } from "../../plan/traversal.ts";
import { broadcast, gather, materialize } from "../exchanges.ts";
import { columnsOf, combine, extend, type Fragment, indivisible } from "../fragments.ts";
import type { Placer } from "../placer.ts";
import { settle } from "../task-layout.ts";
import { arrange, arrangeBoth, layoutFor } from "./co-partitioning.ts";

/** A largest piece of a dependent plan that does not depend on the outer row. */
interface Part {
  readonly plan: Operator;
  /** What the filter right above it demands: `left` is of the outer row and `right` of the part. */
  readonly keys: readonly KeyPair[];
}

/** Places a projection that appends one subquery to its input. */
export async function placeSubquery(
  placer: Placer,
  node: OperatorOf<"project">,
  subquery: Subquery,
): Promise<Fragment> {
  const build = (input: Operator, plan: Operator): Operator => mapSubqueryPlans({ ...node, input }, () => plan);
  if (outerReferencesOf(subquery.plan).length > 0) return placeDependent(placer, node.input, subquery.plan, build);
  if (subquery.values.length > 0) return placeMembership(placer, node.input, subquery, build);

  // One row settles EXISTS, and a second is enough for a scalar subquery to fail.
  const { plan, test } = subquery;
  const first: Operator = { kind: "limit", input: plan, count: test === "exists" ? 1 : 2, offset: 0 };
  return placeDependent(placer, node.input, first, build);
}

export function placeLateralJoin(placer: Placer, node: OperatorOf<"join">): Promise<Fragment> {
  return placeDependent(placer, node.left, node.right, (left, right) => ({ ...node, left, right }));
}

/**
 * DuckDB evaluates the dependent plan for each outer row, so each task needs just the inner rows that its outer rows
 * can see. Parts that are tied to the outer row by equalities are hashed along with it, and the rest are broadcast.
 */
async function placeDependent(
  placer: Placer,
  outerPlan: Operator,
  dependent: Operator,
  build: (outer: Operator, dependent: Operator) => Operator,
): Promise<Fragment> {
  const { estimator, policy } = placer;
  const parts: Part[] = [];
  mapParts(dependent, idsOf(outerPlan), (part) => {
    parts.push(part);
    return part.plan;
  });
  const [outer, ...inners] = await Promise.all([
    placer.place(outerPlan),
    ...parts.map(({ plan }) => placer.place(plan)),
  ]);
  const bytes = (index: number): number => estimator.bytes(inners[index]!.plan);
  const [largest] = [...parts.keys()]
    .filter((index) => parts[index]!.keys.length > 0 && bytes(index) > policy.broadcastBytes)
    .filter((index) => outer.tasks > 1 || inners[index]!.tasks > 1)
    .sort((a, b) => bytes(b) - bytes(a));
  const layout =
    largest === undefined
      ? undefined
      : layoutFor(placer, { left: outer, right: inners[largest]! }, parts[largest]!.keys);

  const reason = "the subquery needs rows with equal keys in one task";
  const [arranged, ...supplied] = await Promise.all([
    layout ? arrange(placer, outer, "left", layout, reason) : outer,
    ...inners.map((inner, index) => {
      const keys = layout?.keys.flatMap(
        ({ left }) => parts[index]!.keys.find((key) => scalarKey(key.left) === scalarKey(left)) ?? [],
      );
      if (layout && keys?.length === layout.keys.length)
        return arrange(placer, inner, "right", { ...layout, keys }, reason);
      return supply(placer, inner, layout?.count ?? outer.tasks);
    }),
  ]);
  let next = 0;
  const rebuilt = mapParts(dependent, idsOf(outerPlan), () => supplied[next++]!.plan);
  const fragment = combine(build(arranged.plan, rebuilt), [arranged, ...supplied.map(indivisible)], arranged.hashedBy);
  return layout ? settle(fragment, policy) : fragment;
}

function supply(placer: Placer, inner: Fragment, tasks: number): Promise<Fragment> {
  return (tasks === 1 ? gather : broadcast)(placer, inner, "any outer row may need these rows of the subquery");
}

function mapParts(plan: Operator, outerIds: ReadonlySet<number>, map: (part: Part) => Operator): Operator {
  const visit = (node: Operator, parent?: Operator): Operator => {
    if (outerReferencesOf(node).length > 0) {
      const separated = separate(node);
      return mapSubqueryPlans(
        mapInputs(separated, (input) => visit(input, separated)),
        (nested) => visit(nested),
      );
    }
    const conditions = parent?.kind === "filter" ? conjunctsOf(parent.condition) : [];
    return map({ plan: node, keys: keyPairsOf(conditions, outerIds, idsOf(node)) });
  };
  return visit(plan);
}

/** Puts the conjuncts of a filter that need no outer row below the others, where they apply before the rows move. */
function separate(node: Operator): Operator {
  if (node.kind !== "filter" || isVolatile(node.condition)) return node;
  const ids = idsOf(node.input);
  const conjuncts = conjunctsOf(node.condition);
  const correlated = conjuncts.filter((conjunct) => !usesOnly(conjunct, ids));
  return correlated.length === 0
    ? node
    : filtered(
        filtered(
          node.input,
          conjuncts.filter((conjunct) => usesOnly(conjunct, ids)),
        ),
        correlated,
      );
}

/**
 * Places IN or NOT IN over a subquery that depends on no outer row. For NOT IN, hashing alone would give wrong answers,
 * since a null in the subquery, and its having any row at all, matter to every outer row. So each task also gets one
 * witness: a null if there is one, or else any row.
 */
async function placeMembership(
  placer: Placer,
  outerPlan: Operator,
  subquery: Subquery,
  build: (outer: Operator, inner: Operator) => Operator,
): Promise<Fragment> {
  const { values, plan } = subquery;
  const attributes = outputOf(plan);
  const distinct: Operator = { kind: "aggregate", input: plan, keys: attributes.map(passOn), aggregates: [] };
  const [outer, inner] = await Promise.all([placer.place(outerPlan), placer.place(plan)]);
  const keys = values.flatMap((value, index) => pairOf(value, reference(attributes[index]!), false) ?? []);
  const nullable = subquery.test === "notIn" && comparesNulls(subquery);
  const splittable = keys.length === values.length && !values.some(isVolatile) && (values.length === 1 || !nullable);
  const small = placer.estimator.bytes(inner.plan) <= placer.policy.broadcastBytes;

  if (small || !splittable || (outer.tasks === 1 && inner.tasks === 1)) {
    const whole = await supply(placer, inner.tasks > 1 ? extend(inner, distinct) : inner, outer.tasks);
    return combine(build(outer.plan, whole.plan), [outer, indivisible(whole)], outer.hashedBy);
  }

  const sides = { left: outer, right: inner };
  const { left, right } = await arrangeBoth(
    placer,
    sides,
    layoutFor(placer, sides, keys),
    "IN needs equal values in one task",
  );
  const parts = [left, indivisible(right)];
  if (!nullable || right.tasks === 1) return combine(build(left.plan, right.plan), parts, left.hashedBy);

  const orders = columnsOf(right.plan).map((value) => ({ value, ascending: true, nullsFirst: true }));
  const least: Operator = {
    kind: "limit",
    input: { kind: "sort", input: right.plan, orders, global: true },
    count: 1,
    offset: 0,
  };
  const purpose = {
    exchange: "broadcast",
    reason: "every task must know whether the subquery is empty or holds a null",
  };
  const witnesses = await materialize(placer, { ...right, plan: least }, purpose, 1);
  const output = attributes.map((attribute) => placer.ids.attribute(attribute, attribute.name));
  const rows: Operator = { kind: "union", inputs: [right.plan, witnesses.plan], output };
  return combine(build(left.plan, rows), [...parts, witnesses], left.hashedBy);
}
