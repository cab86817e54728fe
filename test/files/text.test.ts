import { deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fileOf, folderOf, type ReadSpec, read } from "./harness.ts";

const lines = async (name: string, content: string | Uint8Array, reading: ReadSpec = {}) =>
  (await read(fileOf(name, content), { format: "text", ...reading })).values.flat();

// Each holds the lines "a" and "b".
describe.each([
  ["a.gz", gzipSync("a\nb\n")],
  ["a.bz2", Buffer.from("QlpoOTFBWSZTWTyFQRIAAAFBAAAQMAAgADDMDHqCcXckU4UJA8hUESA=", "base64")],
  ["a.zst", Buffer.from("KLUv/QRYIQAAYQpiCiVQsyM=", "base64")],
  ["a.xz", Buffer.from("/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQADYQpiCgBEjiy1raDNrAABHARvLJzBH7bzfQEAAAAABFla", "base64")],
])("%s", (name, member) => {
  const members = Buffer.concat([member, member, member]);

  test("gives every member, in one task, whatever its name", async () => {
    for (const fileName of [name, "unnamed"])
      expect((await lines(fileName, members, { splitBytes: 8 })).join("")).toBe("ababab");
  });

  test("is an error that names it when truncated", async () => {
    for (const lost of [1, 6, member.length - 9]) {
      await expect(lines(name, members.subarray(0, -lost))).rejects.toThrow(`${name} is damaged or cut short`);
    }
  });
});

// Spark 4.1 wrote the lines "1,a" and "2,b" with each codec.
describe.each([
  ["a.deflate", "789c33d449e432d249e2020007560193"],
  ["a.snappy", "000000080000000a081c312c610a322c620a"],
  ["a.lz4", "000000080000000980312c610a322c620a"],
])("Hadoop's %s", (name, hex) => {
  const member = Buffer.from(hex, "hex");
  const members = Buffer.concat([member, member]);

  test("gives every member, in one task", async () => {
    expect(await lines(name, members, { splitBytes: 8 })).toEqual(["1,a", "2,b", "1,a", "2,b"]);
  });

  test("is an error that names it when truncated anywhere in a member, or not compressed", async () => {
    for (let lost = 1; lost < member.length; lost++)
      await expect(lines(name, members.subarray(0, -lost))).rejects.toThrow(`${name} is damaged or cut short`);
    await expect(lines(name, "plain text")).rejects.toThrow(`${name} is damaged or cut short`);
  });
});

test("small files that are read together keep their empty lines and their partitions", async () => {
  const folder = folderOf({ "p=1/a": "\n", "p=2/a": "a\r\n\rb", "p=3/a.gz": gzipSync("c\n".repeat(40_000)) });
  const { rows, fallbacks } = await read(folder, { format: "text" });
  const expected = [["", "1"], ["a", "2"], ["", "2"], ["b", "2"], ...Array(40_000).fill(["c", "3"])];
  expect([rows, fallbacks]).toEqual([expected, 0]);
});

test("mixed line breaks and invalid UTF-8 need no second attempt", async () => {
  const { rows, fallbacks } = await read(fileOf("a", Buffer.from("\na\r\n\xe9\rb", "latin1")), { format: "text" });
  expect([rows.flat(), fallbacks]).toEqual([["", "a", "é", "b"], 0]);
});

test("a zlib stream may end exactly where a chunk of the file does", async () => {
  // Without compression, a stream is 11 bytes longer than its text.
  const members = [2 ** 14, 2 ** 14, 100].map((size) => deflateSync(`${"x".repeat(size - 12)}\n`, { level: 0 }));
  const found = (await lines("a.deflate", Buffer.concat(members))) as string[];
  expect(found.map(({ length }) => length + 12)).toEqual(members.map(({ length }) => length));
});

test("the frames of the lz4 command are refused, and not taken for damage", async () => {
  await expect(lines("a.lz4", Buffer.from("04224d186440a7", "hex"))).rejects.toThrow(/UNSUPPORTED_FEATURE/);
});

test("a file that is not what its name or the format says is an error", async () => {
  await expect(lines("a.gz", "plain")).rejects.toThrow(/does not begin as gzip/);
  await expect(lines("a.csv", "PK\u0003\u0004...")).rejects.toThrow(/Excel workbook/);
  await expect(lines("a.orc", "ORC\u0007")).rejects.toThrow(/not text but ORC/);
});

test("a line past the limit is refused before it is fully decompressed", async () => {
  const bomb = Buffer.concat(Array(4096).fill(gzipSync(Buffer.alloc(2 ** 20, "x"))));
  await expect(lines("a.gz", bomb)).rejects.toThrow(/a\.gz has a record of more than 64 MB/);
});

test("follows the options lineSep and wholetext", async () => {
  expect(await lines("a.txt", "a\nb||c||", { options: { lineSep: "||" }, splitBytes: 2 })).toEqual(["a\nb", "c"]);
  expect(await lines("a.txt", "a\r\nb\n", { options: { wholetext: true }, splitBytes: 2 })).toEqual(["a\r\nb\n"]);
});

test("line breaks may be mixed", async () => {
  expect(await lines("a.txt", "a\n \r\n")).toEqual(["a", " "]);
  expect(await lines("a.txt", "a\r\n\nb\rc")).toEqual(["a", "", "b", "c"]);
});
