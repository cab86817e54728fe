import { isUtf8 } from "node:buffer";
import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";

/** Replaces the bytes that are not UTF-8 with U+FFFD in every string of the column. DuckDB holds only valid text. */
export function replaceInvalidText(column: ColumnBuilder): void {
  for (const child of column.children) replaceInvalidText(child);
  if (column.type.kind !== "string" || isValid(column)) return;
  const { bytes, words: ends, length } = column;
  const nulls = new Set(column.nulls);
  const texts = Array.from({ length }, (_, row) =>
    nulls.has(row) ? null : bytes.toString("utf8", ends[row - 1] ?? 0, ends[row]),
  );
  column.truncate(0);
  for (const text of texts) column.append(text);
}

function isValid({ bytes, words: ends, length, position }: ColumnBuilder): boolean {
  // The bytes as a whole are also valid if one character is divided between two rows.
  for (let row = 0; row < length && ends[row]! < position; row++)
    if ((bytes[ends[row]!]! & 0xc0) === 0x80) return false;
  return isUtf8(bytes.subarray(0, position));
}
