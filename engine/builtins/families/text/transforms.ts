/** The digraphs that have a form of their own at the start of a word. */
const TITLE_CASE: Readonly<Record<string, string>> = { ǆ: "ǅ", ǉ: "ǈ", ǌ: "ǋ", ǳ: "ǲ" };

/** The Soundex digit of each letter. A vowel (0) separates equal digits, and H and W (7) do not. */
const SOUNDEX_DIGITS = "01230127022455012623017202";

const MASKED_KINDS = [/\p{Lu}/u, /\p{Ll}/u, /\p{Nd}/u, /./su];
const WORDS = /[\p{L}\p{N}][\p{L}\p{N}\p{M}]*(?:(?:['._-]|(?<=\d),(?=\d))[\p{L}\p{N}\p{M}]+)*/gu;

function capitalize(word: string): string {
  const code = word.codePointAt(0);
  // Georgian has capitals, but no word begins with one.
  if (code === undefined || (code >= 0x10d0 && code <= 0x10ff)) return word;
  const initial = String.fromCodePoint(code);
  const capital = code < 0x80 ? initial.toUpperCase() : (TITLE_CASE[initial] ?? initial.toUpperCase());
  if (capital.length === 1) return capital + word.slice(initial.length);
  const [first, ...rest] = capital;
  return first + rest.join("").toLowerCase() + word.slice(initial.length);
}

export function capitalizeWords(text: string): string {
  return text.toLowerCase().split(" ").map(capitalize).join(" ");
}

export function soundexDigit(character: string): string {
  return /[a-z]/i.test(character) ? SOUNDEX_DIGITS[Number.parseInt(character, 36) - 10]! : "0";
}

export function soundex(text: string): string {
  if (!/^[a-z]/i.test(text)) return text;
  const sounded = [...text].map(soundexDigit).filter((digit, index) => digit !== "7" || index === 0);
  const code = sounded.filter((digit, index) => index > 0 && digit !== "0" && digit !== sounded[index - 1]).join("");
  return (text[0]!.toUpperCase() + code).padEnd(4, "0").slice(0, 4);
}

/** `replacements` are for upper-case letters, lower-case letters, digits and other characters. */
export function maskCharacter(character: string, replacements: readonly (string | null)[]): string {
  return replacements[MASKED_KINDS.findIndex((kind) => kind.test(character))] ?? character;
}

/** What `translate` puts in place of each character of `from`. Of a repeated character, the first counts. */
export function translation(from: string, to: string): Map<string, string> {
  const targets = [...to];
  return new Map([...from].map((character, index) => [character, targets[index] ?? ""] as const).reverse());
}

export function translate(text: string, from: string, to: string): string {
  const replacements = translation(from, to);
  return Array.from(text, (character) => replacements.get(character) ?? character).join("");
}

export function sentenceSplitter(): (text: string) => string[][] {
  const segmenter = new Intl.Segmenter("en", { granularity: "sentence" });
  return (text) => {
    // Unicode ends a sentence at a line break, and Java does not.
    const unbroken = text.replace(/[\r\n]/g, " ");
    // The segmenter is slow, and ASCII without a terminator is one sentence.
    if (/^[^.!?\x80-\uffff]+$/.test(unbroken)) return [unbroken.match(WORDS) ?? []];
    return Array.from(segmenter.segment(unbroken), ({ segment }) => segment.match(WORDS) ?? []);
  };
}
