import { join } from "node:path";
import { createSession } from "favilla";
import { expect, onTestFinished, test } from "vitest";
import { testFolder } from "../support/folders.ts";
import { MODES } from "../support/sessions.ts";

/** Each call fails for the rows whose id is a multiple of 50. The other rows give seven different results. */
const CALLS = [
  "parse_url(concat('http://a', text), 'HOST')",
  "url_decode(text)",
  "cast(text as decimal(30, 20))",
  "regexp_extract('0123456', text, 0)",
  "conv(digits, 10, 16)",
  "number / 0.003",
];

test.each(MODES)(
  "a function does not fail on a dictionary entry whose rows were filtered out: $mode",
  async ({ conf }) => {
    const spark = createSession({ conf });
    onTestFinished(() => spark.stop());
    const path = join(testFolder(), "table");
    await spark
      .range(0, 20_000, 1, 1)
      .selectExpr(
        "id",
        "if(id % 50 = 0, '(%', string(id % 7)) text",
        "if(id % 50 = 0, repeat('9', 30), string(id % 7)) digits",
        "cast(if(id % 50 = 0, repeat('9', 37), string(id % 7)) as decimal(38, 0)) number",
      )
      .write.parquet(path);
    const counts = CALLS.map((call) => `size(collect_set(${call}))`);
    const valid = spark.read.parquet(path).where("id % 50 <> 0");
    expect(await valid.selectExpr(...counts).collectText()).toEqual([CALLS.map(() => 7).join("\t")]);
  },
);
