import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { col, createSession, type DataFrame, expr, functions as F, udf } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";

const EVERY_TYPE = {
  boolean: "true",
  tinyint: "-128Y",
  smallint: "7S",
  int: "-5",
  bigint: "9007199254740993",
  float: "1.5F",
  double: "double('NaN')",
  "decimal(30,10)": "cast('12345678901234567890.0123456789' as decimal(30,10))",
  string: "'é😀'",
  binary: "x'00ff'",
  date: "date'2024-02-29'",
  timestamp: "timestamp'2024-03-01 12:00:00.123'",
  timestamp_ntz: "timestamp_ntz'2024-03-01 12:00:00.123'",
  "interval year to month": "interval '1-2' year to month",
  "interval day to second": "interval '1 02:03:04.5' day to second",
  "array<int>": "array(1, null)",
  "map<string,array<int>>": "map('a', array(1))",
  "struct<a:int,b:string>": "named_struct('a', 1, 'b', cast(null as string))",
};

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  const sc = spark.sparkContext;
  afterAll(() => spark.stop());

  // The second row is all nulls.
  const everyType = spark
    .range(2)
    .select(Object.values(EVERY_TYPE).map((sql, n) => expr(`if(id = 0, ${sql}, null)`).as(`c${n}`)));

  describe("DataFrames and RDDs", () => {
    test("lose no row in a round trip", async () => {
      const doubled = spark.range(5000).rdd.map(({ id }) => ({ twice: 2 * (id as number) }));
      expect(await doubled.toDF().agg(F.count("*"), F.sum("twice")).collectText()).toEqual(["5000\t24995000"]);
    });

    test("keep every type", async () => {
      const back = spark.createDataFrame(everyType.rdd, await everyType.schema());
      expect(await back.collectText()).toEqual(await everyType.collectText());
    });

    test("infer from every record, which is computed once", async () => {
      const calls = sc.accumulator(0);
      const records = sc
        .range(0, 3000, 1, 3)
        .map((n) => [n === 2999 ? 0.5 : 1, n === 1500 ? "late" : null, calls.add(1)]);
      const frame = records.toDF(["amount", "note"]);
      expect((await frame.dtypes()).slice(0, 2)).toEqual([
        ["amount", "double"],
        ["note", "string"],
      ]);
      expect([await frame.agg(F.sum("amount"), F.count("note")).collectText(), calls.value]).toEqual([
        ["2999.5\t1"],
        3000,
      ]);
    });

    test("take plain values, large ones too", async () => {
      const values = [1, 5_000_000_000, 5_000_000_001];
      for (const frame of [sc.parallelize(values).toDF(), spark.createDataFrame(values)]) {
        expect(await frame.filter(col("value").gt(5_000_000_000)).collect()).toEqual([{ value: 5_000_000_001 }]);
      }
      expect(
        await sc
          .parallelize([[1, 2]])
          .toDF("array<int>")
          .collect(),
      ).toEqual([{ value: [1, 2] }]);
      expect(await sc.parallelize([]).toDF("a int").count()).toBe(0);
    });

    test("reject a record that does not match the schema", async () => {
      await expect(
        sc
          .parallelize([
            [1, "a"],
            ["b", 2],
          ])
          .toDF("n int, s string")
          .count(),
      ).rejects.toThrow(/record: \[ 'b', 2 \]/);
      await expect(
        sc
          .parallelize([[1, "a"], [2]])
          .toDF()
          .count(),
      ).rejects.toThrow(/record: \[ 2 \]/);
      await expect(sc.parallelize([]).toDF().count()).rejects.toMatchObject({ code: "CANNOT_INFER_EMPTY_SCHEMA" });
    });
  });

  describe("a UDF", () => {
    test("takes and returns every type, and nulls", async () => {
      const same = Object.keys(EVERY_TYPE).map((type, n) => udf((value: unknown) => value, type)(`c${n}`));
      expect(await everyType.select(same).collectText()).toEqual(await everyType.collectText());
    });

    test("works in SQL, in filters, keys and joins", async () => {
      const words = sc.broadcast(["even", "odd"]);
      spark.udf.register("Parity", (n: number) => words.value[n % 2]);
      spark.udf.register(
        "plus",
        udf((a: number, b: number) => a + b, "bigint"),
      );
      spark.udf.register("one", () => 1, "int");
      const query = `
        select parity(a.id), sum(one()) from range(5000) a join range(5000) b on plus(a.id, 1) = b.id
        where plus(a.id, b.id) > 1 group by 1 order by 1`;
      expect(await spark.sql(query).collectText()).toEqual(["even\t2499", "odd\t2499"]);
    });

    test("fails if a result does not fit its type", async () => {
      const tooLarge = udf(() => 2 ** 32 + 5, "int");
      await expect(spark.range(1).select(tooLarge("id")).collect()).rejects.toThrow(
        /UDF_RETURN_TYPE_MISMATCH.*4294967301.* int/,
      );
      await expect(
        spark
          .range(1)
          .select(udf(async () => "a")())
          .collect(),
      ).rejects.toThrow(/must be synchronous/);
    });

    test("that throws after many rows fails the action instead of truncating the result", async () => {
      const late = udf((id: number) => (id === 90_000 ? JSON.parse("") : id), "bigint");
      const failing = spark.range(100_000).select(late("id")).rdd.count();
      await expect(failing).rejects.toThrow(/dataframes\.test\.ts:\d+: SyntaxError.*\n {2}arguments: 90000/);
    });

    test("cannot capture the session or an accumulator", async () => {
      const calls = sc.accumulator(0);
      await expect(
        spark
          .range(1)
          .select(udf(() => spark.conf)())
          .collect(),
      ).rejects.toThrow(/uses `spark`/);
      await expect(
        spark
          .range(1)
          .select(udf(() => calls.add(1))())
          .collect(),
      ).rejects.toMatchObject({ code: "UNSUPPORTED_FEATURE" });
    });
  });
});

