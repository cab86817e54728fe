import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withConnection } from "../../engine/duckdb/database.ts";
import { BIGINT } from "../../engine/plan/data-types.ts";
import { HAS_SHARED, SHARED } from "../support/shared.ts";
import { read, remoteStorage } from "./harness.ts";

const folderOf = (format: string) => join(SHARED, "formats", format);
const namesOf = (format: string) =>
  HAS_SHARED ? readdirSync(folderOf(format)).filter((name) => name.endsWith(`.${format}`)) : [];

async function readBothWays(format: string, name: string) {
  const whole = await read(join(folderOf(format), name));
  const split = await read(join(folderOf(format), name), { splitBytes: 1500, storage: remoteStorage() });
  expect(split.rows).toEqual(whole.rows);
  return whole;
}

describe.skipIf(!HAS_SHARED)("the test files of the Parquet and Avro projects", () => {
  test("every Parquet file gives as many rows as its footer says", async () => {
    for (const name of namesOf("parquet")) {
      const counted = `SELECT num_rows FROM parquet_file_metadata('${join(folderOf("parquet"), name)}')`;
      const [row] = await withConnection((connection) => connection.rows(counted, [BIGINT]));
      expect((await readBothWays("parquet", name)).rows, name).toHaveLength(Number(row![0]));
    }
  });

  test("delta encoding gives the published rows", async () => {
    const expected = await read(join(folderOf("parquet"), "delta_encoding_optional_column_expect.csv"), {
      options: { header: true },
    });
    expect((await readBothWays("parquet", "delta_encoding_optional_column.parquet")).rows).toEqual(expected.rows);
  });

  test("the weather in every Avro codec gives the published rows", async () => {
    const lines = readFileSync(join(folderOf("avro"), "weather.json"), "utf8")
      .trim()
      .split("\n");
    const expected = lines.map((line) => Object.values(JSON.parse(line)).map(String));
    for (const name of namesOf("avro").filter((other) => other.startsWith("weather"))) {
      expect((await readBothWays("avro", name)).rows, name).toEqual(expected);
    }
  });

  test("a sync marker inside the Avro header starts no block", async () => {
    expect((await readBothWays("avro", "syncInMeta.avro")).rows).toHaveLength(6001);
  });
});
