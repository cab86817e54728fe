import { createSession } from "favilla";
import { afterAll, describe, expect, test, vi } from "vitest";
import { decimalText, divideRounding, powerOfTen, rescale } from "../../engine/values/decimals.ts";
import { Random } from "../support/random.ts";
import { MODES } from "../support/sessions.ts";

describe.each(MODES)("numbers and dates as $mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());
  const rows = async (sql: string) => (await spark.sql(sql).collectText()).map((row) => row.replaceAll("\t", " "));

  test("division by zero is an error, never infinity", async () => {
    const pairs = "values (6, 3), (1, 0), (null, 0) t(a, b)";
    expect(await rows(`select a / b from ${pairs} where b > 0 or a is null order by a`)).toEqual(["NULL", "2.0"]);
    await expect(rows(`select a / b from ${pairs}`)).rejects.toMatchObject({ code: "DIVIDE_BY_ZERO" });
    expect(await rows(`select try_divide(a, b) from ${pairs} order by a`)).toEqual(["NULL", "NULL", "2.0"]);
  });

  test("a rounded quotient is rounded twice, first to its own scale", async () => {
    const random = new Random(15);
    const pairs = random.many(200, 200, () =>
      [random.integer(-99_999, 99_999), random.pick([8, -16, 200, random.integer(1, 999)])].map(BigInt),
    );
    const values = pairs.map(([a, b], id) => `(${id}, ${decimalText(a!, 2)}, ${b})`).join(", ");
    // The quotient has a scale of 6. The optimizer rounds it only once for up to three digits.
    const digits = [0, 2, 3, 4, 5];
    const quotient = "cast(a as decimal(5,2)) / cast(b as decimal(3,0))";
    const calls = digits.flatMap((count) => [
      `round(${quotient}, ${count})`,
      `cast(${quotient} as decimal(9,${count}))`,
    ]);
    const expected = pairs.map(([a, b]) => {
      const unscaled = divideRounding(a! * powerOfTen(4), b!);
      return digits.flatMap((count) => Array(2).fill(decimalText(rescale(unscaled, 6, count), count))).join(" ");
    });
    expect(await rows(`select ${calls.join(", ")} from values ${values} t(id, a, b) order by id`)).toEqual(expected);
  });

  test("text is rounded to a float once, not by way of a double", async () => {
    // The double nearest to each text lies halfway between two floats.
    const cases = [
      ["7.038531e-26", 11_420_669 * 2 ** -107],
      ["-16777217.0000000001", -16_777_218],
      ["16777218.9999999999", 16_777_218],
      ["16777217f", 16_777_216],
      ["3.4028235677973366e38", 2 ** 128 - 2 ** 104],
    ] as const;
    const values = cases.map(([text, float]) => `('${text}', double('${float}'))`).join(", ");
    const floats = "cast(text as float), from_csv(text, 'x float').x";
    const sql = `select text from values ${values} t(text, float) where array(${floats}) <=> array(float, float)`;
    expect((await rows(sql)).sort()).toEqual(cases.map(([text]) => text).sort());
  });

  test("a guard keeps a row from the expression that would fail on it", async () => {
    expect(await rows("select id <> 0 and 6 / id > 3, id = 0 or 6 / id > 3 from range(3) order by id")).toEqual([
      "false true",
      "true true",
      "false false",
    ]);
    const fallbacks = "select coalesce(n, int(s)), coalesce(n + 1, int(s)) from values (1, 'x'), (null, '5') t(n, s)";
    expect(await rows(`${fallbacks} order by s`)).toEqual(["5 5", "1 2"]);
  });

  test("a cast to an integer truncates", async () => {
    const sql = "select int(x), int(double(x)) from values (2.7), (-2.7), (0.6) t(x) order by x";
    expect(await rows(sql)).toEqual(["-2 -2", "0 0", "2 2"]);
  });

  test("the week starts on Sunday for dayofweek and on Monday for weekday", async () => {
    const sql = "select dayofweek(d), weekday(d) from values (date'2024-03-03'), (date'2024-03-09') t(d) order by d";
    expect(await rows(sql)).toEqual(["1 6", "7 5"]);
  });

  test.each([
    ["Europe/Berlin", "2024-04-01 2024-04-01 00:00:00"],
    ["+05:30", "2024-04-01 2024-04-01 00:00:00"],
    ["UTC", "2024-03-31 2024-03-01 00:00:00"],
  ])("an instant's date is that of the session's zone %s, not the process's", async (zone, expected) => {
    vi.stubEnv("TZ", "Pacific/Honolulu");
    const zoned = createSession({ conf: { ...conf, "spark.sql.session.timeZone": zone } });
    try {
      const instants = "(select timestamp_seconds(1711927800 + id) t from range(6))";
      const frame = zoned.sql(`select distinct to_date(t), date_trunc('month', t) from ${instants}`);
      expect((await frame.collectText()).map((row) => row.replace("\t", " "))).toEqual([expected]);
    } finally {
      await zoned.stop();
      vi.unstubAllEnvs();
    }
  });

  test("products of decimals are exact, whether or not they fit 64 bits", async () => {
    const total = (price: string) =>
      rows(`select sum(p * (1 - d) * p), max(p * p) from
        (select cast(${price} + id as decimal(15,2)) p, cast(id / 100 as decimal(15,2)) d from range(3))`);
    expect(await total("1.25")).toEqual(["16.925625 10.5625"]);
    expect(await total("1000000000000")).toEqual(["2970000000005900000000004.910000 1000000000004000000000004.0000"]);
  });

  test("time buckets are aligned to their origin, before and after it", async () => {
    const buckets = `select time_bucket(interval 15 minute, t), time_bucket(interval 3 month, t, timestamp'2000-01-31')
      from values (timestamp'1969-12-31 23:59:59'), (timestamp'2024-04-30 11:27:00') v(t) order by t`;
    expect(await rows(buckets)).toEqual([
      "1969-12-31 23:45:00 1969-10-31 00:00:00",
      "2024-04-30 11:15:00 2024-04-30 00:00:00",
    ]);
    await expect(rows("select time_bucket(interval 0 day, now())")).rejects.toMatchObject({
      code: "DATATYPE_MISMATCH.VALUE_OUT_OF_RANGE",
    });
  });
});
