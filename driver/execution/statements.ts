import { viewNotFound } from "../../engine/analyzer/tables.ts";
import { builtinNames } from "../../engine/builtins/registry.ts";
import type { Statement, ViewTarget } from "../../engine/plan/commands.ts";
import { BOOLEAN, fieldOf, type Schema, STRING, typeName } from "../../engine/plan/data-types.ts";
import { FavillaError } from "../../engine/plan/errors.ts";
import type { Expression } from "../../engine/plan/expressions.ts";
import { outputOf } from "../../engine/plan/operators.ts";
import type { Relation, View } from "../../engine/plan/relations.ts";
import type { Constant } from "../../engine/plan/values.ts";
import { parseStatement } from "../../engine/sql/parse.ts";
import { cacheFrame, uncacheFrame } from "./cache.ts";
import { viewParts } from "./catalog.ts";
import { explainQuery } from "./query.ts";
import { storeRows } from "./results.ts";
import type { SessionState } from "./session-state.ts";

export type SqlParameters = readonly (readonly [key: string | number, value: Expression])[];

const NOTHING: Relation = { kind: "localRows", schema: [], rows: [] };

// DataFrames count their ids up from zero, so a view's own never meets one.
let nextViewFrameId = -1;

/** Parses a statement. A command takes effect at once; what it reports is the relation. */
export function runSql(state: SessionState, text: string, parameters: SqlParameters = []): Relation {
  const statement = parseStatement(text, parameters);
  const withParameters = (input: Relation): Relation =>
    parameters.length > 0 ? { kind: "withParameters", input, parameters } : input;
  return run(state, "query" in statement ? { ...statement, query: withParameters(statement.query) } : statement);
}

/** Ties a relation's table names to the views of this moment. */
export function bindViews(state: SessionState, input: Relation): Relation {
  return { kind: "withViews", input, views: state.catalog.list() };
}

export function createView(state: SessionState, target: ViewTarget, relation: Relation): () => void {
  return state.catalog.define(target, { ...relation, frameId: relation.frameId ?? nextViewFrameId-- });
}

function run(state: SessionState, statement: Statement): Relation {
  switch (statement.kind) {
    case "query":
      return bindViews(state, statement.query);
    case "createView": {
      const { view, columns, query } = statement;
      return checkedView(state, view, columns ? { kind: "alias", input: query, columns } : query);
    }
    case "createViewUsing":
      return checkedView(state, statement.view, { kind: "read", request: statement.request });
    case "dropView": {
      const view = statement.ifExists ? state.catalog.find(statement.parts) : viewOf(state, statement.parts);
      if (view) state.catalog.drop(view.name, view.global);
      return NOTHING;
    }
    case "cache": {
      const view = statement.ifExists ? state.catalog.find(statement.parts) : viewOf(state, statement.parts);
      if (view) (statement.cached ? cacheFrame : uncacheFrame)(state, view.query);
      return NOTHING;
    }
    case "show":
      return show(state, statement);
    case "showColumns":
      return state.derived(bindViews(state, { kind: "table", parts: statement.parts }), (schema) =>
        table(
          ["col_name"],
          schema.map(({ name }) => [name]),
        ),
      );
    case "describe":
      return state.derived(bindViews(state, statement.query), (schema) =>
        table(
          ["col_name", "data_type", "comment"],
          schema.map(({ name, type }) => [name, typeName(type), null]),
        ),
      );
    case "explain": {
      const query = bindViews(state, statement.query);
      return state.external({
        schema: async () => [fieldOf("plan", STRING)],
        async materialize(context) {
          const text = await explainQuery(context, await state.analyze(context, query), statement.mode);
          return storeRows(context.action, context.nextName(), [STRING], [[[text]]]);
        },
      });
    }
    case "set": {
      const { key, value } = statement;
      if (key !== undefined && value !== undefined) state.settings = state.settings.with({ [key]: value });
      const keys = key === undefined ? Object.keys(state.settings.given).sort() : [key];
      return table(
        ["key", "value"],
        keys.map((name) => [name, state.settings.text(name) ?? "<undefined>"]),
      );
    }
    case "reset":
      for (const key of statement.key === undefined ? Object.keys(state.settings.given) : [statement.key]) {
        state.settings = state.settings.without(key);
      }
      return NOTHING;
  }
}

function viewOf(state: SessionState, parts: readonly string[]): View {
  const view = state.catalog.find(parts);
  if (!view) throw viewNotFound(parts, state.catalog.list());
  return view;
}

/** Defines the view now. Checking it may need storage, so that happens when the command's result is asked for. */
function checkedView(state: SessionState, target: ViewTarget, query: Relation): Relation {
  const undo = createView(state, target, query);
  const view = bindViews(state, { kind: "table", parts: viewParts(target) });
  const checked = state.external({
    async schema(context): Promise<Schema> {
      try {
        checkNames(outputOf((await state.analyze(context, view)).plan));
        return [];
      } catch (error) {
        undo();
        throw error;
      }
    },
    materialize: (context) => storeRows(context.action, context.nextName(), [], [[]]),
  });
  return state.derived(checked, () => NOTHING);
}

function checkNames(schema: Schema): void {
  const names = schema.map(({ name }) => name.toLowerCase());
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated === undefined) return;
  throw new FavillaError("COLUMN_ALREADY_EXISTS", `The view would have two columns named \`${repeated}\`.`);
}

function show(state: SessionState, { what, database, pattern }: Extract<Statement, { kind: "show" }>): Relation {
  const choices = pattern?.split("|").map((choice) => choice.trim().split("*").map(escapeRegExp).join(".*"));
  const matcher = new RegExp(`^(?:${choices?.join("|") ?? ".*"})$`, "is");
  if (what === "functions") {
    const names = [...new Set([...builtinNames(), ...state.namedFunctions.keys()])].filter((name) =>
      matcher.test(name),
    );
    return table(
      ["function"],
      names.sort().map((name) => [name]),
    );
  }
  const wanted = database?.toLowerCase() ?? "default";
  if (wanted !== "default" && wanted !== "global_temp") {
    throw new FavillaError(
      "SCHEMA_NOT_FOUND",
      `There is no schema \`${database}\`, only \`default\` and \`global_temp\`.`,
    );
  }
  const rows = state.catalog
    .list()
    .filter(({ name, global }) => matcher.test(name) && (!global || wanted === "global_temp"))
    .map(({ name, global }) => [global ? "global_temp" : "", name.toLowerCase(), true] as const)
    .sort((left, right) => right[0].length - left[0].length || (left[1] < right[1] ? -1 : 1));
  const names = ["namespace", what === "tables" ? "tableName" : "viewName"];
  const schema = [...names.map((name) => fieldOf(name, STRING, false)), fieldOf("isTemporary", BOOLEAN, false)];
  return { kind: "localRows", schema, rows };
}

function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
}

function table(names: readonly string[], rows: readonly (readonly Constant[])[]): Relation {
  return { kind: "localRows", schema: names.map((name) => fieldOf(name, STRING)), rows };
}
