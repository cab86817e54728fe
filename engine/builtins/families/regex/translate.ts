import { unsupported } from "../../../plan/errors.ts";
import {
  characterSource,
  joinSources,
  otherCases,
  type RegexSource,
  rangeMembers,
  UNICODE_WORD,
  wrapSource,
} from "./character-sets.ts";
import { PatternScanner } from "./pattern-scanner.ts";

interface Piece extends RegexSource {
  readonly matchesEmpty: boolean;
  /** The only string that the piece matches, if it is plain text. */
  readonly text?: string | undefined;
  /** Set if the piece matches one character of a set, or a greedy run of them, and each of its groups is the whole match. */
  readonly characterSet?: "one" | "run" | undefined;
}

/**
 * A Java pattern translated for RE2, which DuckDB runs, and for JavaScript's `v` mode, where group `n` is named `g<n>`.
 */
export interface Translation extends Piece {
  readonly groupCount: number;
  readonly groupNumbers: ReadonlyMap<string, number>;
  /** Whether it looks at text outside the match, as `^` does. */
  readonly hasAssertions: boolean;
  /** Whether it repeats more than a character set, as `(a+)+` does. Backtracking may then take exponential time. */
  readonly repeatsGroup: boolean;
  /** How often it has `.*` or `.+`. With any, RE2 cannot find the groups in one pass. */
  readonly repeatedWildcards: number;
  /**
   * The members of an RE2 character class. On a string with one of these characters, `re2` may match differently from
   * Java.
   */
  readonly divergentCharacters: string;
}

const RE2_MAX_REPEAT = 1000;
const LINE_ENDS: RegexSource = { js: String.raw`\n\r\x85\u2028\u2029`, re2: String.raw`\n\r\x85\x{2028}\x{2029}` };
const NEWLINE: RegexSource = { js: "\\n", re2: "\\n" };
const NOT_ASCII = String.raw`\x80-\x{10ffff}`;

function consuming(source: RegexSource): Piece {
  return { ...source, matchesEmpty: false, characterSet: "one" };
}

class Translator {
  private readonly scanner: PatternScanner;
  private readonly groupNumbers = new Map<string, number>();
  private groupCount = 0;
  /** Whether each closed group can match the empty string. */
  private readonly groupMatchesEmpty = new Map<number, boolean>();
  /** The groups that may have taken no part in the match when it reaches the current position. */
  private readonly optionalGroups = new Set<number>();
  private atomicCount = 0;
  /** An upper bound on the copies that RE2 would make of the most repeated part. */
  private repeatProduct = 1;
  private hasAssertions = false;
  private repeatsGroup = false;
  private repeatedWildcards = 0;
  private divergentCharacters = "";

  constructor(pattern: string) {
    this.scanner = new PatternScanner(pattern);
  }

