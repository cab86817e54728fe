// Runs groupByKey, join and sortBy on five times a worker's memory, all of it in one partition, and checks the
// answers and the worker's peak resident memory.
//
//   npm run build && npx tsx bench/rdd-spill.ts [WORKER_MEGABYTES [CASE]]
import assert from "node:assert/strict";
import { createSession, type RDD } from "favilla";

const WORKER_MEGABYTES = Number(process.argv[2] ?? 256);
const RECORD_BYTES = 200;
const RECORDS = Math.ceil((5 * WORKER_MEGABYTES * 2 ** 20) / RECORD_BYTES / 40) * 40;

const spark = createSession({
  conf: { "favilla.local.workers": 1, "favilla.local.workerMemory": `${WORKER_MEGABYTES}MB` },
});
const sc = spark.sparkContext;

/** Each of the keys below `keys` equally often, out of order, with a text that spells the key. */
function pairs(records: number, keys: number): RDD<[number, string]> {
  return sc.range(0, records, 1, 8).map((n) => {
    const key = (n * 15_485_863) % keys;
    return [key, `${key}`.padEnd(RECORD_BYTES, "-")];
  });
}

const CASES: Record<string, () => Promise<void>> = {
  async groupByKey() {
    const groups = pairs(RECORDS, RECORDS / 10).groupByKey(1);
    const whole = groups.filter(
      ([key, texts]) => texts.length === 10 && texts.every((text) => Number.parseInt(text, 10) === key),
    );
    assert.equal(await whole.count(), RECORDS / 10);
  },
  async join() {
    const half = RECORDS / 2;
    const joined = pairs(half, half).join(pairs(half, half), 1);
    assert.equal(await joined.filter(([, [left, right]]) => left === right).count(), half);
  },
  async sortBy() {
    const sorted = pairs(RECORDS, RECORDS).sortBy(([key]) => key, { numPartitions: 1 });
    assert.equal(
      await sorted
        .zipWithIndex()
        .filter(([[key], place]) => key === place)
        .count(),
      RECORDS,
    );
  },
};

const worker = (): Promise<[number, number]> =>
  sc
    .range(1)
    .map((): [number, number] => [process.pid, process.resourceUsage().maxRSS / 1024])
    .first();

const [firstPid] = await worker();
console.log(`${RECORDS} records of ${RECORD_BYTES} bytes, one worker of ${WORKER_MEGABYTES} MB`);
for (const [name, run] of Object.entries(CASES).filter(([name]) => name === (process.argv[3] ?? name))) {
  const start = performance.now();
  await run();
  const seconds = (performance.now() - start) / 1000;
  const shuffled = spark.lastAction()!.stages.reduce((sum, { shuffleBytes }) => sum + shuffleBytes, 0) / 2 ** 20;
  const [pid, peak] = await worker();
  console.log(
    `${name.padEnd(10)} ${seconds.toFixed(1)} s, ${shuffled.toFixed(0)} MB shuffled, peak so far ${peak.toFixed(0)} MB`,
  );
  assert.equal(pid, firstPid, "The worker died.");
  assert.ok(peak <= WORKER_MEGABYTES, "The worker passed its memory.");
}
await spark.stop();
