import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { folderOf, type ReadSpec, read, remoteStorage } from "./harness.ts";

const lines = async (path: string | string[], reading: ReadSpec = {}) =>
  (await read(path, { format: "text", ...reading })).rows.map((row) => row.join());

describe("paths", () => {
  const folder = folderOf({
    "a.txt": "a",
    "b (1).log": "b",
    "q[1].txt": "q",
    "in/c.txt": "c",
    "in/_SUCCESS": "no",
    ".hidden/d.txt": "no",
    "_tmp/e.txt": "no",
  });

  test.each([
    ["", ["a", "b", "q"]],
    ["*.txt", ["a", "q"]],
    ["{a.txt,in}", ["a", "c"]],
    ["*/?.txt", ["c"]],
    ["**/[!aq].txt", ["c"]],
    ["b (*).log", ["b"]],
    ["q[1].txt", ["q"]],
  ])("%j", async (pattern, expected) => {
    expect(await lines(join(folder, pattern))).toEqual(expected);
    expect(await lines(join(folder, pattern), { storage: remoteStorage() })).toEqual(expected);
  });

  test("may be filtered by name", async () => {
    expect(await lines(folder, { options: { pathGlobFilter: "*.log" } })).toEqual(["b"]);
  });

  test.each(["missing.txt", "*.csv", "missing/*"])("%s is an error that names it", async (name) => {
    await expect(lines(join(folder, name))).rejects.toMatchObject({
      code: "PATH_NOT_FOUND",
      message: expect.stringContaining(name),
    });
  });
});

describe("partitions", () => {
  const folder = folderOf({
    "y=2023/day=2023-12-31/a": "old",
    "y=2024/day=2024-01-01/a": "new",
    "y=2024/day=__HIVE_DEFAULT_PARTITION__/a": "none",
  });

  test("become typed columns, or take a given type", async () => {
    expect((await read(folder, { format: "text" })).schema).toBe("value string, y int, day date");
    expect(await lines(folder)).toEqual(["old,2023,2023-12-31", "new,2024,2024-01-01", "none,2024,"]);
    expect((await read(folder, { format: "text", schema: "y string, line string" })).schema).toBe(
      "line string, y string, day date",
    );
  });

  test("are pruned by filters", async () => {
    const filters = [
      { index: 1, test: ">", value: 2023 },
      { index: 2, test: "isNotNull" },
    ] as const;
    expect(await lines(folder, { filters: [...filters] })).toEqual(["new,2024,2024-01-01"]);
  });

  test("count from the path, or from basePath", async () => {
    expect(await lines(join(folder, "y=2023"))).toEqual(["old,2023-12-31"]);
    expect(await lines(join(folder, "y=2023"), { options: { basePath: folder } })).toEqual(["old,2023,2023-12-31"]);
  });

  test("hide a stored column of the same name", async () => {
    const { schema, rows } = await read(folderOf({ "k=1/a.csv": "k,v\nx,y" }), {
      format: "csv",
      options: { header: true },
    });
    expect([schema, rows]).toEqual(["v string, k int", [["y", "1"]]]);
  });

  test("must be the same for every file", async () => {
    const uneven = folderOf({ "a=1/x": "1", "b=1/x": "2" });
    await expect(lines(uneven)).rejects.toThrow(/CONFLICTING_PARTITION_COLUMN_NAMES.*recursiveFileLookup/);
    expect(await lines(uneven, { options: { recursiveFileLookup: true } })).toEqual(["1", "2"]);
  });
});

test("small files are packed into few tasks", async () => {
  const folder = folderOf(Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`${index}.txt`, "x"])));
  const { tasks, rows } = await read(folder, { format: "text", splitBytes: 5 * 2 ** 20 });
  expect([tasks, rows.length]).toEqual([2, 40]);
});
