import { describe, expect, test } from "vitest";
import { typeName } from "../../engine/plan/data-types.ts";
import { FavillaError } from "../../engine/plan/errors.ts";
import type { Expression } from "../../engine/plan/expressions.ts";
import { SQL_LIMITS } from "../../engine/sql/limits.ts";
import {
  locateStatements,
  parseDataType,
  parseExpression,
  parseQuery,
  parseSchema,
  parseStatement,
  parseTypeOrSchema,
} from "../../engine/sql/parse.ts";

function sketch(node: Expression): string {
  if (node.kind === "name") return node.parts.join(".");
  if (node.kind === "literal") return JSON.stringify(node.value);
  if (node.kind === "call") return `${node.name}(${node.args.map(sketch).join(" ")})`;
  if (node.kind === "cast") return `${typeName(node.type)}(${sketch(node.input)})`;
  if (node.kind === "alias") return `${sketch(node.input)} as ${node.names}`;
  if (node.kind === "extract") return `${sketch(node.input)}[${sketch(node.key)}]`;
  return node.kind;
}

function errorOf(sql: string): FavillaError {
  try {
    parseStatement(sql);
  } catch (error) {
    if (error instanceof FavillaError) return error;
    throw error;
  }
  throw new Error(`Parsed: ${sql}`);
}

describe("expressions", () => {
  test.each([
    ["a + b * c - d", "-(+(a *(b c)) d)"],
    ["a | b ^ c & d << 1 + 2", "|(a ^(b &(c <<(d +(1 2)))))"],
    ["a || b = c", "=(concat(a b) c)"],
    ["not a = b or c and d", "or(not(=(a b)) and(c d))"],
    ["a and b and c and d and e", "and(and(and(a b) c) and(d e))"],
    ["a != b", "not(=(a b))"],
    ["-a.b[0]::int", "negative(int(a.b[0]))"],
    ["1 -1", "-(1 1)"],
    ["a not between 1 and 2 and b", "and(not(between(a 1 2)) b)"],
    ["a is distinct from b", "not(<=>(a b))"],
    ["a not like any ('x', 'y')", 'or(not(like(a "x")) not(like(a "y")))'],
    ["a like 'x' escape '#'", 'like(a "x" "#")'],
    ["trim(leading 'x' from a)", 'ltrim("x" a)'],
    ["trim(from a)", "trim(a)"],
    ["position(a in b)", "locate(a b)"],
    ["substring(case when a is distinct from b then 1 end, 2)", "substring(case 2)"],
    ["substr(a from 2 for 3)", "substring(a 2 3)"],
    ["overlay(a placing b from 2)", "overlay(a b 2)"],
    ["extract(year from a)", 'extract("year" a)'],
    ["dateadd(hour, 1, a)", 'timestampadd("hour" 1 a)'],
    ["datediff(a, b)", "datediff(a b)"],
    ["mask(a, digitChar => 'd')", 'mask(a "X" "x" "d" null)'],
    ["(a, b c)", "struct(a b as c)"],
    ["((select 1) + 1)", "+(scalarSubquery 1)"],
    ["((select 1) union (select 2))", "scalarSubquery"],
    ["exists((select a), x -> x)", "exists(scalarSubquery lambda)"],
    ["`a``b`.1c", "a`b.1c"],
    ["identifier('a' || '.`b c`')", "a.b c"],
    ["/* a /* nested */ comment */ 1 -- and \\\n this", "1"],
  ])("%s", (sql, expected) => {
    expect(sketch(parseExpression(sql))).toBe(expected);
  });

  test.each([
    ["-2147483648", "int", -2147483648],
    ["2147483648", "bigint", "2147483648"],
    ["9223372036854775808", "decimal(19,0)", "9223372036854775808"],
    ["-128Y", "tinyint", -128],
    ["00.050", "decimal(3,3)", "50"],
    ["1.5e2BD", "decimal(3,0)", "150"],
    [".5e1", "double", 5],
    ["0.1F", "float", Math.fround(0.1)],
    [String.raw`'a\n\u00e9\101\%\q''' "b"`, "string", "a\néA\\%q'b"],
    [String.raw`r'\n'`, "string", "\\n"],
    ["X'f0A'", "binary", "0f0a"],
    ["interval -1 year 2 months", "interval year to month", -10],
    ["interval -'1 02' day to hour", "interval day to hour", "-93600000000"],
  ])("the literal %s", (sql, type, value) => {
    const literal = parseExpression(sql);
    expect(literal.kind === "literal" && [typeName(literal.type), literal.value]).toEqual([type, value]);
  });
});

