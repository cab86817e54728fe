import { Random } from "../support/random.ts";
import {
  type GeneratedColumn,
  generateColumn,
  generatePartitionColumn,
  literalSql,
  valueSql,
} from "./binary-columns.ts";

type Options = Readonly<Record<string, unknown>>;

/** A folder of files, and queries on it as the view `t`. exchange_binary_files.py reads this as JSON. */
export interface BinaryCase {
  readonly seed: number;
  readonly writer: "spark" | "pandas" | "polars";
  readonly format: "parquet" | "orc" | "avro";
  /** In the writer's own spelling. */
  readonly options: Options;
  /** Spark's settings while it writes. */
  readonly conf: Readonly<Record<string, string>>;
  /** The session's, while it writes and while it reads. */
  readonly timeZone: string;
  /** How many files each folder has at most. */
  readonly files: number;
  /** A column named `part` is stored in the names of folders. */
  readonly columns: readonly GeneratedColumn[];
  readonly queries: readonly string[];
}

const WRITERS = [
  ["spark", "parquet"],
  ["spark", "orc"],
  ["spark", "avro"],
  ["pandas", "parquet"],
  ["pandas", "parquet"],
  ["pandas", "orc"],
  ["polars", "parquet"],
] as const;
const COLUMNS = 3;
const QUERIES = 5;

export function generateBinaryCase(seed: number): BinaryCase {
  const random = new Random(seed);
  const [writer, format] = random.pick(WRITERS);
  const rows = random.pick([3, 8, 20, 60, 200]);
  const hasArrowTypes = writer !== "spark" && format === "parquet";
  const columns = random.many(COLUMNS, COLUMNS, (index) => generateColumn(random, `c${index}`, rows, hasArrowTypes));
  const groupRows = Math.ceil(rows / random.pick([1, 1, 3, 8]));
  const optionsOf = { spark: sparkOptions, pandas: pandasOptions, polars: polarsOptions }[writer];
  const partitions = random.chance(0.25) ? [generatePartitionColumn(random, rows)] : [];
  const allColumns = [...columns, ...partitions];
  const rebaseMode = random.pick(["CORRECTED", "LEGACY"]);
  return {
    seed,
    writer,
    format,
    options: optionsOf(random, groupRows, format, columns),
    conf: {
      "spark.sql.parquet.outputTimestampType": random.pick(["INT96", "TIMESTAMP_MICROS", "TIMESTAMP_MILLIS"]),
      "spark.sql.parquet.writeLegacyFormat": String(random.chance(0.3)),
      "spark.sql.parquet.datetimeRebaseModeInWrite": rebaseMode,
      "spark.sql.parquet.int96RebaseModeInWrite": rebaseMode,
      "spark.sql.avro.datetimeRebaseModeInWrite": rebaseMode,
    },
    timeZone: random.pick(["UTC", "UTC", "America/Los_Angeles", "Asia/Kolkata"]),
    files: random.pick([1, 1, 2, 3]),
    columns: allColumns,
    queries: ["select * from t", ...random.many(QUERIES, QUERIES, () => generateQuery(random, allColumns))],
  };
}

function sparkOptions(random: Random, groupRows: number, format: string): Options {
  if (format === "avro")
    return { compression: random.pick(["uncompressed", "snappy", "deflate", "bzip2", "xz", "zstandard"]) };
  if (format === "orc") {
    return {
      compression: random.pick(["none", "snappy", "zlib", "zstd", "lz4", "lzo"]),
      "orc.stripe.row.count": groupRows,
      "orc.rows.between.memory.checks": 1,
      "orc.dictionary.key.threshold": random.pick([0, 1]),
      "orc.write.format": random.pick(["0.11", "0.12"]),
      "orc.bloom.filter.columns": random.pick(["id", "*"]),
    };
  }
  return {
    compression: random.pick(["none", "snappy", "gzip", "zstd", "lz4", "lz4_raw"]),
    "parquet.block.row.count.limit": groupRows,
    "parquet.page.row.count.limit": random.pick([2, 20_000]),
    "parquet.page.size.row.check.min": 1,
    "parquet.enable.dictionary": random.chance(0.5),
    "parquet.writer.version": random.pick(["v1", "v2"]),
    "parquet.statistics.truncate.length": random.pick([1, 3, 64, 2 ** 31 - 1]),
    "parquet.bloom.filter.enabled": random.chance(0.5),
    "parquet.bloom.filter.max.bytes": 256,
  };
}

