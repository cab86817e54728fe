import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join as joinPath } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, test, vi } from "vitest";
import type { Workspace } from "../../engine/duckdb/workspace.ts";
import { decodeRecords } from "../../engine/rdd/encoding/decode-records.ts";
import { encodeRecords } from "../../engine/rdd/encoding/encode-records.ts";
import { canonicalKey, hashKey, KeyIndex, type Pair } from "../../engine/rdd/keys/keys.ts";
import { cogroup } from "../../engine/rdd/operators/cogroup.ts";
import { combinerOf, reduceSideCombine } from "../../engine/rdd/operators/combine.ts";
import { hashJoin } from "../../engine/rdd/operators/hash-join.ts";
import { sortPairs } from "../../engine/rdd/operators/sort.ts";
import { spool } from "../../engine/rdd/spill/spool.ts";
import { type Batches, inBatches, type TaskContext } from "../../engine/rdd/task-context.ts";

const classes = {
  nameOf: () => undefined,
  prototypeOf: () => ({}),
  privateFields: () => [],
  canRestorePrivateFields: true,
};
const runs = { seed: 7, numRuns: 100 * Number(process.env.PROPERTY_SCALE ?? 1) };

describe("records", () => {
  test("survive an encoding round trip", () => {
    const anything = fc.anything({
      ...{
        withBigInt: true,
        withDate: true,
        withMap: true,
        withSet: true,
        withTypedArray: true,
        withNullPrototype: true,
      },
      ...{
        stringUnit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)),
        key: fc.constantFrom("a", "0", "__proto__", '"'),
      },
    });
    const property = fc.property(fc.array(anything), (records) => {
      expect(decodeRecords(encodeRecords(records, classes), classes)).toStrictEqual(records);
    });
    fc.assert(property, runs);
  });

  test("may span blocks, be larger than one, and have more shapes than are numbered", () => {
    const records = [
      ...Array.from({ length: 5000 }, (_, n) => ({ [`key${n % 50}`]: `é${n}` })),
      "x".repeat(200_000),
      -0,
    ];
    expect(decodeRecords(encodeRecords(records, classes), classes)).toEqual(records);
  });

  test("of one task with very many shapes do not stop another task from compiling its own", () => {
    const compile = vi.spyOn(globalThis, "Function");
    const compilations = (records: object[]) => {
      compile.mockClear();
      const task = { ...classes };
      for (const record of records) expect(decodeRecords(encodeRecords([record], task), task)).toEqual([record]);
      return compile.mock.calls.length;
    };
    const varied = Array.from({ length: 700 }, (_, n) => ({ [`varied${n}`]: n }));
    expect([compilations(varied), compilations([{ later: 1 }, { later: 2 }])]).toEqual([512, 1]);
    compile.mockRestore();
  });

  test("that cannot be encoded appear in the error", () => {
    const cycle: unknown[] = [];
    cycle.push(cycle);
    expect(() => encodeRecords([cycle], classes)).toThrow(/refers to itself/);
    expect(() => encodeRecords([[1, () => 1]], classes)).toThrow(/cannot hold a function\.\n {2}record: \[ 1, /);
    expect(() => encodeRecords([new WeakSet()], classes)).toThrow(/instance of WeakSet/);
  });
});

test("keys are equal by value, and only then", () => {
  const equal = [
    [0, -0],
    [NaN, -NaN],
    [
      { a: 1, b: [0] },
      { b: [-0], a: 1 },
    ],
    [new Set([1, 2]), new Set([2, 1])],
    [Buffer.of(1), Uint8Array.of(1)],
  ];
  for (const [left, right] of equal)
    expect([canonicalKey(left), hashKey(left, 0)]).toEqual([canonicalKey(right), hashKey(right, 0)]);
  const different = [
    1,
    "1",
    1n,
    [1],
    ["1"],
    [[1]],
    ["a,b"],
    ["a", "b"],
    [],
    [""],
    {},
    null,
    "null",
    undefined,
    new Date(1),
  ];
  expect(new Set(different.map(canonicalKey)).size).toBe(different.length);
});