describe("queries", () => {
  test("keywords can be used as names", () => {
    const names = parseQuery("select from, order limit, end, case, interval from table group");
    expect(names.kind === "project" && names.items.map(sketch)).toEqual([
      "from",
      "order as limit",
      "end",
      "case",
      "interval",
    ]);
    expect(names).toMatchObject({ input: { kind: "alias", name: "group", input: { parts: ["table"] } } });
  });

  test("INTERSECT binds tighter than UNION, and ORDER BY covers both", () => {
    expect(parseQuery("select 1 union all select 2 intersect select 3 order by 1 limit 2")).toMatchObject({
      kind: "limit",
      input: { kind: "sort", input: { operator: "union", all: true, right: { operator: "intersect", all: false } } },
    });
  });

  test("a comma and JOIN associate to the left", () => {
    expect(parseQuery("from a, b left anti join c using (k)")).toMatchObject({
      type: "anti",
      using: ["k"],
      left: { type: "inner", left: { parts: ["a"] }, right: { parts: ["b"] } },
    });
  });

  test.each([
    ["a, rollup(b, (c, d))", ["a b c d", "a b", "a"]],
    ["a, b with cube", ["a b", "a", "b", ""]],
    ["grouping sets ((), (a + b) * 2, cube(c))", ["", "*(+(a b) 2)", "c", ""]],
  ])("GROUP BY %s", (clause, sets) => {
    const query = parseQuery(`select 1 from t group by ${clause}`);
    const found = query.kind === "aggregate" && query.grouping.kind === "sets" ? query.grouping.sets : [];
    expect(found.map((set) => set.map(sketch).join(" "))).toEqual(sets);
  });

  test("hints, samples and partitioning", () => {
    expect(
      parseQuery(
        "select /*+ BROADCAST(t), coalesce(2) */ * from t tablesample (25 percent) repeatable (7) cluster by a",
      ),
    ).toMatchObject({
      kind: "sort",
      global: false,
      input: {
        method: "hash",
        input: {
          hint: { name: "broadcast" },
          input: { hint: { name: "coalesce" }, input: { input: { fraction: 0.25, seed: 7 } } },
        },
      },
    });
  });
});

describe("statements", () => {
  test.each([
    ["set a.b = x y;", { kind: "set", key: "a.b", value: "x y" }],
    ["SET TIME ZONE 'Asia/Tokyo'", { kind: "set", key: "spark.sql.session.timeZone", value: "Asia/Tokyo" }],
    ["drop view if exists global_temp.v", { kind: "dropView", parts: ["global_temp", "v"], ifExists: true }],
    ["show tables in global_temp like 'a*'", { what: "tables", database: "global_temp", pattern: "a*" }],
    ["desc table extended v", { kind: "describe", query: { parts: ["v"] } }],
    [
      "create or replace global temp view v (a comment 'x') as select 1",
      { view: { global: true, ifExists: "replace" }, columns: ["a"] },
    ],
    [
      "create temporary view v (a int) using CSV options (path 'p', Header true, 'sep' ';')",
      { request: { format: "csv", paths: ["p"], options: { header: "true", sep: ";" }, schema: [{ name: "a" }] } },
    ],
  ])("%s", (sql, statement) => {
    expect(parseStatement(sql)).toMatchObject(statement);
  });

  test("a script is split at the semicolons outside quotes and comments", () => {
    const script = "select ';' /* ; */ `;`;; -- ;\nselect 2; -- end";
    expect(locateStatements(script).map(({ start, end }) => script.slice(start, end))).toEqual([
      "select ';' /* ; */ `;`",
      "select 2",
    ]);
  });

  test("types and schemas", () => {
    expect(typeName(parseDataType("MAP<varchar(3), array<struct<a: dec, `b c` long>>>"))).toBe(
      "map<string,array<struct<a:decimal(10,0),b c:bigint>>>",
    );
    expect(parseSchema("a int not null comment 'x', b interval day to hour").map(({ nullable }) => nullable)).toEqual([
      false,
      true,
    ]);
    expect(["date date", "interval day"].map((text) => typeName(parseTypeOrSchema(text)))).toEqual([
      "struct<date:date>",
      "interval day",
    ]);
  });
});

