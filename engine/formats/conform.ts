import { sqlStruct } from "../dialect/literals.ts";
import { sqlType } from "../dialect/types.ts";
import { containsType, type DataType, type Field, isIntegral, type Schema, typeName } from "../plan/data-types.ts";
import { FavillaError, unsupported } from "../plan/errors.ts";
import { findField, widens } from "./schemas.ts";

/** A name in SQL. Only writers need one: everything else goes by position. */
export function sqlName(name: string): string {
  if (name === "" || name.includes("\0") || name.includes("\u0001"))
    throw unsupported(`Writing a column named ${JSON.stringify(name)}`);
  return `"${name.replaceAll('"', '""')}"`;
}

/** SQL for the `wanted` columns of a file whose column N is `columnAt(N)`. One that the file lacks is null. */
export function conformColumns(
  stored: Schema,
  wanted: Schema,
  columnAt: (index: number) => string,
  url: string,
): string[] {
  return wanted.map((field) => {
    const index = findField(stored, field.name);
    if (index < 0) return `CAST(NULL AS ${sqlType(field.type)})`;
    return conform(columnAt(index), stored[index]!.type, field.type, () => mismatch(stored[index]!, field, url), url);
  });
}

function conform(value: string, from: DataType, to: DataType, refuse: () => FavillaError, url: string): string {
  if (from.kind === "void") return `CAST(NULL AS ${sqlType(to)})`;
  if (from.kind === "struct" && to.kind === "struct") {
    const fields = conformColumns(from.fields, to.fields, (index) => `struct_extract_at(${value}, ${index + 1})`, url);
    return `CASE WHEN ${value} IS NOT NULL THEN ${sqlStruct(fields)} END`;
  }
  if (from.kind === "array" && to.kind === "array") {
    return rebuildList(value, from, to, (element) => conform(element, from.element, to.element, refuse, url));
  }
  if (from.kind === "map" && to.kind === "map") {
    return rebuildMap(value, from, to, (part, sql) => conform(sql, from[part], to[part], refuse, url));
  }
  if (widens(from, to) || isSameStorage(from, to)) return `CAST(${value} AS ${sqlType(to)})`;
  if (from.kind === "binary" && to.kind === "string") return `decode(${value})`;
  if (from.kind === "string" && to.kind === "binary") return `encode(${value})`;
  throw refuse();
}

/** Files often mark neither intervals nor the difference between the two kinds of timestamp. */
function isSameStorage(from: DataType, to: DataType): boolean {
  if (from.kind.startsWith("timestamp") && to.kind.startsWith("timestamp")) return true;
  return isIntegral(from) && sqlType(from) === sqlType(to);
}

function mismatch(stored: Field, wanted: Field, url: string): FavillaError {
  return new FavillaError(
    "FAILED_READ_FILE",
    `The column \`${stored.name}\` is ${typeName(stored.type)} in ${url}, which cannot be read as ${typeName(wanted.type)}. ` +
      "Set the option `mergeSchema`, or read it with the file's type and cast.",
  );
}

/** The reverse of conforming: gives struct fields their names, for a writer. */
export function withFieldNames(value: string, type: DataType): string {
  if (!hasStruct(type)) return value;
  if (type.kind === "array") return rebuildList(value, type, type, (element) => withFieldNames(element, type.element));
  if (type.kind === "map") return rebuildMap(value, type, type, (part, sql) => withFieldNames(sql, type[part]));
  if (type.kind !== "struct") return value;
  const fields = type.fields.map(
    (field, index) =>
      `${sqlName(field.name)} := ${withFieldNames(`struct_extract_at(${value}, ${index + 1})`, field.type)}`,
  );
  return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(", ")}) END`;
}

function hasStruct(type: DataType): boolean {
  return containsType(type, ({ kind }) => kind === "struct");
}

// An inner lambda never uses an outer one's parameter, so one name serves every level.
function rebuildList(value: string, from: DataType, to: DataType, rebuild: (element: string) => string): string {
  if (!hasStruct(from) && sqlType(from) === sqlType(to)) return `CAST(${value} AS ${sqlType(to)})`;
  return `list_transform(${value}, lambda item: ${rebuild("item")})`;
}

function rebuildMap(
  value: string,
  from: DataType,
  to: DataType,
  rebuild: (part: "key" | "value", sql: string) => string,
): string {
  if (!hasStruct(from) && sqlType(from) === sqlType(to)) return `CAST(${value} AS ${sqlType(to)})`;
  const entry = `row(${rebuild("key", "struct_extract_at(item, 1)")}, ${rebuild("value", "struct_extract_at(item, 2)")})`;
  return `map_from_entries(list_transform(map_entries(${value}), lambda item: ${entry}))`;
}
