import type { ColumnBuilder } from "../../../../duckdb/vectors/column-builder.ts";
import { isDigit, MINUS, PLUS, POINT, SPACE, ZERO } from "../../../../values/ascii.ts";
import { doubleText } from "../../../../values/number-text.ts";
import { reserveAt } from "../../casts/text-writers.ts";
import { type JsonScanner, Kind, TEXT_KINDS, type Token } from "./json-scanner.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LETTER_E = 0x65;

/** `doubleText` gives at most this many characters. */
const MAX_DOUBLE_LENGTH = 25;

function continuesNumber(byte: number): boolean {
  return isDigit(byte) || byte === POINT || byte === MINUS || byte === PLUS || (byte | 0x20) === LETTER_E;
}

/** Whether `jsonText` prints the number as it is written. A short fraction of moderate size is its own shortest form. */
function isCanonical(bytes: Buffer, start: number, end: number): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let point = -1;
  for (let at = first; at < end; at++) {
    if (bytes[at] === POINT) point = at;
    else if (!isDigit(bytes[at]!)) return false;
  }
  if (point < 0) return first === start || bytes[first] !== ZERO;
  const isTiny = bytes[first] === ZERO && end - point > 3 && bytes[point + 1] === ZERO && bytes[point + 2] === ZERO;
  return end - first <= 16 && point - first <= 7 && !isTiny && (bytes[end - 1] !== ZERO || end - point === 2);
}

/**
 * Writes valid JSON as `jsonText` would, at `to` in the output's bytes: without blanks, and with fractions as Java prints
 * them. Returns the position after it, or -1 if a string holds an escape.
 */
export function writeCompact(bytes: Buffer, start: number, end: number, output: ColumnBuilder, to: number): number {
  let target = reserveAt(output, to, end - start);
  for (let at = start; at < end; ) {
    const byte = bytes[at]!;
    if (byte === QUOTE) {
      do {
        if (bytes[at] === BACKSLASH) return -1;
        target[to++] = bytes[at++]!;
      } while (bytes[at] !== QUOTE);
      target[to++] = bytes[at++]!;
    } else if (byte === MINUS || isDigit(byte)) {
      let next = at + 1;
      while (next < end && continuesNumber(bytes[next]!)) next++;
      if (isCanonical(bytes, at, next)) while (at < next) target[to++] = bytes[at++]!;
      else {
        const text = bytes.toString("latin1", at, next);
        target = reserveAt(output, to, MAX_DOUBLE_LENGTH + end - next);
        to += target.write(text === "-0" ? "0" : doubleText(Number(text)), to, "latin1");
        at = next;
      }
    } else {
      if (byte > SPACE) target[to++] = byte;
      at++;
    }
  }
  return to;
}

/** Appends what `jsonAsString` gives for a token that is not null, or returns false. */
export function appendAsString(scanner: JsonScanner, token: Token, output: ColumnBuilder): boolean {
  const start = scanner.startOf(token);
  const end = scanner.endOf(token);
  if (scanner.kindOf(token) & (TEXT_KINDS | Kind.boolean)) {
    output.appendBytes(scanner.bytes, start, end);
    return true;
  }
  const after = writeCompact(scanner.bytes, start, end, output, output.position);
  if (after >= 0) output.endBytes(after);
  return after >= 0;
}
