import { type DataType, INT, isIntegral, TIMESTAMP, TIMESTAMP_NTZ, upperTypeName } from "../../plan/data-types.ts";
import type { Parameter } from "../definition.ts";
import { either, rule } from "../parameters.ts";

export const ANY_TIMESTAMP: Parameter = either(TIMESTAMP, TIMESTAMP_NTZ);

/** A number of days. Unlike other INT parameters, it takes no wider number. */
export const DAY_COUNT: Parameter = rule("INT, SMALLINT or TINYINT", (type) =>
  (isIntegral(type) && type.kind !== "bigint") || type.kind === "string" || type.kind === "void" ? INT : undefined,
);

/** A parameter that takes no other type by an implicit cast. */
export function exactly(wanted: DataType): Parameter {
  return rule(upperTypeName(wanted), ({ kind }) => (kind === wanted.kind || kind === "void" ? wanted : undefined));
}
