import { withCallSite } from "../plan/call-sites.ts";
import { FavillaError, locate } from "../plan/errors.ts";
import type { WindowSpec } from "../plan/expressions.ts";
import { ONE_ROW } from "../plan/projections.ts";
import type { Relation } from "../plan/relations.ts";
import { type Bound, leaf, qualify, schemaOf, visible } from "./bound.ts";
import { bindWith } from "./common-tables.ts";
import { bindFilter, bindSort } from "./filter-and-sort.ts";
import { bindColumnEdit } from "./frame-columns.ts";
import { bindHint, bindRepartition, withNamedHint } from "./hints.ts";
import { bindLocalRows, bindTableFunction, bindValues } from "./inline-tables.ts";
import { bindJoin, bindLateralView } from "./joins.ts";
import { bindPivot } from "./pivot.ts";
import { bindLimit, bindSample } from "./row-selection.ts";
import type { Surroundings } from "./scope.ts";
import { bindSelect } from "./select.ts";
import { bindDistinct, bindSetOperation } from "./set-operations.ts";
import { bindExternal, bindFiles, bindTable } from "./tables.ts";
import { bindUnpivot } from "./unpivot.ts";

/** Relations whose input is analyzed as it would be alone. The others change what surrounds their inputs. */
type Step = Exclude<
  Extract<Relation, { input: Relation }>,
  { kind: `with${"" | "Views" | "Windows" | "Parameters"}` | "hint" }
>;

function isStep(node: Relation): node is Step {
  return "input" in node && !["with", "withViews", "withWindows", "withParameters", "hint"].includes(node.kind);
}

/** A DataFrame may be thousands of steps long, so a chain is walked in a loop rather than by recursion. */
export function bindRelation(relation: Relation, around: Surroundings): Bound {
  const steps: Step[] = [];
  let node = relation;
  let bound = around.given?.(node, around);
  while (!bound && isStep(node)) {
    steps.push(node);
    node = node.input;
    bound = around.given?.(node, around);
  }
  try {
    bound ??= mark(bindStart(node as Exclude<Relation, Step>, around), node, around);
    for (const step of steps.reverse()) {
      node = step;
      bound = mark(bindStep(bound, step, around), step, around);
    }
    return bound;
  } catch (error) {
    throw withCallSite(locate(error, node.origin), node);
  }
}

/** Notes where a DataFrame stands, and reads it from its cache if it has one. */
function mark(bound: Bound, { frameId }: Relation, { analysis }: Surroundings): Bound {
  if (frameId === undefined) return bound;
  const id = analysis.environment.cached(frameId);
  let result = bound;
  if (id !== undefined) {
    const columns = visible(bound).map((column) => ({
      ...column,
      attribute: analysis.attribute(column.name, column.attribute),
    }));
    const bindings = columns.map(({ attribute }, index) => ({ attribute, index }));
    result = { ...bound, plan: { kind: "external", id, columns: bindings }, columns, beneath: undefined };
  }
  return { ...result, lineage: [{ frameId, columns: result.columns, inputs: bound.lineage }] };
}

function bindStart(node: Exclude<Relation, Step>, around: Surroundings): Bound {
  const { bind } = around.analysis;
  switch (node.kind) {
    case "oneRow":
      return leaf(ONE_ROW);
    case "table":
      return withNamedHint(bindTable(node, around), node.parts.at(-1), around);
    case "tableFunction":
      return bindTableFunction(node, around);
    case "values":
      return bindValues(node.rows, around);
    case "localRows":
      return bindLocalRows(node.schema, node.rows, around);
    case "read":
      return bindFiles(node.request, around);
    case "external":
      return bindExternal(node.id, around);
    case "join":
      return bindJoin(node, around);
    case "setOperation":
      return bindSetOperation(node, around);
    case "hint":
      return bindHint(node.input, node.hint, around);
    case "with":
      return bindWith(node, around);
    case "withViews":
      return bind(node.input, { ...around, views: node.views });
    case "withWindows":
      return bind(node.input, { ...around, windows: namedWindows(node.windows, around.windows) });
    case "withParameters":
      return bind(node.input, { ...around, parameters: new Map(node.parameters) });
  }
}

function bindStep(input: Bound, node: Step, around: Surroundings): Bound {
  const { analysis } = around;
  switch (node.kind) {
    case "project":
      return bindSelect(input, node.items, around);
    case "aggregate":
      return bindSelect(input, node.items, around, node);
    case "filter":
      return bindFilter(input, node.condition, around);
    case "sort":
      return bindSort(input, node, around);
    case "limit":
      return bindLimit(input, node, around);
    case "distinct":
      return bindDistinct(input, node.columns, analysis);
    case "alias":
      return withNamedHint(qualify(input, node.name === undefined ? [] : [node.name], node.columns), node.name, around);
    case "lateralView":
      return bindLateralView(input, node, around);
    case "pivot":
      return bindPivot(input, node, around);
    case "unpivot":
      return bindUnpivot(input, node, around);
    case "sample":
      return bindSample(input, node, around);
    case "repartition":
      return bindRepartition(input, node, around);
    case "withColumns":
    case "rename":
    case "toDF":
    case "drop":
      return bindColumnEdit(input, node, around);
    case "derived": {
      // The derived relation finds its input already analyzed, or a chain of such steps would double at each.
      const relation = analysis.environment.derive(node.id, schemaOf(input), node.input);
      let unused = true;
      const take = (candidate: Relation): Bound | undefined => {
        if (candidate !== node.input || !unused) return undefined;
        unused = false;
        return input;
      };
      return analysis.bind(relation, { ...around, given: take });
    }
  }
}

function namedWindows(
  windows: Extract<Relation, { kind: "withWindows" }>["windows"],
  inherited: ReadonlyMap<string, WindowSpec>,
): Map<string, WindowSpec> {
  const written = new Map(windows.map(({ name, spec }) => [name.toLowerCase(), spec]));
  const specs = new Map(inherited);
  for (const [name, spec] of written) {
    const target = typeof spec === "string" ? written.get(spec.toLowerCase()) : spec;
    if (!target || typeof target === "string") {
      const reason = `The window \`${name}\` refers to \`${spec}\`, which is no window's definition.`;
      throw new FavillaError("INVALID_SQL_SYNTAX.UNRESOLVED_WINDOW_REFERENCE", reason);
    }
    specs.set(name, target);
  }
  return specs;
}
