import type { ChunkReader } from "../../../engine/duckdb/connection.ts";
import type { ExplainMode } from "../../../engine/plan/commands.ts";
import { rethrowStackOverflow } from "../../../engine/plan/errors.ts";
import { type AnalyzedQuery, outputOf } from "../../../engine/plan/operators.ts";
import type { ValueRow } from "../../../engine/plan/values.ts";
import { type Execution, executeAdaptively } from "../../../engine/stages/execute.ts";
import { describePlan } from "../../../engine/stages/explain/describe.ts";
import type { QueryOutput, StageRunner } from "../../../engine/stages/runner.ts";
import type { StageResult } from "../../scheduler/action.ts";
import { tryEvaluateConstants } from "./constants.ts";
import type { QueryContext } from "./context.ts";
import { readAllRows } from "./results.ts";
import { externalTypes, QueryRunner } from "./runner.ts";

/** Runs a query. With `rows`, each task of the result has one Parquet partition, and task order is row order. */
export async function runQuery(context: QueryContext, query: AnalyzedQuery, output: QueryOutput): Promise<StageResult> {
  return (
    await executeAdaptively(executionOf(context, new QueryRunner(context)), query, output).catch(rethrowStackOverflow)
  ).result;
}

export async function collectRows<Row = ValueRow>(
  context: QueryContext,
  query: AnalyzedQuery,
  reader?: ChunkReader<Row>,
): Promise<Row[]> {
  const types = outputOf(query.plan).map(({ type }) => type);
  return readAllRows(context.action, await runQuery(context, query, { kind: "rows" }), types, reader);
}

/** The stages that a query would run, and the reason for each exchange between them. Nothing runs. */
export async function explainQuery(context: QueryContext, query: AnalyzedQuery, mode: ExplainMode): Promise<string> {
  const { StageRecorder } = await import("../../../engine/stages/explain/stage-recorder.ts");
  const { backend, parallelism, settings } = context.action;
  const recorder = new StageRecorder({
    backend,
    parallelism,
    splitBytes: settings.get("spark.sql.files.maxPartitionBytes"),
    externalTypes: (id) => externalTypes(context, id),
  });
  const { optimized } = await executeAdaptively(executionOf(context, recorder), query, { kind: "rows" }).catch(
    rethrowStackOverflow,
  );

  const section = (title: string, text: string): string => `== ${title} ==\n${text}\n`;
  const stages = section("Physical Plan", recorder.describe({ sizes: mode === "cost", sql: mode === "codegen" }));
  if (mode !== "extended") return stages;
  const analyzed = section("Analyzed Logical Plan", describePlan(query.plan).join("\n"));
  return [analyzed, section("Optimized Logical Plan", describePlan(optimized).join("\n")), stages].join("\n");
}

function executionOf({ action: { settings, signal } }: QueryContext, runner: StageRunner): Execution {
  return { runner, settings, evaluate: (scalars) => tryEvaluateConstants(scalars, settings.sqlConf, signal) };
}