test("an index numbers keys as a Map would", () => {
  // Texts that differ only at one end, by a zero, or in the upper byte of a character.
  const end = fc.string({ unit: fc.constantFrom("a", "\0", "ÿ", "š"), maxLength: 2 });
  const text = fc.tuple(end, fc.nat(12), end).map(([head, length, tail]) => head + "a".repeat(length) + tail);
  const key = fc.oneof(
    fc.integer(),
    fc.integer({ min: -50, max: 50 }),
    fc.constantFrom(-0, 2 ** 31, 0.5, NaN, "1"),
    text,
    fc.string(),
  );
  const property = fc.property(fc.array(key, { maxLength: 300, size: "max" }), (keys) => {
    const [index, model] = [new KeyIndex(), new Map<unknown, number>()];
    const found = keys.map((one) => [index.find(one), index.intern(one)]);
    expect(found).toEqual(
      keys.map((one) => [model.get(one) ?? -1, model.set(one, model.get(one) ?? model.size).get(one)]),
    );
    const batched = new KeyIndex();
    for (const batch of [keys.slice(0, 3), keys.slice(0, 40), keys]) {
      const slots = batched.internAll(batch.map((one): Pair => [one, 0]));
      expect([...slots.subarray(0, batch.length)]).toEqual(batch.map((one) => model.get(one)));
    }
  });
  fc.assert(property, runs);
});

describe("with a low spill threshold", () => {
  const folder = mkdtempSync(joinPath(tmpdir(), "favilla-spill-"));
  afterAll(() => rmSync(folder, { recursive: true }));

  // One key is far more common than the rest.
  const keyOf = (n: number) => (n % 5 === 0 ? "hot" : `key ${(n * 7919) % 9000}`);
  const left = () => inBatches(20_000, (n): Pair => [keyOf(n), `${n},`]);
  const right = () => inBatches(6000, (n): Pair => [n === 1 ? "hot" : `key ${2 * n}`, n]);

  async function run(spillThreshold: number, operator: (task: TaskContext) => Batches | Promise<Batches>) {
    const files: string[] = [];
    const scratchPath = () => files[files.push(joinPath(folder, `${files.length}`)) - 1]!;
    const task: TaskContext = {
      workspace: { scratchPath } as unknown as Workspace,
      classes,
      spillThreshold,
      prefetchRecords: Infinity,
      cleanups: [],
    };
    const records: string[] = [];
    for await (const batch of await operator(task)) for (const record of batch) records.push(JSON.stringify(record));
    for (const cleanup of task.cleanups) cleanup();
    expect(files.filter((file) => existsSync(file))).toEqual([]);
    return { records, spills: files.length };
  }

  const concatenate = combinerOf("reduceByKey", "reduce", "merge", [(a: string, b: string) => a + b]);
  const operators: Record<string, (task: TaskContext) => Batches | Promise<Batches>> = {
    combining: (task) => reduceSideCombine(left(), concatenate, { task, index: 0, origin: {} }),
    grouping: (task) => cogroup([left(), right()], task),
    "a full join": (task) => hashJoin(left(), right(), { type: "full", build: 0 }, task),
    "an anti join": (task) => hashJoin(right(), left(), { type: "anti", build: 1 }, task),
    sorting: (task) => sortPairs(left(), false, task),
    spooling: (task) => spool(left(), task),
  };

  test.each(Object.keys(operators))("%s spills and gives the same records", async (name) => {
    const [inMemory, spilled] = [await run(Infinity, operators[name]!), await run(150_000, operators[name]!)];
    const ordered = name === "sorting" || name === "spooling";
    expect([inMemory.spills, spilled.spills > 0, inMemory.records.length > 1000]).toEqual([0, true, true]);
    expect((ordered ? spilled.records : spilled.records.sort()).join()).toBe(
      (ordered ? inMemory.records : inMemory.records.sort()).join(),
    );
  });
});
