import { createBuilder } from "../builtins/builder.ts";
import { estimateScan } from "../formats/scan/estimates.ts";
import { rangeBytes } from "../optimizer/cost/estimator.ts";
import { IdGenerator } from "../optimizer/id-generator.ts";
import { optimizeForSingleTask, optimizeForStages, optimizeLogicalPlan } from "../optimizer/optimize.ts";
import { type ConstantEvaluator, constantFolding } from "../optimizer/rules/constant-folding.ts";
import { propagateEmptyRelation } from "../optimizer/rules/propagate-empty-relation.ts";
import { pruneFilters } from "../optimizer/rules/prune-filters.ts";
import { rematerializeColumns } from "../optimizer/rules/rematerialize-columns.ts";
import { schemaPruning } from "../optimizer/rules/schema-pruning.ts";
import { type AnalyzedQuery, type Operator, outputOf } from "../plan/operators.ts";
import { operatorsOf } from "../plan/traversal.ts";
import type { Settings } from "../settings/settings.ts";
import { createStagePlanner } from "./create-planner.ts";
import { dynamicPartitionPruning } from "./dynamic-partition-pruning.ts";
import { gather } from "./exchange/exchanges.ts";
import type { Fragment } from "./fragments.ts";
import { isJavaScriptBound } from "./javascript-cost.ts";
import { plannerConfOf } from "./planner-conf.ts";
import { type FinishedStage, partitionCountOf, type QueryOutput, type StageRunner } from "./runner.ts";
import { StageGraph } from "./stage-graph.ts";

export interface Execution {
  readonly runner: StageRunner;
  readonly settings: Settings;
  readonly evaluate: ConstantEvaluator;
}

/**
 * Optimizes a query and runs its stages. For `rows` output, each task of the last stage writes one partition, and the
 * order of the tasks is the order of the rows.
 */
export async function executeAdaptively(
  { runner, settings, evaluate }: Execution,
  query: AnalyzedQuery,
  output: QueryOutput,
): Promise<{ result: FinishedStage; optimized: Operator }> {
  const graph = new StageGraph(runner, plannerConfOf(settings, runner.parallelism));
  const ids = new IdGenerator(query.nextId);
  const builder = createBuilder({ conf: graph.conf.sqlConf, nextId: () => ids.next() });
  const context = { ids, builder, estimator: graph.estimator, broadcastBytes: graph.conf.broadcastBytes };

  const folded = await constantFolding(rematerializeColumns(query.plan, context), evaluate);
  const logical = propagateEmptyRelation(await pruneFilters(optimizeLogicalPlan(folded, context), evaluate));
  const externals = new Set(operatorsOf(logical).flatMap((node) => (node.kind === "external" ? [node.id] : [])));
  await Promise.all([...externals].map((id) => graph.loadExternal(id)));

  const fallback = runner.backend === "local" ? Number.POSITIVE_INFINITY : graph.conf.splitBytes;
  const configured = settings.get("favilla.singleTask.maxBytes");
  graph.usesEveryWorker =
    configured === undefined &&
    runner.backend === "local" &&
    runner.parallelism > 1 &&
    isJavaScriptBound(logical, graph.estimator, graph.conf.sqlConf);
  const maxBytes = graph.usesEveryWorker ? 0 : (configured ?? fallback);
  const singleTask = maxBytes === Number.POSITIVE_INFINITY || (maxBytes > 0 && inputBytes(logical, graph) <= maxBytes);
  graph.exclusive = singleTask;
  const optimize = (plan: Operator): Operator =>
    singleTask
      ? optimizeForSingleTask(plan, { ...context, broadcastBytes: Number.POSITIVE_INFINITY })
      : optimizeForStages(plan, context);

  const planner = createStagePlanner(graph, context, singleTask);
  const optimized = optimize(
    await dynamicPartitionPruning(planner, logical, (part) => planner.plan(schemaPruning(optimize(part)))),
  );
  const planned = await planner.plan(schemaPruning(optimized));
  const last =
    output.kind === "files" && output.sink.single
      ? await gather(planner, planned, "the output is a single file")
      : planned;
  const ready = output.kind === "rows" && !output.keep ? finishedResultStage(last, graph) : undefined;
  const purpose = { exchange: output.kind === "files" ? "WriteFiles" : "Result" };
  return { result: ready ?? (await graph.launch(last, { purpose, output })).stage, optimized };
}

function inputBytes(plan: Operator, graph: StageGraph): number {
  const bytesOf = (node: Operator): number => {
    if (node.kind === "scan")
      return estimateScan(
        node.source,
        node.columns.map(({ index }) => index),
        [],
      ).bytes;
    if (node.kind === "range") return rangeBytes(node);
    return node.kind === "external" ? graph.materialized(node.id).bytes : 0;
  };
  return operatorsOf(plan).reduce((sum, node) => sum + bytesOf(node), 0);
}

/** The finished stage that already holds the result, if the last fragment would only copy it task by task. */
function finishedResultStage({ plan, tasks }: Fragment, graph: StageGraph): FinishedStage | undefined {
  if (plan.kind !== "external") return undefined;
  const { stage, types } = graph.materialized(plan.id);
  const intact =
    outputOf(plan).length === types.length && plan.columns.every(({ index }, position) => index === position);
  return intact && tasks === stage.tasks.length && partitionCountOf(stage) === 1 && graph.runner.live
    ? stage
    : undefined;
}
