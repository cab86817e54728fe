import { setImmediate } from "node:timers/promises";
import type { Command } from "../../../engine/plan/commands.ts";
import type { Relation } from "../../../engine/plan/relations.ts";
import type { SessionState } from "../session/session-state.ts";
import { cache, clearCache, refreshPath, refreshTable, uncache } from "./cache.ts";
import { describe, explain, showColumns } from "./describe.ts";
import type { CommandHandler, QueuedCommand } from "./handler.ts";
import { reset, set } from "./settings.ts";
import { show } from "./show.ts";
import { createView, createViewUsing, dropView } from "./views.ts";

const HANDLERS: { readonly [Kind in Command["kind"]]: CommandHandler<Kind> } = {
  createView,
  createViewUsing,
  dropView,
  cache,
  uncache,
  clearCache,
  refreshTable,
  refreshPath,
  show,
  showColumns,
  describe,
  explain,
  set,
  reset,
};

/** Starts a command, and returns the relation for its result without waiting. */
export function executeCommand(state: SessionState, command: Command): Relation {
  const handler = HANDLERS[command.kind] as CommandHandler<Command["kind"]>;
  const outcome = handler(state, command);
  return "kind" in outcome ? outcome : enqueue(state, outcome);
}

/** Queues the asynchronous part of a command. An action on the result receives its failure, or else a warning reports it. */
export function enqueue(state: SessionState, command: QueuedCommand): Relation {
  const result = state.action(command.label, (context) => command.run(context), { kind: "command" });
  let isRead = false;

  const warnUnlessRead = async (error: unknown): Promise<void> => {
    // An action that will read the result may be queued already, or be issued before this turn of the event loop ends.
    await setImmediate();
    await state.queue.drained();
    if (isRead) return;
    const reason = error instanceof Error ? error.message : String(error);
    state.run.warn(`${command.label.toUpperCase()} failed, and the program did not wait for its result. ${reason}`);
  };
  state.track(result.then(() => undefined, warnUnlessRead));

  return state.commandResult(() => {
    isRead = true;
    return result;
  });
}
