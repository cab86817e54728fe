import { sqlError, sqlStruct } from "../../dialect/literals.ts";
import { sqlType } from "../../dialect/types.ts";
import { arrayOf, type DataType, fieldOf, mapOf, structOf, upperTypeName, VOID } from "../../plan/data-types.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { containsMap, requiredConstant, wrongCount } from "../arguments.ts";
import { commonType, unify } from "../coercion.ts";
import { type Call, type SqlContext, scalar } from "../definition.ts";
import { filterList } from "../list-sql.ts";
import { ANY, mismatch } from "../parameters.ts";

export function requireKeyType(call: Call, type: DataType): void {
  if (!containsMap(type)) return;
  throw mismatch(call, "INVALID_MAP_KEY_TYPE", `The key of a map cannot be or contain ${upperTypeName(type)}.`);
}

/** A map from lists of equal length, with Spark's errors for null and repeated keys. */
export function sqlMap(context: SqlContext, keyList: string, valueList: string): string {
  return context.share([keyList], (keys) => {
    const repeats = filterList(context, keys, (key, position) => `list_position(${keys}, ${key}) < ${position}`);
    const repeated = sqlError(
      "DUPLICATED_MAP_KEY",
      "A map cannot hold a key twice: ",
      `CAST(${repeats}[1] AS VARCHAR)`,
    );
    return (
      `CASE WHEN list_count(${keys}) < len(${keys}) THEN ${sqlError("NULL_MAP_KEY", "A map key cannot be null.")} ` +
      `WHEN list_unique(${keys}) < len(${keys}) THEN ${repeated} ELSE map(${keys}, ${valueList}) END`
    );
  });
}

function alternate<T>(items: readonly T[], start: 0 | 1): T[] {
  return items.filter((_, index) => index % 2 === start);
}

function unifyAny(call: Call, values: readonly Scalar[]): { values: readonly Scalar[]; type: DataType } {
  const unified = values.length > 0 ? unify(call, values) : [];
  return { values: unified, type: commonType(unified.map(({ type }) => type)) ?? VOID };
}

function resolveMap(call: Call): Scalar {
  if (call.args.length % 2 !== 0) throw wrongCount(call, "an even number of arguments");
  const keys = unifyAny(call, alternate(call.args, 0));
  const { values, type } = unifyAny(call, alternate(call.args, 1));
  requireKeyType(call, keys.type);
  const containsNull = values.some(({ nullable }) => nullable);
  return call.build(mapOf(keys.type, type, containsNull), {
    args: keys.values.flatMap((key, index) => [key, values[index]!]),
    nullable: false,
  });
}

function mapSql(args: readonly string[], context: SqlContext): string {
  if (args.length === 0) return `CAST(map() AS ${sqlType(context.type)})`;
  const [keys, values] = [`[${alternate(args, 0).join(", ")}]`, `[${alternate(args, 1).join(", ")}]`];
  const literals = alternate(context.scalars, 0).flatMap((key) => (key.kind === "literal" && key.value) || []);
  const knownValid = context.types[0]!.kind === "string" && new Set(literals).size === args.length / 2;
  return knownValid ? `map(${keys}, ${values})` : sqlMap(context, keys, values);
}

function buildStruct(call: Call, names: readonly string[], values: readonly Scalar[]): Scalar {
  const fields = values.map(({ type, nullable }, index) => fieldOf(names[index]!, type, nullable));
  return call.build(structOf(fields), { args: values, nullable: false });
}

function resolveNamedStruct(call: Call): Scalar {
  if (call.args.length % 2 !== 0) throw wrongCount(call, "an even number of arguments");
  const names = alternate(call.args, 0).map((name) => {
    if (name.type.kind !== "string" || !call.isConstant(name)) {
      throw mismatch(call, "CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING", "Each field name must be a constant STRING.");
    }
    return requiredConstant<string>(call, call.args.indexOf(name), "name of a field");
  });
  return buildStruct(call, names, alternate(call.args, 1));
}

export const ARRAY = scalar({
  names: ["array"],
  usage: "expr, ...",
  summary: "An array of the arguments.",
  parameters: [ANY],
  arity: [0, Infinity],
  returns(call) {
    const { values, type } = unifyAny(call, call.args);
    const containsNull = values.some(({ nullable }) => nullable);
    return call.build(arrayOf(type, containsNull), { args: values, nullable: false });
  },
  sql: (args, { type }) => `CAST([${args.join(", ")}] AS ${sqlType(type)})`,
});

export const MAP = scalar({
  names: ["map"],
  usage: "key, value, ...",
  summary: "A map of the given keys and values.",
  parameters: [ANY],
  arity: [0, Infinity],
  returns: resolveMap,
  sql: mapSql,
});

export const STRUCT_FUNCTIONS = [
  scalar({
    names: ["struct"],
    usage: "expr, ...",
    summary: "A struct of the arguments. A field is named after its column or alias, or else `col1`, `col2` and so on.",
    parameters: [ANY],
    arity: [0, Infinity],
    returns(call) {
      const names = call.args.map((_, index) => call.argumentNames[index] ?? `col${index + 1}`);
      return buildStruct(call, names, call.args);
    },
    sql: sqlStruct,
  }),
  scalar({
    names: ["named_struct"],
    usage: "name, value, ...",
    summary: "A struct with the given field names and values.",
    parameters: [ANY],
    arity: [0, Infinity],
    returns: resolveNamedStruct,
    sql: sqlStruct,
  }),
];
