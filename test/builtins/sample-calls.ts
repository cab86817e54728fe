import { createBuilder } from "../../engine/builtins/builder.ts";
import type { Builtin, Parameter } from "../../engine/builtins/definition.ts";
import { castNode } from "../../engine/builtins/families/casts/cast-rules.ts";
import { FAMILIES, findBuiltin } from "../../engine/builtins/registry.ts";
import { acceptedType } from "../../engine/builtins/resolution/parameters.ts";
import { type DataType, INT, typeName } from "../../engine/plan/data-types.ts";
import { FavillaError } from "../../engine/plan/errors.ts";
import type { Expression } from "../../engine/plan/expressions.ts";
import { type ColumnReference, literal, reference, type Scalar } from "../../engine/plan/scalars.ts";
import { DEFAULT_SQL_CONF } from "../../engine/plan/sql-conf.ts";
import { parseExpression } from "../../engine/sql/parse.ts";

export const BUILTINS: readonly Builtin[] = FAMILIES.flatMap(({ functions }) => functions);

/** For each type, an ordinary value and then some that functions are likely to reject. None is near an overflow. */
const SAMPLES = [
  ["1", "0", "-2", "70"],
  ["2L", "0L", "-1L"],
  ["1.5D", "0D", "-2D", "double('NaN')"],
  ["1.50", "0.00", "-2.25"],
  ["'ab'", "''", String.raw`'(%\\é'`],
  ["x'6162'", "x''", "x'ff'"],
  ["true", "false"],
  ["date('2024-01-31')", "date('1969-12-31')"],
  ["timestamp('2024-01-31 10:30:00')", "timestamp('1969-12-31 23:59:59.5')"],
  ["cast('2024-01-31 10:30:00' as timestamp_ntz)"],
  ["interval '1 02:00:00' day to second", "interval '-0 00:00:01' day to second"],
  ["interval '1-2' year to month", "interval '0-0' year to month"],
  ["make_interval(0, 1)", "make_interval(0, 0, 0, 0, 1)"],
  ["array(1, 2)", "array()", "array(0, null, 0)"],
  ["array('1')", "array('x', null)"],
  ["map('a', 1)", "map()", "map('a', null, 'b', 0)"],
  ["named_struct('a', 1)", "named_struct('a', null)"],
].map((values) => ({ values, type: resolve(values[0]!).type }));

export interface Input {
  readonly column: ColumnReference;
  /** SQL for a value with which the call succeeds. */
  readonly valid: string;
  /** SQL for other values of the type. */
  readonly others: readonly string[];
}

/** A call over the columns `c0`, `c1` and so on, as SQL and as the expression that it resolves to. */
export interface SampleCall {
  readonly sql: string;
  readonly value: Scalar;
  readonly inputs: readonly Input[];
}

/** Each value in braces becomes a column: `round({1.5D}, 1)` is `round(c0, 1)` over a DOUBLE. */
export function sampleCall(template: string): SampleCall {
  const inputs: Input[] = [];
  const sql = template.replace(/\{(.*?)\}/g, (_, valid: string) => {
    const { type } = resolve(valid);
    const column = reference({ id: inputs.length, name: `c${inputs.length}`, type, nullable: true });
    const samples = SAMPLES.find((sample) => typeName(sample.type) === typeName(type))?.values ?? [];
    inputs.push({ column, valid, others: samples.filter((sample) => sample !== valid) });
    return column.name;
  });
  const columns = inputs.map(({ column }) => column);
  return { sql, value: resolve(sql, columns), inputs };
}

/** Calls with the fewest and the most arguments, once for each sample type that the parameters accept. */
export function callsFromSignature({ names: [name], parameters, arity }: Builtin): SampleCall[] {
  const [fewest, most] = arity ?? [parameters.length, parameters.length];
  const templates = [fewest, most === Infinity ? Math.max(fewest, 3) : most].flatMap((count) =>
    SAMPLES.map((preferred) => {
      const args = Array.from({ length: count }, (_, position) => {
        const parameter = parameters[position] ?? parameters.at(-1)!;
        return [preferred, ...SAMPLES].find(({ type }) => acceptsKind(parameter, type))?.values[0] ?? "null";
      });
      return `\`${name}\`(${args.map((value) => `{${value}}`).join(", ")})`;
    }),
  );
  return [...new Set(templates)].flatMap((template) => {
    try {
      return sampleCall(template);
    } catch (error) {
      if (error instanceof FavillaError) return [];
      throw error;
    }
  });
}

function acceptsKind(parameter: Parameter, type: DataType): boolean {
  return acceptedType(parameter, type)?.kind === type.kind;
}

/** Resolves the few forms of expression that the samples use. The analyzer would need a session for them. */
export function resolve(sql: string, columns: readonly ColumnReference[] = [], conf = DEFAULT_SQL_CONF): Scalar {
  let nextId = columns.length;
  const builder = createBuilder({ conf, now: 0n, nextId: () => nextId++ });
  const visit = (node: Expression, scope: ReadonlyMap<string, Scalar>): Scalar => {
    switch (node.kind) {
      case "literal":
        return { kind: "literal", value: node.value, type: node.type, nullable: node.value === null };
      case "name":
        return scope.get(node.parts[0]!)!;
      case "cast":
        return castNode(visit(node.input, scope), node.type, node.orNull);
      case "extract": {
        const input = visit(node.input, scope);
        if (input.type.kind === "struct") return builder.invoke("$field", input, literal(0, INT));
        return builder.invoke("$item", input, visit(node.key, scope));
      }
      case "call": {
        const args = node.args.filter(({ kind }) => kind !== "lambda").map((arg) => visit(arg, scope));
        const lambdas = node.args
          .filter((arg) => arg.kind === "lambda")
          .map(({ parameters, body }) => ({
            arity: parameters.length,
            bind: (types: readonly DataType[]) =>
              builder.lambda(types, (...variables) =>
                visit(body, new Map(parameters.map((name, index) => [name, variables[index]!]))),
              ),
          }));
        const withinGroup = (node.withinGroup ?? []).map((order) => ({ ...order, value: visit(order.value, scope) }));
        const request = { name: node.name, args, lambdas, withinGroup, randomSeed: () => 0 };
        return builder.resolve(findBuiltin(node.name)!, request).value;
      }
      default:
        throw new Error(`A sample cannot hold an expression of the kind ${node.kind}.`);
    }
  };
  return visit(parseExpression(sql), new Map(columns.map((column) => [column.name, column])));
}
