import { type Scalar, someScalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import { isVolatile } from "../properties.ts";
import { hazardsOf, mayFail } from "./hazards.ts";

function protects(earlier: Scalar, later: Scalar): boolean {
  const tested = new Set(referencesOf(earlier).map(({ id }) => id));
  const exposed = (node: Scalar): boolean =>
    hazardsOf(node).some((hazard) => referencesOf(hazard).some(({ id }) => tested.has(id)));
  return !isVolatile(earlier) && !someScalar(earlier, ({ kind }) => kind === "subquery") && someScalar(later, exposed);
}

/**
 * A chain of AND or of OR. DuckDB may compute every operand for every row, while Spark stops at the first that
 * settles the answer, so `b <> 0 AND a / b > 1` is safe there. An operand that can fail is computed only where the
 * earlier ones that test the same columns leave the answer open. The others stay bare, for scans and joins to use.
 */
export function connectiveSql(name: "and" | "or", operands: readonly Scalar[], sql: readonly string[]): string {
  const guarded = operands.map((operand, index) => {
    const guards = mayFail(operand)
      ? sql.slice(0, index).filter((_, earlier) => protects(operands[earlier]!, operand))
      : [];
    const settled = guards.map((guard) => `WHEN ${name === "and" ? "NOT " : ""}${guard} THEN ${name === "or"} `);
    return guards.length === 0 ? sql[index]! : `CASE ${settled.join("")}ELSE ${sql[index]} END`;
  });
  return guarded.join(` ${name.toUpperCase()} `);
}
