import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { sqlError } from "../../engine/dialect/literals.ts";
import { Database, withConnection } from "../../engine/duckdb/database.ts";
import { externalReader } from "../../engine/duckdb/vectors/external-values.ts";
import { BIGINT, INT, STRING } from "../../engine/plan/data-types.ts";
import { FavillaError } from "../../engine/plan/errors.ts";
import { parseDataType } from "../../engine/sql/parse.ts";
import { toExternalConverter } from "../../engine/values/to-external.ts";
import { AWKWARD_TEXT } from "../support/fast-paths.ts";
import { testFolder } from "../support/folders.ts";
import { typedRows } from "./support/values.ts";

const SCALE = Number(process.env.PROPERTY_SCALE ?? 1);

const COUNT_SLOTS = "SELECT count(*) FROM duckdb_functions() WHERE starts_with(function_name, 'javascript_')";

async function drain(batches) {
  const rows = [];
  for await (const batch of batches) rows.push(...batch);
  return rows;
}

const failureOf = (sql, types = []) =>
  withConnection((connection) => connection.rows(sql, types)).then(
    () => undefined,
    (error) => error,
  );

describe("values", () => {
  test("of every type come back from a table and from a JavaScript function as they went in", async () => {
    await fc.assert(
      fc.asyncProperty(typedRows, ({ type, rows }) =>
        withConnection(async (connection) => {
          const table = await connection.load([type], [rows]);
          connection.registerFunction("same", [type], type, ([values]) => values);
          expect(await connection.rows(`SELECT p0, same(p0) FROM ${table}`, [type, type])).toEqual(
            rows.map(([value]) => [value, value]),
          );
          // A join hands the function dictionary vectors, and constants are vectors of one value.
          const repeated = `SELECT same(p0) FROM ${table} t JOIN range(99) ON t.rowid = range // 3 ORDER BY range`;
          expect(await connection.rows(repeated, [type])).toEqual(rows.slice(0, 33).flatMap((row) => [row, row, row]));
        }),
      ),
      { seed: 1, numRuns: 80 * SCALE },
    );
  });

  test("are read from vectors as the JavaScript values that the converter gives", async () => {
    // These lie around the limits of safe integers, of a day and of a millisecond.
    const near = fc.constantFrom(0n, 2n ** 31n, 2n ** 53n, 86_400_000_000n, 9_007_199_254_740_000n);
    const integer = fc.oneof(
      fc.tuple(near, fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n)).map(([limit, step, sign]) => sign * limit + step),
      fc.bigInt(-(2n ** 53n), 2n ** 53n),
    );
    const integers = fc.record({
      type: fc
        .constantFrom("bigint", "timestamp", "timestamp_ntz", "decimal(18,0)", "decimal(38,30)")
        .map(parseDataType),
      rows: fc.array(fc.tuple(integer), { minLength: 60, maxLength: 60 }),
    });
    const texts = fc.record({
      type: fc.constant(STRING),
      rows: fc.array(fc.tuple(fc.oneof(fc.string({ maxLength: 300, size: "max" }), AWKWARD_TEXT)), { minLength: 60 }),
    });
    await fc.assert(
      fc.asyncProperty(fc.oneof(typedRows, integers, texts), ({ type, rows }) =>
        withConnection(async (connection) => {
          const read = [];
          connection.registerColumnFunction("seen", [type], INT, ([column], output, rowCount) => {
            const reader = externalReader(type)(column);
            for (let row = 0; row < rowCount; row++) output.append(read.push(reader(row)));
          });
          await connection.run(`SELECT seen(p0) FROM ${await connection.load([type], [rows])}`);
          expect(read).toEqual(rows.map(([value]) => toExternalConverter(type)(value)));
        }),
      ),
      { seed: 1, numRuns: 90 * SCALE },
    );
  });

  test("lists longer than a vector keep their nulls and their long strings", async () => {
    const type = { kind: "array", element: STRING, containsNull: true };
    const list = (row) => Array.from({ length: 7 }, (_, at) => (at === row % 9 ? null : `é${row}`.repeat(at)));
    const rows = Array.from({ length: 5000 }, (_, row) => [row % 11 === 0 ? null : list(row)]);
    await withConnection(async (connection) => {
      connection.registerFunction("same", [type], type, ([values]) => values);
      const table = await connection.load([type], [rows]);
      expect(await drain(connection.batches(`SELECT same(p0) FROM ${table}`, [type]))).toEqual(rows);
    });
  });

  test("a number too large for its column is refused, not wrapped", async () => {
    await expect(withConnection((connection) => connection.load([INT], [[[2 ** 32 + 5]]]))).rejects.toThrow(
      /4294967301/,
    );
  });

  test("a column of another type than expected is an internal error", async () => {
    expect(await failureOf("SELECT 1", [STRING])).toMatchObject({ code: "INTERNAL_ERROR" });
  });
});

describe("a result in batches", () => {
  test("is complete and in order although other queries use the connection meanwhile", async () => {
    await withConnection(async (connection) => {
      let next = 0n;
      for await (const batch of connection.batches("FROM range(300000)", [BIGINT])) {
        if (batch.some(([value]) => value !== next++)) throw new Error("A row is out of place.");
        await connection.run("SELECT 1");
      }
      expect(next).toBe(300000n);
    });
  });

  test("fails on an error in a late row, and is never truncated", async () => {
    const sql = `SELECT CASE range WHEN 900000 THEN ${sqlError("LATE", "Row 900000.")} ELSE range END FROM range(1000000)`;
    const result = withConnection((connection) => drain(connection.batches(sql, [BIGINT])));
    await expect(result).rejects.toMatchObject({ code: "LATE", reason: "Row 900000." });
  });
});

