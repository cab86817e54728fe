import type { ChunkReader } from "../../../engine/duckdb/connection.ts";
import { recordReader } from "../../../engine/duckdb/vectors/external-values.ts";
import type { ExplainMode } from "../../../engine/plan/commands.ts";
import type { Schema } from "../../../engine/plan/data-types.ts";
import { type AnalyzedQuery, outputOf } from "../../../engine/plan/operators.ts";
import type { Relation } from "../../../engine/plan/relations.ts";
import type { SqlConf } from "../../../engine/plan/sql-conf.ts";
import type { ValueRow } from "../../../engine/plan/values.ts";
import { resultText, showText } from "../../../engine/values/text.ts";
import { toExternalConverter } from "../../../engine/values/to-external.ts";
import type { QueryContext } from "../../execution/query/context.ts";
import { collectRows, explainQuery, runQuery } from "../../execution/query/query.ts";
import { readAllRows, readRows } from "../../execution/query/results.ts";
import type { SessionState } from "../../execution/session/session-state.ts";
import type { Action, StageResult } from "../../scheduler/action.ts";
import { literalOf } from "../column/literals.ts";
import { notebookDisplay } from "../display/notebook.ts";
import { type TableStyle, tableMarkup, tableText } from "../display/tables.ts";

/** A row as `collect()` returns it. */
export type Row = Record<string, unknown>;

export interface RowBatch<T = ValueRow> {
  readonly schema: Schema;
  readonly rows: readonly T[];
  readonly conf: SqlConf;
}

export function schemaOf(state: SessionState, relation: Relation): Promise<Schema> {
  return state.action("schema", async (context) => outputOf((await context.analyze(relation)).plan));
}

export function explainString(state: SessionState, relation: Relation, mode: ExplainMode): Promise<string> {
  return state.action("explain", async (context) => explainQuery(context, await context.analyze(relation), mode));
}

export function collectBatch(state: SessionState, label: string, relation: Relation): Promise<RowBatch> {
  return state.action(label, async (context) => {
    const query = await context.analyze(relation);
    return batchOf(context, query, await collectRows(context, query));
  });
}

export function collectRecords<T>(state: SessionState, relation: Relation): Promise<T[]> {
  return state.action("collect", async (context) => {
    const query = await context.analyze(relation);
    return collectRows(context, query, recordReader<T>(outputOf(query.plan)));
  });
}

function batchToShow(state: SessionState, relation: Relation): Promise<RowBatch> {
  return state.action("show", async (context) => {
    const query = await context.analyze(relation);
    const result = await runQuery(context, query, { kind: "rows" });
    const types = outputOf(query.plan).map(({ type }) => type);
    return batchOf(context, query, await context.action.preview(() => readAllRows(context.action, result, types)));
  });
}

function batchOf({ action }: QueryContext, { plan }: AnalyzedQuery, rows: readonly ValueRow[]): RowBatch {
  return { schema: outputOf(plan), rows, conf: action.settings.sqlConf };
}

/** The first value of a query that gives exactly one row. */
export async function collectValue<T>(state: SessionState, label: string, relation: Relation): Promise<T> {
  const { schema, rows } = await collectBatch(state, label, relation);
  return toExternalConverter(schema[0]!.type)(rows[0]![0]!) as T;
}

/**
 * Yields an empty batch that carries the schema, and then the rows. The action ends before the first batch and keeps
 * its output, so a slow or abandoned iterator does not block the session.
 */
export async function* streamBatches<T = ValueRow>(
  state: SessionState,
  label: string,
  relation: Relation,
  readerOf?: (schema: Schema) => ChunkReader<T>,
): AsyncGenerator<RowBatch<T>> {
  const operation = state.operations.start();
  let kept: string | undefined;
  try {
    const run = async (context: QueryContext): Promise<[Action, Schema, StageResult]> => {
      const query = await context.analyze(relation);
      const result = await runQuery(context, query, { kind: "rows", keep: true });
      return [context.action, outputOf(query.plan), result];
    };
    const [action, schema, result] = await state.action(label, run, { operation });
    kept = result.id;
    const conf = action.settings.sqlConf;
    const types = schema.map(({ type }) => type);
    yield { schema, rows: [], conf };
    for await (const rows of readRows(action, result, types, readerOf?.(schema))) {
      operation.signal.throwIfAborted();
      yield { schema, rows, conf };
    }
    operation.signal.throwIfAborted();
  } catch (error) {
    throw operation.signal.aborted ? operation.signal.reason : error;
  } finally {
    operation.end();
    if (kept !== undefined) state.run.release(kept);
  }
}

export function resultLines({ schema, rows, conf }: RowBatch): string[] {
  return rows.map((row) => row.map((value, index) => resultText(value, schema[index]!.type, conf)).join("\t"));
}

export function limited(input: Relation, count: number): Relation {
  return { kind: "limit", input, count: literalOf(count) };
}

/** The column names, and the cells of up to one row more than `limit`. */
async function shownCells(state: SessionState, relation: Relation, limit: number): Promise<[string[], string[][]]> {
  const { schema, rows, conf } = await batchToShow(
    state,
    limit < 2 ** 31 - 1 ? limited(relation, limit + 1) : relation,
  );
  const cells = rows.map((row) => row.map((value, index) => showText(value, schema[index]!.type, conf)));
  return [schema.map(({ name }) => name), cells];
}

export async function showString(
  state: SessionState,
  relation: Relation,
  limit: number,
  style: TableStyle,
): Promise<string> {
  return tableText(...(await shownCells(state, relation, limit)), limit, style);
}

export async function showRelation(
  state: SessionState,
  relation: Relation,
  limit: number,
  style: TableStyle,
): Promise<void> {
  const display = notebookDisplay();
  if (!display || style.vertical) return printInOrder(state, showString(state, relation, limit, style));
  display(tableMarkup(...(await shownCells(state, relation, limit)), limit, style));
}

const lastPrinted = new WeakMap<SessionState, Promise<unknown>>();

/** Prints a session's output in the order of the calls, even if they are not awaited. */
export async function printInOrder(state: SessionState, text: Promise<string>): Promise<void> {
  const printed = Promise.allSettled([lastPrinted.get(state), text]).then(async () => console.log(await text));
  lastPrinted.set(state, printed);
  await printed;
}