describe("errors", () => {
  test.each([
    ["", "PARSE_EMPTY_STATEMENT"],
    ["select 'open", "PARSE_SYNTAX_ERROR"],
    ["select 1; select 2", "PARSE_SYNTAX_ERROR"],
    ["select 1 /* /* */", "UNCLOSED_BRACKETED_COMMENT"],
    ["select a, from t", "TRAILING_COMMA_IN_SELECT"],
    ["select 32768S", "INVALID_NUMERIC_LITERAL_RANGE"],
    ["select 1e999999999BD", "DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION"],
    ["select money '1'", "UNSUPPORTED_TYPED_LITERAL"],
    ["select cast(1 as strng)", "UNSUPPORTED_DATATYPE"],
    ["select ?, :a", "INVALID_QUERY_MIXED_QUERY_PARAMETERS"],
    ["select * from my-table", "INVALID_IDENTIFIER"],
    ["select * from identifier('t; drop view t')", "PARSE_SYNTAX_ERROR"],
    ["with a as (select 1), A as (select 2) table a", "DUPLICATED_CTE_NAMES"],
    ["select * from a right join lateral (select 1)", "INVALID_LATERAL_JOIN_TYPE"],
    ["insert into t values (1)", "UNSUPPORTED_FEATURE"],
    ["create table t (a int)", "UNSUPPORTED_FEATURE"],
    ["select 'a' collate utf8_lcase", "UNSUPPORTED_FEATURE"],
    ["select * from t version as of 1", "UNSUPPORTED_FEATURE"],
  ])("%s gives %s", (sql, code) => {
    expect(errorOf(sql).code).toBe(code);
  });

  test("the position is marked", () => {
    const { position, message } = errorOf("select a\nfrom t where (a > ) order by 1");
    expect(position).toEqual({ line: 2, column: 19 });
    expect(message).toContain("from t where (a > ) order by 1\n                  ^");
  });

  const many = 20_000;
  test.each([
    ["parentheses", `select ${"(".repeat(many)}1${")".repeat(many)}`],
    ["NOT", `select ${"not ".repeat(many)}a`],
    ["signs", `select ${"- ".repeat(many)}a`],
    ["CASE", `select ${"case when ".repeat(many)}a`],
    ["lambdas", `select ${"x -> ".repeat(many)}a`],
    ["types", `select 1::${"array<".repeat(many)}int`],
    ["a sum", `select ${"a + ".repeat(many)}a`],
    ["casts", `select a${"::int".repeat(many)}`],
    ["unions", `${"select 1 union ".repeat(many)}select 1`],
    ["joins", `select 1 from ${"t, ".repeat(many)}t`],
    ["a cube", `select 1 from t group by cube(${"a, ".repeat(40)}a)`],
    ["repeated operands", `select ${"case ".repeat(40)}a${" when 1 then 1 when 2 then 2 end".repeat(40)}`],
    ["length", `select '${"a".repeat(SQL_LIMITS.characters)}'`],
  ])("too much of %s is refused", (_, sql) => {
    expect(errorOf(sql).code).toBe("FAILED_TO_PARSE_TOO_COMPLEX");
  });

  test("long lists and conditions are within the limits", () => {
    const terms = Array.from({ length: many }, (_, index) => index);
    expect(parseExpression(`a in (${terms})`)).toHaveProperty("args.length", many + 1);
    expect(parseExpression(terms.map((term) => `a = ${term}`).join(" or "))).toHaveProperty("name", "or");
  });
});
