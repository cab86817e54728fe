import { type DataType, isNumeric } from "../../engine/plan/data-types.ts";

/**
 * Aggregates that summarize a column. An engine must compute every value to answer them, they cost little beside most
 * functions, and their results are numbers and strings that compare across engines.
 */
export function digestOf(value: string, type: DataType): string[] {
  if (isNumeric(type)) return [`sum(abs(double(${value})))`, `count(${value})`, `count_if(${value} < 0)`];
  switch (type.kind) {
    case "boolean":
      return [`count_if(${value})`, `count(${value})`];
    case "string":
      return [`sum(octet_length(${value}))`, `max(${value})`];
    case "binary":
      return [`sum(length(${value}))`, `hex(max(${value}))`];
    case "array":
      return [`sum(array_size(${value}))`, ...digestOf(`get(${value}, 0)`, type.element)];
    case "map":
      // ORC and Avro do not keep the order of a map's entries.
      return [`count(${value})`, ...digestOf(`array_max(map_values(${value}))`, type.value)];
    case "struct":
      return type.fields.flatMap((field) => digestOf(`${value}.\`${field.name}\``, field.type));
    case "void":
    case "calendarInterval":
      return [`count(${value})`];
    default:
      return [`string(min(${value}))`, `string(max(${value}))`];
  }
}
