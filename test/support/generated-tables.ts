import type { Random } from "./random.ts";

export type ColumnType = keyof typeof VALUES;

export interface GeneratedColumn {
  readonly name: string;
  readonly type: ColumnType;
}

export interface GeneratedTable {
  readonly name: string;
  readonly columns: readonly GeneratedColumn[];
  /** A query for its rows, in Spark SQL. */
  readonly sql: string;
}

// Few values, so that keys repeat and meet across types. The doubles add up exactly in any order.
const VALUES = {
  int: ["-5", "0", "1", "2", "3", "4", "7"],
  bigint: ["-5L", "0L", "1L", "2L", "3L", "9L", "5000000000L"],
  decimal: ["-5.00", "0.00", "1.00", "2.50", "3.00", "7.25"],
  double: ["0D", "double('-0.0')", "double('NaN')", "-double('NaN')", "1D", "2.5D", "-5D", "double('Infinity')"],
  string: ["''", "'a'", "'A'", "'ab'", "'b'", "'é'", "'z z'"],
  date: ["DATE '1969-12-31'", "DATE '2024-02-29'", "DATE '2024-03-01'", "DATE '2031-07-04'"],
} as const;

export const COLUMN_TYPES = Object.keys(VALUES) as ColumnType[];

export function isNumber(type: ColumnType): boolean {
  return type !== "string" && type !== "date";
}

export function generateValue(random: Random, type: ColumnType): string {
  return random.pick<string>(VALUES[type]);
}

export function typedNull(type: ColumnType): string {
  return `CAST(NULL AS ${type === "decimal" ? "decimal(3,2)" : type})`;
}

/** Tables with nulls, NaN, duplicates and skew. The last rows of each are filtered out, which leaves partitions empty. */
export function generateTables(random: Random): GeneratedTable[] {
  return [random.integer(15, 30), random.integer(4, 15), random.integer(0, 4)].map((size, index) => {
    const columns = COLUMN_TYPES.map((type) => ({ name: `${type}_${index}`, type }));
    const habits = columns.map(({ type }) => ({
      nulls: random.pick([0, 0, 0.1, 0.4]),
      skew: random.pick([0, 0, 0.7]),
      favourite: generateValue(random, type),
    }));
    const row = (kept: boolean): string => {
      const cells = columns.map(({ type }, column) => {
        const { nulls, skew, favourite } = habits[column]!;
        if (random.chance(nulls)) return typedNull(type);
        return random.chance(skew) ? favourite : generateValue(random, type);
      });
      return `(${cells.join(", ")}, ${kept})`;
    };
    const kept = random.many(size, size, () => row(true)).flatMap((one) => (random.chance(0.1) ? [one, one] : [one]));
    const rows = [...kept, ...random.many(1, size + 1, () => row(false))];
    const names = columns.map(({ name }) => name).join(", ");
    return {
      name: `t${index}`,
      columns,
      sql: `SELECT ${names} FROM VALUES ${rows.join(", ")} AS v(${names}, kept) WHERE kept`,
    };
  });
}
