// Generates chains of DataFrame calls over joins whose sides repeat column names. A chain is JavaScript source that
// spark/recorders/to-python.ts can translate.
import { Random } from "./random.ts";

export interface GeneratedChain {
  /** One expression over `F` and the tables. */
  readonly source: string;
  /** The chain ends in a total order, so the order of its rows counts. */
  readonly ordered: boolean;
}

type ColumnType = "int" | "double" | "string";

const TABLES: Readonly<Record<string, Readonly<Record<string, ColumnType | "struct">>>> = {
  l: { id: "int", k: "int", name: "string", v: "double", s: "struct" },
  r: { id: "int", k: "int", name: "string", "x.y": "int" },
  t: { ID: "int", v: "double", "the note": "string", s: "struct" },
};

const CELLS = {
  int: ["1", "2", "3", "int(null)"],
  double: ["1.5d", "2d", "double('NaN')", "double(null)"],
  string: ["'p'", "'q'", "string(null)"],
  struct: ["named_struct('n', 1)", "named_struct('n', int(null))", "cast(null as struct<n: int>)"],
};

const VALUES = { int: ["1", "2"], double: ["1.5", "7.5"], string: ['"p"', '"z"'] };

const JOIN_TYPES = ["inner", "left", "right", "full"];

const quoted = (name: string): string => (/^\w+$/.test(name) ? name : `\`${name}\``);
const text = (value: string): string => JSON.stringify(value);

export function generateChains(
  seed: number,
  count: number,
): { tables: { name: string; sql: string }[]; chains: GeneratedChain[] } {
  const random = new Random(seed);
  const tables = Object.entries(TABLES).map(([name, columns]) => {
    const rows = random.many(4, 7, () => Object.values(columns).map((type) => random.pick(CELLS[type])));
    const header = Object.keys(columns).map(quoted).join(", ");
    return {
      name,
      sql: `select * from values ${rows.map((row) => `(${row.join(", ")})`).join(", ")} as data(${header})`,
    };
  });
  return { tables, chains: Array.from({ length: count }, () => new ChainWriter(random).write()) };
}

/** A column that some step had. A later step may still name it after it was dropped or replaced, as users do. */
interface KnownColumn {
  readonly name: string;
  readonly field?: string;
  readonly type: ColumnType;
  readonly alias?: string;
  /** The variable of a DataFrame that has the column. */
  readonly frame: string;
}

class ChainWriter {
  readonly #random: Random;
  /** Step N is bound to the variable `dN`. */
  readonly #steps: string[] = [];
  readonly #tables = Object.keys(TABLES);
  #columns: KnownColumn[] = [];

  constructor(random: Random) {
    this.#random = random;
  }

  write(): GeneratedChain {
    const random = this.#random;
    this.#columns = this.#addTable();
    if (random.chance(0.15)) this.#selfJoin();
    else this.#join();
    for (let count = random.integer(1, 3); count > 0; count--) {
      if (this.#tables.length > 0 && random.chance(0.12)) this.#join();
      else this.#add(this.#transformation());
      if (random.chance(0.15)) this.#add("cache()");
    }
    const ordered = random.chance(0.2);
    this.#add(ordered ? this.#sorted(this.#column()) : this.#lastStep());
    const source = this.#steps.reduceRight((body, step, index) => `((d${index}) => ${body})(${step})`, this.#last);
    return { source, ordered };
  }

  get #last(): string {
    return `d${this.#steps.length - 1}`;
  }

