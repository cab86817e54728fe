import { callableBuiltins } from "./conventions.ts";
import { invoke } from "./invoke.ts";
import type { BuiltinFunctions } from "./signatures.ts";
import * as special from "./special.ts";

const derived = Object.fromEntries(
  callableBuiltins().map(([name]) => [name, (...args: unknown[]) => invoke(name, args)]),
);

/**
 * Spark's built-in functions, under PySpark's names. A string names a column, except where the parameter's type is
 * `ColumnOrLiteral`: there it is text, as for the pattern of `date_format`.
 *
 * @example
 * import { functions as F } from "favilla";
 * flights.groupBy(F.date_format("date", "yyyy-MM")).agg(F.round(F.avg("delay"), 1));
 */
export const functions: BuiltinFunctions & typeof special = Object.freeze({
  ...(derived as unknown as BuiltinFunctions),
  ...special,
});
