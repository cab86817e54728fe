import { throwablePositions } from "../builtins/host/throwable.ts";
import { vectorize } from "../builtins/host/vectorize.ts";
import type { Connection } from "../duckdb/connection.ts";
import { registerThrowableFunction } from "../duckdb/throwable-functions.ts";
import type { Workspace } from "../duckdb/workspace.ts";
import { internal } from "../plan/errors.ts";
import { confOfCall, type SqlConf } from "../plan/sql-conf.ts";
import type { HostFunction } from "../plan/tasks.ts";
import type { ShippedCode } from "../plan/user-code.ts";

interface HostContext {
  readonly conf: SqlConf;
  /** Both are needed only for UDFs. */
  readonly code?: ShippedCode | undefined;
  readonly workspace?: Workspace | undefined;
}

/** Registers the UDFs and the JavaScript built-ins that generated SQL calls. */
export async function registerHostFunctions(
  connection: Connection,
  functions: readonly HostFunction[],
  { conf, code, workspace }: HostContext,
): Promise<void> {
  for (const host of functions) {
    const { sqlName, parameters, returns } = host;
    if (host.kind === "user") {
      if (!code || !workspace) throw internal(`The code of the UDF ${host.function.name} was not shipped.`);
      const { loadUserFunction } = await import("../closures/load-udf.ts");
      const compute = await loadUserFunction(code, host, workspace);
      connection.registerColumnFunction(sqlName, parameters, returns, compute, { volatile: true });
    } else {
      const { findBuiltin } = await import("../builtins/registry.ts");
      const builtin = findBuiltin(host.name);
      if (!builtin) throw internal(`There is no built-in \`${host.name}\`.`);
      const { options = {} } = host;
      const signature = { types: parameters, type: returns, options, conf: confOfCall(conf, options) };
      const compute = vectorize(builtin, signature);
      const volatile = builtin.kind === "scalar" && builtin.volatile === true;
      const throwable = volatile ? [] : throwablePositions(builtin, signature);
      if (throwable.length === 0)
        connection.registerColumnFunction(sqlName, parameters, returns, compute, { volatile });
      else await registerThrowableFunction(connection, sqlName, parameters, returns, compute, throwable);
    }
  }
}
