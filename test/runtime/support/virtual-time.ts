/** A clock that moves only when nothing else can, and chance that a seed fixes. */
export class VirtualTime {
  time = Date.UTC(2026, 0, 1);
  /** Latest first. */
  #timers = [];
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1);
  }

  random() {
    this.#state = (this.#state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 15), 1 | this.#state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  chance(probability = 0) {
    return this.random() < probability;
  }

  between(low, high) {
    return low + Math.floor(this.random() * (high - low + 1));
  }

  now() {
    return this.time;
  }

  after(ms, callback) {
    const timer = { at: this.time + Math.round(ms), callback };
    this.#timers.splice(this.#timers.findLastIndex(({ at }) => at > timer.at) + 1, 0, timer);
    return () => {
      timer.callback = undefined;
    };
  }

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Moves time until `work` settles. It throws where a real run would hang. */
  async run(work) {
    let settled = false;
    const outcome = Promise.resolve(work).finally(() => {
      settled = true;
    });
    outcome.catch(() => {});
    const limit = this.time + 24 * 3600_000;
    await new Promise(setImmediate);
    for (;;) {
      // A tick comes only once no promise has anything left to do.
      await new Promise(process.nextTick);
      if (settled) return outcome;
      let timer = this.#timers.pop();
      while (timer && !timer.callback) timer = this.#timers.pop();
      if (!timer || timer.at > limit) throw new Error("The run hangs.");
      this.time = timer.at;
      timer.callback();
    }
  }
}

/** One process. Once it is killed, its timers never fire and its requests are never answered. */
export class Actor {
  dead = false;
  #die;
  death = new Promise((resolve) => {
    this.#die = resolve;
  });

  constructor(time) {
    this.now = () => time.now();
    this.random = () => time.random();
    this.after = (ms, callback) => time.after(ms, () => this.dead || callback());
    this.sleep = (ms) => new Promise((resolve) => this.after(ms, resolve));
  }

  kill() {
    this.dead = true;
    this.#die({ state: "killed" });
  }
}
