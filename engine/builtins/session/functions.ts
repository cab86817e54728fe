import { sqlError } from "../../dialect/literals.ts";
import { BIGINT, BOOLEAN, INT, STRING, typeName, VOID } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import { literal, type Scalar } from "../../plan/scalars.ts";
import { requiredConstant } from "../arguments.ts";
import { type Call, type ScalarFunction, type SqlContext, scalar } from "../definition.ts";
import { mapList, typed } from "../list-sql.ts";
import { ANY, ANY_ARRAY, INTEGRAL } from "../parameters.ts";
import { seededSequence } from "../random/seeded-sequence.ts";

const ALPHANUMERICS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

function fixedText(names: ScalarFunction["names"], summary: string, text: () => string): ScalarFunction {
  return scalar({ names, usage: "", summary, parameters: [], returns: () => literal(text(), STRING) });
}

/** A container may run under an id that has no account. */
function userName(): string {
  try {
    return process.getBuiltinModule("node:os").userInfo().username;
  } catch {
    return "favilla";
  }
}

function seedOf(call: Call, index: number): string {
  return String(call.args[index] ? (call.constant(call.args[index]) ?? 0) : call.randomSeed());
}

/** Text that differs for each seed, task and row, and that a retried task repeats. */
function rowIdentity(context: SqlContext): string {
  return `concat_ws('.', ${context.options.seed}, ${context.taskIndex}, ${context.rowIndex()})`;
}

function resolveRandstr(call: Call): Scalar {
  const length = requiredConstant<number>(call, 0, "length");
  if (length < 0)
    throw new FavillaError("INVALID_PARAMETER_VALUE.LENGTH", "The length of `randstr` cannot be negative.");
  return call.build(STRING, { args: [], options: { length, seed: seedOf(call, 1) } });
}

export const MISCELLANY: readonly ScalarFunction[] = [
  scalar({
    names: ["typeof"],
    usage: "expr",
    summary: "The name of the expression's type.",
    parameters: [ANY],
    returns: (call) => literal(typeName(call.args[0]!.type), STRING),
  }),
  scalar({
    names: ["raise_error"],
    usage: "message",
    summary: "Fails the query with `USER_RAISED_EXCEPTION`.",
    parameters: [STRING],
    returns: VOID,
    nullable: true,
    display: ([message]) => `raise_error(USER_RAISED_EXCEPTION, map(errorMessage, ${message}))`,
    sql: ([message], context) => typed(context, sqlError("USER_RAISED_EXCEPTION", "", `coalesce(${message}, 'null')`)),
  }),
  scalar({
    names: ["assert_true"],
    usage: "condition[, message]",
    summary: "Null if the condition is true. Otherwise it fails the query, as `raise_error` does.",
    parameters: [BOOLEAN, STRING],
    arity: [1, 2],
    returns(call) {
      const failure = call.invoke("raise_error", call.args[1] ?? literal("The condition is not true.", STRING));
      return call.invoke("if", call.args[0]!, literal(null, VOID), failure);
    },
    display: ([condition, message = `'${condition}' is not true!`]) => `assert_true(${condition}, ${message})`,
  }),
  scalar({
    names: ["uuid"],
    usage: "[seed]",
    summary: "A random UUID of version 4.",
    parameters: [INTEGRAL],
    arity: [0, 1],
    volatile: true,
    returns: (call) => call.build(STRING, { args: [], options: { seed: seedOf(call, 0) } }),
    sql: (_, context) =>
      String.raw`regexp_replace(md5(${rowIdentity(context)}), '(.{8})(.{4}).(.{3}).(.{3})', '\1-\2-4\3-a\4-')`,
  }),
  scalar({
    names: ["randstr"],
    usage: "length[, seed]",
    summary: "A random string of letters and digits.",
    parameters: [INT, INTEGRAL],
    arity: [1, 2],
    volatile: true,
    returns: resolveRandstr,
    sql: (_, context) => context.host({ args: [context.taskIndex, context.rowIndex()], types: [INT, BIGINT] }),
    host({ options }) {
      const length = options.length as number;
      const sequences: ((position: number) => number)[] = [];
      return (task: number, row: bigint) => {
        sequences[task] ??= seededSequence(BigInt(options.seed as string) + BigInt(task), "integer");
        const draws = Array.from({ length }, (_, index) => sequences[task]!(Number(row) * length + index));
        return draws.map((draw) => ALPHANUMERICS[Math.abs(draw % ALPHANUMERICS.length)]).join("");
      };
    },
  }),
  scalar({
    names: ["shuffle"],
    usage: "array[, seed]",
    summary: "The elements in a random order.",
    parameters: [ANY_ARRAY, INTEGRAL],
    arity: [1, 2],
    volatile: true,
    returns: (call) =>
      call.build(call.args[0]!.type, { args: call.args.slice(0, 1), options: { seed: seedOf(call, 1) } }),
    sql: (args, context) =>
      context.share(args, (list) => {
        const keys = mapList(context, list, (_, position) => `hash(${rowIdentity(context)} || '.' || ${position})`);
        return typed(context, `list_select(${list}, list_grade_up(${keys}))`);
      }),
  }),
  fixedText(["current_user", "user", "session_user"], "The user who runs the driver.", userName),
  fixedText(["current_catalog"], "Always `spark_catalog`.", () => "spark_catalog"),
  {
    ...fixedText(["current_schema", "current_database"], "Always `default`.", () => "default"),
    display: () => "current_schema()",
  },
  fixedText(["version"], "The release of Spark whose answers Favilla gives, then `favilla`.", () => "4.1.0 favilla"),
];
