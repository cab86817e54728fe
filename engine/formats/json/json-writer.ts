import { type JsonNode, jsonParser, jsonText } from "../../builtins/families/json-csv/json-parser.ts";
import { hasNativeJson, nativeJson } from "../../builtins/families/json-csv/native-json.ts";
import { sqlString } from "../../dialect/literals.ts";
import { childTypes, type DataType, isFloating, isNumeric, type Schema, STRING } from "../../plan/data-types.ts";
import type { FileOptions } from "../../plan/files.ts";
import { defineJsFunction } from "../duckdb/js-functions.ts";
import { preserveNullStruct, structFieldAt, transformList } from "../duckdb/nested-values.ts";
import type { OutputWriter } from "../format.ts";
import { booleanOption } from "../options.ts";
import { checkWritable } from "../schema/schemas.ts";
import { textWriter, UNQUOTED_COPY_OPTIONS } from "../text/text-writer.ts";
import { valueText } from "../text/value-writer.ts";

/** Builds each line in SQL. Field names appear there only as string literals. */
export function jsonWriter(schema: Schema, options: FileOptions): OutputWriter {
  checkWritable(schema, "JSON", (type) => type.kind !== "map" || childTypes(type.key).length === 0);
  const keepsNulls = booleanOption(options, "ignoreNullFields") === false;
  const isPretty = booleanOption(options, "pretty");
  const escapesNonAscii = booleanOption(options, "writeNonAsciiCharacterAsCodePoint");

  return textWriter(".json", UNQUOTED_COPY_OPTIONS, options, async (values, workspace) => {
    const connection = await workspace.connection();
    const textOf = (value: string, type: DataType): string =>
      valueText(value, type, options, connection, workspace.conf);
    const quoted = (text: string): string => `CAST(to_json(${text}) AS VARCHAR)`;
    const orNull = (value: string, type: DataType): string => `coalesce(${jsonOf(value, type)}, 'null')`;
    const joined = (open: string, list: string, itemOf: (item: string) => string, close: string): string =>
      `('${open}' || array_to_string(${transformList(list, itemOf)}, ',') || '${close}')`;

    function objectOf(fields: Schema, members: readonly string[]): string {
      const texts = fields.map(
        ({ name, type }, index) =>
          `${sqlString(`${JSON.stringify(name)}:`)} || ${(keepsNulls ? orNull : jsonOf)(members[index]!, type)}`,
      );
      return `concat('{', concat_ws(',', ${texts.join(", ")}), '}')`;
    }

    /** Null for a null value. */
    function jsonOf(value: string, type: DataType): string {
      const joinParts = (): string => joinedJsonOf(value, type);
      return childTypes(type).length > 0 && hasNativeJson(type)
        ? nativeJson(value, type, !keepsNulls, joinParts)
        : joinParts();
    }

    function joinedJsonOf(value: string, type: DataType): string {
      if (type.kind === "struct") {
        const members = type.fields.map((_, index) => structFieldAt(value, index));
        return preserveNullStruct(value, objectOf(type.fields, members));
      }
      if (type.kind === "array") return joined("[", value, (element) => orNull(element, type.element), "]");
      if (type.kind === "map") {
        const memberOf = (entry: string): string =>
          `${quoted(textOf(structFieldAt(entry, 0), type.key))} || ':' || ${orNull(structFieldAt(entry, 1), type.value)}`;
        return joined("{", `map_entries(${value})`, memberOf, "}");
      }
      if (type.kind === "binary") return quoted(`to_base64(${value})`);
      if (isFloating(type))
        return `CASE WHEN isfinite(${value}) THEN CAST(${value} AS VARCHAR) ELSE ${quoted(textOf(value, type))} END`;
      return isNumeric(type) || type.kind === "boolean" ? textOf(value, type) : quoted(textOf(value, type));
    }

    let line = objectOf(schema, values);
    if (isPretty) line = defineJsFunction(connection, [STRING, STRING], prettyPrinter())(line);
    if (escapesNonAscii) line = defineJsFunction(connection, [STRING, STRING], escapeNonAscii)(line);
    return [line];
  });
}

function prettyPrinter(): (line: string) => string {
  const parse = jsonParser({});
  return (line) => jsonText(withNumbersAsWritten(parse(line)!), "");
}

/** `jsonText` prints a fraction as a double, which would round a decimal. It prints an integer's text unchanged. */
function withNumbersAsWritten(node: JsonNode): JsonNode {
  if (node.kind === "array") return { ...node, elements: node.elements.map(withNumbersAsWritten) };
  if (node.kind === "object")
    return { ...node, members: node.members.map(([name, value]) => [name, withNumbersAsWritten(value)]) };
  return node.kind === "fraction" ? { ...node, kind: "integer" } : node;
}

function escapeNonAscii(line: string): string {
  return line.replace(
    /[\u0080-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`,
  );
}
