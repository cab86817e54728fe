import type { Column } from "../../../duckdb/vectors/column.ts";
import { type ColumnBuilder, copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import type { Kernel, RowKernel } from "../../definition.ts";
import { byteTable, constantText, hasBytesAt, indexOfBytes } from "../../host/byte-kernels.ts";
import { memoizeLast, withFallback } from "../../host/wrappers.ts";
import { parseReplacement } from "./matching.ts";
import { type Translation, translatePattern } from "./translate.ts";

/** More keys than this are left to the host, whose check for duplicates is not quadratic. */
const MAX_COMPARED_KEYS = 64;

/** Whether a `SimplePattern` can stand for the pattern. */
export function isSimple({ text, characterSet }: Translation): boolean {
  return characterSet !== undefined || isPlainText(text);
}

/** An unpaired surrogate has no bytes in UTF-8. */
function isPlainText(text: string | undefined): text is string {
  return text !== undefined && /^\P{Cs}+$/u.test(text);
}

/** Matches plain text, a character set or a run of one over bytes. Each of its groups is the whole match. */
class SimplePattern {
  readonly translation: Translation;
  /** The range of the latest match, which is never empty. */
  start = 0;
  end = 0;
  readonly #text: Uint8Array | undefined;
  readonly #members: Int16Array;
  readonly #isRun: boolean;

  constructor(translation: Translation) {
    const { js, text, characterSet } = translation;
    const expression = new RegExp(js, "v");
    this.translation = translation;
    this.#text = isPlainText(text) ? Buffer.from(text) : undefined;
    this.#members = byteTable((character) => expression.test(character));
    this.#isRun = characterSet === "run";
  }

  /** Only the ASCII members of a set are known. */
  canSearch(column: Column, row: number): boolean {
    return this.#text !== undefined || column.isAscii(row);
  }

  find(bytes: Uint8Array, from: number, end: number): boolean {
    if (this.#text !== undefined) {
      this.start = indexOfBytes(bytes, from, end, this.#text);
      this.end = this.start + this.#text.length;
      return this.start >= 0;
    }
    const members = this.#members;
    let at = from;
    while (at < end && members[bytes[at]!] === 0) at++;
    if (at === end) return false;
    this.start = at++;
    if (this.#isRun) while (at < end && members[bytes[at]!] === 1) at++;
    this.end = at;
    return true;
  }
}

/** The host reports an invalid pattern, if a row reaches it. */
function simplePatterns(): (pattern: string | undefined) => SimplePattern | undefined {
  const compile = memoizeLast((pattern) => {
    const translation = withFallback(translatePattern, undefined)(pattern);
    return translation && isSimple(translation) ? new SimplePattern(translation) : undefined;
  });
  return (pattern) => (pattern === undefined ? undefined : compile(pattern));
}

type Search = (pattern: SimplePattern, text: Column, output: ColumnBuilder, rest: Column[]) => RowKernel | undefined;

function patternKernel(search: Search): () => Kernel {
  return () => {
    const compile = simplePatterns();
    return ([text, patterns, ...rest], output) => {
      const pattern = compile(constantText(patterns));
      const kernel = pattern && search(pattern, text!, output, rest);
      return kernel && ((row) => pattern.canSearch(text!, row) && kernel(row));
    };
  };
}

function hasGroup({ translation }: SimplePattern, groups: Column | undefined, row: number): boolean {
  const group = groups ? groups.integer(row) : 1;
  return group >= 0 && group <= translation.groupCount;
}

export const extractKernel = patternKernel((pattern, { bytes, starts, ends }, output, [groups]) => (row) => {
  if (!hasGroup(pattern, groups, row)) return false;
  if (pattern.find(bytes, starts[row]!, ends[row]!)) output.appendBytes(bytes, pattern.start, pattern.end);
  else output.endBytes(output.position);
  return true;
});

export const extractAllKernel = patternKernel((pattern, { bytes, starts, ends }, output, [groups]) => (row) => {
  if (!hasGroup(pattern, groups, row)) return false;
  for (let from = starts[row]!; pattern.find(bytes, from, ends[row]!); from = pattern.end) {
    output.children[0]!.appendBytes(bytes, pattern.start, pattern.end);
  }
  output.endList();
  return true;
});

export const countKernel = patternKernel((pattern, { bytes, starts, ends }, output) => (row) => {
  let count = 0;
  for (let from = starts[row]!; pattern.find(bytes, from, ends[row]!); from = pattern.end) count++;
  output.appendInteger(count);
  return true;
});

export const positionKernel = patternKernel((pattern, text, output) => (row) => {
  const start = text.starts[row]!;
  let position = 0;
  if (pattern.find(text.bytes, start, text.ends[row]!)) {
    for (let at = start; at <= pattern.start; at++) if ((text.bytes[at]! & 0xc0) !== 0x80) position++;
  }
  output.appendInteger(position);
  return true;
});

export const replaceKernel = patternKernel((pattern, { bytes, starts, ends }, output, [replacements, positions]) => {
  const replacement = constantText(replacements);
  const parts = replacement === undefined ? undefined : parseReplacement(replacement, pattern.translation);
  if (!parts?.every((part) => typeof part === "string")) return undefined;
  const inserted = Buffer.from(parts.join(""));
  return (row) => {
    if (positions && positions.integer(row) !== 1) return false;
    const end = ends[row]!;
    let from = starts[row]!;
    let at = output.position;
    let target = output.reserve(end - from);
    for (; pattern.find(bytes, from, end); from = pattern.end) {
      if (inserted.length > 1) target = output.reserve(at - output.position + inserted.length + end - from);
      at = copyBytes(bytes, from, pattern.start, target, at);
      at = copyBytes(inserted, 0, inserted.length, target, at);
    }
    output.endBytes(copyBytes(bytes, from, end, target, at));
    return true;
  };
});

export const splitKernel = patternKernel((pattern, { bytes, starts, ends }, output, [limits]) => (row) => {
  const parts = output.children[0]!;
  const limit = limits ? limits.integer(row) : -1;
  const end = ends[row]!;
  let from = starts[row]!;
  for (let count = 1; count !== limit && pattern.find(bytes, from, end); count++, from = pattern.end) {
    parts.appendBytes(bytes, from, pattern.start);
  }
  parts.appendBytes(bytes, from, end);
  output.endList();
  return true;
});

/** Whether one of the strings from `first` on equals the range of `bytes`. */
function holds(strings: ColumnBuilder, first: number, bytes: Uint8Array, start: number, end: number): boolean {
  for (let index = first; index < strings.length; index++) {
    const at = index === 0 ? 0 : strings.words[index - 1]!;
    if (strings.words[index]! - at === end - start && hasBytesAt(strings.bytes, at, bytes, start, end)) return true;
  }
  return false;
}

export function textToMapKernel(): Kernel {
  const [pairPatterns, keyPatterns] = [simplePatterns(), simplePatterns()];
  return ([text, pairDelimiters, keyDelimiters], output) => {
    const pairDelimiter = pairPatterns(constantText(pairDelimiters, ","));
    const keyDelimiter = keyPatterns(constantText(keyDelimiters, ":"));
    if (!pairDelimiter || !keyDelimiter) return undefined;
    const { bytes, starts, ends } = text!;
    const entries = output.children[0]!;
    const [keys, values] = entries.children as [ColumnBuilder, ColumnBuilder];

    const appendPair = (start: number, end: number): boolean => {
      const hasValue = keyDelimiter.find(bytes, start, end);
      const keyEnd = hasValue ? keyDelimiter.start : end;
      const first = output.position;
      if (keys.length - first > MAX_COMPARED_KEYS || holds(keys, first, bytes, start, keyEnd)) return false;
      keys.appendBytes(bytes, start, keyEnd);
      if (hasValue) values.appendBytes(bytes, keyDelimiter.end, end);
      entries.endStruct();
      return true;
    };
    return (row) => {
      if (!pairDelimiter.canSearch(text!, row) || !keyDelimiter.canSearch(text!, row)) return false;
      let from = starts[row]!;
      for (; pairDelimiter.find(bytes, from, ends[row]!); from = pairDelimiter.end) {
        if (!appendPair(from, pairDelimiter.start)) return false;
      }
      if (!appendPair(from, ends[row]!)) return false;
      output.endList();
      return true;
    };
  };
}
