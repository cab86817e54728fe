import fc from "fast-check";
import { AWKWARD_DOUBLES, AWKWARD_FLOATS, AWKWARD_INSTANTS, decimalColumn } from "./awkward-numbers.ts";
import { AWKWARD_BIGINTS, AWKWARD_TEXT, type FastPathCase } from "./fast-paths.ts";

// Generates JSON as text, so that its spelling varies too: escapes, blanks, the forms of numbers, and damage.

const KEYS = [
  '"a"',
  '"b"',
  '"c"',
  '"é"',
  '"\\u0061"',
  '"\\u00e9"',
  '""',
  '"a long key of many bytes"',
  '"A"',
  '"q\\""',
];

const STRING_PIECES = [
  ..."abZ09 ,:{}[]'/é€😀\x7f",
  ...["\\n", '\\"', "\\\\", "\\/", "\\b\\f\\r\\t", "\\u0000", "\\u001F", "\\u00e9", "\\u20AC", "\\ud83d\\ude00"],
  "a run of more than sixteen bytes",
];

export const JSON_STRINGS = fc
  .array(fc.constantFrom(...STRING_PIECES), { maxLength: 4 })
  .map((pieces) => `"${pieces.join("")}"`);

export const JSON_INTEGERS = fc.oneof(
  fc.integer({ min: -200, max: 200 }).map(String),
  fc.integer().map(String),
  fc.bigInt(-(2n ** 64n), 2n ** 64n).map(String),
  fc.constantFrom(
    ...["0", "-0", "127", "128", "-128", "2147483647", "2147483648", "-2147483648", "-4503599627370496"],
    ...["999999999999999", "1000000000000000", "9007199254740993", "9223372036854775807", "9223372036854775808"],
    ...["-9223372036854775807", "-9223372036854775808", "-9223372036854775809", "9".repeat(45)],
  ),
);

export const JSON_FRACTIONS = fc.oneof(
  fc
    .tuple(fc.integer({ min: -1e8, max: 1e8 }), fc.nat(9))
    .map(([digits, scale]) => (digits / 10 ** scale).toFixed(scale)),
  fc
    .tuple(fc.integer({ min: -999, max: 999 }), fc.nat(9))
    .map(([digits, scale]) => (digits / 10 ** scale).toFixed(scale)),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  fc.double({ min: -1000, max: 1000, noNaN: true }).map((value) => value.toPrecision(17)),
  fc.constantFrom("0.0", "-0.0", "1.50", "0.001", "0.0009", "9999999.5", "1E5", "1e+2", "2.5e-3", "1e999", "0.005"),
);

export const JSON_TIMES = fc
  .oneof(
    fc
      .tuple(
        fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }),
        fc.constantFrom(10, 16, 19, 21, 23, 23),
        fc.constantFrom("", "", "Z", "Z", "456Z", "+05:30", "-0800", " UTC", "4567891"),
        fc.constantFrom("T", " "),
      )
      .map(([date, length, tail, separator]) => date.toISOString().slice(0, length).replace("T", separator) + tail),
    fc.constantFrom("2024-03-31T02:30:00", "2024-10-27 02:30:00", "2023-02-29", "2024-01-01T24:00:00", "2024", "19000"),
    fc.constantFrom("31/03/2024 02:30", "01/01/1970 00:00", "30/02/2024 10:00"),
  )
  .map((text) => `"${text}"`);

const WORDS = fc.constantFrom("true", "false", "null");

/** Not strict JSON. Spark's options allow some of them. */
const IRREGULAR = fc.constantFrom(
  ...["NaN", "-Infinity", "'single'", "01", "1.", ".5", "+1", "1e", "-", "tru", "nulll", "1x", "/* c */1", "", "[1,]"],
  ...['"\\x"', '"\\u12g4"', '"\\ud800"', '"\\udc00\\ud800"', '"tab\there"', '"NaN"', '{"a":1,}', "{a:1}", '{"a" 1}'],
);

const BLANKS = fc.constantFrom("", "", "", " ", " \t ");

export function jsonArrayOf(elements: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc
    .tuple(fc.array(elements, { maxLength: 4 }), BLANKS)
    .map(([items, gap]) => `[${gap}${items.join(`,${gap}`)}${gap}]`);
}

function objectText(members: readonly (readonly [string, string])[], gap: string): string {
  return `{${gap}${members.map(([key, value]) => `${key}${gap}:${gap}${value}`).join(`${gap},${gap}`)}}`;
}

/** Two spellings of one key can make a repeated key. */
export function jsonMapOf(values: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const members = fc.uniqueArray(fc.tuple(fc.constantFrom(...KEYS), values), {
    maxLength: 5,
    selector: ([key]) => key,
  });
  return fc.tuple(members, BLANKS).map(([some, gap]) => objectText(some, gap));
}

function weighted(usual: fc.Arbitrary<string>, rare: fc.Arbitrary<string>, odds: number): fc.Arbitrary<string> {
  return fc.oneof({ arbitrary: usual, weight: odds }, { arbitrary: rare, weight: 1 });
}

function valuesTo(depth: number): fc.Arbitrary<string> {
  const atoms = weighted(fc.oneof(JSON_STRINGS, JSON_INTEGERS, JSON_FRACTIONS, WORDS), IRREGULAR, 40);
  if (depth === 0) return atoms;
  const inner = valuesTo(depth - 1);
  return fc.oneof(atoms, jsonArrayOf(inner), jsonMapOf(inner));
}