function pandasOptions(
  random: Random,
  groupRows: number,
  format: string,
  columns: readonly GeneratedColumn[],
): Options {
  if (format === "orc") {
    return {
      compression: random.pick(["uncompressed", "snappy", "zlib", "zstd", "lz4"]),
      batch_size: groupRows,
      stripe_size: 1,
      dictionary_key_size_threshold: random.pick([0, 1]),
      file_version: random.pick(["0.11", "0.12"]),
    };
  }
  const filtered = columns.filter(
    ({ type, shape }) => shape === "plain" && !["bool", "null"].includes(type.arrow) && random.chance(0.5),
  );
  return {
    compression: random.pick(["none", "snappy", "gzip", "zstd", "lz4"]),
    row_group_size: groupRows,
    use_dictionary: random.chance(0.5),
    data_page_version: random.pick(["1.0", "2.0"]),
    write_statistics: random.chance(0.9),
    write_page_index: random.chance(0.3),
    store_decimal_as_integer: random.chance(0.3),
    use_compliant_nested_type: random.chance(0.7),
    use_deprecated_int96_timestamps: random.chance(0.15),
    bloom_filter_options: Object.fromEntries(filtered.map(({ name }) => [name, { ndv: 20 }])),
  };
}

function polarsOptions(random: Random, groupRows: number): Options {
  return {
    compression: random.pick(["uncompressed", "snappy", "gzip", "zstd", "lz4"]),
    row_group_size: groupRows,
    data_page_size: random.pick([16, 2 ** 20]),
    statistics: random.pick([true, true, "full", false]),
  };
}

function generateCondition(random: Random, column: GeneratedColumn, table = ""): string {
  const value = valueSql(column, table);
  const literal = (): string =>
    literalSql(column.type, random.pick(random.chance(0.7) ? column.choices : column.type.values));
  const comparison = (): string =>
    `${value} ${random.pick(["=", "=", "<>", "<", "<=", ">", ">=", "<=>"])} ${literal()}`;
  return random.either(
    comparison,
    comparison,
    comparison,
    () => `${value} ${random.pick(["in", "not in"])} (${random.many(1, 3, literal).join(", ")})`,
    () => `${value} between ${literal()} and ${literal()}`,
    () => `${value} is ${random.pick(["null", "not null"])}`,
    () => `not (${comparison()})`,
    () => `(${comparison()} or ${comparison()})`,
  );
}

function generateQuery(random: Random, columns: readonly GeneratedColumn[]): string {
  const column = random.pick(columns);
  const value = valueSql(column);
  const where = (share: number): string =>
    random.chance(share) ? ` where ${generateCondition(random, random.pick(columns))}` : "";
  // Either zero is a right minimum of a column that holds both.
  const hasBothZeros = column.choices.includes("0.0") && column.choices.includes("-0.0");
  const extreme = (name: string): string => `${name}(${value})${hasBothZeros ? " + 0" : ""}`;
  const [left, right] = [valueSql(column, "a."), valueSql(column, "b.")];
  const few = `(select * from t where id % ${random.integer(2, 9)} = 1 and id < ${random.pick([3, 10, 30])})`;
  return random.either(
    () => `select id, ${value} from t where ${generateCondition(random, column)}`,
    () => `select count(*), sum(id) from t${where(1)} and ${generateCondition(random, column)}`,
    () => `select ${extreme("min")}, ${extreme("max")} from t${where(0.2)}`,
    () => `select count(${value}), count(distinct ${value}) from t${where(0.3)}`,
    () => `select ${value}, count(*), min(id) from t${where(0.3)} group by 1`,
    () =>
      `select id from t${where(0.3)} order by ${value} ${random.pick(["asc", "desc"])} ` +
      `nulls ${random.pick(["first", "last"])}, id limit ${random.integer(1, 5)}`,
    () =>
      `select count(*), sum(a.id) from t a ${random.pick(["inner", "left", "left semi", "left anti", "right"])} ` +
      `join ${few} b on ${left} ${random.pick(["=", "=", "=", "<=>", "<", ">="])} ${right}`,
    () => `select id from t where ${value} ${random.pick(["=", "<"])} (select max(${value}) from ${few})`,
    () => `select id from t where ${value} in (select ${value} from ${few})`,
  );
}