  #add(call: string): void {
    this.#steps.push(`${this.#last}.${call}`);
  }

  #addTable(): KnownColumn[] {
    const [table] = this.#tables.splice(this.#random.integer(0, this.#tables.length - 1), 1) as [string];
    const alias = `${table}1`;
    this.#steps.push(`${table}.alias("${alias}")`);
    return Object.entries(TABLES[table]!).map(([name, type]) => ({
      ...(type === "struct" ? { type: "int", field: "n" } : { type }),
      name,
      alias,
      frame: this.#last,
    }));
  }

  #join(): void {
    const left = this.#last;
    const added = this.#addTable();
    const on = this.#random.either(
      () => '"id"',
      () => `${this.#column("int")}.eq(${this.#last}.col("id"))`,
      () => `F.col("${this.#columns[0]!.alias ?? "z"}.id").eq(F.col("${added[0]!.alias}.id"))`,
    );
    this.#steps.push(`${left}.join(${this.#last}, ${on}, "${this.#random.pick(JOIN_TYPES)}")`);
    this.#columns.push(...added);
  }

  /** Joins the first table with a DataFrame that is derived from it, on either side. */
  #selfJoin(): void {
    const random = this.#random;
    const table = this.#last;
    const step = random.pick(['filter("id > 1")', 'withColumn("extra", F.lit(1))', 'dropna({ subset: ["id"] })']);
    this.#add(`${step}.alias("again")`);
    const derived = this.#last;
    const [left, right] = random.chance(0.5) ? [table, derived] : [derived, table];
    const on = random.pick(['"id"', `${left}.col("id").eq(${right}.col("id"))`]);
    this.#steps.push(`${left}.join(${right}, ${on}, "${random.pick(JOIN_TYPES)}")`);
    this.#columns.push(...this.#columns.map((column) => ({ ...column, alias: "again", frame: derived })));
  }

  #pick(type?: ColumnType): KnownColumn {
    const matching = this.#columns.filter((column) => column.type === type);
    return this.#random.pick(matching.length > 0 ? matching : this.#columns);
  }

  /** A column's name as a string literal. It is usually qualified if it is ambiguous. */
  #name(type?: ColumnType, { name, field, alias } = this.#pick(type)): string {
    const repeats = this.#columns.filter((other) => other.name.toLowerCase() === name.toLowerCase()).length > 1;
    const qualifier = this.#random.chance(repeats ? 0.95 : 0.4) ? alias : undefined;
    const spelling = this.#random.chance(0.1) ? `\`${name}\`` : quoted(name);
    return text([qualifier, spelling, field].filter(Boolean).join("."));
  }

  #names(type?: ColumnType): string {
    return this.#random.many(1, 2, () => this.#name(type)).join(", ");
  }

  #column(type?: ColumnType): string {
    const column = this.#pick(type);
    if (this.#random.chance(0.5)) return `F.col(${this.#name(type, column)})`;
    return `${column.frame}.col(${text([quoted(column.name), column.field].filter(Boolean).join("."))})`;
  }

  /** Sorts by the keys and then by the whole row, so that both engines must agree on the order. */
  #sorted(...keys: string[]): string {
    return `withColumn("o", F.struct("*")).orderBy(${[...keys, 'F.desc("o")'].join(", ")}).drop("o")`;
  }

  #transformation(): string {
    const random = this.#random;
    const type = random.pick(["int", "double", "string"] as const);
    const value = random.pick(VALUES[type]);
    const plainName = text(this.#pick().name);
    const stored = random.pick(["", ".cache()", ".coalesce(1)"]);
    return random.either(
      () => `fillna(${value})`,
      () => `fillna(${value}, [${this.#names(type)}])`,
      () => `fillna({ ${this.#name(type)}: ${value} })`,
      () => `dropna({ how: "${random.pick(["any", "all"])}", subset: [${this.#names()}] })`,
      () => `dropna({ thresh: 2, subset: [${this.#names()}, ${this.#names()}] })`,
      () => `replace(${VALUES[type][0]}, ${VALUES[type][1]}${random.chance(0.6) ? `, [${this.#names(type)}]` : ""})`,
      () => `drop(${random.pick([plainName, this.#name(), this.#column(), this.#column()])})`,
      () => `filter(${this.#column()}.isNotNull())`,
      () => `withColumn(${random.pick([plainName, '"added"'])}, ${this.#column()})`,
      () => `withColumnRenamed(${random.pick([plainName, this.#name()])}, "renamed")`,
      () => `select("*", ${this.#column()}.as("copy"))`,
      () => `select(${text(`${this.#pick().alias}.*`)}, ${this.#column()})`,
      () => `${this.#sorted()}${stored}.dropDuplicates([${plainName}])`,
      () => `${this.#sorted(this.#column())}${stored}.limit(4)`,
      () => {
        const seed = random.integer(0, 99);
        const part = `randomSplit([2.0, 1.0], ${seed})[${random.integer(0, 1)}]`;
        return `${this.#sorted()}.coalesce(1).${random.pick([`sample(0.6, ${seed})`, part])}`;
      },
      () => `${random.pick(["repartition", "repartitionByRange"])}(2, ${this.#name()})`,
      () => `sortWithinPartitions(${this.#name()})`,
      () =>
        random.pick(["distinct()", 'hint("broadcast")', `union(${this.#last})`, `exceptAll(${this.#last}.limit(0))`]),
    );
  }

  #lastStep(): string {
    const random = this.#random;
    const stored = random.pick(["", ".cache()"]);
    return random.either(
      () => `select(${this.#names()}, ${this.#column()})`,
      () => `select(${this.#pick().frame}.col("*"))`,
      () => `select(${text(`${this.#pick().alias}.*`)})`,
      () => `drop(${this.#column()})`,
      () => `filter(${this.#column()}.isNull())`,
      () => `describe(${this.#names("string")})`,
      () => `select(${this.#names()}).summary("count", "min", "max")`,
      () => `groupBy(${this.#name()}).${random.pick(["sum", "max"])}(${random.chance(0.9) ? this.#names("int") : ""})`,
      () => `rollup(${this.#column()}).agg({ ${this.#name()}: "min" })`,
      () => `groupBy(${this.#name()}).pivot(${this.#name("string")}).sum(${this.#name("int")})`,
      () => `unpivot([${this.#name()}], [${this.#names("int")}], "key", "value")`,
      () => {
        const calls = ["first", "last", "collect_list"].map((name) => `F.${name}(${this.#column()}).as("${name}")`);
        return `${this.#sorted()}${stored}.groupBy(${this.#name()}).agg(${calls.join(", ")})`;
      },
    );
  }
}
