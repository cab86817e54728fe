import { sqlLiteral } from "../../dialect/literals.ts";
import { sqlType } from "../../dialect/types.ts";
import { type DataType, isFloating } from "../../plan/data-types.ts";
import type { ScanFilter } from "../../plan/files.ts";
import { fromConstant } from "../../plan/values.ts";
import { bytesAt, numberAt, structAt, type ThriftStruct } from "./thrift.ts";

// DuckDB believes whatever a footer says, and cannot be told to ignore it. It skips row groups by the statistics, drops
// filters that they prove true, answers `min` and `max` from them, and narrows the types of keys. This file decides
// what DuckDB and our own pruning may see.

// Field ids and constants of parquet.thrift.
export const STATISTICS = { oldMax: 1, oldMin: 2, nulls: 3, distinct: 4, max: 5, min: 6 };
const ELEMENT = { type: 1, converted: 6, logical: 10 };
const PHYSICAL = { int96: 3, bytes: 6, fixedBytes: 7 };
const CONVERTED = { uint8: 11, uint64: 14 };
const LOGICAL_INTEGER = 10;
const IS_SIGNED = 2;

/**
 * Writers with known faults in the statistics of byte arrays. Before Arrow 12, pyarrow could miss values or nulls of a
 * categorical column (ARROW-12513, GH-34106) and misorder decimals (PARQUET-1655). Arrow2, in early Polars, missed nulls.
 */
const FAULTY_WRITERS = /^(?:parquet-cpp version|parquet-cpp-arrow version (?:\d|1[01])\.|Arrow2 )/;

/** Whether a chunk's statistics may be false. `leaf` is its schema element, and `writer` the file's `created_by`. */
export function mayBeFalse(statistics: ThriftStruct, leaf: ThriftStruct, writer: string): boolean {
  const [oldMin, oldMax, min, max] = [STATISTICS.oldMin, STATISTICS.oldMax, STATISTICS.min, STATISTICS.max].map((id) =>
    bytesAt(statistics, id),
  );
  const physical = numberAt(leaf, ELEMENT.type);
  // INT96 has no defined order, so its bounds hold only if they are one value.
  if (physical === PHYSICAL.int96 && (min || max) && !(min && max?.equals(min))) return true;
  const isBytes = physical === PHYSICAL.bytes || physical === PHYSICAL.fixedBytes;
  if (isBytes && FAULTY_WRITERS.test(writer)) return true;
  // The deprecated bounds were found by comparing signed numbers or signed bytes, whatever the column's type.
  const hasOnlyOldBound = Boolean((oldMin && !min) || (oldMax && !max));
  return hasOnlyOldBound && (isBytes || physical === PHYSICAL.int96 || isUnsigned(leaf));
}

function isUnsigned(leaf: ThriftStruct): boolean {
  const converted = numberAt(leaf, ELEMENT.converted) ?? -1;
  const integer = structAt(structAt(leaf, ELEMENT.logical), LOGICAL_INTEGER);
  return (converted >= CONVERTED.uint8 && converted <= CONVERTED.uint64) || integer?.values[IS_SIGNED] === false;
}

/** These writers give a chunk with a NaN either NaN as its maximum or no bounds. */
const NAN_AWARE_WRITERS = /^(?:parquet-mr version 1\.1[0-6]\.|DuckDB version v1\.5\.)/;

/**
 * The option of `read_parquet` for a writer's files. Most writers leave NaN out of the bounds of floats, though it is
 * above every number. DuckDB must then take NaN as the maximum.
 */
export function nanOption(writer: string): string {
  return `can_have_nan = ${!NAN_AWARE_WRITERS.test(writer)}`;
}

/**
 * A float or a binary, in an expression that DuckDB does not trace to its column. Other types are returned as they are.
 *
 * For a float, `max` would otherwise be the assumed NaN, `min` would be the -0.0 that writers store for either zero, and
 * a Bloom filter would tell equal zeros and NaNs apart. For a binary, DuckDB would search a Bloom filter for the value's
 * escaped text, and so miss every value with a byte that is not printable.
 */
export function withoutStatistics(column: string, type: DataType): string {
  if (isFloating(type)) return `(-(-${column}))`;
  return type.kind === "binary" ? `(CAST(${column} AS BLOB) || ''::BLOB)` : column;
}

/**
 * Conditions that let DuckDB skip row groups in spite of `withoutStatistics`. Every row that passes the filter meets
 * them. None is an equality, which DuckDB would look up in a Bloom filter.
 */
export function rangeConditions(filter: ScanFilter, column: string, type: DataType): string[] {
  if (withoutStatistics(column, type) === column || !("value" in filter || "values" in filter)) return [];
  const constants = "values" in filter ? filter.values : [filter.value];
  const literals = `[${constants.map((constant) => sqlLiteral(fromConstant(constant, type), type)).join(", ")}]`;
  const [least, greatest] = [`list_min(${literals})`, `list_max(${literals})`];
  const value = `CAST(${column} AS ${sqlType(type)})`;
  if (filter.test === "=" || filter.test === "in") return [`${value} >= ${least}`, `${value} <= ${greatest}`];
  return [`${value} ${filter.test} ${least}`];
}
