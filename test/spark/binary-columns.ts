import type { Random } from "../support/random.ts";

/** A type by its name in write_binary_files.py, with awkward values in ascending order. */
interface ColumnType {
  readonly arrow: string;
  readonly spark: string;
  /** Text that both Arrow and Spark cast to the type. A binary is in hexadecimal. */
  readonly values: readonly string[];
}

export interface GeneratedColumn {
  readonly name: string;
  readonly type: ColumnType;
  /** How each value is wrapped. */
  readonly shape: "plain" | "struct" | "list" | "structs" | "map" | "categorical";
  /** The column's share of its type's values. */
  readonly choices: readonly string[];
  readonly cells: readonly (string | null)[];
}

function typeOf(arrow: string, spark: string, values: string | readonly string[]): ColumnType {
  return { arrow, spark, values: typeof values === "string" ? values.split(" ") : values };
}

function decimalType(precision: number, scale: number): ColumnType {
  const largest = `${"9".repeat(precision - scale)}.${"9".repeat(scale)}`;
  const name = `decimal(${precision},${scale})`;
  return typeOf(name, name, `-${largest} -1.29 -1.28 -0.01 0 0.01 1.27 1.28 2.55 2.56 ${largest}`);
}

const FLOATS = "-Infinity -2.5 -1 -0.0 0.0 0.5 1 3 16777216 Infinity NaN";
const INSTANTS = [
  "1500-01-01 00:00:00",
  "1899-12-31 23:59:59.999",
  "1969-12-31 23:59:58.001",
  "1970-01-01 00:00:00",
  "2024-02-29 12:00:00.123",
  "2200-01-01 00:00:00",
];
const LONG = "a shared prefix that is longer than truncated bounds ".repeat(6);
const STRINGS = ["", " ", "A", "a", "a\0a", "a\0b", `${LONG}1`, `${LONG}é`, "aé", "z", "\x7f", "é", "é".repeat(200)];

const SIGNED_TYPES = [
  typeOf("bool", "boolean", "false true"),
  typeOf("int8", "tinyint", "-128 -1 0 1 127"),
  typeOf("int16", "smallint", "-32768 -129 -1 0 128 32767"),
  typeOf("int32", "int", "-2147483648 -1 0 1 2 255 2147483647"),
  typeOf("int64", "bigint", "-9223372036854775808 -1 0 1 4294967296 9007199254740993 9223372036854775807"),
  typeOf("float32", "float", FLOATS),
  typeOf("float64", "double", FLOATS),
  decimalType(4, 2),
  decimalType(18, 2),
  decimalType(38, 10),
  typeOf("string", "string", [...STRINGS, "\ufeffa", "\uffff", "🙂", "\u{10ffff}".repeat(70)]),
  typeOf("string", "string", STRINGS),
  typeOf("binary", "binary", ["", "00", "0000", "61", "7f", "80", "c3", "ff", "ff".repeat(300)]),
  typeOf("date32", "date", "0001-01-01 1000-03-01 1582-10-04 1582-10-15 1969-12-31 1970-01-01 2024-02-29 9999-12-31"),
  typeOf("instant[us]", "timestamp", INSTANTS),
];

/** Spark writes none of these, and ORC has no such types. */
const ARROW_TYPES = [
  typeOf("uint8", "smallint", "0 1 127 128 255"),
  typeOf("uint16", "int", "0 1 32767 32768 65535"),
  typeOf("uint32", "bigint", "0 1 2147483647 2147483648 4294967295"),
  typeOf("uint64", "decimal(20,0)", "0 1 9223372036854775807 9223372036854775808 18446744073709551615"),
  typeOf("instant[ms]", "timestamp", INSTANTS),
  typeOf("timestamp[us]", "timestamp_ntz", INSTANTS),
];

/** What pandas writes for a column of `None`. Its values serve only as literals. */
const NULL_TYPE = typeOf("null", "int", "0 1");

/** Both engines infer these from the names of the folders. */
const PARTITION_TYPES = [
  typeOf("int32", "int", "-1 0 7 2147483647"),
  typeOf("int64", "bigint", "-1 4294967296 9007199254740993"),
  typeOf("date32", "date", "1969-12-31 2024-02-29 9999-12-31"),
  typeOf("string", "string", ["50%", "A b", "a+b", "p=q", "x/y", "é"]),
];

/** Statistics mislead most for these, so they are drawn more often. Readers ignore infinite bounds, so none is here. */
const FRAGILE_TYPES = [
  typeOf("float64", "double", "-0.0 0.0 1 NaN"),
  typeOf("float64", "double", "0.0 2 NaN"),
  typeOf("float32", "float", "-1 -0.0 NaN"),
  typeOf("binary", "binary", "00 61 ff"),
];

export function generateColumn(random: Random, name: string, rows: number, hasArrowTypes: boolean): GeneratedColumn {
  const types = hasArrowTypes ? [...SIGNED_TYPES, ...ARROW_TYPES, NULL_TYPE] : SIGNED_TYPES;
  const type = random.pick(random.chance(0.4) ? FRAGILE_TYPES : types);
  const share = random.pick([0.3, 0.6, 1]);
  const drawn = type.values.filter(() => random.chance(share));
  const choices = drawn.length > 0 ? drawn : [random.pick(type.values)];
  const positions = random.many(rows, rows, () => random.integer(0, choices.length - 1));
  // Sorted values give row groups narrow bounds.
  if (random.chance(0.5)) positions.sort((left, right) => left - right);
  const nullShare = type === NULL_TYPE ? 1 : random.pick([0, 0, 0, 0.2, 0.2, 0.9]);
  const cells = positions.map((position) => (random.chance(nullShare) ? null : choices[position]!));
  const isCategorical = type.spark === "string" && hasArrowTypes && random.chance(0.3);
  const nested = random.pick(["struct", "struct", "list", "structs", "map"] as const);
  return { name, type, shape: isCategorical ? "categorical" : random.chance(0.3) ? nested : "plain", choices, cells };
}

export function generatePartitionColumn(random: Random, rows: number): GeneratedColumn {
  const type = random.pick(PARTITION_TYPES);
  const choices = random.many(1, 3, () => random.pick(type.values));
  const nullShare = random.pick([0, 0, 0.3]);
  const cells = random.many(rows, rows, () => (random.chance(nullShare) ? null : random.pick(choices)));
  return { name: "part", type, shape: "plain", choices, cells };
}

/** SQL for the column's value, out of its wrapping. */
export function valueSql({ name, shape }: GeneratedColumn, table = ""): string {
  const column = table + name;
  const first = `get(${column}, 0)`;
  const wrapped = { struct: `${column}.x`, list: first, structs: `${first}.x`, map: `${column}['k']` };
  return shape === "plain" || shape === "categorical" ? column : wrapped[shape];
}

export function literalSql({ spark }: ColumnType, text: string): string {
  if (spark === "binary") return `x'${text}'`;
  return `cast('${text.replaceAll("\0", "\\u0000")}' as ${spark})`;
}
