/**
 * How an operation is ordered against the others of its session.
 *
 * - An `action` starts after the commands before it. Actions run concurrently.
 * - A `command` also holds back every operation after it.
 */
export type OperationKind = "action" | "command";

export interface QueueEntry {
  /** Resolves when the operation may start. It never rejects. */
  readonly ready: Promise<unknown>;
  /** Must be called when the operation has ended, whether or not it started. */
  leave(): void;
}

/** Orders a session's commands and actions as the program issued them. */
export class CommandQueue {
  /** Resolves when every command issued so far has ended. */
  #commandsEnded: Promise<void> = Promise.resolve();
  readonly #entries = new Set<Promise<void>>();

  enter(kind: OperationKind): QueueEntry {
    const ready = this.#commandsEnded;
    let resolve!: () => void;
    const ended = new Promise<void>((settle) => (resolve = settle));
    this.#entries.add(ended);
    // A command that is cancelled while it waits ends before its predecessor, so the chain keeps both.
    if (kind === "command") this.#commandsEnded = this.#commandsEnded.then(() => ended);
    return {
      ready,
      leave: () => {
        this.#entries.delete(ended);
        resolve();
      },
    };
  }

  /** Resolves when every operation issued so far has ended. It does not wait for later ones. */
  async drained(): Promise<void> {
    await Promise.all(this.#entries);
  }
}
