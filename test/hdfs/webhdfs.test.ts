import { createSession } from "favilla";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { createStorage } from "../../engine/storage/router.ts";
import { MODES } from "../support/sessions.ts";
import { startCluster } from "./cluster.ts";

const storage = createStorage();
const bytes = (text) => Buffer.from(text);
let cluster;
let root;

beforeAll(async () => {
  cluster = await startCluster();
  root = `webhdfs://127.0.0.1:${cluster.port}`;
  vi.stubEnv("FAVILLA_WEBHDFS_URL", `http://127.0.0.1:${cluster.port}`);
});
afterAll(() => cluster?.stop());

describe("the store", () => {
  test("reads ranges across blocks", async () => {
    const data = Buffer.from(Array.from({ length: 2_500_000 }, (_, index) => index % 251));
    await storage.write(`${root}/big`, data);
    const range = await storage.read(`${root}/big`, { start: 1_000_000, end: 2_200_000 });
    expect(data.subarray(1_000_000, 2_200_000).equals(range)).toBe(true);
  });

  test("keeps awkward names through writing, moving and listing", async () => {
    const names = ["50%", "a b", "a+b", "k=x%2Fy/é?#&"];
    for (const name of names) {
      await storage.write(`${root}/from/${name}`, bytes(name));
      await storage.move(`${root}/from/${name}`, `${root}/to/${name}`);
      expect(String(await storage.read(`${root}/to/${name}`))).toBe(name);
    }
    expect((await storage.list(`${root}/to`)).map(({ url }) => url)).toEqual(names.map((name) => `${root}/to/${name}`));
  });

  test("lets one of several conditional writers win", async () => {
    const race = async (condition) => {
      const versions = await Promise.all(
        ["a", "b", "c"].map((text) => storage.writeIf(`${root}/race/x`, bytes(text), condition)),
      );
      expect(versions.filter(Boolean)).toEqual([(await storage.stat(`${root}/race/x`)).version]);
      return versions.find(Boolean);
    };
    await race({ version: await race({ absent: true }) });
    expect(await storage.list(`${root}/race`)).toHaveLength(1);
  });

  test("notices a file that was replaced", async () => {
    await storage.write(`${root}/pinned`, bytes("old"));
    const { version } = await storage.stat(`${root}/pinned`);
    await storage.write(`${root}/pinned`, bytes("new"));
    await expect(storage.read(`${root}/pinned`, { version })).rejects.toMatchObject({ code: "INPUT_CHANGED" });
  });

  test("names a missing file and a refused user", async () => {
    await expect(storage.read(`${root}/missing`)).rejects.toMatchObject({ code: "PATH_NOT_FOUND" });
    vi.stubEnv("HADOOP_USER_NAME", "stranger");
    await expect(storage.write(`${root}/denied`, bytes("x"))).rejects.toMatchObject({ code: "ACCESS_DENIED" });
    vi.stubEnv("HADOOP_USER_NAME", undefined);
  });
});

describe.each(MODES)("a job as $mode", ({ conf }) => {
  test.each(["csv", "json", "parquet", "orc", "avro"])("writes, overwrites and reads %s", async (format) => {
    const spark = createSession({ conf: { ...conf, "spark.sql.files.maxPartitionBytes": "2k" } });
    const path = `hdfs:///jobs/${format}`;
    for (const count of [50, 1000]) {
      const rows = spark.sql(`select id, id % 2 as odd from range(${count})`);
      await rows.write.mode("overwrite").partitionBy("odd").format(format).save(path);
    }
    spark.read.format(format).schema("id bigint").load(path).createOrReplaceTempView("numbers");
    const sums = await spark.sql("select odd, count(*), sum(id) from numbers group by odd order by odd").collectText();
    expect(sums).toEqual(["0\t500\t249500", "1\t500\t250000"]);
    expect(await storage.stat(`${path}/_SUCCESS`)).toBeDefined();
    await spark.stop();
  });

  test("counts words with an RDD", async () => {
    const spark = createSession({ conf: { ...conf, "spark.sql.files.maxPartitionBytes": "64" } });
    await storage.write(`${root}/words.txt`, bytes("to be or not to be\n".repeat(20)));
    const words = spark.sparkContext.textFile(`${root}/words.txt`).flatMap((line) => line.split(" "));
    const counts = await words
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b)
      .collect();
    expect(Object.fromEntries(counts)).toEqual({ to: 40, be: 40, or: 20, not: 20 });
    await spark.stop();
  });
});
