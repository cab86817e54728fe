import {
  arrayOf,
  childTypes,
  type DataType,
  decimalOf,
  fieldOf,
  isIntegral,
  MAX_DECIMAL_PRECISION,
  mapOf,
  type Schema,
  sameType,
  structOf,
  typeName,
} from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { findField } from "./schemas.ts";

const INTEGER_DIGITS: Readonly<Record<string, number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 19 };

function digitsOf(type: DataType): { whole: number; scale: number } | undefined {
  if (type.kind === "decimal") return { whole: type.precision - type.scale, scale: type.scale };
  return isIntegral(type) ? { whole: INTEGER_DIGITS[type.kind]!, scale: 0 } : undefined;
}

/** Whether the primitive type `from` converts to `to` without loss. */
export function canWiden(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || sameType(from, to)) return true;
  if (to.kind === "double") return from.kind === "float" || (isIntegral(from) && from.kind !== "bigint");
  if (from.kind === "date") return to.kind === "timestamp_ntz";
  const [narrow, wide] = [digitsOf(from), digitsOf(to)];
  if (!narrow || !wide || (from.kind === "decimal" && to.kind !== "decimal")) return false;
  return narrow.whole <= wide.whole && narrow.scale <= wide.scale;
}

/** Merges two schemas by column name. `url` is the file that `added` comes from. */
export function mergeSchemas(schema: Schema, added: Schema, url: string, conf: SqlConf): Schema {
  const merged = [...schema];
  for (const field of added) {
    const index = findField(merged, field.name, conf);
    if (index < 0) merged.push(field);
    else
      merged[index] = fieldOf(merged[index]!.name, mergeTypes(merged[index]!.type, field.type, field.name, url, conf));
  }
  return merged;
}

/** The first column of a file to which a merge gave another kind of value, at any depth. */
export function widenedColumn(stored: Schema, merged: Schema, conf: SqlConf): string | undefined {
  const isWidened = (from: DataType, to: DataType): boolean => {
    if (from.kind === "struct" && to.kind === "struct")
      return widenedColumn(from.fields, to.fields, conf) !== undefined;
    if (from.kind === "decimal" && to.kind === "decimal") return from.scale !== to.scale;
    if (from.kind !== to.kind) return from.kind !== "void";
    return childTypes(from).some((child, index) => isWidened(child, childTypes(to)[index]!));
  };
  return stored.find(({ name, type }) => isWidened(type, merged[findField(merged, name, conf)]!.type))?.name;
}

function mergeTypes(left: DataType, right: DataType, name: string, url: string, conf: SqlConf): DataType {
  const merge = (one: DataType, other: DataType): DataType => mergeTypes(one, other, name, url, conf);
  if (left.kind === "struct" && right.kind === "struct")
    return structOf(mergeSchemas(left.fields, right.fields, url, conf));
  if (left.kind === "array" && right.kind === "array") return arrayOf(merge(left.element, right.element));
  if (left.kind === "map" && right.kind === "map")
    return mapOf(merge(left.key, right.key), merge(left.value, right.value));
  if (canWiden(right, left)) return left;
  if (canWiden(left, right)) return right;
  const [one, other] = [digitsOf(left), digitsOf(right)];
  if (one && other) {
    const scale = Math.max(one.scale, other.scale);
    const precision = Math.max(one.whole, other.whole) + scale;
    if (precision <= MAX_DECIMAL_PRECISION) return decimalOf(precision, scale);
  }
  throw new FavillaError(
    "CANNOT_MERGE_SCHEMAS",
    `The column \`${name}\` is ${typeName(right)} in ${url}, but ${typeName(left)} in earlier files. ` +
      "Read them separately and cast.",
  );
}
