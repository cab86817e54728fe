import { COLON, PLUS, SPACE } from "../../../values/ascii.ts";
import type { Kernel } from "../../definition.ts";
import {
  type ByteTransform,
  byteTable,
  constantText,
  DECLINED,
  DIGIT_VALUES,
  hasBytesAt,
  isUtf8Range,
  UPPER_CASE_DIGITS,
} from "../../host/byte-kernels.ts";

const HASH = 0x23;
const PERCENT = 0x25;
const AMPERSAND = 0x26;
const HYPHEN = 0x2d;
const DOT = 0x2e;
const SLASH = 0x2f;
const QUESTION_MARK = 0x3f;

/** The characters that are valid in each part of a URL and do not end it. */
const IN_SCHEME = byteTable((character) => /[a-z\d+.-]/i.test(character));
const IN_AUTHORITY = byteTable((character) => /[\w!$&'()*+,.:;=@~-]/.test(character));
const IN_PATH = byteTable((character) => /[\w!$&'()*+,.:;=@~/-]/.test(character));
const IN_QUERY = byteTable((character) => /[\w!$&'()*+,.:;=@~/?[\]-]/.test(character));
const UNESCAPED = byteTable((character) => /[\w.*-]/.test(character));

function isEscapeAt(bytes: Uint8Array, at: number, end: number): boolean {
  return at + 2 < end && DIGIT_VALUES[bytes[at + 1]!]! < 16 && DIGIT_VALUES[bytes[at + 2]!]! < 16;
}

function isLetter(byte: number): boolean {
  return DIGIT_VALUES[byte]! >= 10 && DIGIT_VALUES[byte]! < 36;
}

/** Skips the allowed characters and valid escapes. */
function skip(allowed: Int16Array, bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (allowed[bytes[at]!] === 1 || (bytes[at] === PERCENT && isEscapeAt(bytes, at, end)))) at++;
  return at;
}

/** Finds the parts of a valid ASCII URL that starts with `scheme://authority` or with an absolute path. */
class UrlScanner {
  /** Without a scheme, this and `pathStart` are the URL's start. */
  authorityStart = 0;
  pathStart = 0;
  pathEnd = 0;
  /** Without a query, it is `pathEnd`. */
  queryEnd = 0;

  scan(bytes: Uint8Array, start: number, end: number): boolean {
    if (start === end) return false;
    let at = start;
    if (bytes[at] === SLASH) {
      if (at + 1 < end && bytes[at + 1] === SLASH) return false;
      this.authorityStart = at;
    } else {
      if (!isLetter(bytes[at]!)) return false;
      while (at < end && IN_SCHEME[bytes[at]!] === 1) at++;
      if (at + 3 > end || bytes[at] !== COLON || bytes[at + 1] !== SLASH || bytes[at + 2] !== SLASH) return false;
      this.authorityStart = at + 3;
      at = skip(IN_AUTHORITY, bytes, at + 3, end);
      if (at === this.authorityStart) return false;
    }
    this.pathStart = at;
    this.pathEnd = at = skip(IN_PATH, bytes, at, end);
    if (at < end && bytes[at] === QUESTION_MARK) at = skip(IN_QUERY, bytes, at + 1, end);
    this.queryEnd = at;
    return at === end || (bytes[at] === HASH && skip(IN_QUERY, bytes, at + 1, end) === end);
  }
}

/** Where the host ends, if the authority is a host name or an IPv4 address, with an optional port. Otherwise -1. */
function hostEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  let labelStart = start;
  let labels = 0;
  let octets = 0;
  for (; ; at++) {
    labelStart = at;
    let value = 0;
    for (; at < end && (DIGIT_VALUES[bytes[at]!]! < 36 || bytes[at] === HYPHEN); at++) {
      const digit = DIGIT_VALUES[bytes[at]!]!;
      value = digit < 10 && value < 256 ? value * 10 + digit : 256;
    }
    if (at === labelStart || bytes[labelStart] === HYPHEN || bytes[at - 1] === HYPHEN) return -1;
    labels++;
    if (value < 256) octets++;
    if (at === end || bytes[at] !== DOT) break;
  }
  if (!isLetter(bytes[labelStart]!) && (labels !== 4 || octets !== 4)) return -1;
  if (at < end && bytes[at] !== COLON) return -1;
  for (let digit = at + 1; digit < end; digit++) if (DIGIT_VALUES[bytes[digit]!]! >= 10) return -1;
  return at;
}

export const parseUrlKernel: Kernel = ([urls, parts, keys], output) => {
  const part = constantText(parts);
  const key = constantText(keys, "");
  if (part === undefined || key === undefined || key.includes("&") || (keys && part !== "QUERY")) return undefined;
  const prefix = new Uint8Array(Buffer.from(`${key}=`));
  const { bytes, starts, ends } = urls!;
  const url = new UrlScanner();

  const append = (isPresent: boolean, start: number, end: number): true => {
    if (isPresent) output.appendBytes(bytes, start, end);
    else output.appendNull();
    return true;
  };
  const appendParameter = (): true => {
    for (let start = url.pathEnd + 1, end = start; start < url.queryEnd; start = ++end) {
      while (end < url.queryEnd && bytes[end] !== AMPERSAND) end++;
      if (end - start >= prefix.length && hasBytesAt(bytes, start, prefix))
        return append(true, start + prefix.length, end);
    }
    return append(false, 0, 0);
  };
  const appendHost = (isWanted: boolean): boolean => {
    const end = hostEnd(bytes, url.authorityStart, url.pathStart);
    return end >= 0 && append(isWanted, url.authorityStart, end);
  };
  const appenders = new Map<string, (start: number, end: number) => boolean>([
    ["PROTOCOL", (start) => append(url.pathStart > start, start, url.authorityStart - 3)],
    ["AUTHORITY", (start) => append(url.pathStart > start, url.authorityStart, url.pathStart)],
    ["USERINFO", () => appendHost(false)],
    ["HOST", () => appendHost(true)],
    ["FILE", () => append(true, url.pathStart, url.queryEnd)],
    ["PATH", () => append(true, url.pathStart, url.pathEnd)],
    ["QUERY", keys ? appendParameter : () => append(url.queryEnd > url.pathEnd, url.pathEnd + 1, url.queryEnd)],
    ["REF", (_, end) => append(url.queryEnd < end, url.queryEnd + 1, end)],
  ]);
  const appendPart = appenders.get(part);
  return appendPart && ((row) => url.scan(bytes, starts[row]!, ends[row]!) && appendPart(starts[row]!, ends[row]!));
};

export const encodeUrlBytes: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  for (let from = start; from < end; from++) {
    const byte = source[from]!;
    if (UNESCAPED[byte] === 1) {
      target[at++] = byte;
    } else if (byte === SPACE) {
      target[at++] = PLUS;
    } else {
      target[at++] = PERCENT;
      target[at++] = UPPER_CASE_DIGITS[byte >> 4]!;
      target[at++] = UPPER_CASE_DIGITS[byte & 15]!;
    }
  }
  return at;
};

export const decodeUrlBytes: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  let escaped = 0;
  for (let from = start; from < end; from++) {
    let byte = source[from]!;
    if (byte === PERCENT) {
      if (!isEscapeAt(source, from, end)) return DECLINED;
      byte = (DIGIT_VALUES[source[++from]!]! << 4) | DIGIT_VALUES[source[++from]!]!;
      escaped |= byte;
    } else if (byte === PLUS) {
      byte = SPACE;
    }
    target[at++] = byte;
  }
  return escaped < 0x80 || isUtf8Range(target, first, at) ? at : DECLINED;
};
