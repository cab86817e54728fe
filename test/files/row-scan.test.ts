import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createSession } from "favilla";
import { afterAll, describe, expect, test } from "vitest";
import { MODES } from "../support/sessions.ts";
import { folderOf, read, write } from "./harness.ts";

describe.each(["orc", "avro"])("%s", (format) => {
  test("chunks span files, whether the rows are decoded on demand or loaded first", async () => {
    const sizes = [1500, 0, 3000, 1];
    const rowsOf = (size: number) => Array.from({ length: size }, (_, id) => [id, id % 5 ? [`text ${id}`] : null]);
    const contents = await Promise.all(sizes.map((size) => write(format, "id int, l array<string>", rowsOf(size))));
    const path = folderOf(Object.fromEntries(contents.map((file, index) => [`k=${index}/a`, readFileSync(file)])));
    const expected = sizes.flatMap((size, index) => rowsOf(size).map((row) => [...row, index]));
    for (const ignoreCorruptFiles of [false, true])
      expect((await read(path, { format, options: { ignoreCorruptFiles } })).values).toEqual(expected);
  });

  test("a block that cannot be decoded is named, or skipped", async () => {
    const good = readFileSync(await write(format, "s string", [["a".repeat(90)]], { compression: "snappy" }));
    // This makes Snappy's first copy reach before the start of the block.
    const copy = good.indexOf(Buffer.from([0x61, 0xfe, 0x01, 0x00]));
    const path = folderOf({ a: good.with(copy + 2, 0x7f), b: good });
    await expect(read(path, { format })).rejects.toThrow(/FAILED_READ_FILE.*\/a is damaged/);
    expect((await read(path, { format, options: { ignoreCorruptFiles: true } })).rows).toEqual([["a".repeat(90)]]);
  });
});

describe.each(MODES)("$mode", ({ conf }) => {
  const spark = createSession({ conf });
  afterAll(() => spark.stop());

  test("rows that several threads could share keep their order", async () => {
    const [path, copy] = [join(folderOf(), "a.orc"), join(folderOf(), "b.parquet")];
    await spark.range(400_000).write.orc(path, { singleFile: true });
    expect(await spark.read.orc(path).selectExpr("count(*)", "sum(id)").collectText()).toEqual(["400000\t79999800000"]);
    await spark.read.orc(path).write.parquet(copy, { singleFile: true });
    expect(await spark.read.parquet(copy).filter("id = _metadata.row_index").count()).toBe(400_000);
    const numbered = spark.read.orc(path).selectExpr("id", "monotonically_increasing_id() as position");
    expect(await numbered.filter("id = position").count()).toBe(400_000);
  });
});
