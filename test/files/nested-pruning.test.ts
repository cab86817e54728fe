import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createSession } from "favilla";
import { afterAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { withConnection } from "../../engine/duckdb/database.ts";
import { BIGINT } from "../../engine/plan/data-types.ts";
import { MODES } from "../support/sessions.ts";
import { fileOf, folderOf, read, remoteStorage, write } from "./harness.ts";

const schemaWith = (b: string) => {
  const struct = `struct<b:${b},a:int,t:struct<b:${b},a:int>>`;
  return `id int, s ${struct}, l array<${struct}>, m map<string,${struct}>`;
};
const LONG = "x".repeat(200);
const STRUCT = [LONG, 1, [LONG, 2]];
const ROWS = [
  [1, STRUCT, [STRUCT, null, [LONG, null, null]], [["k", STRUCT]]],
  [2, [null, null, null], [], []],
  [3, null, null, null],
];

/** None of these uses a field `b`. */
const QUERIES = [
  "select s.a, s.t.a, s is null, s.t is null, l.a, size(l), m['k'].t.a, get(l, 0).a from t order by id",
  "select e.a, e.t.a from (select explode(l) e from t) order by 1",
  "select x.t.a from (select s x from t union all select m['k'] from t) order by 1",
  "select u.s.t.a from t join (select * from t order by id limit 2) u on t.s.a = u.id",
];

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  test.each(["parquet", "orc", "avro"])(
    "a field of another type in %s fails only a query that uses it",
    async (format) => {
      const path = await write(format, schemaWith("string"), ROWS);
      await spark.read.format(format).schema(schemaWith("int")).load(path).createOrReplaceTempView("t");
      const results = await Promise.all(QUERIES.map((query) => spark.sql(query).collectText()));
      expect(results).toEqual([
        [
          "1\t2\tfalse\tfalse\t[1,null,null]\t3\t2\t1",
          "NULL\tNULL\tfalse\ttrue\t[]\t0\tNULL\tNULL",
          "NULL\tNULL\ttrue\ttrue\tNULL\tNULL\tNULL\tNULL",
        ],
        ["NULL\tNULL", "NULL\tNULL", "1\t2"],
        ["NULL", "NULL", "NULL", "NULL", "2", "2"],
        ["2"],
      ]);
      await expect(spark.sql("select s.t.b from t").collect()).rejects.toThrow("cannot be read as");
    },
  );

  test("an unused field of JSON is converted only if a malformed record is dropped or kept as text", async () => {
    const path = fileOf("a.json", '{"s":{"a":1,"b":"x"}}\n{"s":{"a":2,"b":3}}');
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const select = async (columns: string, mode: string) => {
      warn.mockClear();
      const reader = spark.read.schema("s struct<a:int,b:int>, _corrupt_record string").option("mode", mode);
      const rows = await reader.json(path).selectExpr(columns).collectText();
      return [rows, warn.mock.calls.length];
    };
    expect(await select("s.a", "PERMISSIVE")).toEqual([["1", "2"], 0]);
    expect(await select("s.a", "DROPMALFORMED")).toEqual([["2"], 1]);
    expect(await select("s.a + length(_corrupt_record)", "PERMISSIVE")).toEqual([["22", "NULL"], 1]);
  });

  test("a struct that is used whole keeps every field", async () => {
    const path = await write("parquet", "s struct<a:int,b:int>", [[[1, 2]], [[1, 3]]]);
    await spark.read.parquet(path).createOrReplaceTempView("t");
    const queries = [
      "select count(s.a) from (select distinct s from t)",
      "select count(s.a) from (select s from t intersect select s from t)",
      "select count(s.a) from t where s in (select s from t where s.a = 1) and hash(s) != hash(struct(1))",
      "select count(x.s.a) from t x join t y using (s)",
      "select (select min(s) from t).b",
      "select min(transform(array(s), x -> x.b)[0]) from t",
    ];
    const results = await Promise.all(queries.map((query) => spark.sql(query).collectText()));
    expect(results.flat()).toEqual(queries.map(() => "2"));
  });

  test("a corrupt page of an unused field is not read", async () => {
    const path = join(folderOf(), "a.parquet");
    const [[offset]] = (await withConnection(async (connection) => {
      await connection.run(`COPY (SELECT {a: range, b: 1} AS s FROM range(1000)) TO '${path}'`);
      return connection.rows(`SELECT max(data_page_offset) FROM parquet_metadata('${path}')`, [BIGINT]);
    })) as [[bigint]];
    const torn = spark.read.parquet(fileOf("torn", readFileSync(path).fill(255, Number(offset), Number(offset) + 8)));
    expect(await torn.selectExpr("sum(s.a)").collectText()).toEqual(["499500"]);
    await expect(torn.selectExpr("sum(s.b)").collect()).rejects.toThrow("torn is damaged");
  });
});

test.each(["parquet", "orc"])("an unused field of %s is not fetched", async (format) => {
  const rows = Array.from({ length: 4000 }, (_, index) => [[index % 2, LONG + index]]);
  const path = await write(format, "s struct<a:int,b:string>", rows, { compression: "none" });
  const { values, bytesRead } = await read(path, { schema: "s struct<a:int>", storage: remoteStorage() });
  expect(values).toEqual(rows.map((_, index) => [[index % 2]]));
  expect(bytesRead).toBeLessThan(readFileSync(path).length / 10);
});
