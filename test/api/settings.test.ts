import { readdirSync } from "node:fs";
import { join } from "node:path";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { confOption } from "../../driver/cli/flags.ts";
import { FIXED_SETTINGS } from "../../engine/settings/fixed-settings.ts";
import { SETTINGS } from "../../engine/settings/settings.ts";
import { folderOf } from "../files/harness.ts";
import { MODES } from "../support/sessions.ts";

const spark = createSession({ conf: { "spark.app.name": "report" } });
afterAll(() => spark.stop());

describe("a setting that Favilla does not read", () => {
  test.each([
    ["spark.executor.memory", "4g"],
    ["spark.driver.port", "7000"],
    ["spark.driver.extraJavaOptions", "-Xss4m -Duser.timezone=UTC"],
    ["spark.sql.adaptive.enabled", "false"],
    ["spark.sql.execution.arrow.pyspark.enabled", "true"],
    ["spark.hadoop.fs.s3a.connection.maximum", "100"],
    ["spark.sql.ansi.enabled", "TRUE"],
    ["spark.sql.legacy.timeParserPolicy", "corrected"],
    ["spark.sql.legacy.allowHashOnMapType", "false"],
    ["spark.shop.region", " north "],
    ["constructor", "x"],
  ])("%s is stored and reads back", (key, value) => {
    spark.conf.set(key, value);
    expect(spark.conf.get(key)).toBe(value);
    spark.conf.unset(key);
    expect(spark.conf.get(key, "unset")).toBe("unset");
  });

  test.each([
    ["spark.sql.ansi.enabled", "false"],
    ["spark.sql.legacy.timeParserPolicy", "LEGACY"],
    ["spark.sql.legacy.allowHashOnMapType", "true"],
    ["spark.sql.mapKeyDedupPolicy", "LAST_WIN"],
    ["spark.sql.optimizer.decorrelateSubqueryLegacyIncorrectCountHandling.enabled", "true"],
    ["spark.sql.catalog.lake", "org.apache.iceberg.spark.SparkCatalog"],
    ["spark.hadoop.fs.s3a.endpoint", "store"],
    ["textinputformat.record.delimiter", ";"],
    ["spark.executorEnv.STAGE", "test"],
    ["spark.driver.extraJavaOptions", "-Duser.timezone=GMT+2"],
  ])("%s = %s would change answers, and is refused", (key, value) => {
    expect(() => spark.conf.set(key, value)).toThrow(/UNSUPPORTED_FEATURE/);
  });

  test.each([
    ["favilla.workers", /SQL_CONF_NOT_FOUND/],
    ["spark.sql.someNewRule", /SQL_CONF_NOT_FOUND/],
    ["favila.local.workers", /mean `favilla.local.workers`/],
    ["spark.sql.adaptive.skewjoin.enabled", /mean `spark.sql.adaptive.skewJoin.enabled`/],
    ["spark.session.timeZone", /mean `spark.sql.session.timeZone`/],
    ["spark.executor.memroy", /mean `spark.executor.memory`/],
  ])("%s is an error", (key, message) => {
    expect(() => spark.conf.set(key, "1")).toThrow(message);
  });

  test("reads as the value that Favilla implements, and a user's own key must be set", () => {
    expect(["spark.app.name", "spark.sql.ansi.enabled"].map((key) => spark.conf.get(key))).toEqual(["report", "true"]);
    expect(() => spark.conf.get("shop.missing")).toThrow(/SQL_CONF_NOT_FOUND/);
  });
});

test("no setting is both honoured and fixed", () => {
  expect(Object.keys(SETTINGS).filter((key) => FIXED_SETTINGS.has(key))).toEqual([]);
});

test("SQL substitutes the keys that are set", async () => {
  spark.sql("set shop.floor = 2");
  // biome-ignore lint/suspicious/noTemplateCurlyInString: this is Spark's syntax for a variable.
  const [sql, row] = ["select ${shop.floor} + 1, 'on ${hiveconf:shop.floor}', '${shop.roof}'", "3\ton 2\t${shop.roof}"];
  expect(await spark.sql(sql).collectText()).toEqual([row]);
});

