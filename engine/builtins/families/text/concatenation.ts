import type { Column } from "../../../duckdb/vectors/column.ts";
import { copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import { arrayOf, BINARY, childTypes, INT, STRING } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { type Call, type Kernel, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { canCastImplicitly, castToCommonType } from "../../resolution/coercion.ts";
import { displayAs } from "../../resolution/display.ts";
import { dataTypeMismatch, unexpectedInputType } from "../../resolution/errors.ts";
import { ANY, parameterRule } from "../../resolution/parameters.ts";
import { castToResultType, sqlClampBelow } from "../../sql/calls.ts";

function resolveConcat(call: Call): Scalar {
  const { args } = call;
  const allAre = (kind: string): boolean => args.length > 0 && args.every(({ type }) => type.kind === kind);
  if (allAre("binary")) return call.build(BINARY);
  if (allAre("array")) {
    const arrays = castToCommonType(call, args);
    return call.build(arrays[0]!.type, { args: arrays });
  }
  const nested = args.findIndex(({ type }) => childTypes(type).length > 0);
  if (nested < 0) return call.build(STRING, { args: args.map((value) => call.cast(value, STRING)) });
  if (args[nested]!.type.kind !== "array") throw unexpectedInputType(call, nested, "STRING, BINARY or ARRAY");
  throw dataTypeMismatch(call, "DATA_DIFF_TYPES", "an array can be joined only to other arrays.");
}

const TEXT_OR_TEXTS = parameterRule("STRING or ARRAY<STRING>", (type) => {
  if (type.kind === "array")
    return canCastImplicitly(type.element, STRING) ? arrayOf(STRING, type.containsNull) : undefined;
  return canCastImplicitly(type, STRING) ? STRING : undefined;
});

function concatWithSeparator([separator, ...parts]: readonly string[], context: SqlContext): string {
  if (context.types.some(({ kind }) => kind === "array")) return context.host();
  return `concat_ws(${separator}, ${parts.join(", ") || "''"})`;
}

function joinTexts(separator: string | null, ...parts: (string | null | (string | null)[])[]): string | null {
  return separator === null
    ? null
    : parts
        .flat()
        .filter((part) => part !== null)
        .join(separator);
}

const joinKernel: Kernel = ([separators, ...parts], output) => {
  let end = 0;
  const write = ({ bytes, starts, ends }: Column, row: number): void => {
    const target = output.reserve(end - output.position + ends[row]! - starts[row]!);
    end = copyBytes(bytes, starts[row]!, ends[row]!, target, end);
  };
  return (row) => {
    if (separators!.isNull(row)) return false;
    end = output.position;
    let written = 0;
    for (const part of parts) {
      if (part.isNull(row)) continue;
      const isArray = part.layout === "list";
      const texts = isArray ? part.children[0]! : part;
      for (let at = isArray ? part.starts[row]! : row; at < (isArray ? part.ends[row]! : row + 1); at++) {
        if (texts.isNull(at)) continue;
        if (written++ > 0) write(separators!, row);
        write(texts, at);
      }
    }
    output.endBytes(end);
    return true;
  };
};

export const CONCATENATION_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["concat", "||"],
    usage: "expr, ...",
    summary: "Joins strings, binaries or arrays. The result is null if any of them is.",
    parameters: [ANY],
    arity: [0, Infinity],
    returns: resolveConcat,
    nullIntolerant: true,
    display: displayAs("concat"),
    sql: (args, context) => castToResultType(context, args.join(" || ") || "''"),
  }),
  scalar({
    names: ["concat_ws"],
    usage: "separator[, str | array, ...]",
    summary: "Joins strings and arrays of strings with a separator, skipping nulls.",
    parameters: [STRING, TEXT_OR_TEXTS],
    arity: [1, Infinity],
    returns: (call) => call.build(STRING, { nullable: call.args[0]!.nullable }),
    nullIntolerant: [0],
    sql: concatWithSeparator,
    hostAcceptsNulls: true,
    host: () => joinTexts,
    kernel: () => joinKernel,
  }),
  scalar({
    names: ["repeat"],
    usage: "str, n",
    summary: "The string repeated `n` times.",
    parameters: [STRING, INT],
    returns: STRING,
    nullIntolerant: true,
    sql: ([text, count], context) => `repeat(CAST(${text} AS VARCHAR), ${sqlClampBelow(context, count!, 0)})`,
  }),
  scalar({
    names: ["space"],
    usage: "n",
    summary: "A string of `n` spaces.",
    parameters: [INT],
    returns: (call) => call.invoke("repeat", literal(" ", STRING), call.args[0]!),
  }),
];
