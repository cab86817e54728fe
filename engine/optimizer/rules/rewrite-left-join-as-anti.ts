import { type Operator, outputOf } from "../../plan/operators.ts";
import { passThrough } from "../../plan/projections.ts";
import { literal } from "../../plan/scalars.ts";
import { rewriteUp, scalarKey } from "../../plan/traversal.ts";
import { joinKeysOf } from "../expressions/join-keys.ts";
import { argumentsOf, conjunctsOf, withFilter } from "../expressions/predicates.ts";
import { isVolatile } from "../expressions/properties.ts";

/**
 * A key that matched is not null, so a test for a null key keeps exactly the unmatched rows of a left join. An anti join
 * finds them without building the matches, and can be reordered with inner joins.
 *
 *     filter r.k IS NULL over l LEFT JOIN r ON l.k = r.k   becomes   l ANTI JOIN r ON l.k = r.k, with nulls for r
 */
export function rewriteLeftJoinAsAnti(plan: Operator): Operator {
  return rewriteUp(plan, (node) => {
    if (node.kind !== "filter" || isVolatile(node.condition)) return node;
    const join = node.input;
    if (join.kind !== "join" || join.type !== "left" || join.lateral) return node;
    const keys = new Set(joinKeysOf(join).flatMap(({ right, nullSafe }) => (nullSafe ? [] : [scalarKey(right)])));
    const conjuncts = conjunctsOf(node.condition);
    const others = conjuncts.filter((conjunct) => {
      const tested = argumentsOf(conjunct, "isnull")?.[0];
      return !(tested?.kind === "column" && keys.has(scalarKey(tested)));
    });
    if (others.length === conjuncts.length) return node;

    const kept = outputOf(join.left).map(passThrough);
    const padding = outputOf(join)
      .slice(kept.length)
      .map((attribute) => ({ attribute, value: literal(null, attribute.type) }));
    return withFilter({ kind: "project", input: { ...join, type: "anti" }, columns: [...kept, ...padding] }, others);
  });
}
