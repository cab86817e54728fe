import { readdirSync } from "node:fs";
import { inspect, isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findBuiltin } from "../../engine/builtins/registry.ts";
import { compile } from "../../engine/codegen/compile.ts";
import { withConnection } from "../../engine/duckdb/database.ts";
import { FavillaError } from "../../engine/plan/errors.ts";
import type { Operator } from "../../engine/plan/operators.ts";
import { type Attribute, reference, type Scalar, type ScalarCall, scalarChildren } from "../../engine/plan/scalars.ts";
import { DEFAULT_SQL_CONF, type SqlConf, withTimeZone } from "../../engine/plan/sql-conf.ts";
import type { Value, ValueRow } from "../../engine/plan/values.ts";
import { parseDataType } from "../../engine/sql/parse.ts";
import { registerHostFunctions } from "../../engine/task/host-functions.ts";
import type { FastPathCase } from "../support/fast-paths.ts";
import { BUILTINS, resolve } from "./sample-calls.ts";

// A built-in's `host` defines its answer. Each case in the folder `fast-paths` is run as a query, which takes every fast
// path, and compared with direct calls of `host`, which take none.

const ROWS = 200 * Number(process.env.PROPERTY_SCALE ?? 1);
/** A row that fails needs a query of its own. */
const FAILING_ROWS = Math.ceil(ROWS / 100);

const TABLES: { file: string; cases: FastPathCase[] }[] = await Promise.all(
  readdirSync(new URL("fast-paths", import.meta.url)).map(async (file) => ({
    file,
    cases: (await import(`./fast-paths/${file.replace(/\.ts$/, "")}.ts`)).CASES,
  })),
);

function hostedCalls(node: Scalar): ScalarCall[] {
  const below = scalarChildren(node).flatMap(hostedCalls);
  return node.kind === "call" && findBuiltin(node.name)?.host ? [node, ...below] : below;
}

function prepare({ sql, columns, name, timeZone, options }: FastPathCase) {
  const conf = withTimeZone(DEFAULT_SQL_CONF, timeZone);
  const inputs = columns.map(([type], id) => ({ id, name: `c${id}`, type: parseDataType(type), nullable: true }));
  const call = hostedCalls(resolve(sql, inputs.map(reference), conf)).find((node) => node.name === (name ?? node.name));
  if (!call) throw new Error(`${sql} calls no such built-in with a host.`);
  return { conf, inputs, call: options ? { ...call, options } : call };
}

function evaluate(
  values: readonly Scalar[],
  inputs: Attribute[],
  rows: ValueRow[],
  conf: SqlConf,
): Promise<ValueRow[]> {
  const plan: Operator = {
    kind: "project",
    input: { kind: "external", id: 0, columns: inputs.map((attribute, index) => ({ attribute, index })) },
    columns: values.map((value, index) => ({
      attribute: { id: 1000 + index, name: "result", type: value.type, nullable: true },
      value,
    })),
  };
  const { sql, types, functions } = compile(plan, { conf });
  return withConnection(async (connection) => {
    await registerHostFunctions(connection, functions, { conf });
    const table = await connection.load(
      inputs.map(({ type }) => type),
      [rows],
    );
    return connection.rows(`WITH input_0 AS (FROM ${table}) SELECT * FROM (${sql})`, types);
  });
}

function exactPath(call: ScalarCall, conf: SqlConf): (args: ValueRow) => Value | FavillaError {
  const { host, hostAcceptsNulls } = findBuiltin(call.name)!;
  const compute = host!({
    types: call.args.map(({ type }) => type),
    type: call.type,
    options: call.options ?? {},
    conf,
  });
  return (args) => {
    try {
      return hostAcceptsNulls || !args.includes(null) ? (compute(...(args as never[])) ?? null) : null;
    } catch (error) {
      if (error instanceof FavillaError) return error;
      throw error;
    }
  };
}

/** A value as it comes back from DuckDB: no `Buffer`, and no unpaired surrogate. */
function stored(value: Value): Value {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (typeof value === "string") return Buffer.from(value).toString();
  return Array.isArray(value) ? value.map(stored) : value;
}

describe.each(TABLES)("fast paths agree with the exact path: $file", ({ cases }) => {
  test.each(cases.map((entry) => [entry.sql, entry.columns.map(([type]) => type).join(", "), entry] as const))(
    "%s over %s",
    async (_sql, _types, entry) => {
      const { conf, inputs, call } = prepare(entry);
      const cells = entry.columns.map(([, values]) => fc.option(values, { freq: 12 }));
      const rows: ValueRow[] = fc.sample(fc.tuple(...cells), { numRuns: ROWS, seed: 15 });
      const exact = (await evaluate(call.args, inputs, rows, conf)).map(exactPath(call, conf));
      const outcomes = rows.map((row, index) => ({ row, exact: exact[index]! }));

      const passing = outcomes.filter(({ exact }) => !(exact instanceof FavillaError));
      expect(passing.filter(({ row, exact }) => exact !== null && !row.includes(null))).not.toEqual([]);
      const fast = await evaluate(
        [call],
        inputs,
        passing.map(({ row }) => row),
        conf,
      );
      const differences = passing
        .map(({ row, exact }, index) => ({ row, exact: stored(exact as Value), fast: fast[index]![0] }))
        .filter(({ exact, fast }) => !isDeepStrictEqual(exact, fast));
      expect(differences.slice(0, 5)).toEqual([]);

      for (const { row, exact } of outcomes
        .filter(({ exact }) => exact instanceof FavillaError)
        .slice(0, FAILING_ROWS)) {
        await expect(evaluate([call], inputs, [row], conf), inspect(row)).rejects.toMatchObject({
          code: (exact as FavillaError).code,
        });
      }
    },
  );
});

test("every built-in that has a kernel has a case", () => {
  const covered = new Set(TABLES.flatMap(({ cases }) => cases.map((entry) => prepare(entry).call.name)));
  const withKernels = BUILTINS.filter(({ kind, kernel }) => kind === "scalar" && kernel).map(({ names }) => names[0]);
  expect(withKernels.filter((name) => !covered.has(name))).toEqual([]);
});
