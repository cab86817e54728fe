import {
  arrayOf,
  containsType,
  type DataType,
  fieldOf,
  INT,
  STRING,
  sqlTypeName,
  structOf,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import {
  type Call,
  type CallSignature,
  type RowFunction,
  type ScalarFunction,
  type SqlContext,
  scalar,
} from "../../definition.ts";
import { memoizeLast } from "../../host/wrappers.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { displayFirstArgument } from "../../resolution/display.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY, OPTIONS, STRICT_STRING } from "../../resolution/parameters.ts";
import { asNullable } from "../../resolution/types.ts";
import { jsonReader, jsonWriter } from "./json-converters.ts";
import { JSON_NULL, type JsonParser, jsonAsString, jsonParser, jsonText } from "./json-parser.ts";
import { extractJsonPath, parseJsonPath } from "./json-paths.ts";
import { hasPlainLayout, toJsonKernel } from "./json-writers.ts";
import { hasNativeJson, nativeJson } from "./native-json.ts";
import { booleanOption, optionsArgument, type RecordOptions, schemaArgument } from "./options.ts";
import { ignoresMalformed, malformedHandler } from "./parse-mode.ts";
import { arrayLengthKernel, fromJsonKernel, lookupKernel, objectKeysKernel } from "./scanner/json-kernels.ts";
import { jsonSchemaText } from "./schema-inference.ts";

/** The parser for the functions that take no options. */
function defaultParser(): JsonParser {
  return jsonParser({ allowunquotedcontrolchars: "true", allownonnumericnumbers: "false" });
}

function requireJsonType(call: Call, type: DataType): void {
  if (type.kind === "struct" || type.kind === "array" || type.kind === "map") return;
  throw dataTypeMismatch(call, "INVALID_JSON_SCHEMA", `${sqlTypeName(type)} is not a struct, an array or a map.`);
}

function resolveFromJson(call: Call): Scalar {
  const type = asNullable(schemaArgument(call, call.args[1]!));
  const options = optionsArgument(call, 2);
  requireJsonType(call, type);
  if (containsType(type, (part) => part.kind === "map" && part.key.kind !== "string")) {
    throw dataTypeMismatch(call, "INVALID_JSON_MAP_KEY_TYPE", "the keys of a map in JSON must be strings.");
  }
  // Building the reader here reports an invalid option during analysis, rather than in a task.
  fromJson({ types: [], type, options, conf: call.conf });
  return call.build(type, { args: call.args.slice(0, 1), options, nullable: true });
}

function fromJson({ type, options: given, conf }: CallSignature): RowFunction {
  const options = given as RecordOptions;
  const [parse, read] = [jsonParser(options), jsonReader(type, options, conf)];
  const malformed = malformedHandler("from_json", type, options);
  const wantsRecords = type.kind === "array" && type.element.kind === "struct";
  return (text: string) => {
    if (text.trim() === "") return null;
    const node = parse(text);
    const partial = { found: false };
    const value =
      node && read(wantsRecords && node.kind === "object" ? { kind: "array", elements: [node] } : node, partial);
    return value && !partial.found ? value : malformed(text, value ?? null);
  };
}

function toJsonSql(args: readonly string[], context: SqlContext): string {
  const [type, options] = [context.types[0]!, context.options as RecordOptions];
  if (!hasPlainLayout(options) || !hasNativeJson(type)) return context.host();
  return context.share(args, (value) =>
    nativeJson(value, type, booleanOption(options, "ignoreNullFields", true), () =>
      context.host({ args: [value], types: context.types }),
    ),
  );
}

function resolveSchemaOf(call: Call): Scalar {
  const options = optionsArgument(call, 1);
  const text = requiredConstant<string>(call, 0, "JSON");
  const node = text.trim() === "" ? JSON_NULL : jsonParser(options)(text);
  if (!node) throw new FavillaError("MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION", `'${text}' is not JSON.`);
  return literal(jsonSchemaText(node, options), STRING);
}

function getJsonObject(): (text: string, path: string) => string | null {
  const [parse, stepsOf] = [defaultParser(), memoizeLast(parseJsonPath)];
  return (text, path) => {
    const [node, steps] = [parse(text), stepsOf(path)];
    return node && steps ? extractJsonPath(node, steps) : null;
  };
}

/** A string for each argument after the first. */
function lookupsType({ args }: Call): DataType {
  return structOf(args.slice(1).map((_, index) => fieldOf(`c${index}`, STRING)));
}

