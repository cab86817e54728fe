import { sqlStruct } from "../../../dialect/literals.ts";
import { arrayOf, BOOLEAN, fieldOf, type MapType, mapOf, STRING, structOf } from "../../../plan/data-types.ts";
import { literal, type Scalar } from "../../../plan/scalars.ts";
import { type Call, type ScalarFunction, scalar } from "../../definition.ts";
import { commonType } from "../../resolution/coercion.ts";
import { dataTypeMismatch, unexpectedInputType } from "../../resolution/errors.ts";
import { ANY, ANY_ARRAY, ANY_MAP, TYPED_MAP } from "../../resolution/parameters.ts";
import { castToResultType, nullSafeSql } from "../../sql/calls.ts";
import { listHasNull, mapList, sqlField } from "../../sql/lists.ts";
import { requireKeyType } from "./constructors.ts";
import { arrayTypeOf, comparableType, elementTypeOf } from "./element-types.ts";
import { coerceMapAndKey } from "./extractors.ts";
import { mapHost, mapKernel, sqlMap } from "./map-builder.ts";

export function mapTypeOf(map: Scalar): MapType {
  return map.type as MapType;
}

function resolveFromEntries(call: Call): Scalar {
  const { element, containsNull } = arrayTypeOf(call.args[0]!);
  if (element.kind !== "struct" || element.fields.length !== 2)
    throw unexpectedInputType(call, 0, "an ARRAY of structs of two fields");
  const [key, value] = element.fields;
  requireKeyType(call, key!.type);
  return call.build(mapOf(key!.type, value!.type, value!.nullable), {
    nullable: call.args[0]!.nullable || containsNull,
  });
}

function resolveConcat(call: Call): Scalar {
  if (call.args.length === 0) return literal([], mapOf(STRING, STRING, false));
  const type = commonType(
    call.args.map((map) => map.type),
    call.conf,
  ) as MapType | undefined;
  // Keys are never cast from strings, since a failed cast could make a null key.
  if (!type || call.args.some((map) => !comparableType(mapTypeOf(map).key, type.key, call.conf))) {
    throw dataTypeMismatch(call, "DATA_DIFF_TYPES", "the maps must have one type. Cast them to one.");
  }
  return call.build(type, { args: call.args.map((map) => call.cast(map, type)) });
}

export const MAP_FUNCTIONS: readonly ScalarFunction[] = [
  scalar({
    names: ["map_keys"],
    usage: "map",
    summary: "The keys, as an array.",
    parameters: [ANY_MAP],
    returns: (call) => call.build(arrayOf(mapTypeOf(call.args[0]!).key)),
    nullIntolerant: true,
    sql: ([map], context) => castToResultType(context, `map_keys(${map})`),
  }),
  scalar({
    names: ["map_values"],
    usage: "map",
    summary: "The values, as an array.",
    parameters: [ANY_MAP],
    returns: (call) => call.build(arrayOf(mapTypeOf(call.args[0]!).value)),
    nullIntolerant: true,
    sql: ([map], context) => castToResultType(context, `map_values(${map})`),
  }),
  scalar({
    names: ["map_entries"],
    usage: "map",
    summary: "The entries, as an array of structs with the fields `key` and `value`.",
    parameters: [ANY_MAP],
    returns(call) {
      const { key, value, valueContainsNull } = mapTypeOf(call.args[0]!);
      return call.build(
        arrayOf(structOf([fieldOf("key", key, false), fieldOf("value", value, valueContainsNull)]), false),
      );
    },
    nullIntolerant: true,
    sql: ([map], context) =>
      castToResultType(
        context,
        mapList(context, `map_entries(${map})`, (entry) => sqlStruct([`(${entry}).key`, `(${entry}).value`])),
      ),
  }),
  scalar({
    names: ["map_contains_key"],
    usage: "map, key",
    summary: "Whether the map has the key.",
    parameters: [TYPED_MAP, ANY],
    returns(call) {
      if (call.args[1]!.type.kind === "void")
        throw dataTypeMismatch(call, "NULL_TYPE", "an untyped NULL cannot be a key. Cast it.");
      return call.build(BOOLEAN, { args: coerceMapAndKey(call, comparableType) });
    },
    nullIntolerant: true,
    sql: ([map, key]) => `list_contains(map_keys(${map}), ${key})`,
  }),
  scalar({
    names: ["map_from_arrays"],
    usage: "keys, values",
    summary: "A map from an array of keys and an array of as many values.",
    parameters: [ANY_ARRAY, ANY_ARRAY],
    returns(call) {
      const [keys, values] = call.args as [Scalar, Scalar];
      requireKeyType(call, elementTypeOf(keys));
      return call.build(mapOf(elementTypeOf(keys), elementTypeOf(values), arrayTypeOf(values).containsNull));
    },
    nullIntolerant: true,
    throwable: true,
    host: mapHost,
    kernel: () => mapKernel,
  }),
  scalar({
    names: ["map_from_entries"],
    usage: "entries",
    summary: "A map from an array of structs of a key and a value, or null if any of them is null.",
    parameters: [ANY_ARRAY],
    returns: resolveFromEntries,
    nullIntolerant: true,
    throwable: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (entries) => {
        const column = (index: number): string => mapList(context, entries, (entry) => sqlField(entry, index));
        return `CASE WHEN NOT ${listHasNull(entries)} THEN ${sqlMap(context, column(0), column(1))} END`;
      }),
  }),
  scalar({
    names: ["map_concat"],
    usage: "map, ...",
    summary: "A map with the entries of all the maps, which must not share a key.",
    parameters: [TYPED_MAP],
    arity: [0, Infinity],
    returns: resolveConcat,
    nullIntolerant: true,
    throwable: true,
    sql: (args, context) =>
      nullSafeSql(context, args, (...maps) => {
        const all = (part: string): string => `(${maps.map((map) => `${part}(${map})`).join(" || ")})`;
        return sqlMap(context, all("map_keys"), all("map_values"));
      }),
  }),
];
