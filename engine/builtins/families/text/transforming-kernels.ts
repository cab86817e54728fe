import { SPACE, ZERO } from "../../../values/ascii.ts";
import type { CallSignature, Kernel } from "../../definition.ts";
import {
  type ByteTransform,
  byteTable,
  constantText,
  DECLINED,
  isAsciiText,
  transformRows,
} from "../../host/byte-kernels.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { capitalizeWords, maskCharacter, soundexDigit, translation } from "./transforms.ts";

const SEVEN = 0x37;
const DROPPED = -2;

const UPPER_CASE = byteTable((character) => character.toUpperCase().charCodeAt(0));
const LOWER_CASE = byteTable((character) => character.toLowerCase().charCodeAt(0));
const SOUNDEX_BYTES = byteTable((character) => soundexDigit(character).charCodeAt(0), ZERO);

/** Replaces each byte with its entry, which may also be `DROPPED` or `DECLINED`. */
function mapBytes(table: Int16Array): ByteTransform {
  return (source, start, end, target, first) => {
    let at = first;
    for (let from = start; from < end; from++) {
      const byte = table[source[from]!]!;
      if (byte >= 0) target[at++] = byte;
      else if (byte === DECLINED) return DECLINED;
    }
    return at;
  };
}

export function translateKernel(): Kernel {
  const transformFor = memoizeLast((key) => {
    const replacements = translation(...(JSON.parse(key) as [string, string]));
    const table = Int16Array.from({ length: 256 }, (_, byte) => byte);
    for (const [from, to] of replacements) table[from.charCodeAt(0)] = to === "" ? DROPPED : to.charCodeAt(0);
    return mapBytes(table);
  });
  return ([text, fromColumn, toColumn], output) => {
    const [from, to] = [constantText(fromColumn), constantText(toColumn)];
    if (from === undefined || to === undefined || !isAsciiText(from + to)) return undefined;
    return transformRows(text!, output, 1, transformFor(JSON.stringify([from, to])));
  };
}

export function maskKernel({ options }: CallSignature): Kernel {
  const table = byteTable((character) => {
    const masked = maskCharacter(character, options.replacements as readonly (string | null)[]);
    return isAsciiText(masked) ? masked.charCodeAt(0) : DECLINED;
  }, DECLINED);
  const transform = mapBytes(table);
  return ([text], output) => transformRows(text!, output, 1, transform);
}

/** For each character of two bytes, its form inside a word and then at the start of one. 0 is not yet known. */
const twoByteForms = new Int16Array(2 * 0x800);

/** A form that has another length, or that depends on its neighbours as that of sigma does, is `DECLINED`. */
function twoByteForm(code: number, isInitial: boolean): number {
  const index = 2 * code + (isInitial ? 1 : 0);
  if (twoByteForms[index] === 0) {
    const character = String.fromCharCode(code);
    const form = isInitial ? capitalizeWords(character) : character.toLowerCase();
    const isSimple = character !== "Σ" && form.length === 1 && Buffer.byteLength(form) === 2;
    twoByteForms[index] = isSimple ? form.charCodeAt(0) : DECLINED;
  }
  return twoByteForms[index]!;
}

export const capitalizeBytes: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  for (let from = start, previous = SPACE; from < end; from++) {
    const byte = source[from]!;
    if (byte < 0x80) {
      target[at++] = previous === SPACE ? UPPER_CASE[byte]! : LOWER_CASE[byte]!;
    } else {
      const form =
        byte < 0xe0 ? twoByteForm(((byte & 0x1f) << 6) | (source[++from]! & 0x3f), previous === SPACE) : DECLINED;
      if (form === DECLINED) return DECLINED;
      target[at++] = 0xc0 | (form >> 6);
      target[at++] = 0x80 | (form & 0x3f);
    }
    previous = byte;
  }
  return at;
};

export const reverseCharacters: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  for (let next = end, lead = end - 1; lead >= start; lead--) {
    if ((source[lead]! & 0xc0) === 0x80) continue;
    for (let from = lead; from < next; from++) target[at++] = source[from]!;
    next = lead;
  }
  return at;
};

export const soundexBytes: ByteTransform = (source, start, end, target, first) => {
  const initial = source[start]!;
  if (start === end || UPPER_CASE[initial] === LOWER_CASE[initial]) return DECLINED;
  let at = first;
  target[at++] = UPPER_CASE[initial]!;
  for (let from = start + 1, previous = SOUNDEX_BYTES[initial]!; from < end && at < first + 4; from++) {
    const digit = SOUNDEX_BYTES[source[from]!]!;
    if (digit === SEVEN) continue;
    if (digit !== ZERO && digit !== previous) target[at++] = digit;
    previous = digit;
  }
  while (at < first + 4) target[at++] = ZERO;
  return at;
};