export const JSON_VALUES = valuesTo(2);

/** An object whose members mostly have the given forms. Some are missing, null or of any other form, and some are extra. */
export function jsonObjectOf(fields: Record<string, fc.Arbitrary<string>>): fc.Arbitrary<string> {
  const others = fc.oneof(fc.constant("null"), JSON_VALUES);
  const members = Object.entries(fields).map(([name, values]) =>
    fc.tuple(fc.constant(JSON.stringify(name)), weighted(values, others, 12)),
  );
  const extra = fc.tuple(fc.constantFrom('"extra"', '"more"', '"more"', '"\\u0061"'), JSON_VALUES);
  return fc
    .tuple(...members, extra)
    .chain((all) => fc.tuple(fc.shuffledSubarray(all, { minLength: Math.max(0, all.length - 3) }), BLANKS))
    .map(([some, gap]) => objectText(some, gap));
}

/** Some of the texts are cut short, or have something before or after them. None gains a line break. */
export function withDamage(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const damaged = fc.oneof(
    fc.tuple(texts, fc.nat()).map(([text, at]) => [...text].slice(0, at % (text.length + 1)).join("")),
    fc.tuple(texts, fc.constantFrom(" ", ",", " x", "}", "{}", "\0")).map(([text, tail]) => text + tail),
    fc.tuple(fc.constantFrom(" ", "\t", ",", "x"), texts).map(([head, text]) => head + text),
    texts.map((text) => `[${text}]`),
    fc.constantFrom("", " ", "null", "1", '"a"', "[]", "{}"),
  );
  return weighted(texts, damaged, 6);
}

/** A schema with a field of each kind, and records that mostly fit it. */
export const RECORD_SCHEMA =
  "a bigint, i int, t tinyint, x double, f float, d decimal(9,2), w decimal(30,4), ok boolean, s string, j string, " +
  "ts timestamp, ntz timestamp_ntz, day date, `é` array<struct<a:int,b:array<string>>>, m map<string,double>";

const NUMBERS = fc.oneof(JSON_FRACTIONS, JSON_INTEGERS);
const SMALL = fc.integer({ min: -130, max: 130 }).map(String);

/** Each record has only some of the fields, since one value that does not fit sends it all to the exact path. */
export const RECORDS = fc.oneof(
  jsonObjectOf({ a: JSON_INTEGERS, ok: WORDS, s: JSON_STRINGS }),
  jsonObjectOf({ i: JSON_INTEGERS, t: SMALL }),
  jsonObjectOf({ x: NUMBERS, f: NUMBERS, j: JSON_VALUES }),
  jsonObjectOf({ d: NUMBERS, w: NUMBERS }),
  jsonObjectOf({ ts: JSON_TIMES, day: JSON_TIMES }),
  jsonObjectOf({ ntz: JSON_TIMES }),
  jsonObjectOf({ é: jsonArrayOf(jsonObjectOf({ a: SMALL, b: jsonArrayOf(JSON_VALUES) })), m: jsonMapOf(NUMBERS) }),
);

const nullable = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 5 });
const few = <T>(values: fc.Arbitrary<T>) => fc.array(values, { maxLength: 2 });

const CONTROLS = fc.oneof(AWKWARD_TEXT, fc.constantFrom("\x1f\x0b\b\f", '":null'));

/** The types whose JSON DuckDB writes itself. */
export const NATIVELY_WRITTEN_COLUMNS: FastPathCase["columns"] = [
  ["array<string>", few(nullable(CONTROLS))],
  [
    "map<string,array<bigint>>",
    fc.array(fc.tuple(CONTROLS, nullable(few(nullable(AWKWARD_BIGINTS)))), { maxLength: 1 }),
  ],
  [
    "struct<`1 a-b`:tinyint,`SELECT`:string,l:array<struct<ok:boolean>>>",
    fc.tuple(nullable(fc.nat(99)), nullable(CONTROLS), nullable(few(nullable(fc.tuple(nullable(fc.boolean())))))),
  ],
];

/** A column of each kind that JSON and CSV write differently. */
export const WRITTEN_COLUMNS: FastPathCase["columns"] = [
  ["string", AWKWARD_TEXT],
  ["bigint", AWKWARD_BIGINTS],
  ["boolean", fc.boolean()],
  ["double", AWKWARD_DOUBLES],
  ["float", AWKWARD_FLOATS],
  decimalColumn(25, 6),
  decimalColumn(12, 12),
  ["date", fc.integer({ min: -800_000, max: 3_000_000 })],
  ["timestamp", AWKWARD_INSTANTS],
  ["timestamp_ntz", AWKWARD_INSTANTS],
  ["binary", fc.uint8Array({ maxLength: 4 })],
  ['array<struct<`a"é`:int,b:array<int>>>', few(nullable(fc.tuple(nullable(fc.integer()), nullable(few(fc.nat())))))],
  ["map<string,double>", fc.array(fc.tuple(AWKWARD_TEXT, nullable(AWKWARD_DOUBLES)), { maxLength: 1 })],
  [
    "map<int,string>",
    fc.constantFrom(
      [],
      [
        [1, "a"],
        [2, null],
      ],
    ),
  ],
];
