import { isUtf8 } from "node:buffer";
import type { Column } from "../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import type { Kernel, RowKernel } from "../definition.ts";

/** What a `ByteTransform` returns to leave the row to `host`. */
export const DECLINED = -1;

/** Writes the result for a range of `source` to `target` from `at`. Returns where the result ends, or `DECLINED`. */
export type ByteTransform = (source: Uint8Array, start: number, end: number, target: Uint8Array, at: number) => number;

/** Applies `transform` to a column. A result has at most `growth` bytes for each byte of its input, and four more. */
export function transformRows(
  input: Column,
  output: ColumnBuilder,
  growth: number,
  transform: ByteTransform,
): RowKernel {
  const { bytes, starts, ends } = input;
  return (row) => {
    const start = starts[row]!;
    const end = ends[row]!;
    const written = transform(bytes, start, end, output.reserve(growth * (end - start) + 4), output.position);
    if (written === DECLINED) return false;
    output.endBytes(written);
    return true;
  };
}

/** The kernel of a function that transforms its first argument, whatever the others are. */
export function transformKernel(growth: number, transform: ByteTransform): () => Kernel {
  return () => (args, output) => transformRows(args[0]!, output, growth, transform);
}

/** The string in every row of a column, if they all have the same. An argument that was left out gives `fallback`. */
export function constantText(column: Column | undefined, fallback?: string): string | undefined {
  if (!column) return fallback;
  return column.isConstant ? (column.value(0) as string) : undefined;
}

export function isAsciiText(text: string): boolean {
  return Buffer.byteLength(text) === text.length;
}

/** A table with an entry for each byte. Those beyond ASCII get `beyond`. */
export function byteTable(entry: (character: string) => number | boolean, beyond = 0): Int16Array {
  return Int16Array.from({ length: 256 }, (_, code) =>
    code < 0x80 ? Number(entry(String.fromCharCode(code))) : beyond,
  );
}

/** The value of each digit in bases up to 36, in either case. Every other byte has 36. */
export const DIGIT_VALUES: Int16Array = byteTable(
  (digit) => (/[\da-z]/i.test(digit) ? Number.parseInt(digit, 36) : 36),
  36,
);
export const UPPER_CASE_DIGITS: Uint8Array = new Uint8Array(Buffer.from("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"));

/** Whether `source` has the range of `part` at `at`. The caller checks that there is room for it. */
export function hasBytesAt(source: Uint8Array, at: number, part: Uint8Array, start = 0, end = part.length): boolean {
  for (let index = start; index < end; index++) if (source[at + index - start] !== part[index]) return false;
  return true;
}

/** The position of the first `part`, which is not empty, within a range of `source`, or -1. */
export function indexOfBytes(source: Uint8Array, start: number, end: number, part: Uint8Array): number {
  const first = part[0]!;
  for (let at = start, last = end - part.length; at <= last; at++) {
    if (source[at] === first && hasBytesAt(source, at, part)) return at;
  }
  return -1;
}

export function isUtf8Range(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! >= 0x80) return isUtf8(bytes.subarray(at, end));
  return true;
}
