import { arrayOf, DOUBLE, INT, STRING } from "../../../plan/data-types.ts";
import { FavillaError } from "../../../plan/errors.ts";
import type { Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, type SqlContext, scalar } from "../../definition.ts";
import { requiredConstant } from "../../resolution/arguments.ts";
import { ANY_ARRAY, INTEGRAL } from "../../resolution/parameters.ts";
import { castToResultType } from "../../sql/calls.ts";
import { mapList } from "../../sql/lists.ts";
import { hostByPosition, seedOf } from "./seeds.ts";
import { randomOrder, taskSequences } from "./xorshift.ts";

const ALPHANUMERICS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";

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

/** SQL for the positions of a list in a random order. The order for an explicit seed is slower, but must never change. */
function orderSql(list: string, context: SqlContext): string {
  if (context.options.chosen) {
    return `list_grade_up(${mapList(context, list, (_, position) => `hash(${rowIdentity(context)} || '.' || ${position})`)})`;
  }
  const args = [`CAST(len(${list}) AS INTEGER)`, `CAST(hash(${rowIdentity(context)}) >> 11 AS DOUBLE)`];
  return context.host({ args, types: [INT, DOUBLE], type: arrayOf(INT) });
}

export const RANDOM_VALUES: readonly ScalarFunction[] = [
  scalar({
    names: ["uuid"],
    usage: "[seed]",
    summary: "A random UUID of version 4.",
    parameters: [INTEGRAL],
    arity: [0, 1],
    volatile: true,
    returns: (call) => call.build(STRING, { args: [], options: { seed: seedOf(call, 0) } }),
    sql: (_, context) => context.host({ args: [`md5(${rowIdentity(context)})`], types: [STRING] }),
    host: () => (hex: string) =>
      `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-a${hex.slice(17, 20)}-${hex.slice(20)}`,
  }),
  scalar({
    names: ["randstr"],
    usage: "length[, seed]",
    summary: "A random string of letters and digits.",
    parameters: [INT, INTEGRAL],
    arity: [1, 2],
    volatile: true,
    returns: resolveRandstr,
    sql: (_, context) => hostByPosition(context),
    host({ options }) {
      const length = options.length as number;
      const draw = taskSequences(BigInt(options.seed as string), "integer");
      const bytes = Buffer.alloc(length);
      return (task: number, row: bigint) => {
        for (let index = 0, first = Number(row) * length; index < length; index++) {
          bytes[index] = ALPHANUMERICS.charCodeAt(Math.abs(draw(task, first + index) | 0) % ALPHANUMERICS.length);
        }
        return bytes.toString("latin1");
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
      call.build(call.args[0]!.type, {
        args: call.args.slice(0, 1),
        options: { seed: seedOf(call, 1), chosen: call.args.length > 1 },
      }),
    nullIntolerant: true,
    sql: (args, context) =>
      context.share(args, (list) => castToResultType(context, `list_select(${list}, ${orderSql(list, context)})`)),
    host: () => randomOrder,
  }),
];
