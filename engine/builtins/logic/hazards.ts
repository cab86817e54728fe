import { isIntegral } from "../../plan/data-types.ts";
import { type Scalar, someScalar } from "../../plan/scalars.ts";
import { numberAlwaysFits } from "../casts/rules.ts";

const DIVISIONS = new Set(["/", "div", "%", "pmod"]);
const LOOKUPS = new Set(["$item", "element_at", "$parse_timestamp", "make_date"]);

/** The arguments on whose values a call may fail, for the calls that queries are commonly written to protect. */
export function hazardsOf(node: Scalar): readonly Scalar[] {
  if (node.kind !== "call" || node.options?.safe) return [];
  if (DIVISIONS.has(node.name)) return node.args.slice(1);
  const parsesText = node.name === "cast" && node.args[0]!.type.kind === "string";
  const narrows = node.name === "cast" && isIntegral(node.type) && !numberAlwaysFits(node.args[0]!.type, node.type);
  return parsesText || narrows || LOOKUPS.has(node.name) ? node.args : [];
}

/** Whether the scalar may fail for some rows and not for others. */
export function mayFail(value: Scalar): boolean {
  const varies = ({ kind }: Scalar): boolean => kind !== "literal" && kind !== "call";
  return someScalar(value, (node) => hazardsOf(node).some((hazard) => someScalar(hazard, varies)));
}
