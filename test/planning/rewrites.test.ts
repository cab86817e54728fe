import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";

const TABLES = {
  sales: `SELECT id AS sale, nullif(id % 20, 7) AS day, id % 11 AS shop, nullif(id % 97, 3) AS amount,
    CAST(if(id % 11 = 10, 9e37, 1) AS DECIMAL(38, 0)) AS wide FROM range(120000)`,
  days: "SELECT id AS day, id div 5 AS week, if(id < 10, string(id), 'closed') AS note FROM range(20)",
  shops: "SELECT id AS shop, id % 3 AS region FROM range(10)",
};

// The rules that need files or statistics do not apply to ranges, so this session gives the expected rows.
const reference = createSession();
const folder = await mkdtemp(join(tmpdir(), "favilla-rewrites-"));
for (const [name, sql] of Object.entries(TABLES)) {
  reference.sql(sql).createOrReplaceTempView(name);
  await reference
    .table(name)
    .repartition(name === "sales" ? 3 : 1)
    .write.parquet(join(folder, name));
}

afterAll(async () => {
  await reference.stop();
  await rm(folder, { recursive: true });
});

const WEEKLY = "WITH w AS (SELECT week, shop, sum(amount) AS s FROM sales JOIN days USING (day) GROUP BY ALL)";

/** Each query, and how many scans of `sales` it needs. */
const MERGES: [name: string, scans: number, sql: string][] = [
  [
    "overlapping and empty filters",
    1,
    `SELECT (SELECT avg(amount) FROM sales WHERE day < 12), (SELECT count(*) FROM sales WHERE day > 4),
      (SELECT count(*) FROM sales WHERE day > 99), (SELECT max(sale) FILTER (WHERE shop = 1) FROM sales WHERE day < 12)`,
  ],
  [
    "an argument that fails for the rows of another filter",
    1,
    "SELECT (SELECT sum(10 div day) FROM sales WHERE day > 0), (SELECT count(*) FROM sales)",
  ],
  [
    "an argument that overflows for the rows of another filter",
    1,
    "SELECT (SELECT max(sale * 1000000000000000) FROM sales WHERE sale < 99), (SELECT count(*) FROM sales WHERE sale > 9)",
  ],
  [
    "a sum that overflows for the rows of another filter",
    1,
    "SELECT (SELECT sum(wide) FROM sales WHERE shop < 5), (SELECT count(*) FROM sales WHERE shop > 3)",
  ],
  [
    "a filter that overflows for the rows of another filter",
    2,
    `SELECT (SELECT count(*) FROM sales WHERE sale < 99 AND sale * 1000000000000000 > 5),
      (SELECT count(*) FROM sales WHERE sale > 9)`,
  ],
  [
    "filters on a grouping key",
    1,
    `${WEEKLY} SELECT shop, a.s, b.s FROM (SELECT * FROM w WHERE week = 0) a FULL JOIN (SELECT * FROM w WHERE week = 2) b USING (shop)`,
  ],
  [
    "filters within the groups",
    2,
    `SELECT shop, count(*) FROM sales WHERE day < 9 GROUP BY 1
      UNION ALL SELECT shop, count(*) FROM sales WHERE day > 2 AND sale < 900 GROUP BY 1`,
  ],
  [
    "a filter that may fail",
    2,
    `SELECT (SELECT count(*) FROM sales JOIN days USING (day) WHERE week < 2 AND int(note) > 3),
      (SELECT count(*) FROM sales JOIN days USING (day) WHERE week < 1 AND int(note) > 3)`,
  ],
];

