import { copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import type { Kernel } from "../../definition.ts";
import {
  type ByteTransform,
  byteTable,
  constantText,
  DECLINED,
  DIGIT_VALUES,
  isUtf8Range,
  transformRows,
} from "../../host/byte-kernels.ts";

const BASE64_ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const BASE64_DIGITS = new Uint8Array(Buffer.from(BASE64_ALPHABET));
const BASE64_VALUES = byteTable((digit) => BASE64_ALPHABET.indexOf(digit), -1);
/** A line of 76 digits holds this many bytes. */
export const BASE64_LINE_BYTES = 57;

const LINE_FEED = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const PADDING = 0x3d;

export const encodeBase64: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  for (let from = start, lineEnd = start + BASE64_LINE_BYTES; from < end; from += 3) {
    if (from === lineEnd) {
      target[at++] = CARRIAGE_RETURN;
      target[at++] = LINE_FEED;
      lineEnd += BASE64_LINE_BYTES;
    }
    const left = end - from;
    const group = (source[from]! << 16) | (left > 1 ? source[from + 1]! << 8 : 0) | (left > 2 ? source[from + 2]! : 0);
    target[at++] = BASE64_DIGITS[group >> 18]!;
    target[at++] = BASE64_DIGITS[(group >> 12) & 63]!;
    target[at++] = left > 1 ? BASE64_DIGITS[(group >> 6) & 63]! : PADDING;
    target[at++] = left > 2 ? BASE64_DIGITS[group & 63]! : PADDING;
  }
  return at;
};

/** Accepts whole groups of four digits, with line breaks between them and padding in the last. */
export const decodeBase64: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  for (let from = start; from < end; ) {
    if (source[from] === CARRIAGE_RETURN || source[from] === LINE_FEED) {
      from++;
      continue;
    }
    if (from + 4 > end) return DECLINED;
    const padding = from + 4 < end || source[from + 3] !== PADDING ? 0 : source[from + 2] === PADDING ? 2 : 1;
    const group =
      (BASE64_VALUES[source[from]!]! << 18) |
      (BASE64_VALUES[source[from + 1]!]! << 12) |
      (padding > 1 ? 0 : BASE64_VALUES[source[from + 2]!]! << 6) |
      (padding > 0 ? 0 : BASE64_VALUES[source[from + 3]!]!);
    if (group < 0) return DECLINED;
    target[at] = group >> 16;
    target[at + 1] = group >> 8;
    target[at + 2] = group;
    at += 3 - padding;
    from += 4;
  }
  return at;
};

/** An odd number of digits is read as if it began with a zero. */
export const decodeHex: ByteTransform = (source, start, end, target, first) => {
  let at = first;
  for (let from = start - ((end - start) & 1); from < end; from += 2) {
    const high = from < start ? 0 : DIGIT_VALUES[source[from]!]!;
    const low = DIGIT_VALUES[source[from + 1]!]!;
    if ((high | low) >= 16) return DECLINED;
    target[at++] = (high << 4) | low;
  }
  return at;
};

export const copyIfUtf8: ByteTransform = (source, start, end, target, at) =>
  isUtf8Range(source, start, end) ? copyBytes(source, start, end, target, at) : DECLINED;

/** ASCII in a character set whose units have `width` bytes, of which the one at `offset` holds the code. */
interface AsciiForm {
  readonly width: number;
  readonly offset: number;
  readonly hasByteOrderMark?: boolean;
}

const ASCII_FORMS: ReadonlyMap<string, AsciiForm> = new Map([
  ["iso-8859-1", { width: 1, offset: 0 }],
  ["us-ascii", { width: 1, offset: 0 }],
  ["utf-16", { width: 2, offset: 1, hasByteOrderMark: true }],
  ["utf-16be", { width: 2, offset: 1 }],
  ["utf-16le", { width: 2, offset: 0 }],
  ["utf-32", { width: 4, offset: 3 }],
]);

function encodeAscii({ width, offset, hasByteOrderMark }: AsciiForm): ByteTransform {
  return (source, start, end, target, first) => {
    let at = first;
    if (hasByteOrderMark && start < end) {
      target[at++] = 0xfe;
      target[at++] = 0xff;
    }
    for (let from = start; from < end; from++) {
      if (source[from]! >= 0x80) return DECLINED;
      for (let index = 0; index < width; index++) target[at++] = index === offset ? source[from]! : 0;
    }
    return at;
  };
}

function decodeAscii({ width, offset, hasByteOrderMark }: AsciiForm): ByteTransform {
  return (source, start, end, target, first) => {
    if ((end - start) % width !== 0) return DECLINED;
    const isMarked = hasByteOrderMark && start < end && source[start] === 0xfe && source[start + 1] === 0xff;
    let at = first;
    for (let from = isMarked ? start + 2 : start; from < end; from += width) {
      for (let index = 0; index < width; index++)
        if (source[from + index]! > (index === offset ? 0x7f : 0)) return DECLINED;
      target[at++] = source[from + offset]!;
    }
    return at;
  };
}

function charsetKernel(transformFor: (form: AsciiForm) => ByteTransform): Kernel {
  return ([input, charsets], output) => {
    const charset = constantText(charsets)?.toLowerCase() ?? "";
    if (charset === "utf-8") return transformRows(input!, output, 1, copyIfUtf8);
    const form = ASCII_FORMS.get(charset);
    return form && transformRows(input!, output, form.width, transformFor(form));
  };
}

export const encodeKernel: Kernel = charsetKernel(encodeAscii);
export const decodeKernel: Kernel = charsetKernel(decodeAscii);

export const isUtf8Kernel: Kernel = ([input], output) => {
  const { bytes, starts, ends } = input!;
  return (row) => {
    output.appendInteger(isUtf8Range(bytes, starts[row]!, ends[row]!) ? 1 : 0);
    return true;
  };
};
