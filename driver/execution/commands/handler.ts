import type { Command, CommandOf } from "../../../engine/plan/commands.ts";
import { fieldOf, STRING } from "../../../engine/plan/data-types.ts";
import type { Relation } from "../../../engine/plan/relations.ts";
import type { Constant } from "../../../engine/plan/values.ts";
import type { QueryContext } from "../query/context.ts";
import type { SessionState } from "../session/session-state.ts";

/**
 * Runs one kind of command. The handler is called when the command is issued, and makes its change to the session's
 * memory then, because `spark.conf` and `spark.catalog` answer synchronously. What it throws, `spark.sql` throws.
 *
 * It returns the command's result, or a `QueuedCommand` if its effect needs I/O. Journals name actions and externals
 * by number, so a released command must go on creating exactly as many of each.
 */
export type CommandHandler<Kind extends Command["kind"]> = (
  state: SessionState,
  command: CommandOf<Kind>,
) => Relation | QueuedCommand;

/** The part of a command that may do I/O. It runs as an action, after earlier commands and before every later action. */
export interface QueuedCommand {
  /** The action's label, such as `cache table`. */
  readonly label: string;
  run(context: QueryContext): Promise<Relation>;
}

export const EMPTY_RESULT: Relation = { kind: "localRows", schema: [], rows: [] };

export function stringTable(columns: readonly string[], rows: readonly (readonly Constant[])[]): Relation {
  return { kind: "localRows", schema: columns.map((name) => fieldOf(name, STRING)), rows };
}
