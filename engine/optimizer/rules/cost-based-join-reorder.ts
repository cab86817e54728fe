import { mapInputs, type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { belowPassThroughs, selectColumns } from "../../plan/projections.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { mapSubqueryPlans, referencesOf } from "../../plan/traversal.ts";
import type { RuleContext } from "../context.ts";
import type { Estimator } from "../cost/estimator.ts";
import { cheapestJoinTree } from "../cost/join-enumeration.ts";
import { conjunctsOf } from "../expressions/predicates.ts";
import { hasSubquery, isVolatile, outputIdsOf, referencesOnly } from "../expressions/properties.ts";

/**
 * Reorders each group of adjacent inner joins to minimize the size of the intermediate results. A semi or anti join on
 * one input runs before the group, unless the group leaves far fewer rows for it.
 */
export function costBasedJoinReorder(plan: Operator, { estimator }: RuleContext): Operator {
  return reorderJoinGroups(plan, estimator, () => true);
}

/** A group that is not selected keeps its inner joins. Only the semi and anti joins that must run late are marked. */
export function reorderJoinGroups(
  plan: Operator,
  estimator: Estimator,
  isSelected: (group: JoinGroup) => boolean,
): Operator {
  const keep = (node: Operator, group: JoinGroup): Operator => {
    if (group.inputs.includes(node)) return visit(node);
    if (node.kind !== "join" || node.type === "inner") return mapInputs(node, (input) => keep(input, group));
    const reordered = earlyInputOf(node, group.inputs, node.left, estimator) < 0;
    return { ...node, left: keep(node.left, group), right: visit(node.right), reordered };
  };
  const visit = (node: Operator): Operator => {
    const group = flatten(node);
    if (!group) return mapSubqueryPlans(mapInputs(node, visit), visit);
    if (!isSelected(group)) return keep(node, group);
    const semiJoins = group.semiJoins.map((semiJoin) => ({ ...semiJoin, right: visit(semiJoin.right) }));
    return selectColumns(
      rebuild({ ...group, inputs: group.inputs.map(visit), semiJoins }, node, estimator),
      outputOf(node),
    );
  };
  return visit(plan);
}

type Join = OperatorOf<"join">;

export interface JoinGroup {
  readonly inputs: readonly Operator[];
  readonly conditions: readonly Scalar[];
  /** Semi and anti joins. Their left input is chosen again. */
  readonly semiJoins: readonly Join[];
}

/** A late semi join sees fewer rows, but the inner joins then process rows that it would have removed. */
const MIN_REDUCTION = 2;

function flatten(root: Operator): JoinGroup | undefined {
  const group = { inputs: [] as Operator[], conditions: [] as Scalar[], semiJoins: [] as Join[] };
  const visit = (node: Operator): void => {
    const below = belowPassThroughs(node);
    if (below.kind !== "join" || !isMovable(below)) {
      group.inputs.push(node);
      return;
    }
    visit(below.left);
    if (below.type === "inner") {
      visit(below.right);
      group.conditions.push(...conjunctsOf(below.condition));
    } else {
      group.semiJoins.push(below);
    }
  };
  if (root.kind === "join") visit(root);
  return group.inputs.length > 1 ? group : undefined;
}

export function isMovable({ type, lateral, leftHint, rightHint, condition }: Join): boolean {
  const plain =
    !lateral && !leftHint && !rightHint && !(condition && (isVolatile(condition) || hasSubquery(condition)));
  return plain && (type === "inner" || type === "semi" || type === "anti");
}

function rebuild({ inputs, conditions, semiJoins }: JoinGroup, root: Operator, estimator: Estimator): Operator {
  const wanted = new Set([
    ...outputIdsOf(root),
    ...semiJoins.flatMap(({ condition }) => (condition ? referencesOf(condition) : [])).map(({ id }) => id),
  ]);
  const innerOnly = cheapestJoinTree(inputs, conditions, wanted, estimator);
  const filtered = [...inputs];
  const late: Join[] = [];
  for (const semiJoin of semiJoins) {
    const owner = earlyInputOf(semiJoin, inputs, innerOnly, estimator);
    if (owner >= 0) filtered[owner] = { ...semiJoin, left: filtered[owner]! };
    else late.push(semiJoin);
  }
  const joined =
    late.length === semiJoins.length ? innerOnly : cheapestJoinTree(filtered, conditions, wanted, estimator);
  return late.reduce<Operator>((left, semiJoin) => ({ ...semiJoin, left, reordered: true }), joined);
}

/** The position of the input that a semi join should filter before the inner joins, or -1 if it should follow them. */
function earlyInputOf(semiJoin: Join, inputs: readonly Operator[], joined: Operator, estimator: Estimator): number {
  const { condition, right } = semiJoin;
  const rightIds = outputIdsOf(right);
  const owner = inputs.findIndex(
    (input) => !condition || referencesOnly(condition, new Set([...outputIdsOf(input), ...rightIds])),
  );
  return owner >= 0 && estimator.rows(inputs[owner]!) <= MIN_REDUCTION * estimator.rows(joined) ? owner : -1;
}
