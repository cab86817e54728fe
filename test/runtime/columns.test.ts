import { expect, test } from "vitest";
import { type Builtin, scalar } from "../../engine/builtins/definition.ts";
import { vectorize } from "../../engine/builtins/host/vectorize.ts";
import type { ColumnFunction } from "../../engine/duckdb/connection.ts";
import { withConnection } from "../../engine/duckdb/database.ts";
import { ColumnBuilder } from "../../engine/duckdb/vectors/column-builder.ts";
import { BIGINT, type DataType, INT, STRING } from "../../engine/plan/data-types.ts";
import { DEFAULT_SQL_CONF } from "../../engine/plan/sql-conf.ts";
import { parseDataType } from "../../engine/sql/parse.ts";

function query(sql: string, parameters: DataType[], type: DataType, compute: ColumnFunction) {
  return withConnection(async (connection) => {
    connection.registerColumnFunction("f", parameters, type, compute);
    return (await connection.rows(sql, [type])).map(([value]) => value);
  });
}

test("a row that a kernel declines goes to the host, without what the kernel had appended", async () => {
  const type = parseDataType("array<struct<a:string,b:bigint>>");
  const builtin: Builtin = scalar({
    names: ["f"],
    usage: "n",
    summary: "",
    parameters: [BIGINT],
    returns: type,
    host: () => (n: bigint) => [["from the host function", n]],
    kernel:
      () =>
      ([numbers], output) =>
      (row) => {
        const entry = output.children[0]!;
        entry.appendNull();
        entry.children[0]!.appendText("from the kernel itself");
        if (numbers!.integer(row) % 2 === 1) return false;
        entry.endStruct();
        output.endList();
        return true;
      },
  });
  const compute = vectorize(builtin, { types: [BIGINT], type, options: {}, conf: DEFAULT_SQL_CONF });
  const expected = Array.from({ length: 5000 }, (_, n) =>
    n % 2 === 1 ? [["from the host function", BigInt(n)]] : [null, ["from the kernel itself", null]],
  );
  expect(await query("SELECT f(nullif(range, 3)) FROM range(5000)", [BIGINT], type, compute)).toEqual(
    expected.with(3, null),
  );
});

test("strings are read whatever their order in DuckDB's heap, and constants are recognized", async () => {
  const text = (n: number) => `${n}é`.repeat(n % 300);
  const sql = `
    WITH texts AS MATERIALIZED (SELECT range AS id, repeat(range || 'é', range % 300) AS text FROM range(1000))
    SELECT f(text, 'a constant of some length') FROM range(3000) JOIN texts ON id = range * 617 % 1000 ORDER BY range`;
  const results = await query(sql, [STRING, STRING], STRING, ([texts, constant], output, rowCount) => {
    expect([texts!.isConstant, constant!.isConstant]).toEqual([false, true]);
    for (let row = 0; row < rowCount; row++) output.appendText(texts!.text(row) + constant!.text(row));
  });
  expect(results).toEqual(Array.from({ length: 3000 }, (_, n) => `${text((n * 617) % 1000)}a constant of some length`));
});

test.each([
  ["bytes that are not UTF-8", [[0xff], [0x61]]],
  ["a character that is split between two rows", [[0xc3], [0xa9]]],
])("a string result is refused if it has %s", async (_, rows) => {
  const write: ColumnFunction = (_args, output) => {
    for (const bytes of rows) output.append(Uint8Array.from(bytes));
  };
  await expect(query("SELECT f(range) FROM range(2)", [BIGINT], STRING, write)).rejects.toThrow(/malformed string/);
});

test("a chunk that does not fit its table is refused", async () => {
  const load = (type: DataType, rows: number) => {
    const builder = new ColumnBuilder(type);
    for (let row = 0; row < rows; row++) builder.appendInteger(row);
    return withConnection((connection) => connection.loadColumns([INT], [[builder]]));
  };
  await expect(load(BIGINT, 1)).rejects.toThrow(/wrong type or length/);
  await expect(load(INT, 2049)).rejects.toThrow(/wrong type or length/);
});
