import type { Column } from "../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import type { Value } from "../../plan/values.ts";
import { hasBytesAt } from "./byte-kernels.ts";

/** Up to this many elements, comparing each pair of a list is faster than making values for a hash table. */
export const SHORT_LIST = 24;

export function isNested({ layout }: Column): boolean {
  return layout === "list" || layout === "struct";
}

/** Appends one row of a column to a builder of the same type. */
export function copyCell(column: Column, row: number, output: ColumnBuilder): void {
  if (column.isNull(row)) {
    output.appendNull();
    return;
  }
  switch (column.layout) {
    case "bytes":
      output.appendBytes(column.bytes, column.starts[row]!, column.ends[row]!);
      break;
    case "int64":
      output.appendWords(column.words[2 * row]!, column.words[2 * row + 1]!);
      break;
    case "int128":
      output.append(column.value(row));
      break;
    case "float":
    case "double":
      output.appendDouble(column.doubles[row]!);
      break;
    case "list":
      for (let at = column.starts[row]!; at < column.ends[row]!; at++)
        copyCell(column.children[0]!, at, output.children[0]!);
      output.endList();
      break;
    case "struct":
      for (let index = 0; index < column.children.length; index++)
        copyCell(column.children[index]!, row, output.children[index]!);
      output.endStruct();
      break;
    default:
      output.appendInteger(column.words[row]!);
  }
}

/** Whether a range of `others` has the value of a row, in a type that is not nested. Nulls are equal, and so are NaNs. */
export function hasCell(others: Column, start: number, end: number, column: Column, row: number): boolean {
  const isNull = column.isNull(row);
  for (let at = start; at < end; at++) {
    if (others.isNull(at) ? isNull : !isNull && sameCell(others, at, column, row)) return true;
  }
  return false;
}

function sameCell(left: Column, leftRow: number, right: Column, rightRow: number): boolean {
  if (left.layout === "bytes") {
    const start = right.starts[rightRow]!;
    const end = right.ends[rightRow]!;
    const at = left.starts[leftRow]!;
    return left.ends[leftRow]! - at === end - start && hasBytesAt(left.bytes, at, right.bytes, start, end);
  }
  if (left.layout === "double" || left.layout === "float") {
    return Object.is(left.doubles[leftRow]! + 0, right.doubles[rightRow]! + 0);
  }
  const { width } = left;
  for (let word = 0; word < width; word++) {
    if (left.words[leftRow * width + word] !== right.words[rightRow * width + word]) return false;
  }
  return true;
}

/** What a `Set` needs to tell the values of one type apart as Spark does. */
export function setKey(value: Value): unknown {
  if (value === null || typeof value !== "object") return value;
  const textOf = (part: Value): unknown =>
    Array.isArray(part) ? part.map(textOf) : part === null ? null : String(part);
  return JSON.stringify(textOf(value));
}
