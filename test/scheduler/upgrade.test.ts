import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { commitWrite } from "../../driver/execution/commit/commit.ts";
import { RELEASE } from "../../engine/plan/release.ts";
import { collect, deal, numbers, read, reduce, sorted, write } from "./support/number-jobs.ts";
import { RUNS, SimulatedCloud } from "./support/simulated-cloud.ts";

const OUT = "mem://data/out";
const forever = () => new Promise(() => {});

function setUp() {
  const cloud = new SimulatedCloud({ parallelism: 2 });
  const driver = (options) => cloud.driver({ id: "run", journal: { job: null, force: true }, ...options });
  return {
    cloud,
    driver,
    drive: (job, suspendIn) =>
      cloud.time.run(driver({ suspendAt: suspendIn && cloud.time.now() + suspendIn }).drive(job)),
    /** Makes the journal that of an earlier release, and forgets the tasks that it launched. */
    upgrade() {
      for (const url of cloud.store.under(RUNS)) {
        cloud.store.put(url, String(cloud.store.get(url)).replaceAll(`"release":"${RELEASE}"`, '"release":"0.0.1"'));
      }
      cloud.launched.length = 0;
    },
  };
}

/** Each release's planner picks its own numbers of tasks and partitions. */
const append = (tasks, count) => (act) =>
  act((action) => write(action, { path: OUT, mode: "append" }, { to: 100, tasks, count }));

test("the release is the package's version", () => {
  expect(RELEASE).toBe(JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version);
});

describe("a release that plans differently from the one that began the run", () => {
  test("answers a finished query again", async () => {
    const { drive, upgrade } = setUp();
    const answers = [];
    const query = (tasks) => async (act) => answers.push(await act((action) => collect(action, { to: 9, tasks })));
    await drive((act) => query(2)(act).then(forever), 5000);
    upgrade();
    expect((await drive(query(3))).state).toBe("succeeded");
    expect(answers).toEqual([numbers(0, 9), numbers(0, 9)]);
  });

  test("does not repeat a finished write", async () => {
    const { cloud, drive, upgrade } = setUp();
    await drive((act) => append(2, 2)(act).then(forever), 5000);
    upgrade();
    expect((await drive(append(3, 4))).state).toBe("succeeded");
    expect(cloud.launched).toEqual([]);
    expect(await cloud.visible(OUT)).toEqual(numbers(0, 100));
  });

  test("writes each row once, wherever the earlier driver died", async () => {
    for (let requests = 1, finished = false; !finished; requests++) {
      const { cloud, driver, drive, upgrade } = setUp();
      let seen = 0;
      const first = driver({ beforeRequest: (_verb, _url, actor) => ++seen === requests && actor.kill() });
      await cloud.time.run(first.drive((act) => append(2, 2)(act).then(() => (finished = true))));
      upgrade();
      await drive(append(3, 4));
      expect(await cloud.visible(OUT), `killed at request ${requests}`).toEqual(numbers(0, 100));
    }
  });

  test("computes again a cache that a finished write filled", async () => {
    const { cloud, drive, upgrade } = setUp();
    let cached;
    const job = (tasks) => async (act) => {
      await act(async (action) => {
        cached = await action.shared("cache", () => deal(action, { name: "cache", to: 5, tasks, keep: true }));
        await write(action, { path: OUT, mode: "append" }, { to: 100, tasks });
      });
    };
    await drive((act) => job(2)(act).then(forever), 5000);
    upgrade();
    let rows;
    await drive(async (act) => {
      await job(3)(act);
      rows = await act((action) => read(action, cached));
    });
    expect(sorted(rows)).toEqual(numbers(0, 5));
    expect(cloud.launched.map(({ stage }) => stage)).toEqual(["0-cache", "0-cache", "0-cache"]);
  });

  test("keeps the files of a prepared write, though a driver in between computed its cache again", async () => {
    const job = (tasks, afterCache) => (act) =>
      act((action) =>
        commitWrite(action, { path: OUT, mode: "overwrite" }, async (stagingUrl) => {
          const cached = await action.shared("cache", () => deal(action, { to: 10, tasks, count: tasks, keep: true }));
          await afterCache?.();
          return (await reduce(action, cached, { stagingUrl })).tasks.flatMap(({ files }) => files);
        }),
      );
    for (let requests = 1, finished = false; !finished; requests++) {
      const { cloud, driver, drive, upgrade } = setUp();
      let seen = 0;
      const first = driver({ beforeRequest: (_verb, _url, actor) => ++seen === requests && actor.kill() });
      await cloud.time.run(first.drive((act) => job(2)(act).then(() => (finished = true))));
      upgrade();
      await drive(job(3, forever), 5000);
      await drive(job(3));
      expect(await cloud.visible(OUT), `killed at request ${requests}`).toEqual(numbers(0, 10));
    }
  });

  test("does not take a finished stage for one that reads other rows under the same name", async () => {
    const { drive, upgrade } = setUp();
    const fromZero = { to: 3, tasks: 1 };
    const fromTen = { from: 10, to: 13, tasks: 1 };
    const answers = [];
    const job = (shapes, afterwards) => (act) =>
      act(async (action) => {
        for (const [at, shape] of shapes.entries()) {
          const dealt = await deal(action, { ...shape, name: `deal${at}` });
          answers.push(await read(action, await reduce(action, dealt, { count: 1 }, `reduce${at}`)));
          await afterwards?.();
        }
      });
    await drive(job([fromZero, fromTen], forever), 5000);
    upgrade();
    await drive(job([fromTen, fromZero]));
    expect(answers).toEqual([numbers(0, 3), numbers(10, 13), numbers(0, 3)]);
  });

  test("drops the finished tasks of a stage whose input it has planned again, across a later handover too", async () => {
    const { cloud, drive, upgrade } = setUp();
    const job = (tasks) => (act) =>
      act(async (action) => {
        const dealt = await deal(action, { to: 20, tasks, count: 2 });
        if (pausesAfterInput) await forever();
        await reduce(action, dealt, { count: 1 });
      });
    let pausesAfterInput = false;
    cloud.fault = ({ stage, index }) => stage === "0-reduce" && index === 1 && { ms: 60_000 };
    await drive(job(2), 5000);
    cloud.fault = () => {};
    upgrade();
    pausesAfterInput = true;
    await drive(job(3), 5000);
    pausesAfterInput = false;
    expect((await drive(job(3))).state).toBe("succeeded");
    expect(cloud.launched.filter(({ stage }) => stage === "0-reduce").length).toBe(2);
  });

  test("still detects a change of the job between two of its own drivers", async () => {
    const { cloud, drive, upgrade } = setUp();
    cloud.fault = () => ({ ms: 60_000 });
    await drive(append(2, 2), 1000);
    upgrade();
    await drive(append(3, 2), 1000);
    expect(await drive(append(4, 2))).toMatchObject({ state: "failed", error: { code: "REPLAY_DIVERGED" } });
  });
});
