import type { DataType } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Value } from "../../../plan/values.ts";
import type { RecordOptions } from "./options.ts";

/** Gives the result for a malformed record, by the parse mode. `salvaged` holds the fields that could be read. */
type MalformedHandler = (text: string, salvaged: Value) => Value;

export function malformedHandler(name: string, type: DataType, options: RecordOptions): MalformedHandler {
  const mode = options.mode?.toUpperCase();
  if (mode === "DROPMALFORMED") {
    throw new FavillaError("PARSE_MODE_UNSUPPORTED", `The mode of \`${name}\` must be PERMISSIVE or FAILFAST.`);
  }
  if (mode === "FAILFAST") {
    return (text) => {
      const reason = `\`${name}\` cannot read '${text.slice(0, 200)}'. Use the mode PERMISSIVE to get nulls instead.`;
      throw new FavillaError("MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION", reason);
    };
  }
  if (type.kind !== "struct") return (_, salvaged) => salvaged;
  const corrupt = corruptField(type, options);
  return (text, salvaged) =>
    type.fields.map((_, index) =>
      index === corrupt ? text : ((salvaged as readonly Value[] | null)?.[index] ?? null),
    );
}

/** Whether a field that does not fit has no effect on the others or on the query. */
export function ignoresMalformed(type: DataType, options: RecordOptions): boolean {
  return options.mode?.toUpperCase() !== "FAILFAST" && corruptField(type, options) < 0;
}

/** The position of the field that receives the text of a malformed record, or -1. */
export function corruptField(type: DataType, options: RecordOptions): number {
  const fields = type.kind === "struct" ? type.fields : [];
  const index = fields.findIndex(({ name }) => name === (options.columnnameofcorruptrecord ?? "_corrupt_record"));
  if (index < 0 || fields[index]!.type.kind === "string") return index;
  throw new FavillaError("INVALID_CORRUPT_RECORD_TYPE", `The field \`${fields[index]!.name}\` must be a STRING.`);
}