  translate(): Translation {
    const whole = this.alternatives();
    if (this.scanner.peek(/^\)/)) throw this.scanner.invalid("an unmatched closing parenthesis");
    const { groupCount, groupNumbers, hasAssertions, repeatsGroup, repeatedWildcards, divergentCharacters } = this;
    return { ...whole, groupCount, groupNumbers, hasAssertions, repeatsGroup, repeatedWildcards, divergentCharacters };
  }

  private alternatives(): Piece {
    const groupsBefore = this.groupCount;
    const choices = [this.sequence()];
    while (this.scanner.take(/^\|/)) {
      this.markOptionalAfter(groupsBefore);
      choices.push(this.sequence());
    }
    if (choices.length === 1) return choices[0]!;
    this.markOptionalAfter(groupsBefore);
    return { ...joinSources(choices, "|"), matchesEmpty: choices.some((choice) => choice.matchesEmpty) };
  }

  private sequence(): Piece {
    const pieces: Piece[] = [];
    while (!this.scanner.peek(/^(?:[|)]|$)/)) pieces.push(this.repetition());
    const text = pieces.every((piece) => piece.text !== undefined)
      ? pieces.map((piece) => piece.text).join("")
      : undefined;
    const characterSet = pieces.length === 1 ? pieces[0]!.characterSet : undefined;
    return { ...joinSources(pieces), matchesEmpty: pieces.every((piece) => piece.matchesEmpty), text, characterSet };
  }

  private repetition(): Piece {
    const outer = this.repeatProduct;
    this.repeatProduct = 1;
    const groupsBefore = this.groupCount;
    let piece = this.atom();
    for (let match = this.quantifier(); match; match = this.quantifier()) {
      piece = this.repeat(piece, match);
      if (/^(?:[*?]|\{0+[,}])/.test(match[0])) this.markOptionalAfter(groupsBefore);
    }
    this.repeatProduct = Math.max(outer, this.repeatProduct);
    return piece;
  }

  private markOptionalAfter(groupsBefore: number): void {
    for (let number = groupsBefore + 1; number <= this.groupCount; number++) this.optionalGroups.add(number);
  }

  private quantifier(): RegExpExecArray | null {
    return this.scanner.take(/^([*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)/);
  }

  private repeat(piece: Piece, [, count, least, most, mode]: RegExpExecArray): Piece {
    if (most && Number(most) < Number(least)) throw this.scanner.invalid("a repetition range that runs backwards");
    this.repeatProduct *= Math.max(Number(most || least || 1), 1);
    const { js, re2 } = wrapSource(piece, "(?:", `)${count}${mode === "?" ? "?" : ""}`);
    const matchesEmpty = piece.matchesEmpty || count === "*" || count === "?" || Number(least) === 0;
    this.repeatsGroup ||= piece.characterSet !== "one" && count !== "?";
    if (mode === "+") return this.atomic({ js, re2, matchesEmpty });
    const isRun = count === "+" && mode === "" && piece.characterSet === "one" && !piece.js.includes("(?<g");
    // Engines disagree on what a repeated empty match captures.
    const native = piece.matchesEmpty || this.repeatProduct > RE2_MAX_REPEAT ? undefined : re2;
    return { js, re2: native, matchesEmpty, characterSet: isRun ? "run" : undefined };
  }

  /** Emulates an atomic group: a lookahead never backtracks, and a backreference then consumes what it matched. */
  private atomic({ js, matchesEmpty }: Piece): Piece {
    const name = `a${++this.atomicCount}`;
    return { js: `(?:(?=(?<${name}>${js}))\\k<${name}>)`, re2: undefined, matchesEmpty };
  }

  private atom(): Piece {
    const { scanner } = this;
    if (scanner.take(/^\(/)) return this.group();
    if (scanner.take(/^\[/)) return consuming(scanner.bracketed());
    if (scanner.take(/^\./)) {
      if (scanner.peek(/^[*+]/)) this.repeatedWildcards++;
      return consuming(
        scanner.flags.includes("s") ? { js: "[\\s\\S]", re2: "(?s:.)" } : wrapSource(this.lineEnds(), "[^", "]"),
      );
    }
    if (scanner.take(/^\\R/)) return { js: `(?:\\r\\n|[\\v\\f${LINE_ENDS.js}])`, re2: undefined, matchesEmpty: false };
    if (scanner.peek(/^[*+?{]/)) throw scanner.invalid("a repetition of nothing");
    const exotic = scanner.peek(/^\\(?:[GXN]|b\{g\})/);
    if (exotic) throw unsupported(`${exotic[0]} in a regular expression`);
    const anchor = scanner.take(/^(?:[$^]|\\[AbBzZ])/);
    if (anchor) return this.anchor(anchor[0]);
    if (scanner.peek(/^\\[1-9k]/)) return this.backreference();
    const named = scanner.namedSet();
    if (named) return consuming(wrapSource(named, "[", "]"));
    const code = scanner.character();
    const cased = otherCases(code, code, scanner.folding).length > 0;
    if (cased) return consuming(wrapSource(rangeMembers(code, code, scanner.folding), "[", "]"));
    return { ...consuming(characterSource(code)), text: String.fromCodePoint(code) };
  }

  private lineEnds(): RegexSource {
    return this.scanner.flags.includes("d") ? NEWLINE : LINE_ENDS;
  }

  private anchor(symbol: string): Piece {
    const assertion = (js: string, re2: string | undefined, divergentCharacters = ""): Piece => {
      this.hasAssertions = true;
      this.divergentCharacters += divergentCharacters;
      return { js, re2, matchesEmpty: true };
    };
    const { flags } = this.scanner;
    const ends = `[${this.lineEnds().js}]`;
    const outsideCrLf = flags.includes("d") ? "" : String.raw`(?!(?<=\r)\n)`;
    const multiline = flags.includes("m");
    if (symbol === "\\A" || (symbol === "^" && !multiline)) return assertion("^", "^");
    if (symbol === "\\z") return assertion("$", "$");
    if (symbol === "^") return assertion(`(?<=^|${ends})${outsideCrLf}(?!$)`, undefined);
    if (symbol === "$" && multiline) return assertion(`(?=${ends}|$)${outsideCrLf}`, "$", LINE_ENDS.re2);
    if (symbol === "$" || symbol === "\\Z") {
      return assertion(`(?=(?:${outsideCrLf && "\\r\\n|"}${ends})?$)${outsideCrLf}`, "$", LINE_ENDS.re2);
    }
    const word = flags.includes("U") ? `[${UNICODE_WORD}]` : String.raw`[\p{L}\p{Nd}\p{Mn}_]`;
    const boundary = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
    return assertion(`(?${symbol === "\\b" ? ":" : "!"}${boundary})`, symbol, NOT_ASCII);
  }

  private backreference(): Piece {
    const { scanner } = this;
    if (scanner.folding !== "none") throw unsupported("A backreference that ignores case");
    const named = scanner.take(/^\\k<(\w+)>/);
    let number = named ? this.groupNumbers.get(named[1]!) : Number(scanner.take(/^\\(\d)/)?.[1]);
    if (!number) throw scanner.invalid("a reference to an unknown group");
    // Java reads further digits only while they name a group that it has seen.
    while (!named && number * 10 + Number(scanner.peek(/^\d/)?.[0]) <= this.groupCount) {
      number = number * 10 + Number(scanner.take(/^\d/)![0]);
    }
    const reference = number > this.groupCount ? "(?!)" : `\\k<g${number}>`;
    if (!this.optionalGroups.has(number)) return { js: reference, re2: undefined, matchesEmpty: true };
    // A reference to a group that took no part fails in Java, and matches the empty string in JavaScript. Only an empty
    // reference matches at the end of the text, so that tells the two cases apart unless the group itself can be empty.
    if (this.groupMatchesEmpty.get(number)) throw unsupported("A backreference to an optional group that can be empty");
    return { js: `(?:(?![\\s\\S]*$${reference})${reference})`, re2: undefined, matchesEmpty: false };
  }

  private group(): Piece {
    const { scanner } = this;
    const outerFlags = scanner.flags;
    const body = (): Piece => {
      const inner = this.alternatives();
      if (!scanner.take(/^\)/)) throw scanner.invalid("an unclosed group");
      scanner.flags = outerFlags;
      return { js: inner.js, re2: inner.re2, matchesEmpty: inner.matchesEmpty, characterSet: inner.characterSet };
    };
    const flags = scanner.take(/^\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/);
    if (flags) {
      scanner.flags = [...outerFlags, ...flags[1]!].filter((flag) => !flags[2]?.includes(flag)).join("");
      if (flags[3] === ")") return { js: "", re2: "", matchesEmpty: true, text: "" };
      const inner = body();
      return { ...inner, ...wrapSource(inner, "(?:", ")") };
    }
    if (scanner.take(/^\?>/)) return this.atomic(body());
    const look = scanner.take(/^\?<?[=!]/);
    if (look) return { js: `(${look[0]}${body().js})`, re2: undefined, matchesEmpty: true };
    const number = ++this.groupCount;
    const name = scanner.take(/^\?<([a-zA-Z][a-zA-Z0-9]*)>/)?.[1];
    if (name && this.groupNumbers.has(name)) throw scanner.invalid(`two groups named ${name}`);
    if (name) this.groupNumbers.set(name, number);
    const inner = body();
    this.groupMatchesEmpty.set(number, inner.matchesEmpty);
    return { ...inner, js: `(?<g${number}>${inner.js})`, re2: wrapSource(inner, "(", ")").re2 };
  }
}

export function translatePattern(pattern: string): Translation {
  return new Translator(pattern).translate();
}
