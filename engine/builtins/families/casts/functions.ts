import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimalOf,
  FLOAT,
  INT,
  SMALLINT,
  STRING,
  sqlTypeName,
  TIMESTAMP,
  TINYINT,
  typeName,
} from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import { literal } from "../../../plan/scalars.ts";
import { type ScalarFunction, scalar } from "../../definition.ts";
import { ANY } from "../../resolution/parameters.ts";
import { castKernel } from "./cast-kernels.ts";
import { castMayThrow, castNode } from "./cast-rules.ts";
import { castSql } from "./cast-sql.ts";
import { castConverter } from "./converters.ts";

/** The target type is not an argument, so a cast is built by `castNode` and cannot be resolved as a function call. */
function cast(name: string, safe: boolean, summary: string): ScalarFunction {
  return scalar({
    names: [name],
    usage: "expr AS type",
    summary,
    parameters: [ANY],
    returns: () => {
      throw new FavillaError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", `Name the type, as in \`${name}(expr AS INT)\`.`);
    },
    nullIntolerant: true,
    throwable: ({ args, type }) => !safe && castMayThrow(args[0]!.type, type),
    sql: ([value], context) => castSql(value!, context, safe),
    host: ({ types, type, conf }) => castConverter(types[0]!, type, conf, safe),
    kernel: ({ conf }) => castKernel(conf, safe),
  });
}

const NAMED_TARGETS = [
  BOOLEAN,
  TINYINT,
  SMALLINT,
  INT,
  BIGINT,
  FLOAT,
  DOUBLE,
  decimalOf(10, 0),
  STRING,
  BINARY,
  DATE,
  TIMESTAMP,
];

export const CONVERSIONS: readonly ScalarFunction[] = [
  cast("cast", false, "Converts a value to a type, and fails if it is malformed or out of range."),
  cast("try_cast", true, "Converts a value to a type, or gives null if it is malformed or out of range."),
  ...NAMED_TARGETS.map((type) =>
    scalar({
      names: [type.kind],
      usage: "expr",
      summary: `Casts a value to ${sqlTypeName(type)}.`,
      parameters: [ANY],
      returns: ({ args }) => castNode(args[0]!, type),
      display: ([value]) => value!,
    }),
  ),
  scalar({
    names: ["typeof"],
    usage: "expr",
    summary: "The name of the expression's type.",
    parameters: [ANY],
    returns: (call) => literal(typeName(call.args[0]!.type), STRING),
  }),
];
