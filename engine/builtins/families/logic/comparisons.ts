import { BOOLEAN, type DataType, isIntegral, sqlTypeName } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { DEFAULT_SQL_CONF } from "../../../plan/sql-conf.ts";
import { rescale } from "../../../values/decimals.ts";
import { type Call, type ScalarFunction, scalar } from "../../definition.ts";
import { literalValue, requireOrderable } from "../../resolution/arguments.ts";
import { commonType } from "../../resolution/coercion.ts";
import { displayAsWritten, infix } from "../../resolution/display.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { binaryOpDiffTypes } from "../../resolution/operands.ts";
import { ANY } from "../../resolution/parameters.ts";
import { asNullable, equalsStructurally, isExactNumeric, scaleOf } from "../../resolution/types.ts";
import { sqlOrderKey } from "../../sql/ordering.ts";
import { castConverter } from "../casts/converters.ts";

/** Converts a numeric literal to another exact type, if that keeps its value. */
function losslessLiteral(value: Scalar, type: DataType): Scalar | undefined {
  const constant = isExactNumeric(value.type) && isExactNumeric(type) ? literalValue(value) : undefined;
  if (constant === undefined || constant === null) return undefined;
  const converted = castConverter(value.type, type, DEFAULT_SQL_CONF, true)(constant) as number | bigint | null;
  if (converted === null) return undefined;
  const scale = Math.max(scaleOf(type), scaleOf(value.type));
  const original = rescale(BigInt(constant as bigint), scaleOf(value.type), scale);
  return rescale(BigInt(converted), scaleOf(type), scale) === original ? literal(converted, type) : undefined;
}

/**
 * Casts the arguments to one type. A column compared with literals is not cast, so that the filter can be pushed into
 * its scan.
 */
function coerceForComparison(call: Call): readonly Scalar[] | undefined {
  const { type } = call.args.find(({ kind }) => kind !== "literal") ?? call.args[0]!;
  const kept = call.args.map((value) => (equalsStructurally(value.type, type) ? value : losslessLiteral(value, type)));
  const common = kept.includes(undefined) ? commonType(call.args.map((value) => value.type)) : type;
  if (!common) return undefined;
  requireOrderable(call, common);
  return kept.includes(undefined) ? call.args.map((value) => call.cast(value, common)) : (kept as Scalar[]);
}

function resolveComparison(call: Call): Scalar {
  const args = coerceForComparison(call);
  if (!args) throw binaryOpDiffTypes(call);
  return call.build(BOOLEAN, { args });
}

const COMPARISON = { usage: "left, right", parameters: [ANY, ANY], returns: resolveComparison };

/** Spark compares an integer with a decimal literal by rounding the literal, and the generated column name shows that. */
function displayInequality(operator: string, texts: readonly string[], { args }: Call): string {
  const position = args.findIndex((arg) => arg.type.kind === "decimal" && typeof literalValue(arg) === "bigint");
  if (position < 0 || !isIntegral(args[1 - position]!.type)) return infix(operator)(texts);
  const constant = args[position]!;
  const roundsDown = (operator === ">" || operator === "<=") === (position === 1);
  const whole = rescale(literalValue(constant) as bigint, scaleOf(constant.type), 0, roundsDown ? "floor" : "ceiling");
  return infix(operator)(texts.with(position, String(whole)));
}

function inequality(operator: string, relation: string): ScalarFunction {
  return scalar({
    ...COMPARISON,
    names: [operator],
    summary: `Whether the first value is ${relation} the second. NaN is above every other number.`,
    nullIntolerant: true,
    infix: true,
    display: (texts, call) => displayInequality(operator, texts, call),
    sql: (args, { types, variable }) => {
      // Both sides need order keys of the same type, even if only one of them can hold nulls.
      const type = asNullable(types[0]!);
      return args.map((value) => sqlOrderKey(value, type, variable)).join(` ${operator} `);
    },
  });
}

export const COMPARISONS: readonly ScalarFunction[] = [
  scalar({
    ...COMPARISON,
    names: ["=", "=="],
    summary: "Whether two values are equal, or null if either is null. NaN equals NaN.",
    nullIntolerant: true,
    commutative: true,
    selective: true,
    infix: true,
    display: infix("="),
    sql: ([left, right]) => `${left} = ${right}`,
  }),
  scalar({
    names: ["!=", "<>"],
    usage: "left, right",
    summary: "Whether two values differ, or null if either is null.",
    parameters: [ANY, ANY],
    returns: (call) => call.invoke("not", call.invoke("=", ...call.args)),
    display: (args) => `(NOT ${infix("=")(args)})`,
  }),
  scalar({
    ...COMPARISON,
    names: ["<=>", "equal_null"],
    summary: "Whether two values are equal or both null. It is never null.",
    nullable: false,
    commutative: true,
    selective: true,
    infix: true,
    display: displayAsWritten,
    sql: ([left, right]) => `${left} IS NOT DISTINCT FROM ${right}`,
  }),
  inequality("<", "less than"),
  inequality("<=", "at most"),
  inequality(">", "greater than"),
  inequality(">=", "at least"),
  scalar({
    names: ["between"],
    usage: "expr, low, high",
    summary: "Whether a value is at least `low` and at most `high`.",
    parameters: [ANY, ANY, ANY],
    returns: (call) => {
      const [value, low, high] = call.args;
      return call.invoke("and", call.invoke(">=", value!, low!), call.invoke("<=", value!, high!));
    },
  }),
  scalar({
    names: ["in"],
    usage: "expr, item, ...",
    summary: "Whether a value equals one of the items. It is null if none does and the value or an item is null.",
    parameters: [ANY],
    arity: [1, Infinity],
    returns: (call) => {
      if (call.args.length === 1) return literal(false, BOOLEAN);
      const args = coerceForComparison(call);
      if (args) return call.build(BOOLEAN, { args });
      const types = [...new Set(call.args.map(({ type }) => sqlTypeName(type)))].join(", ");
      throw dataTypeMismatch(call, "DATA_DIFF_TYPES", `the value and the items have no common type: ${types}.`);
    },
    nullIntolerant: [0],
    display: ([value, ...items]) => `(${value} IN (${items.join(", ")}))`,
    sql: ([value, ...items]) => `${value} IN (${items.join(", ")})`,
  }),
];