test("a UDF over many rows runs in every worker, and over few in one task", async () => {
  const folder = mkdtempSync(join(tmpdir(), "favilla-udf-"));
  const spark = createSession({ conf: { "favilla.local.workers": "2" } });
  const odd = udf((n: number) => n % 2, "int");
  const run = async (frame: DataFrame) => [
    await frame.agg(F.sum(odd(col("id")))).collectText(),
    spark.lastAction()!.stages.map(({ tasks }) => tasks),
  ];
  try {
    await spark.range(2_000_000).write.parquet(join(folder, "numbers"));
    expect(await run(spark.read.parquet(join(folder, "numbers")))).toEqual([["1000000"], [2, 1]]);
    expect(await run(spark.range(2_000_000))).toEqual([["1000000"], [2, 1]]);
    expect(await run(spark.range(2000))).toEqual([["1000"], [1]]);
    expect(
      await spark
        .range(2_000_000)
        .select(odd(col("id")))
        .limit(2)
        .collectText(),
    ).toEqual(["0", "1"]);
    expect(spark.lastAction()!.stages.map(({ tasks }) => tasks)).toEqual([1]);
  } finally {
    await spark.stop();
    rmSync(folder, { recursive: true });
  }
});

describe("a built-in in JavaScript over many rows", () => {
  const spark = createSession({ conf: { "favilla.local.workers": "2" } });
  afterAll(() => spark.stop());

  test.each([
    ["select max(soundex(string(id))) from range(10000000)", true],
    ["select max(soundex(string(id))) from range(200000)", false],
    ["select max(upper(string(id))) from range(10000000)", false],
    ["select soundex(string(id)) from range(10000000) limit 3", false],
    ["select max(soundex(string(id))) from range(10000000) where rand(1) < 2", false],
  ])("`%s` runs in every worker: %s", async (sql, isDivided) => {
    const [plan] = await spark.sql(`explain ${sql}`).collectText();
    expect(/\b2 tasks/.test(plan!)).toBe(isDivided);
  });
});