export const JSON_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["from_json"],
    usage: "json, schema[, options]",
    summary: "Reads JSON as a struct, an array or a map. What does not fit is null, unless the `mode` is FAILFAST.",
    parameters: [STRICT_STRING, ANY, OPTIONS],
    arity: [2, 3],
    returns: resolveFromJson,
    nullIntolerant: true,
    throwable: true,
    display: ([json], call) => (schemaArgument(call, call.args[1]!).kind === "map" ? "entries" : `from_json(${json})`),
    host: fromJson,
    kernel: fromJsonKernel,
    skipsPrunedFields: ({ type, options = {} }) => ignoresMalformed(type, options as RecordOptions),
  }),
  scalar({
    names: ["to_json"],
    usage: "expr[, options]",
    summary: "A struct, an array or a map as JSON.",
    parameters: [ANY, OPTIONS],
    arity: [1, 2],
    returns(call) {
      const options = optionsArgument(call, 1);
      requireJsonType(call, call.args[0]!.type);
      return call.build(STRING, { args: call.args.slice(0, 1), options, nullable: true });
    },
    nullIntolerant: true,
    display: displayFirstArgument,
    sql: toJsonSql,
    host({ types, options, conf }) {
      const write = jsonWriter(types[0]!, options as RecordOptions, conf);
      const indent = booleanOption(options as RecordOptions, "pretty") ? "" : undefined;
      return (value) => jsonText(write(value), indent);
    },
    kernel: toJsonKernel,
  }),
  scalar({
    names: ["schema_of_json"],
    usage: "json[, options]",
    summary: "The type of a constant JSON text, as DDL.",
    parameters: [STRICT_STRING, OPTIONS],
    arity: [1, 2],
    returns: resolveSchemaOf,
    display: displayFirstArgument,
  }),
  scalar({
    names: ["get_json_object"],
    usage: "json, path",
    summary: "The value at a path such as `$.a[0].b` or `$.a[*].b`, as a string.",
    parameters: [STRICT_STRING, STRICT_STRING],
    returns: STRING,
    nullable: true,
    nullIntolerant: true,
    host: getJsonObject,
    kernel: lookupKernel(parseJsonPath),
  }),
  scalar({
    names: ["$json_paths"],
    usage: "json, path, ...",
    summary: "What `get_json_object` gives for each path, as a struct.",
    parameters: [STRICT_STRING],
    arity: [2, Infinity],
    returns: (call) => call.build(lookupsType(call)),
    host() {
      const parse = defaultParser();
      return (text: string, ...paths: string[]) => {
        const node = parse(text);
        return paths.map(parseJsonPath).map((steps) => (node && steps ? extractJsonPath(node, steps) : null));
      };
    },
    kernel: lookupKernel(parseJsonPath),
  }),
  scalar({
    names: ["json_array_length"],
    usage: "json",
    summary: "The number of elements of a JSON array, or null for anything else.",
    parameters: [STRICT_STRING],
    returns: INT,
    nullable: true,
    nullIntolerant: true,
    host() {
      const parse = defaultParser();
      return (text: string) => {
        const node = parse(text);
        return node?.kind === "array" ? node.elements.length : null;
      };
    },
    kernel: arrayLengthKernel,
  }),
  scalar({
    names: ["json_object_keys"],
    usage: "json",
    summary: "The keys of a JSON object, or null for anything else.",
    parameters: [STRICT_STRING],
    returns: arrayOf(STRING),
    nullable: true,
    nullIntolerant: true,
    host() {
      const parse = defaultParser();
      return (text: string) => {
        const node = parse(text);
        return node?.kind === "object" ? node.members.map(([name]) => name) : null;
      };
    },
    kernel: objectKeysKernel,
  }),
  scalar({
    names: ["$json_fields"],
    usage: "json, name, ...",
    summary: "The named members of a JSON object, as a struct of strings.",
    parameters: [STRING],
    arity: [2, Infinity],
    returns: (call) => call.build(lookupsType(call), { nullable: false }),
    hostAcceptsNulls: true,
    host() {
      const parse = defaultParser();
      return (text: string | null, ...names: (string | null)[]) => {
        const node = text === null ? undefined : parse(text);
        const members = node?.kind === "object" ? node.members : [];
        return names.map((wanted) => {
          const member = members.findLast(([name, value]) => name === wanted && value.kind !== "null");
          return member ? jsonAsString(member[1]) : null;
        });
      };
    },
    kernel: lookupKernel((name) => [name]),
  }),
];
