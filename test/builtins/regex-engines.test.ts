import { createSession } from "favilla";
import { expect, onTestFinished, test } from "vitest";
import { JavaPattern } from "../../engine/builtins/families/regex/matching.ts";
import { withConnection } from "../../engine/duckdb/database.ts";
import { arrayOf, STRING } from "../../engine/plan/data-types.ts";
import { Random } from "../support/random.ts";

// A string's length decides whether V8 or RE2 runs a pattern, so the two must agree on every pattern that both may get.

const PATTERNS = 150 * Number(process.env.PROPERTY_SCALE ?? 1);
const ATOMS =
  String.raw`a b é 😀 . \d \D \w \W \s \S [ab] [^a] [^ab\d] [^\W1] [a-z&&[^b]] \p{Zs} \P{Zs} (?i:a) (?s:.) \.`.split(
    " ",
  );
const QUANTIFIERS = ["", "", "", "+", "*", "?", "+?", "*?", "??", "{2}", "{1,3}", "{2,}"];

function sequence(random: Random, depth: number): string {
  const atom = (): string => random.pick(ATOMS) + random.pick(QUANTIFIERS);
  const group = (): string => {
    const choices = random.many(1, 2, () => sequence(random, depth - 1));
    return `(${random.pick(["", "?:"])}${choices.join("|")})${random.pick(["", "", "?"])}`;
  };
  return random.many(1, 3, () => (depth > 0 && random.chance(0.3) ? group() : atom())).join("");
}

test("V8 and RE2 find the same matches and groups", async () => {
  const random = new Random(15);
  const cases = Array.from({ length: PATTERNS }, () => `(${random.pick(["", "", "^"])}${sequence(random, 2)})`)
    .map((source) => ({ source, pattern: new JavaPattern(source) }))
    .filter(({ pattern: { translation } }) => translation.re2 !== undefined && !translation.matchesEmpty)
    .flatMap((entry) =>
      random.many(4, 4, () => ({
        ...entry,
        text: random.many(0, 12, () => random.pick([..."aaabbA1 .\né😀"])).join(""),
        group: random.integer(0, Math.min(entry.pattern.translation.groupCount, 9)),
      })),
    );
  const native = await withConnection(async (connection) => {
    const rows = cases.map(({ pattern, text, group }) => [text, pattern.translation.re2!, String(group)]);
    const table = await connection.load([STRING, STRING, STRING], [rows]);
    const groups = "list_transform(regexp_extract_all(p0, p1, CAST(p2 AS INTEGER)), lambda part: coalesce(part, ''))";
    return connection.rows(`SELECT ${groups} FROM ${table}`, [arrayOf(STRING)]);
  });
  const differences = cases
    .map(({ source, pattern, text, group }, index) => ({
      source,
      text,
      group,
      v8: pattern.groups(text, group),
      re2: native[index]![0],
    }))
    .filter(({ v8, re2 }) => JSON.stringify(v8) !== JSON.stringify(re2));
  expect(cases.length).toBeGreaterThan(PATTERNS);
  expect(differences.slice(0, 5)).toEqual([]);
});

test("a pattern with many wildcards does not backtrack through a line that it does not match", async () => {
  const spark = createSession();
  onTestFinished(() => spark.stop());
  const line = "concat(repeat('a ', 200), if(id = 0, '', 'b;'))";
  const lastField = `regexp_extract(${line}, '${"(.*) ".repeat(8)}(.*);', 9)`;
  expect(await spark.range(2).selectExpr(lastField).collectText()).toEqual(["", "b"]);
});
