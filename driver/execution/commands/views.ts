import type { ViewTarget } from "../../../engine/plan/commands.ts";
import type { Schema } from "../../../engine/plan/data-types.ts";
import { isCancellation } from "../../../engine/plan/error-codes.ts";
import { FavillaError, internal } from "../../../engine/plan/errors.ts";
import { repeatedName } from "../../../engine/plan/names.ts";
import { outputOf } from "../../../engine/plan/operators.ts";
import type { Relation, View } from "../../../engine/plan/relations.ts";
import type { SqlConf } from "../../../engine/plan/sql-conf.ts";
import type { QueryContext } from "../query/context.ts";
import type { SessionState } from "../session/session-state.ts";
import { viewParts } from "../session/views.ts";
import { type CommandHandler, EMPTY_RESULT } from "./handler.ts";

export const createView: CommandHandler<"createView"> = (state, { view, columns, query }) =>
  checkedResult(state, defineView(state, view, query, { isSql: true, columns }));

export const createViewUsing: CommandHandler<"createViewUsing"> = (state, { view, request }) =>
  checkedResult(state, defineView(state, view, { kind: "read", request }));

export const dropView: CommandHandler<"dropView"> = (state, { parts, ifExists }) => {
  const view = ifExists ? state.views.find(parts) : state.views.get(parts);
  if (view) state.views.drop(view.name, view.global);
  return EMPTY_RESULT;
};

/** Analyzes a new view, and undoes its definition if that fails. */
type ViewCheck = (context: QueryContext) => Promise<void>;

/** Defines the view at once. Checking it may need storage, so an action does that later. */
export function defineView(
  state: SessionState,
  target: ViewTarget,
  query: Relation,
  details?: Pick<View, "isSql" | "columns">,
): ViewCheck {
  const rollback = state.views.define(target, query, details);
  const view = state.views.bind({ kind: "table", parts: viewParts(target) });
  return async (context) => {
    try {
      checkDistinctColumns(outputOf((await context.analyze(view)).plan), context.action.settings.sqlConf);
    } catch (error) {
      // Where a cancellation interrupts the check depends on timing. A replay throws the recorded error with no aborted
      // signal.
      if (!context.action.signal.aborted && !isCancellation(error)) rollback();
      throw error;
    }
  };
}

/** An empty result. The action that reads it runs the check. */
export function checkedResult(state: SessionState, check: ViewCheck): Relation {
  const checked = state.external({
    schema: (context) => check(context).then(() => []),
    materialize: () => Promise.reject(internal("The check of a view has no rows.")),
  });
  return state.derived(checked, () => EMPTY_RESULT);
}

function checkDistinctColumns(schema: Schema, conf: SqlConf): void {
  const repeated = repeatedName(
    schema.map(({ name }) => name),
    conf,
  );
  if (repeated === undefined) return;
  throw new FavillaError("COLUMN_ALREADY_EXISTS", `The view would have two columns named \`${repeated}\`.`);
}
