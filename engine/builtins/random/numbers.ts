import { BIGINT, DOUBLE, INT, isIntegral } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import { literal, type Scalar } from "../../plan/scalars.ts";
import { commonType } from "../coercion.ts";
import { type Call, type RowFunction, type ScalarFunction, type SqlContext, scalar } from "../definition.ts";
import { STRICTLY_NUMERIC } from "../operands.ts";
import { INTEGRAL } from "../parameters.ts";
import { type Distribution, seededSequence } from "./seeded-sequence.ts";

// Every value here is a function of the seed, the task and the row's position, so a retried task repeats it.

function randomNode(name: string, call: Call, seed: Scalar | undefined): Scalar {
  if (seed && !call.isConstant(seed)) {
    throw new FavillaError("SEED_EXPRESSION_IS_UNFOLDABLE", `The seed of \`${call.name}\` must be a constant.`);
  }
  const options = seed ? { seed: String(call.constant(seed) ?? 0) } : { salt: call.randomSeed() };
  return { kind: "call", name, type: DOUBLE, nullable: false, args: [], options, volatile: true };
}

/** A uniform value from a hash of the row's position. Each task and stream starts far from every other. */
function sqlUniform(context: SqlContext, stream: number): string {
  const start = `hash(hash(${context.options.salt}, ${stream}) // 2 + CAST(${context.taskIndex} AS UBIGINT)) // 2`;
  return `(CAST(hash(${start} + CAST(${context.rowIndex()} AS UBIGINT)) >> 11 AS DOUBLE) / ${2 ** 53})`;
}

/** Only a seed that the user chose promises Spark's own sequence, which is slower. */
function randomSql(context: SqlContext, distribution: Distribution): string {
  if (context.options.seed !== undefined) {
    return context.host({ args: [context.taskIndex, context.rowIndex()], types: [INT, BIGINT] });
  }
  if (distribution === "uniform") return sqlUniform(context, 0);
  return `sqrt(-2 * ln(1 - ${sqlUniform(context, 0)})) * cos(2 * pi() * ${sqlUniform(context, 1)})`;
}

function seededHost(seed: bigint, distribution: Distribution): RowFunction {
  const sequences: ((position: number) => number)[] = [];
  return (task: number, row: bigint) => {
    sequences[task] ??= seededSequence(seed + BigInt(task), distribution);
    return sequences[task](Number(row));
  };
}

function random(names: [string, ...string[]], distribution: Distribution, summary: string): ScalarFunction {
  return scalar({
    names,
    usage: "[seed]",
    summary,
    parameters: [INTEGRAL],
    arity: [0, 1],
    volatile: true,
    returns: (call) => randomNode(names[0], call, call.args[0]),
    display: (args) => `${names[0]}(${args.join("")})`,
    sql: (_, context) => randomSql(context, distribution),
    host: ({ options }) => seededHost(BigInt(options.seed as string), distribution),
  });
}

function resolveUniform(call: Call): Scalar {
  const [low, high, seed] = call.args as [Scalar, Scalar, Scalar?];
  const bounds = [low, high];
  const fractional = ["double", "float"].flatMap((kind) => bounds.filter(({ type }) => type.kind === kind));
  const decimals = bounds.filter(({ type }) => !isIntegral(type));
  const type = fractional[0]?.type ?? commonType((decimals.length > 0 ? decimals : bounds).map((bound) => bound.type))!;
  if (bounds.map((bound) => call.constant(bound)).includes(null)) return literal(null, type);
  const [start, end] = [call.cast(low, DOUBLE), call.cast(high, DOUBLE)];
  const distance = call.invoke("*", call.invoke("-", end, start), randomNode("rand", call, seed));
  return call.cast(call.invoke("+", start, distance), type);
}

export const RANDOM: readonly ScalarFunction[] = [
  random(["rand", "random"], "uniform", "A random number from 0 up to 1."),
  random(["randn"], "normal", "A random number from the standard normal distribution."),
  scalar({
    names: ["uniform"],
    usage: "low, high[, seed]",
    summary: "A random number between two constants, of their type.",
    parameters: [STRICTLY_NUMERIC, STRICTLY_NUMERIC, INTEGRAL],
    arity: [2, 3],
    returns: resolveUniform,
  }),
  scalar({
    names: ["spark_partition_id"],
    usage: "",
    summary: "The position of the task that computes the row, from 0.",
    parameters: [],
    returns: INT,
    volatile: true,
    display: () => "SPARK_PARTITION_ID()",
    sql: (_, { taskIndex }) => taskIndex,
  }),
  scalar({
    names: ["monotonically_increasing_id"],
    usage: "",
    summary: "A unique BIGINT that grows from row to row, with gaps between tasks.",
    parameters: [],
    returns: BIGINT,
    volatile: true,
    sql: (_, context) => `CAST(${context.taskIndex} AS BIGINT) * ${2 ** 33} + ${context.rowIndex()}`,
  }),
];
