import { setImmediate } from "node:timers/promises";
import type { Clock } from "../../driver/scheduler/clock.ts";
import { Random } from "../../test/support/random.ts";

/** A simulated clock that moves from timer to timer, and stands still while real work is done. */
export class PausedTime implements Clock {
  readonly #random = new Random(1);
  /** Latest first. */
  readonly #timers: { readonly at: number; callback: (() => void) | undefined }[] = [];
  readonly #real: (() => Promise<void>)[] = [];
  #now = 0;

  now(): number {
    return this.#now;
  }

  random(): number {
    return this.#random.fraction();
  }

  after(ms: number, callback: (() => void) | undefined): () => void {
    const timer = { at: this.#now + ms, callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return () => {
      timer.callback = undefined;
    };
  }

  /** Real work is done one piece at a time, so that each has the processor to itself. */
  outside<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => this.#real.push(() => work().then(resolve, reject)));
  }

  /** Moves time until `work` settles. */
  async run(work: Promise<void>): Promise<void> {
    let settled = false;
    Promise.allSettled([work]).then(() => {
      settled = true;
    });
    for (await setImmediate(); !settled; await setImmediate()) {
      const real = this.#real.shift();
      const timer = real ? undefined : this.#timers.pop();
      if (!real && !timer) throw new Error("The simulated run hangs.");
      await real?.();
      if (!timer?.callback) continue;
      this.#now = timer.at;
      timer.callback();
    }
    return work;
  }
}
