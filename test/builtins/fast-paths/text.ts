import fc from "fast-check";
import { AWKWARD_BYTES, AWKWARD_TEXT, casesOver, textOf } from "../../support/fast-paths.ts";

const SMALL = fc.integer({ min: -4, max: 4 });
const WORDS = textOf([..."abcdhwHWPfmn 1", "é"]);

const concatenated = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(""));
/** Mostly the valid text, and otherwise that text with one piece inserted. */
const damaged = (valid: fc.Arbitrary<string>, pieces: readonly string[]) =>
  fc
    .tuple(valid, fc.nat(), fc.constantFrom(...pieces, ...pieces.map(() => "")))
    .map(([text, at, piece]) => text.slice(0, at % (text.length + 1)) + piece + text.slice(at % (text.length + 1)));

const URLS = damaged(
  concatenated(
    fc.oneof(
      fc.constantFrom("", "/", "//a", "mailto:", "file://"),
      concatenated(
        fc.constantFrom("http://", "s3a://", "A+b://", "https://u:p@"),
        fc.constantFrom("a.example", "a-b.c", "10.0.0.255", "1.2.3.256", "1.2.3", "a.1b", "7", "a.", "[::1]", "a_b"),
        fc.constantFrom("", "", ":80", ":"),
      ),
    ),
    textOf(["/", "/a", "b%20"], 3),
    fc.constantFrom("", "?", "?k=1", "?ak=1&k=&k=2", "?k&&a=[1]&k=x=?"),
    fc.constantFrom("", "", "#", "#k=1?"),
  ),
  [...` "#%&-./:?@[]^{|~é\n`],
);
const URL_PARTS = ["PROTOCOL", "AUTHORITY", "USERINFO", "HOST", "FILE", "PATH", "QUERY", "REF"];

const encoded = (encoding: "base64" | "hex") => AWKWARD_BYTES.map((bytes) => Buffer.from(bytes).toString(encoding));
const MOSTLY_TEXT = fc.oneof(
  fc.uint8Array({ maxLength: 4 }),
  AWKWARD_TEXT.map((text) => Buffer.from(text)),
  fc
    .tuple(fc.constantFrom("", "\ufeff"), WORDS, fc.boolean())
    .map(([mark, text, swaps]) =>
      swaps ? Buffer.from(mark + text, "utf16le").swap16() : Buffer.from(mark + text, "utf16le"),
    ),
  WORDS.map((text) => Buffer.from(text.replace(/./g, "\0\0\0$&"), "latin1")),
);
const CHARSETS = ["us-ascii", "ISO-8859-1", "utf-8", "utf-16", "utf-16be", "utf-16le", "utf-32"];

export const CASES = [
  ...casesOver(
    [["string", URLS]],
    ...URL_PARTS.map((part) => `try_parse_url(c0, '${part}')`),
    "parse_url(c0, 'QUERY', 'k')",
  ),
  ...casesOver(
    [["string", textOf(["a", "+", "é", "%20", "%2B", "%c3%A9", "%C3", "%a9", "%F0%9F%98%80", "%", "%4"], 6)]],
    "url_decode(c0)",
    "try_url_decode(c0)",
  ),
  ...casesOver([["string", fc.string({ unit: "binary-ascii" })]], "url_encode(c0)"),
  ...casesOver(
    [["string", AWKWARD_TEXT]],
    "url_encode(c0)",
    "upper(c0)",
    "lower(c0)",
    "initcap(c0)",
    "reverse(c0)",
    "mask(c0)",
    "mask(c0, 'é', 'y', '0', '*')",
    "translate(c0, 'aba/ ', 'x.y')",
    "translate(c0, 'éaa😀', 'x€')",
    "trim(c0)",
    "ltrim(c0)",
    "trim(concat(c0, ' '))",
    "trim('a /', c0)",
    "ltrim('ab01', c0)",
    "rtrim('ab01', c0)",
    "trim('aé😀', c0)",
  ),
  ...casesOver(
    [
      [
        "string",
        fc
          .array(fc.oneof(fc.constant(0x20), fc.nat(0x7ff)), { maxLength: 6 })
          .map((codes) => String.fromCharCode(...codes)),
      ],
    ],
    "initcap(c0)",
  ),
  ...casesOver([["string", WORDS]], "soundex(c0)", ...CHARSETS.map((charset) => `encode(c0, '${charset}')`)),
  ...casesOver(
    [
      ["string", textOf(["a", "b", "é", "."])],
      ["int", SMALL],
    ],
    "substring_index(c0, '.', c1)",
    "substring_index(c0, 'aa', c1)",
    "substring_index(c0, 'é', c1)",
  ),
  ...casesOver(
    [
      ["string", fc.oneof(textOf([..."abc"], 100), WORDS)],
      ["string", fc.oneof(textOf([..."abc"], 300), WORDS)],
    ],
    "levenshtein(c0, c1)",
  ),
  ...casesOver(
    [
      ["binary", fc.uint8Array({ maxLength: 5 })],
      ["int", fc.oneof(SMALL, fc.integer())],
      ["int", fc.oneof(SMALL, fc.integer())],
    ],
    "substring(c0, c1)",
    "substring(c0, c1, c2)",
  ),
  ...casesOver(
    [
      ["string", WORDS],
      ["array<string>", fc.array(fc.option(AWKWARD_TEXT, { freq: 3 }), { maxLength: 4 })],
    ],
    "concat_ws(c0, c1)",
    "concat_ws(', ', c1, c0, c1)",
    "concat_ws('', c0, c0)",
  ),
  ...casesOver([["binary", AWKWARD_BYTES]], "base64(c0)"),
  ...casesOver(
    [["string", damaged(encoded("base64"), ["=", "A", "\r\n", " ", "é", "-"])]],
    "unbase64(c0)",
    "try_to_binary(c0, 'base64')",
    "to_binary(c0, 'utf-8')",
  ),
  ...casesOver([["string", damaged(encoded("hex"), [..."Fg é"])]], "unhex(c0)", "to_binary(c0)"),
  ...casesOver(
    [["binary", MOSTLY_TEXT]],
    ...CHARSETS.map((charset) => `decode(c0, '${charset}')`),
    ...["is_valid", "make_valid", "validate", "try_validate"].map((name) => `${name}_utf8(c0)`),
  ),
  ...casesOver(
    [
      ["string", damaged(fc.oneof(textOf([..."01"], 66), textOf([..."0189aFf"], 17)), [..." -z"])],
      ["int", fc.constantFrom(2, 10, 16, 16, 36, 1)],
      ["int", fc.integer({ min: -3, max: 37 })],
    ],
    "conv(c0, c1, c2)",
  ),
];
