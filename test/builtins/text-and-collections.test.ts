import { col, createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { findBuiltin } from "../../engine/builtins/registry.ts";
import { UNIMPLEMENTED_FUNCTIONS } from "../../engine/builtins/unimplemented.ts";
import { MODES } from "../support/sessions.ts";

describe.each(MODES)("text and collections as $mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());
  const rows = async (sql: string) => (await spark.sql(sql).collectText()).map((row) => row.replaceAll("\t", " "));

  test("positions count from 0, and element_at from 1", async () => {
    const from = "from values (array('p', 'q')) t(a)";
    expect(await rows(`select posexplode(a) ${from} order by pos`)).toEqual(["0 p", "1 q"]);
    expect(await rows(`select a[0], element_at(a, 1) ${from}`)).toEqual(["p p"]);
  });

  test("a comparator sorts arrays of every length, and keeps ties in order", async () => {
    const lengths = [0, 1, 2, 7, 32, 33, 63, 64, 65, 300];
    const elements = "transform(slice(sequence(1, 300), 1, n), i -> i * i * 37 % 101)";
    const sorted = `array_sort(${elements}, (a, b) -> b % m - a % m)`;
    const from = `from (select explode(array(${lengths})) n), values (10), (101) t(m) order by n, m`;
    const expected = lengths.flatMap((length) => {
      const numbers = Array.from({ length }, (_, index) => ((index + 1) ** 2 * 37) % 101);
      return [10, 101].map((modulus) => JSON.stringify(numbers.toSorted((a, b) => (b % modulus) - (a % modulus))));
    });
    expect(await rows(`select ${sorted} ${from}`)).toEqual(expected);
  });

  test("nested elements and keys are told apart by their parts", async () => {
    const parts = "array('a', 'b'), array('a,b'), array('null'), array(string(null)), array(s, 'b')";
    const from = "from values ('a') t(s)";
    expect(await rows(`select size(array_distinct(array(${parts}))) ${from}`)).toEqual(["4"]);
    await expect(rows(`select map(array('a'), 1, array(s), 2) ${from}`)).rejects.toThrow(/DUPLICATED_MAP_KEY.*\[a\]/);
  });

  test("concat_ws and collect_list skip nulls, and concat does not", async () => {
    expect(
      await rows("select concat_ws('-', 'a', s, 'b'), concat('a', s) from values (null), ('x') t(s) order by s"),
    ).toEqual(["a-b NULL", "a-x-b ax"]);
    expect(await rows("select collect_list(n) from values (1), (null) t(n)")).toEqual(["[1]"]);
  });

  test("collect_set keeps one NaN", async () => {
    const from = "from (select id, float(if(id % 2 = 0, 'NaN', '1.5')) x from range(6))";
    const shown = '["1.5","NaN"]';
    const text = (set: string) => `cast(${set} as array<string>)`;
    const none = "collect_set(x) filter (where id < 0)";
    expect(await rows(`select ${text("collect_set(x)")}, ${none} ${from}`)).toEqual([`${shown} []`]);
    expect(await rows(`select distinct ${text("collect_set(double(x)) over ()")} ${from}`)).toEqual([shown]);
  });

  test("regexp_replace changes every match, natively and in JavaScript", async () => {
    const sql =
      "select regexp_replace(s, '([0-9])', '<$1>'), regexp_replace(s, p, '<$1>') from values ('a1b2', '([0-9])') t(s, p)";
    expect(await rows(sql)).toEqual(["a<1>b<2> a<1>b<2>"]);
  });

  test.each([
    "parse_json('1')",
    String.raw`'a' rlike r'\Ga'`,
    "format_string('%tY', 1L)",
    "from_csv('1', 'a int', map('locale', 'de-DE'))",
  ])("%s is unsupported", async (call) => {
    await expect(rows(`select ${call}`)).rejects.toMatchObject({ code: "UNSUPPORTED_FEATURE" });
  });

  test("a long chain of withField calls keeps a null struct null, at either level", async () => {
    const structs = spark.sql(
      "select * from values (1, struct(struct(1 x) a)), (2, struct(null a)), (3, null) t(n, s)",
    );
    let edited = col("s");
    for (let index = 0; index < 20; index += 1) edited = edited.withField(`a.f${index % 2}`, col("n").plus(index));
    expect(await structs.orderBy("n").select(edited.dropFields("a.x")).collectText()).toEqual([
      '{"a":{"f0":19,"f1":20}}',
      '{"a":null}',
      "NULL",
    ]);
  });

  test("FAILFAST stops at a malformed record", async () => {
    const sql = `select from_json(j, 'a int', map('mode', 'FAILFAST')) from values ('{"a":1}'), ('{"a":"x"}') t(j)`;
    await expect(rows(sql)).rejects.toThrow(
      `[MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION] \`from_json\` cannot read '{"a":"x"}'`,
    );
  });
});

test("no implemented function is listed as unimplemented", () => {
  expect([...UNIMPLEMENTED_FUNCTIONS].filter((name) => findBuiltin(name))).toEqual([]);
});
