/** The timers of a simulated clock. Those that are due together fire in the order in which they were set. */
export class TimerQueue {
  /** Latest first. */
  readonly #timers: { readonly at: number; callback: (() => void) | undefined }[] = [];
  now: number;

  constructor(start: number) {
    this.now = start;
  }

  after(ms: number, callback: (() => void) | undefined): () => void {
    const timer = { at: this.now + ms, callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return () => {
      timer.callback = undefined;
    };
  }

  /** Moves the time to the next timer and fires it. False if there is none. */
  advance(): boolean {
    for (let timer = this.#timers.pop(); timer; timer = this.#timers.pop()) {
      if (!timer.callback) continue;
      this.now = timer.at;
      timer.callback();
      return true;
    }
    return false;
  }
}
