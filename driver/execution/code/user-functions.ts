import type { DataType } from "../../../engine/plan/data-types.ts";
import type { UserFunction } from "../../../engine/plan/user-code.ts";

export type UserCode = (...args: never[]) => unknown;

// `udf(…)` belongs to no session, so the table from plans' ids to functions is the process's.
const functions: UserCode[] = [];

export function defineUserFunction(code: UserCode, name: string, returns: DataType): UserFunction {
  return { id: functions.push(code) - 1, name, returns };
}

export function userCodeOf(id: number): UserCode {
  return functions[id]!;
}