describe("JavaScript functions", () => {
  test("throw their own error through DuckDB", async () => {
    const error = new FavillaError("USER_CODE_ERROR", "No.");
    const result = withConnection((connection) => {
      connection.registerFunction("fails", [BIGINT], INT, () => {
        throw error;
      });
      return connection.rows("SELECT fails(range) FROM range(10)", [INT]);
    });
    await expect(result).rejects.toBe(error);
  });

  test("with the same name are separate on concurrent connections, and are dropped with them", async () => {
    const sums = [1n, 2n, 3n, 4n, 5n, 6n, 7n, 8n].map((factor) =>
      withConnection(async (connection) => {
        connection.registerFunction("scaled", [BIGINT], BIGINT, ([values]) => values.map((value) => value * factor));
        const [[sum]] = await connection.rows("SELECT sum(scaled(range))::BIGINT FROM range(5000)", [BIGINT]);
        return sum / 12497500n;
      }),
    );
    expect(await Promise.all(sums)).toEqual([1n, 2n, 3n, 4n, 5n, 6n, 7n, 8n]);
    expect((await failureOf("SELECT scaled(1)")).message).toMatch(/scaled does not exist/);
  });
});

test("an instance with too many function slots is replaced, and its open connections keep working", async () => {
  const database = new Database({ threads: 1, spillFolder: `${testFolder()}/spill` }, 5);
  onTestFinished(() => database.close());
  const first = await database.connect();
  first.registerFunction("one", [INT], INT, ([values]) => values.map(() => 1));
  const slotCounts = [];
  for (let precision = 1; precision <= 12; precision++) {
    const connection = await database.connect();
    connection.registerFunction("f", [{ kind: "decimal", precision, scale: 0 }], INT, () => []);
    slotCounts.push(Number((await connection.rows(COUNT_SLOTS, [BIGINT]))[0][0]));
    await connection.close();
  }
  expect(Math.max(...slotCounts)).toBe(6);
  expect(await first.rows("SELECT one(7)", [INT])).toEqual([[1]]);
  await first.close();
});

describe("an aborted signal", () => {
  const ENDLESS = "SELECT max(hash(range)) FROM range(1000000000000000)";

  test("cancels a statement at any moment, even as it begins", async () => {
    for (let ticks = 0; ticks < 40; ticks++) {
      const controller = new AbortController();
      const result = withConnection(async (connection) => {
        const running = connection.run(ENDLESS);
        for (let tick = 0; tick < ticks; tick++) await (ticks < 20 ? undefined : new Promise(setImmediate));
        controller.abort();
        await running;
      }, controller.signal);
      await expect(result).rejects.toMatchObject({ code: "CANCELLED" });
    }
  });

  test("cancels a waiting statement, and leaves the running ones and the queue intact", async () => {
    const ended = [];
    const statements = [];
    for (const name of ["first", "second", "waiting"]) {
      const controller = new AbortController();
      await new Promise((submitted) => {
        const result = withConnection((connection) => {
          setImmediate(submitted);
          return connection.run(ENDLESS);
        }, controller.signal);
        statements.push({ controller, end: result.catch(({ code }) => ended.push(`${name} ${code}`)) });
      });
    }
    for (const { controller, end } of statements.toReversed()) {
      controller.abort();
      await end;
    }
    expect(ended).toEqual(["waiting CANCELLED", "second CANCELLED", "first CANCELLED"]);
    expect(await withConnection((connection) => connection.rows("SELECT 1", [INT]))).toEqual([[1]]);
  });
});

test.each([
  ["SELECT 2147483647 + 1", "ARITHMETIC_OVERFLOW"],
  ["SELECT -x FROM (SELECT (-2147483648)::INT x)", "ARITHMETIC_OVERFLOW"],
  ["SELECT 'a date'::INT", "CAST_INVALID_INPUT"],
  ["SELECT 3000000000::INT", "CAST_OVERFLOW"],
  ["SELECT 1234.5::DECIMAL(3,1)", "NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION"],
  ["SELECT DATE '2000-01-01' + 2147483647", "DATETIME_OVERFLOW"],
  ["SELECT map([1, 1], [2, 2])", "DUPLICATED_MAP_KEY"],
  ["SELECT map([NULL::INT], [2])", "NULL_MAP_KEY"],
  ["SELECT (FROM range(2))", "SCALAR_SUBQUERY_TOO_MANY_ROWS"],
  ["SELECT regexp_matches('a', '(')", "INVALID_PARAMETER_VALUE.PATTERN"],
  [`SELECT ${sqlError("DIVIDE_BY_ZERO", "Division by zero.")}`, "DIVIDE_BY_ZERO"],
  ["SELECT missing", "INTERNAL_ERROR"],
  ["SELEC 1", "INTERNAL_ERROR"],
])("%s fails with %s", async (sql, code) => {
  expect(await failureOf(sql)).toMatchObject({ name: "FavillaError", code });
});

test("connections run in UTC and fetch no extension", async () => {
  const names = ["TimeZone", "autoinstall_known_extensions", "autoload_known_extensions"];
  const sql = `SELECT ${names.map((name) => `current_setting('${name}')::VARCHAR`).join(", ")}`;
  const rows = await withConnection((connection) => connection.rows(sql, [STRING, STRING, STRING]));
  expect(rows).toEqual([["UTC", "false", "false"]]);
});
