import { divisibleJsonBytes, MIN_SHARED_JSON_BYTES } from "../formats/scan/estimates.ts";
import { prunePartitions } from "../formats/scan/pruning.ts";
import type { Estimator } from "../optimizer/cost/estimator.ts";
import { scanFiltersOf } from "../optimizer/expressions/scan-filters.ts";
import type { Operator, OperatorOf } from "../plan/operators.ts";
import { someScalar } from "../plan/scalars.ts";
import { inputsOf, operatorsOf, scalarsOf } from "../plan/traversal.ts";

/** One core finishes fewer calls than this before a worker process has started. */
const MIN_CALLS = 2_000_000;
/** A call of a UDF takes about as long as DuckDB needs for this many rows. */
const ROWS_PER_CALL = 10;

/** Whether a query spends most of its time in UDFs or in JSON scans. One task runs both on one core. */
export function isUdfBound(plan: Operator, estimator: Estimator): boolean {
  const operators = operatorsOf(plan);
  if (!operators.some((node) => callsUserCode(node) || scansJson(node))) return false;
  const rowsOf = (nodes: readonly Operator[]): number => nodes.reduce((sum, node) => sum + estimator.rows(node), 0);
  // Below a limit, only the first rows are computed.
  const limited = new Set(operators.flatMap((node) => (node.kind === "limit" ? narrowChainOf(node.input) : [])));
  const callers = operators.filter((node) => !limited.has(node) && callsUserCode(node));
  // Rows that come straight from a source are divided among workers without a shuffle.
  const udfCalls = rowsOf(callers.flatMap(inputsOf).filter((input) => isSource(narrowChainOf(input).at(-1)!)));
  const calls = operators.reduce((sum, node) => sum + (limited.has(node) ? 0 : scanAsCalls(node, operators)), udfCalls);
  return calls >= MIN_CALLS && calls * ROWS_PER_CALL >= rowsOf(operators.filter(isSource));
}

function scansJson(node: Operator): node is OperatorOf<"scan"> {
  return node.kind === "scan" && node.source.format === "json";
}

/** The time of a JSON scan, in calls of a UDF. */
function scanAsCalls(node: Operator, operators: readonly Operator[]): number {
  if (!scansJson(node)) return 0;
  const filter = operators.find(
    (other): other is OperatorOf<"filter"> => other.kind === "filter" && other.input === node,
  );
  const files = prunePartitions(node.source, scanFiltersOf(node, filter?.condition));
  return (divisibleJsonBytes(files) / MIN_SHARED_JSON_BYTES) * MIN_CALLS;
}

function callsUserCode(node: Operator): boolean {
  return scalarsOf(node).some((scalar) => someScalar(scalar, ({ kind }) => kind === "userCall"));
}

function isSource({ kind }: Operator): boolean {
  return kind === "scan" || kind === "range";
}

/** The projections and filters from here down, and the operator that feeds them. */
function narrowChainOf(node: Operator): Operator[] {
  return node.kind === "project" || node.kind === "filter" ? [node, ...narrowChainOf(node.input)] : [node];
}
