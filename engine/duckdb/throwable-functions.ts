import { sqlStruct } from "../dialect/literals.ts";
import { sqlType } from "../dialect/types.ts";
import { type DataType, structOf } from "../plan/data-types.ts";
import type { ColumnFunction, Connection } from "./connection.ts";

/**
 * Registers a function that fails for some values of the arguments at the positions `throwable`.
 *
 * DuckDB computes a function of one dictionary-encoded column once for each entry of the dictionary, including entries
 * whose rows a filter has removed. Its C API cannot declare that a function may fail. It does not do this for a struct,
 * so those arguments are passed in one. A volatile function would also be exempt, but would change the plan.
 */
export async function registerThrowableFunction(
  connection: Connection,
  sqlName: string,
  parameters: readonly DataType[],
  returns: DataType,
  compute: ColumnFunction,
  throwable: readonly number[],
): Promise<void> {
  const wrapped = parameters.map((type, index) =>
    throwable.includes(index) ? structOf([{ name: "value", type, nullable: true }]) : type,
  );
  connection.registerColumnFunction(`${sqlName}_wrapped`, wrapped, returns, (args, output, rowCount) => {
    const unwrapped = args.map((column, index) => (throwable.includes(index) ? column.children[0]! : column));
    compute(unwrapped, output, rowCount);
  });
  const names = parameters.map((_, index) => `argument_${index}`);
  const passed = names.map((name, index) =>
    throwable.includes(index) ? sqlStruct([`CAST(${name} AS ${sqlType(parameters[index]!)})`]) : name,
  );
  await connection.run(
    `CREATE OR REPLACE TEMP MACRO ${sqlName}(${names.join(", ")}) AS ${sqlName}_wrapped(${passed.join(", ")})`,
  );
}