describe.each(MODES)("$mode", ({ mode, conf }) => {
  const spark = createSession({ conf: { ...conf, "spark.sql.files.maxPartitionBytes": 2 ** 16 } });
  afterAll(() => spark.stop());
  for (const name of Object.keys(TABLES)) spark.read.parquet(join(folder, name)).createOrReplaceTempView(name);
  const rows = async (sql, session = spark) => (await session.sql(sql).collectText()).sort();
  const explain = async (sql, option = "") => (await spark.sql(`EXPLAIN ${option} ${sql}`).collectText())[0]!;

  test.each(MERGES)("aggregations of one table, with %s, need %i scans", async (_, scans, sql) => {
    expect(await rows(sql)).toEqual(await rows(sql, reference));
    if (mode !== "one task") return;
    const inputs = new Set((await explain(sql, "CODEGEN")).match(/input_\d+/g));
    expect(inputs.size).toBe(scans * (sql.includes("JOIN days") ? 2 : 1));
  });

  test("a filter on the tag of a union leaves only the inputs with that tag", async () => {
    const tagged = `SELECT 'd' AS tag, count(*) AS n FROM days GROUP BY week
      UNION ALL SELECT 's', count(*) FROM sales JOIN shops USING (shop) GROUP BY region UNION ALL SELECT NULL, 1`;
    const sql = `SELECT n FROM (${tagged}) WHERE tag = 'd'`;
    expect(await rows(sql)).toEqual(["5", "5", "5", "5"]);
    expect(await explain(sql)).not.toContain("sales");
  });

  test("an empty input still gives a global aggregate, and the other side of an outer join", async () => {
    const none = "(SELECT * FROM (SELECT day, 1 AS tag FROM days) WHERE tag = 2)";
    expect(await rows(`SELECT count(*), max(day) FROM ${none}`)).toEqual(["0\tNULL"]);
    const counts = ["LEFT", "FULL", "ANTI", "RIGHT", "SEMI"].map(
      (type) => `(SELECT count(*) FROM shops ${type} JOIN ${none} ON shop = day)`,
    );
    expect(await rows(`SELECT ${counts.join(", ")}`)).toEqual(["10\t10\t10\t0\t0"]);
  });

  test("a left join with a test for a null key is an anti join, unless null keys match", async () => {
    const keys = "(SELECT nullif(day, 9) AS k, week FROM days WHERE day > 1)";
    const unmatched = (equals) =>
      `SELECT s, week FROM (SELECT nullif(shop, 5) AS s FROM shops) LEFT JOIN ${keys} ON s ${equals} k WHERE k IS NULL`;
    expect(await rows(unmatched("="))).toEqual(["0\tNULL", "1\tNULL", "9\tNULL", "NULL\tNULL"]);
    expect(await explain(unmatched("="))).toContain("LeftAnti");
    expect(await rows(unmatched("<=>"))).toEqual(["0\tNULL", "1\tNULL", "9\tNULL", "NULL\t1"]);
  });

  test.each(["rank", "dense_rank", "row_number"])("each task keeps only its top rows by %s", async (name) => {
    const ranked = `SELECT shop, amount, ${name}() OVER (PARTITION BY shop ORDER BY amount DESC) AS r FROM sales`;
    const sql = `SELECT shop, amount, r, count(*) FROM (${ranked}) WHERE r <= 100 AND shop + r > 2 GROUP BY ALL`;
    expect(await rows(sql)).toEqual(await rows(sql, reference));
    expect((await explain(sql)).match(/Window/g)).toHaveLength(mode === "staged" ? 2 : 1);
  });

  test("a set is collected from distinct rows", async () => {
    const sql = `SELECT day, collect_set(amount % 5) FROM sales GROUP BY 1`;
    expect(await rows(sql)).toEqual(await rows(sql, reference));
    expect((await explain(sql)).match(/Aggregate collect_set/g)).toHaveLength(1);
  });

  test.each([
    ["decimal arithmetic", "(sale - 0.5) * 1.5", 2],
    ["integer arithmetic that overflows for unmatched rows", "sales.shop * 1000000000000000000 div 1000000000000", 1],
    ["decimals whose total overflows for unmatched rows", "wide", 1],
    ["a constant, which a padded row counts too", "1.5", 1],
  ])("a sum of %s goes below a join only if that is safe", async (_, value, sums) => {
    const sql = `SELECT region, sum(${value}) FROM shops LEFT JOIN sales USING (shop) GROUP BY 1`;
    expect(await rows(sql)).toEqual(await rows(sql, reference));
    if (mode === "one task") expect((await explain(sql)).match(/Aggregate/g)).toHaveLength(sums);
  });

  test("a repeated aggregation runs once", async () => {
    const sql = `WITH t AS (SELECT sale, sum(amount) AS s FROM sales GROUP BY 1 HAVING s > 95)
      SELECT count(*) FROM t JOIN shops ON sale % 10 = shop JOIN t u USING (sale) WHERE region = 1`;
    expect(await rows(sql)).toEqual(await rows(sql, reference));
    if (mode === "staged") expect((await explain(sql)).match(/Aggregate sum/g)).toHaveLength(2);
  });

  test("joins that are ordered by cost, with an aggregation below them, give the same rows", async () => {
    const sql = `SELECT region, count(*), avg(amount) FROM shops, days, sales
      WHERE sales.shop = shops.shop AND sales.day = days.day AND week = 1 GROUP BY region`;
    expect(await rows(sql)).toEqual(await rows(sql, reference));
  });
});
