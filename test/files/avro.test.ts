import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fileOf, read, write } from "./harness.ts";

/** Avro's zigzag form of a small number. */
const long = (value: number) =>
  value < 64 ? [value < 0 ? -2 * value - 1 : 2 * value] : [((2 * value) & 127) | 128, (2 * value) >> 7];
const text = (value: string) => [...long(value.length), ...Buffer.from(value)];

function container(fields: object[], rows: number, data: number[]) {
  const sync = Buffer.from("0123456789abcdef");
  const schema = JSON.stringify({ type: "record", name: "Row", namespace: "n", fields });
  const header = [...Buffer.from("Obj\u0001"), ...long(1), ...text("avro.schema"), ...text(schema), 0, ...sync];
  return fileOf("a.avro", Buffer.from([...header, ...long(rows), ...long(data.length), ...data, ...sync]));
}

test("reads the types that Spark maps: enums, fixed, unions, named types and logical types", async () => {
  const fields = [
    { name: "suit", type: { type: "enum", name: "Suit", symbols: ["A", "B"] } },
    { name: "again", type: ["null", "n.Suit"] },
    { name: "price", type: { type: "fixed", name: "Price", size: 2, logicalType: "decimal", precision: 4, scale: 2 } },
    { name: "wide", type: ["int", "long"] },
    { name: "either", type: ["string", "null", "boolean"] },
    { name: "at", type: { type: "long", logicalType: "timestamp-millis" } },
    { name: "list", type: { type: "array", items: "int" } },
  ];
  const sizedBlock = [...long(-2), ...long(2), ...long(5), ...long(6), 0];
  const data = [
    ...long(1),
    ...long(1),
    ...long(0),
    0xff,
    0x9c,
    ...long(0),
    ...long(-3),
    ...long(2),
    1,
    ...long(1500),
    ...sizedBlock,
  ];
  const { schema, rows } = await read(container(fields, 1, data));
  expect(schema).toBe(
    "suit string, again string, price decimal(4,2), wide bigint, either struct<member0:string,member1:boolean>, at timestamp, list array<int>",
  );
  expect(rows).toEqual([["B", "A", "-1.00", "-3", "{null, true}", "1970-01-01 00:00:01.5", "[5, 6]"]]);
});

test.each([3, 20])("the last value of a repeated key wins, among %i keys", async (count) => {
  const keys = Array.from({ length: count }, (_, index) => `k${index % (count - 1)}`);
  const map = [...long(count), ...keys.flatMap((key, index) => [...text(key), ...long(index)]), 0];
  const fields = [{ name: "m", type: { type: "map", values: "int" } }];
  const entries = keys.slice(0, -1).map((key, index) => [key, index || count - 1]);
  expect((await read(container(fields, 2, [...map, ...map]))).values).toEqual([[entries], [entries]]);
});

test("keys that differ only in bytes that are not UTF-8 count as one", async () => {
  const fields = [{ name: "m", type: { type: "map", values: "int" } }];
  const map = [...long(2), ...long(1), 0xe9, ...long(1), ...long(1), 0xe8, ...long(2), 0];
  expect((await read(container(fields, 1, map))).values).toEqual([[[["\ufffd", 2]]]]);
});

test("bytes that are not UTF-8 are replaced, even if two rows together would be valid", async () => {
  const fields = [{ name: "s", type: ["null", "string"] }];
  const string = (...bytes: number[]) => [...long(1), ...long(bytes.length), ...bytes];
  const divided = container(fields, 3, [...string(0x61, 0xc3), ...long(0), ...string(0xa9)]);
  expect((await read(divided)).values).toEqual([["a\ufffd"], [null], ["\ufffd"]]);
  expect((await read(container(fields, 1, string(0xff)))).values).toEqual([["\ufffd"]]);
});

test("refuses a recursive type, and an array that claims too many items", async () => {
  await expect(read(container([{ name: "next", type: ["null", "Row"] }], 0, []))).rejects.toThrow(
    /recursive Avro type `Row`/,
  );
  const nulls = [{ name: "a", type: { type: "array", items: "null" } }];
  await expect(read(container(nulls, 1, [0xfe, 0xff, 0xff, 0xff, 0x7f, 0]))).rejects.toThrow(/past the limit/);
});

test("gives each block to one split, and detects a truncated file", async () => {
  const rows = Array.from({ length: 3000 }, (_, id) => [id, "x".repeat(300)]);
  const path = await write("avro", "id int, s string", rows, { compression: "uncompressed" });
  for (const splitBytes of [50_000, 300_000]) {
    expect((await read(path, { splitBytes, columns: ["id"] })).values).toEqual(rows.map(([id]) => [id]));
  }
  await expect(read(fileOf("cut.avro", readFileSync(path).subarray(0, -5)))).rejects.toThrow(
    /cut\.avro is damaged or cut short/,
  );
});
