import type { DataType } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { parseTypeOrSchema } from "../../sql/parse.ts";
import type { Call } from "../definition.ts";

/** The options of a JSON or CSV function, by their names in lower case. */
export type RecordOptions = Readonly<Record<string, string | undefined>>;

export function optionsArgument(call: Call, index: number): RecordOptions {
  const map = call.args[index];
  if (!map) return {};
  if (map.type.kind !== "map" || !call.isConstant(map)) {
    throw new FavillaError(
      "INVALID_OPTIONS.NON_MAP_FUNCTION",
      `The options of \`${call.name}\` must be a constant map().`,
    );
  }
  const entries = (call.constant(map) ?? []) as readonly (readonly [string, string | null])[];
  if (entries.length > 0 && [map.type.key, map.type.value].some(({ kind }) => kind !== "string")) {
    throw new FavillaError("INVALID_OPTIONS.NON_STRING_TYPE", `The options of \`${call.name}\` must all be strings.`);
  }
  return Object.fromEntries(entries.flatMap(([name, value]) => (value === null ? [] : [[name.toLowerCase(), value]])));
}

export function schemaArgument(call: Call, schema: Scalar): DataType {
  const text = schema.type.kind === "string" && call.isConstant(schema) ? call.constant(schema) : null;
  if (typeof text === "string") return parseTypeOrSchema(text);
  throw new FavillaError(
    "INVALID_SCHEMA.NON_STRING_LITERAL",
    `The schema of \`${call.name}\` must be a constant string.`,
  );
}

export function flag(options: RecordOptions, name: string, fallback = false): boolean {
  const text = options[name.toLowerCase()]?.toLowerCase() ?? String(fallback);
  if (text === "true" || text === "false") return text === "true";
  throw new FavillaError("INVALID_OPTIONS", `The option \`${name}\` must be true or false, not '${text}'.`);
}
