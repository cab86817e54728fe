import { childTypes, STRING, type StructType, sqlTypeName } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import type { Value } from "../../../plan/values.ts";
import { type Call, type CallSignature, type RowFunction, type ScalarFunction, scalar } from "../../definition.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { displayFirstArgument } from "../../resolution/display.ts";
import { ANY, OPTIONS, STRICT_STRING, TYPED_STRUCT } from "../../resolution/parameters.ts";
import { asNullable } from "../../resolution/types.ts";
import { fromCsvKernel, toCsvKernel } from "./csv-kernels.ts";
import { cellWriter, dialectOf, lineSplitter, nestedWriter } from "./csv-records.ts";
import { fieldReader } from "./field-converters.ts";
import { optionsArgument, type RecordOptions, schemaArgument } from "./options.ts";
import { corruptField, malformedHandler } from "./parse-mode.ts";
import { csvSchemaText } from "./schema-inference.ts";

function resolveFromCsv(call: Call): Scalar {
  const type = asNullable(schemaArgument(call, call.args[1]!));
  const options = optionsArgument(call, 2);
  if (type.kind !== "struct") {
    throw new FavillaError(
      "INVALID_SCHEMA.NON_STRUCT_TYPE",
      `The schema must list fields, but is ${sqlTypeName(type)}.`,
    );
  }
  const nested = childTypes(type).find((field) => childTypes(field).length > 0);
  if (nested) throw new FavillaError("UNSUPPORTED_DATATYPE", `A field of CSV cannot hold ${sqlTypeName(nested)}.`);
  // Building the reader here reports an invalid option during analysis, rather than in a task.
  fromCsv({ types: [], type, options, conf: call.conf });
  return call.build(type, { args: call.args.slice(0, 1), options });
}

function fromCsv({ type, options: given, conf }: CallSignature): RowFunction {
  const options = given as RecordOptions;
  const [split, malformed] = [lineSplitter(options), malformedHandler("from_csv", type, options)];
  const corrupt = corruptField(type, options);
  const readers = childTypes(type).map((field) => fieldReader(field, options, conf));
  return (line: string) => {
    const fields = split(line);
    if (corrupt >= 0) fields.splice(corrupt, 0, null);
    const values = readers.map((read, index) => (typeof fields[index] === "string" ? read(fields[index]) : null));
    const salvaged = values.map((value) => value ?? null);
    return fields.length === readers.length && !values.includes(undefined) ? salvaged : malformed(line, salvaged);
  };
}

function toCsv({ types, options: given, conf }: CallSignature): RowFunction {
  const options = given as RecordOptions;
  const [{ delimiter }, cellOf] = [dialectOf(options), cellWriter(options)];
  const writers = (types[0] as StructType).fields.map(({ type }) => nestedWriter(type, options, conf));
  return (values: readonly Value[]) =>
    values
      .map((value, index) => (value === null ? (options.nullvalue ?? "") : cellOf(writers[index]!(value))))
      .join(delimiter);
}

export const CSV_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["from_csv"],
    usage: "line, schema[, options]",
    summary: "Reads a line of CSV as a struct. What does not fit is null, unless the `mode` is FAILFAST.",
    parameters: [STRICT_STRING, ANY, OPTIONS],
    arity: [2, 3],
    returns: resolveFromCsv,
    nullIntolerant: true,
    throwable: true,
    display: displayFirstArgument,
    host: fromCsv,
    kernel: fromCsvKernel,
  }),
  scalar({
    names: ["to_csv"],
    usage: "struct[, options]",
    summary: "A struct as a line of CSV.",
    parameters: [TYPED_STRUCT, OPTIONS],
    arity: [1, 2],
    returns: (call) =>
      call.build(STRING, { args: call.args.slice(0, 1), options: optionsArgument(call, 1), nullable: true }),
    nullIntolerant: true,
    display: displayFirstArgument,
    host: toCsv,
    kernel: toCsvKernel,
  }),
  scalar({
    names: ["schema_of_csv"],
    usage: "line[, options]",
    summary: "The type of a constant line of CSV, as DDL.",
    parameters: [STRICT_STRING, OPTIONS],
    arity: [1, 2],
    returns(call) {
      const options = optionsArgument(call, 1);
      return literal(csvSchemaText(lineSplitter(options)(requiredConstant<string>(call, 0, "line")), options), STRING);
    },
    display: displayFirstArgument,
  }),
];
