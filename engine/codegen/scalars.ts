import type { SqlContext } from "../builtins/definition.ts";
import { mayThrow } from "../builtins/properties.ts";
import { findBuiltin } from "../builtins/registry.ts";
import { connectiveSql } from "../builtins/short-circuit.ts";
import { sqlLiteral } from "../dialect/literals.ts";
import { operandsOf } from "../optimizer/expressions/predicates.ts";
import { internal, unsupported } from "../plan/errors.ts";
import type { AggregateCall, Scalar, ScalarCall, Subquery } from "../plan/scalars.ts";
import { confOfCall } from "../plan/sql-conf.ts";
import { fromConstant } from "../plan/values.ts";
import { letBind } from "./let-bindings.ts";
import type { SqlStatement } from "./statement.ts";

export const TASK_INDEX = "CAST(getvariable('task_index') AS INTEGER)";

/** Writes the scalars of one operator. */
export class ScalarWriter {
  readonly statement: SqlStatement;
  /** The name of the column that numbers the input rows. It is set once a scalar needs it. */
  rowIndex: string | undefined;

  readonly #variables = new Map<number, string>();
  readonly #subquery: ((node: Subquery, values: readonly string[]) => string) | undefined;

  constructor(statement: SqlStatement, subquery?: (node: Subquery, values: readonly string[]) => string) {
    this.statement = statement;
    this.#subquery = subquery;
  }

  /** SQL that needs no parentheses around it. */
  write(node: Scalar): string {
    switch (node.kind) {
      case "column":
        return this.statement.column(node);
      case "literal":
        return sqlLiteral(fromConstant(node.value, node.type), node.type);
      case "variable": {
        const sql = this.#variables.get(node.id);
        if (sql === undefined) throw unsupported("A subquery that uses a parameter of a lambda");
        return sql;
      }
      case "call":
        return this.#call(node);
      case "userCall": {
        const parameters = node.args.map(({ type }) => type);
        const definition = { kind: "user", function: node.function, parameters, returns: node.type } as const;
        return this.statement.callHost(definition, this.writeAll(node.args));
      }
      case "subquery":
        if (!this.#subquery) throw internal("A subquery was left outside a projection.");
        return this.#subquery(node, this.writeAll(node.values));
      case "lambda":
        return "NULL";
      case "aggregate":
        throw internal(`The aggregate \`${node.name}\` was left outside an aggregation.`);
    }
  }

  writeAll(nodes: readonly Scalar[]): string[] {
    return nodes.map((node) => this.write(node));
  }

  contextOf(node: ScalarCall | AggregateCall, args: readonly string[]): SqlContext {
    const { statement } = this;
    const types = node.args.map(({ type }) => type);
    return {
      types,
      type: node.type,
      options: node.options ?? {},
      conf: confOfCall(statement.conf, node.options),
      scalars: node.args,
      taskIndex: TASK_INDEX,
      share: (values, body) => letBind(statement, values, body),
      mayThrow,
      variable: () => statement.name("v"),
      applyLambda: (index, ...values) => this.#apply(node.args[index], values),
      rowIndex: () => {
        this.rowIndex ??= statement.name("r");
        return this.rowIndex;
      },
      host: (call = { args, types }) => {
        const [returns, options] = [call.type ?? node.type, node.options];
        const definition = {
          kind: "builtin",
          name: call.name ?? node.name,
          options,
          parameters: call.types,
          returns,
        } as const;
        return statement.callHost(definition, call.args);
      },
    };
  }

  #call(node: ScalarCall): string {
    if (node.name === "and" || node.name === "or") {
      const operands = operandsOf(node, node.name);
      return `(${connectiveSql(node.name, operands, this.writeAll(operands))})`;
    }
    const builtin = findBuiltin(node.name);
    if (builtin?.kind !== "scalar" || !(builtin.sql || builtin.host)) {
      throw internal(`The function \`${node.name}\` has no implementation.`);
    }
    const args = this.writeAll(node.args);
    const context = this.contextOf(node, args);
    const sql = `(${builtin.sql ? builtin.sql(args, context) : context.host()})`;
    if (builtin.volatile) this.statement.forbidRepeating(sql);
    return sql;
  }

  #apply(lambda: Scalar | undefined, values: readonly string[]): string {
    if (lambda?.kind !== "lambda") throw internal("A function applied an argument that is not a lambda.");
    const operands = values.map((value) => (/^\w+$/.test(value) ? value : `(${value})`));
    return letBind(this.statement, operands, (...shared) => {
      for (const [index, { id }] of lambda.parameters.entries()) this.#variables.set(id, shared[index]!);
      return this.write(lambda.body);
    });
  }
}
