import fc from "fast-check";
import { AWKWARD_TEXT, casesOver, textOf } from "../../support/fast-paths.ts";

/** RE2 gets the long ones. */
const SUBJECTS = fc.oneof(
  AWKWARD_TEXT,
  AWKWARD_TEXT.map((text) => text.repeat(30)),
);

export const CASES = [
  ...casesOver(
    [["string", SUBJECTS]],
    ...String.raw`
      rlike(c0, r'\d.$'); regexp_extract(c0, r'(\d+)'); regexp_extract(c0, r'(\w)+'); regexp_extract(c0, r'\b(a.*?)z')
      regexp_extract(c0, '[a-z]', 1); regexp_extract_all(c0, r'(?i)[^ab]+', 0); regexp_extract_all(c0, r'(a)|\d')
      regexp_replace(c0, '[^a-z]', '_'); regexp_replace(c0, r'\s+', ''); regexp_replace(c0, '.', 'é\\$')
      regexp_replace(c0, 'a', 'bb', 2); regexp_replace(c0, r'(\d)', '<$1>'); regexp_replace(c0, r'(?:a|\d)+', '$0$0')
      regexp_replace(c0, ' ', '__'); regexp_instr(c0, r'\d+?'); regexp_instr(c0, 'é'); regexp_instr(c0, r'\p{L}')
      regexp_count(c0, '[ab]'); regexp_count(c0, '  '); regexp_count(c0, r'\w\W')
      split(c0, '[,. ]'); split(c0, ' +', 3); split(c0, '  ', 2); split(c0, ','); split(c0, r'\R')`
      .trim()
      .split(/\s*[;\n]\s*/),
  ),
  ...casesOver(
    [["string", textOf(["a", "b", "ab", "é", ",", ":", ";", "="], 12)]],
    "str_to_map(c0)",
    "str_to_map(c0, '[,;]+', '[:=]')",
  ),
];