test("a setting is the default of its format's option", async () => {
  const conf = {
    "spark.sql.parquet.compression.codec": "gzip",
    "spark.sql.parquet.mergeSchema": true,
  };
  const session = createSession({ conf });
  const path = join(folderOf(), "out");
  await session.sql("select 1 a").write.parquet(path);
  await session.sql("select 2 b").write.mode("append").option("compression", "zstd").parquet(path);
  const codecs = readdirSync(path).flatMap((name) => /(\w+)\.parquet$/.exec(name)?.[1] ?? []);
  expect(codecs.sort()).toEqual(["gz", "zstd"]);
  expect((await session.read.parquet(path).columns()).sort()).toEqual(["a", "b"]);
  await session.stop();
});

describe.each(MODES)("a DataFrame or a view keeps the settings with which it was made, $mode", ({ conf }) => {
  const session = createSession({ conf });
  afterAll(() => session.stop());
  const instants = () => session.range(0, 7200, 3600).selectExpr("timestamp_seconds(id) t");
  const madeIn = (zone, make) => {
    session.conf.set("spark.sql.session.timeZone", zone);
    const made = make();
    session.conf.unset("spark.sql.session.timeZone");
    return made;
  };

  test("in every kind of call", async () => {
    const calls = [
      "hour(t)",
      "string(t)",
      "date_format(t, 'HH XXX')",
      "to_json(struct(t))",
      "unix_seconds(from_json('{\"t\":\"1970-01-01 09:00:00\"}', 't timestamp').t)",
      "t = '1970-01-01 09:00:00'",
      "unix_seconds(timestamp'1970-01-01 09:00:00')",
      "unix_seconds(coalesce(date'1970-01-02', t))",
      "transform(array(t), x -> hour(x))",
      "max(hour(t)) over ()",
      "current_timezone()",
      "hour(timestamp('today'))",
    ];
    const make = () => instants().selectExpr(calls);
    const expected = await madeIn("Asia/Tokyo", () => make().collectText());
    expect(expected[0]).toMatch(/^9\t1970-01-01 09:00:00\t09 \+09:00\t/);
    expect(await madeIn("Asia/Tokyo", make).collectText()).toEqual(expected);
  });

  test("step by step", async () => {
    const first = instants().selectExpr("t", "hour(t) utc").filter("hour(t) = 1");
    const second = madeIn("Asia/Tokyo", () => first.filter("hour(t) = 10").selectExpr("*", "hour(t) tokyo"));
    madeIn("America/New_York", () => session.sql("create temp view v as select hour(timestamp_seconds(0))"));
    expect(await second.selectExpr("*", "hour(t)", "(table v)").collectText()).toEqual([
      "1970-01-01 01:00:00\t1\t10\t1\t19",
    ]);
  });

  test("such as spark.sql.caseSensitive", async () => {
    session.conf.set("spark.sql.caseSensitive", true);
    const picked = session.sql("select 1 a, 2 A").select("A");
    session.conf.unset("spark.sql.caseSensitive");
    expect(await picked.select("a").collectText()).toEqual(["2"]);
  });
});

describe("a secret", () => {
  test.each(["spark.hadoop.fs.s3a.secret.key", "fs.s3a.access.key"])("%s is refused, and not repeated", (key) => {
    expect(() => spark.conf.set(key, "hunter2")).toThrow(/^(?!.*hunter2).*AWS_ACCESS_KEY_ID/s);
  });

  test("of the user's own reads back, but SET hides it", async () => {
    spark.conf.set("shop.password", "hunter2");
    expect(spark.conf.get("shop.password")).toBe("hunter2");
    expect(await spark.sql("set shop.password").collectText()).toEqual(["shop.password\t*********(redacted)"]);
  });

  test("is refused on the command line, whose settings the journal stores", () => {
    const parse = (text: string): unknown => confOption().parseArg!(text, undefined);
    expect(() => parse("shop.apiKey=hunter2")).toThrow(/looks like a secret/);
    expect(parse("shop.tokenizer=words")).toEqual({ "shop.tokenizer": "words" });
  });
});
