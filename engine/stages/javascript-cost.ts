import { containsVolatileCall } from "../builtins/properties.ts";
import { findBuiltin } from "../builtins/registry.ts";
import { ScalarWriter } from "../codegen/scalars.ts";
import { SqlStatement } from "../codegen/statement.ts";
import { decodingCostOf } from "../formats/registry.ts";
import { divisibleBytes } from "../formats/scan/estimates.ts";
import { prunePartitions } from "../formats/scan/pruning.ts";
import type { Estimator } from "../optimizer/cost/estimator.ts";
import { scanFiltersOf } from "../optimizer/expressions/scan-filters.ts";
import type { Operator, OperatorOf } from "../plan/operators.ts";
import { reference, type Scalar, type ScalarCall, scalarChildren } from "../plan/scalars.ts";
import type { SqlConf } from "../plan/sql-conf.ts";
import { inputsOf, operatorsOf, referencesOf, scalarsOf } from "../plan/traversal.ts";

// Costs are rough nanoseconds of one core.

/** With less JavaScript than this, starting the worker processes takes about as long as they save. */
const MIN_NANOS = 8e8;
const UDF_CALL = 400;
const HOST_CALL = 600;
const KERNEL_CALL = 150;
/** A built-in also takes this long for each stored byte of the columns that it is computed from. */
const ARGUMENT_BYTE = 8;
const SCANNED_ROW = 40;
/** Stages write a row to a shuffle and read it back, where one task hands it on in memory. */
const SHUFFLED_ROW = 150;
/** Planning costs more than any choice saves for an input of fewer rows. */
const MIN_ROWS = 100_000;

/**
 * Whether a query spends most of its time in JavaScript: in UDFs, in built-ins or in decoding files. One task runs all of
 * that on one core, however many threads DuckDB has.
 */
export function isJavaScriptBound(plan: Operator, estimator: Estimator, conf: SqlConf): boolean {
  const operators = operatorsOf(plan);
  const scannedRows = sum(operators.filter(isSource), (node) => estimator.rows(node));
  if (scannedRows < MIN_ROWS) return false;
  // Below a limit, only the first rows are computed.
  const limited = new Set(operators.flatMap((node) => (node.kind === "limit" ? narrowChainOf(node.input) : [])));
  const complete = operators.filter((node) => !limited.has(node));
  // Rows that come straight from a source are divided among workers without a shuffle.
  const callCost = (nanosOf: (scalar: Scalar, input: Operator) => number): number =>
    sum(complete, (node) =>
      sum(inputsOf(node), (input) =>
        isSource(narrowChainOf(input).at(-1)!)
          ? estimator.rows(input) * sum(scalarsOf(node).flatMap(descendantsOf), (scalar) => nanosOf(scalar, input))
          : 0,
      ),
    );

  const udfs = callCost(({ kind }) => (kind === "userCall" ? UDF_CALL : 0));
  if (udfs >= Math.max(MIN_NANOS, scannedRows * SCANNED_ROW)) return true;
  // The values of `rand(seed)` and its like depend on how the rows are divided among tasks.
  if (operators.some((node) => scalarsOf(node).some(containsVolatileCall))) return false;

  const builtins = callCost((scalar, input) =>
    scalar.kind === "call" ? builtinCost(scalar, input, estimator, conf) : 0,
  );
  const shuffledRows = sum(operators, (node) => shuffledRowsOf(node, estimator));
  const others = scannedRows * SCANNED_ROW + shuffledRows * SHUFFLED_ROW;
  return udfs + builtins + sum(complete, (node) => decodingCost(node, operators)) >= Math.max(MIN_NANOS, others);
}

function builtinCost(call: ScalarCall, input: Operator, estimator: Estimator, conf: SqlConf): number {
  const builtin = findBuiltin(call.name);
  if (builtin?.kind !== "scalar" || !builtin.host || (builtin.sql && !alwaysCallsHost(call, conf))) return 0;
  const { columns } = estimator.of(input);
  const bytes = sum(referencesOf(call), ({ id }) => columns.get(id)?.width ?? 0);
  return (builtin.kernel ? KERNEL_CALL : HOST_CALL) + bytes * ARGUMENT_BYTE;
}

/** Whether a built-in's SQL calls JavaScript for every row, and not only for the rows that a condition leaves to it. */
function alwaysCallsHost(call: ScalarCall, conf: SqlConf): boolean {
  if (call.args.some(({ kind }) => kind === "lambda")) return false;
  const args = call.args.map((arg, id) => (arg.kind === "literal" ? arg : reference({ ...arg, id, name: "" })));
  const statement = new SqlStatement({ conf });
  const sql = new ScalarWriter(statement).write({ ...call, args });
  const [host] = statement.functions;
  return host !== undefined && !/CASE |coalesce\(/.test(sql.slice(0, sql.indexOf(host.sqlName)));
}

function decodingCost(node: Operator, operators: readonly Operator[]): number {
  const cost = node.kind === "scan" && decodingCostOf(node.source.format);
  if (!cost) return 0;
  const filter = operators.find(
    (other): other is OperatorOf<"filter"> => other.kind === "filter" && other.input === node,
  );
  const files = prunePartitions(node.source, scanFiltersOf(node, filter?.condition));
  const share = cost.isColumnar ? Math.min(1, node.columns.length / Math.max(1, node.source.schema.length)) : 1;
  return divisibleBytes(files) * share * cost.nanosPerByte;
}

function shuffledRowsOf(node: Operator, estimator: Estimator): number {
  // A partial aggregation leaves about one row for each group.
  if (node.kind === "aggregate") return estimator.rows(node);
  const shuffles = node.kind === "join" || node.kind === "window" || node.kind === "sort";
  return shuffles ? sum(inputsOf(node), (input) => estimator.rows(input)) : 0;
}

function isSource({ kind }: Operator): boolean {
  return kind === "scan" || kind === "range";
}

/** The projections and filters from here down, and the operator that feeds them. */
function narrowChainOf(node: Operator): Operator[] {
  return node.kind === "project" || node.kind === "filter" ? [node, ...narrowChainOf(node.input)] : [node];
}

function descendantsOf(scalar: Scalar): Scalar[] {
  const found = [scalar];
  for (const node of found) found.push(...scalarChildren(node));
  return found;
}

function sum<T>(items: readonly T[], measure: (item: T) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}
