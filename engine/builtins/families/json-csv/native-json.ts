import { containsType, type DataType, isIntegral, type Schema } from "../../../plan/data-types.ts";

/** Whether DuckDB writes values of the type as Spark does, except that it keeps the null fields of a struct. */
export function hasNativeJson(type: DataType): boolean {
  if (type.kind === "array") return hasNativeJson(type.element);
  if (type.kind === "map") return type.key.kind === "string" && hasNativeJson(type.value) && !hasStruct(type.value);
  if (type.kind === "struct")
    return hasPlainNames(type.fields) && type.fields.every((field) => hasNativeJson(field.type));
  return type.kind === "string" || type.kind === "boolean" || isIntegral(type);
}

/** The names become identifiers in SQL, so they must need no escape. DuckDB also ignores their case. */
function hasPlainNames(fields: Schema): boolean {
  const distinct = new Set(fields.map(({ name }) => name.toLowerCase()));
  return fields.length > 0 && distinct.size === fields.length && fields.every(({ name }) => /^[\w -]+$/.test(name));
}

function hasStruct(type: DataType): boolean {
  return containsType(type, ({ kind }) => kind === "struct");
}

/** Gives structs their fields' names. An inner lambda never uses an outer one's parameter, so they share a name. */
function withNames(value: string, type: DataType): string {
  if (type.kind === "array" && hasStruct(type))
    return `list_transform(${value}, lambda element: ${withNames("element", type.element)})`;
  if (type.kind !== "struct") return value;
  const members = type.fields.map(
    (field, index) => `"${field.name}" := ${withNames(`struct_extract_at(${value}, ${index + 1})`, field.type)}`,
  );
  return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${members.join(", ")}) END`;
}

/**
 * SQL for the JSON of a value that is cheap to repeat. With `skipsNullFields`, it gives what `otherwise` does for a value
 * that may have a null field.
 */
export function nativeJson(value: string, type: DataType, skipsNullFields: boolean, otherwise: () => string): string {
  const text = `CAST(to_json(${withNames(value, type)}) AS VARCHAR)`;
  if (!skipsNullFields || !hasStruct(type)) return text;
  const checked = `list_transform([${text}], lambda text: CASE WHEN NOT contains(text, '":null') THEN text END)[1]`;
  return `coalesce(${checked}, ${otherwise()})`;
}
