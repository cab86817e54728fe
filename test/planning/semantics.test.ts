import { createSession, functions as F, udf } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";

test("a plan too deep to optimize is refused", async () => {
  const spark = createSession();
  let frame = spark.range(1);
  for (let step = 0; step < 20_000; step++) frame = frame.limit(1);
  await expect(frame.collect()).rejects.toMatchObject({ code: "QUERY_TOO_COMPLEX" });
  await spark.stop();
});

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());
  const ordered = (sql) => spark.sql(sql).collectText();
  const rows = async (sql) => (await ordered(sql)).sort();

  spark.sql("CREATE TEMP VIEW l AS SELECT * FROM VALUES (1, 1), (2, NULL), (NULL, 3), (4, 4) AS l(a, b)");
  spark.sql("CREATE TEMP VIEW r AS SELECT * FROM VALUES (1, 1), (2, 2), (NULL, 5) AS r(c, d)");

  test("one null in the subquery empties NOT IN in every partition, but not an anti join", async () => {
    const right = "(SELECT * FROM VALUES (7), (NULL) AS t(k))";
    expect(await rows(`SELECT id FROM range(1, 51) WHERE id NOT IN ${right}`)).toEqual([]);
    expect(await rows(`SELECT count(*) FROM range(1, 51) LEFT ANTI JOIN ${right} ON id = k`)).toEqual(["49"]);
  });

  test("NOT IN keeps a null only when the subquery is empty", async () => {
    expect(await rows("SELECT a FROM l WHERE a NOT IN (SELECT c FROM r WHERE d = 2)")).toEqual(["1", "4"]);
    expect(await rows("SELECT a FROM l WHERE a NOT IN (SELECT c FROM r WHERE d > 9)")).toEqual(["1", "2", "4", "NULL"]);
  });

  test("NOT IN over several columns keeps a row that some column rules out", async () => {
    expect(await rows("SELECT * FROM l WHERE (a, b) NOT IN (SELECT c, d FROM r)")).toEqual(["4\t4", "NULL\t3"]);
  });

  test("IN and NOT IN as values are false where the standard says unknown", async () => {
    const sql = "SELECT a, a IN (SELECT c FROM r), a NOT IN (SELECT c FROM r) FROM l WHERE b >= 1";
    expect(await rows(sql)).toEqual(["1\ttrue\tfalse", "4\tfalse\tfalse", "NULL\tfalse\tfalse"]);
  });

  test("-0.0 and 0.0 are one grouping key, and so are all NaNs", async () => {
    const keys = "VALUES (double('-0.0')), (double('NaN')), (0D), (-double('NaN')) AS t(k)";
    expect(await rows(`SELECT k, count(*) FROM ${keys} GROUP BY k`)).toEqual(["0.0\t2", "NaN\t2"]);
  });

  test("equal numbers of different types match in a join", async () => {
    const numbers = (type) => `(SELECT CAST(id AS ${type}) AS k FROM range(-9, 0))`;
    const sql = `SELECT count(*) FROM ${numbers("int")} i JOIN ${numbers("bigint")} b ON i.k = b.k
      JOIN ${numbers("decimal(5,2)")} d ON i.k = d.k JOIN ${numbers("decimal(25,1)")} w ON w.k = d.k`;
    expect(await rows(sql)).toEqual(["9"]);
  });

  test("the condition of an outer join may hold a subquery on both sides", async () => {
    const sql = "SELECT a, c FROM l FULL JOIN r ON a = c AND EXISTS (SELECT 1 FROM range(3) WHERE id = a + d)";
    expect(await rows(sql)).toEqual(["1\t1", "2\tNULL", "4\tNULL", "NULL\t2", "NULL\tNULL", "NULL\tNULL"]);
  });

  test("a subquery may be the argument of an aggregate, beside a lambda", async () => {
    const sql = "SELECT sum((SELECT max(d) FROM r WHERE c = a)), transform(array((SELECT 1)), x -> x + 1) FROM l";
    expect(await rows(sql)).toEqual(["3\t[2]"]);
  });

  test.each([
    ["ANTI", ["1\t0", "2\t0", "4\t1", "NULL\t0"]],
    ["FULL", ["1\t3", "2\t3", "4\t4", "NULL\t3"]],
  ])("a side of a %s join may depend on an outer row", async (type, expected) => {
    const count = `SELECT count(*) FROM (SELECT id FROM range(5) WHERE id = a) ${type} JOIN r ON id = c`;
    expect(await rows(`SELECT a, (${count}) FROM l`)).toEqual(expected);
  });

  test("a correlated subquery may hold a full join of stored rows", async () => {
    const joined = "range(3) x FULL JOIN range(2, 5) y ON x.id = y.id";
    const sql = `SELECT a FROM l WHERE a = 7 OR EXISTS (SELECT 1 FROM ${joined} WHERE coalesce(y.id, 1) > a)`;
    expect(await rows(sql)).toEqual(["1", "2"]);
  });

  test("a correlated count is zero for a row with no match", async () => {
    const sql = "SELECT a, (SELECT count(*) + 1 FROM r WHERE c = a) FROM l";
    expect(await rows(sql)).toEqual(["1\t2", "2\t2", "4\t1", "NULL\t1"]);
  });

  test("a scalar subquery of several rows is an error", async () => {
    await expect(rows("SELECT (SELECT c FROM r) FROM l")).rejects.toMatchObject({
      code: "SCALAR_SUBQUERY_TOO_MANY_ROWS",
    });
  });

  test("a sort's order is kept through filters, subqueries and an offset", async () => {
    const sorted = "(SELECT id FROM range(300000) ORDER BY id DESC OFFSET 1)";
    const sql = `SELECT id + (SELECT 1) FROM ${sorted} WHERE id % 100000 IN (0, 1, 99999, -1, -2, -3, -4)`;
    expect(await ordered(sql)).toEqual(["200002", "200001", "200000", "100002", "100001", "100000", "2", "1"]);
  });

  test("an unsorted limit takes the first rows that pass a subquery", async () => {
    const sql = "SELECT id FROM range(100) WHERE id IN (SELECT id * 7 FROM range(50)) LIMIT 3 OFFSET 1";
    expect(await ordered(sql)).toEqual(["7", "14", "21"]);
  });

  test("rows of no columns are still counted", async () => {
    expect(await spark.range(7).select().union(spark.range(2).select()).repartition(2).limit(8).count()).toBe(8);
    expect(await spark.range(7).select().distinct().count()).toBe(1);
  });

  test("a random column is one value, however often it is used", async () => {
    const sql = `SELECT count(*), count_if(x = y), count(DISTINCT x)
      FROM (SELECT x, x + 0 AS y FROM (SELECT rand() AS x FROM range(500)) ORDER BY rand()) WHERE x = y`;
    expect(await rows(sql)).toEqual(["500\t500\t500"]);
  });

  test("the uses of a CTE agree, and different aggregations of one table do not mix", async () => {
    const sql = `WITH t AS (SELECT id % 7 AS k, sum(1 / (id + 1)) AS s FROM range(5000) GROUP BY 1)
      SELECT k, (SELECT max(id) FROM range(3)), (SELECT max(id) FROM range(4)) FROM t WHERE s = (SELECT max(s) FROM t)`;
    expect(await rows(sql)).toEqual(["0\t2\t3"]);
  });

  test("a filter does not renumber the rows below it", async () => {
    const sql = "SELECT n FROM (SELECT id, monotonically_increasing_id() AS n FROM range(0, 9, 1, 1)) WHERE id = 5";
    expect(await rows(sql)).toEqual(["5"]);
  });

  test("an aggregate's filter guards its argument", async () => {
    const sql =
      "SELECT sum(6 div id) FILTER (WHERE id > 0), sum(DISTINCT 6 div id) FILTER (WHERE id > 1) FROM range(4)";
    expect(await rows(sql)).toEqual(["11\t5"]);
  });

  test("a filter guards the next, whichever columns it tests", async () => {
    const texts = spark.sql("SELECT id, if(id = 0, NULL, 'n') AS kind, if(id = 0, 'x', string(id)) AS v FROM range(3)");
    expect(await texts.filter("nullif(id, 0) > 0").filter("int(v) = 1").count()).toBe(1);
    const isLower = udf((kind) => kind === kind.toLowerCase(), "boolean");
    expect(
      await texts
        .filter("upper(v) RLIKE '[0-9]'")
        .filter(isLower(F.col("kind")))
        .count(),
    ).toBe(2);
  });

  const DOCUMENTS = `VALUES ('{"a":1,"b":{"c":"x"}}'), ("{'a':2,'b':[3]}"), ('{"a":'), (NULL) AS t(s)`;

  test("several paths in one column of JSON are looked up together", async () => {
    const [a, b] = ["$.a", "$.b"].map((path) => `get_json_object(s, '${path}')`);
    const sql = `SELECT ${a}, if(${a} = 1, ${b}, get_json_object(s, 'no path')), get_json_object(${b}, '$[0]') FROM ${DOCUMENTS}`;
    expect(await rows(sql)).toEqual(['1\t{"c":"x"}\tNULL', "2\tNULL\t3", "NULL\tNULL\tNULL", "NULL\tNULL\tNULL"]);
    expect((await ordered(`EXPLAIN ${sql}`)).join()).toContain("$json_paths(col1, '$.a', '$.b', 'no path')");
    const grouped = `SELECT ${a} > 0, count(${b}), count(DISTINCT ${a}) FROM ${DOCUMENTS} GROUP BY 1`;
    expect(await rows(grouped)).toEqual(["NULL\t0\t0", "true\t2\t2"]);
  });

  test("from_json skips unused fields, unless they could make a record corrupt or fail the query", async () => {
    const parsed = (schema, options = "map()") =>
      `(SELECT from_json(s, '${schema}', ${options}) AS j FROM ${DOCUMENTS})`;
    const schema = "a int, b struct<c:string,d:int>";
    expect(await rows(`SELECT j.b.c, j.b IS NULL FROM ${parsed(schema)} WHERE j.a > 0`)).toEqual([
      "NULL\ttrue",
      "x\tfalse",
    ]);
    expect(await rows(`SELECT j, j.a FROM ${parsed(schema)} WHERE j.a = 1`)).toEqual([
      '{"a":1,"b":{"c":"x","d":null}}\t1',
    ]);
    const withCorrupt = parsed(`${schema}, _corrupt_record string`);
    expect(await rows(`SELECT count(j._corrupt_record), sum(j.a) FROM ${withCorrupt}`)).toEqual(["2\t3"]);
    const strict = `SELECT from_json(s, 'a int, b int', map('mode', 'FAILFAST')).a FROM VALUES ('{"b":"x"}') AS t(s)`;
    await expect(rows(strict)).rejects.toThrow("MALFORMED_RECORD_IN_PARSING");
  });

  test("an IN list may have 10,000 values", async () => {
    const values = Array.from({ length: 10_000 }, (_, index) => index * 2).join(", ");
    expect(await rows(`SELECT count(*) FROM range(0, 30000, 1, 1) WHERE id IN (${values})`)).toEqual(["10000"]);
  });

  test("a column may be replaced 1,000 times, each time from itself twice", async () => {
    let frame = spark.range(1, 3, 1, 1).withColumn("x", F.col("id"));
    for (let step = 0; step < 1000; step++) frame = frame.withColumn("x", F.greatest(F.col("x").plus(1), F.col("x")));
    expect(await frame.collectText()).toEqual(["1\t1001", "2\t1002"]);
  });
});
