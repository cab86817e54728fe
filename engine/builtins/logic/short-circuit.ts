import { isIntegral } from "../../plan/data-types.ts";
import { type Scalar, someScalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import { numberAlwaysFits } from "../casts/rules.ts";
import type { SqlContext } from "../definition.ts";
import { isConstant, isVolatile } from "../properties.ts";

const DIVISIONS = new Set(["/", "div", "%", "pmod"]);
const LOOKUPS = new Set(["$item", "element_at", "$parse_timestamp", "make_date"]);

/** The arguments on whose values a call may fail, for the calls that queries are commonly written to protect. */
function hazardsOf(node: Scalar): readonly Scalar[] {
  if (node.kind !== "call" || node.options?.safe) return [];
  if (DIVISIONS.has(node.name)) return node.args.slice(1);
  const parsesText = node.name === "cast" && node.args[0]!.type.kind === "string";
  const narrows = node.name === "cast" && isIntegral(node.type) && !numberAlwaysFits(node.args[0]!.type, node.type);
  return parsesText || narrows || LOOKUPS.has(node.name) ? node.args : [];
}

function mayFail(value: Scalar): boolean {
  return someScalar(value, (node) => hazardsOf(node).some((hazard) => !isConstant(hazard)));
}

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

/** DuckDB computes an expression that it meets twice for every row, even within COALESCE, but never within CASE. */
export function coalesceSql([first, ...rest]: readonly string[], { scalars, share }: SqlContext): string {
  if (!scalars.slice(1).some(mayFail)) return `coalesce(${[first, ...rest].join(", ")})`;
  return share([first!], (value) => `CASE WHEN ${value} IS NULL THEN coalesce(${rest.join(", ")}) ELSE ${value} END`);
}
