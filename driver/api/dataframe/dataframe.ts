import { inspect } from "node:util";
import { recordReader } from "../../../engine/duckdb/vectors/external-values.ts";
import { recordCallSite } from "../../../engine/plan/call-sites.ts";
import type { ExplainMode, ViewTarget } from "../../../engine/plan/commands.ts";
import { typeName } from "../../../engine/plan/data-types.ts";
import { FavillaError } from "../../../engine/plan/errors.ts";
import type { Expression } from "../../../engine/plan/expressions.ts";
import type { Relation } from "../../../engine/plan/relations.ts";
import { parseExpression } from "../../../engine/sql/parse.ts";
import type { SessionState } from "../../execution/session/session-state.ts";
import {
  checkColumnNames,
  checkCount,
  checkOptions,
  checkPartitions,
  checkString,
  flatten,
  invalidArgument,
  type OneOrMany,
} from "../arguments.ts";
import { Column, type ColumnOrLiteral, type ColumnOrName, expressionOf, valueExpression } from "../column/column.ts";
import { call, literalOf } from "../column/literals.ts";
import { nameExpression } from "../column/names.ts";
import { DataFrameWriter } from "../io/writer.ts";
import { Plots } from "../plots/plots.ts";
import { type RDD, rddOfRelation } from "../rdd/rdd.ts";
import {
  collectBatch,
  collectRecords,
  collectValue,
  explainString,
  limited,
  printInOrder,
  type Row,
  resultLines,
  schemaOf,
  showRelation,
  streamBatches,
} from "./actions.ts";
import { type Aggregates, GroupedData } from "./grouped-data.ts";
import { boundExpressions, type DataFrameHandle, derive, withBoundViews } from "./handle.ts";
import { type JoinHow, type JoinOn, joinOf } from "./joins.ts";
import {
  type DropOptions,
  type FillValue,
  MissingValues,
  type Replacement,
  type ReplaceTarget,
  type Subset,
} from "./missing-values.ts";
import {
  explainModeOf,
  partitioningOf,
  type SampleOptions,
  type ShowOptions,
  type SortArguments,
  sampleOf,
  showStyleOf,
  sortOf,
  viewNameOf,
} from "./options.ts";
import { randomSplit } from "./random-split.ts";
import { publicSchema, type SchemaField, schemaTreeString } from "./schemas.ts";
import { DESCRIBE_STATISTICS, SUMMARY_STATISTICS, summaryOf } from "./summary.ts";

// A Column names its DataFrame by plan id and belongs to no session, so the ids are unique within the process.
let lastPlanId = 0;

/**
 * A lazily computed table. A method that returns a DataFrame only builds a plan. One that returns a promise runs it.
 *
 * @example
 * await flights.filter(col("delay").gt(15)).groupBy("origin").count().orderBy(col("count").desc()).show();
 */
export class DataFrame {
  readonly #state: SessionState;
  readonly #relation: Relation;
  #rdd: RDD<Row> | undefined;

  /** @internal */
  constructor(state: SessionState, relation: Relation) {
    this.#state = state;
    this.#relation =
      relation.planId === undefined
        ? recordCallSite({ ...relation, planId: ++lastPlanId, conf: state.settings.sqlConf })
        : relation;
  }

  /** @internal */
  get handle(): DataFrameHandle {
    return { state: this.#state, relation: this.#relation, wrap: (relation) => this.#wrap(relation) };
  }

  // Columns

  /** A column of this DataFrame, unambiguous in a join. @example a.join(b, a.col("id").eq(b.col("id"))) */
  col(name: string): Column {
    return new Column(nameExpression(checkString("A column name", name), this.#relation.planId));
  }

  /** Selects columns or expressions. @example flights.select("origin", col("delay").divide(60).as("hours")) */
  select(...columns: OneOrMany<ColumnOrName>[]): DataFrame {
    return this.#wrap({ kind: "project", input: this.#relation, items: boundExpressions(this.#state, columns) });
  }

  /** Selects SQL expressions. @example flights.selectExpr("origin", "delay / 60 as hours") */
  selectExpr(...expressions: OneOrMany<string>[]): DataFrame {
    return this.select(
      flatten(expressions).map((text) => new Column(parseExpression(checkString("An expression", text)))),
    );
  }

  /** Adds a column, or replaces the one of that name. @example flights.withColumn("late", col("delay").gt(15)) */
  withColumn(name: string, value: Column): DataFrame {
    return this.withColumns({ [checkString("A column name", name)]: value });
  }

  /** Adds or replaces several columns. @example flights.withColumns({ late: col("delay").gt(15), year: lit(2001) }) */
  withColumns(values: Readonly<Record<string, Column>>): DataFrame {
    const columns = Object.entries(values).map(([name, value]) => {
      if (!(value instanceof Column)) throw invalidArgument(`The value of ${name}`, "a Column, such as lit(1)", value);
      return [name, this.#bind(value)] as const;
    });
    return this.#wrap({ kind: "withColumns", input: this.#relation, columns });
  }

  /** Renames a column, if it exists. @example flights.withColumnRenamed("origin", "airport") */
  withColumnRenamed(existing: string, name: string): DataFrame {
    return this.withColumnsRenamed({ [checkString("A column name", existing)]: name });
  }

  /** Renames several columns. @example flights.withColumnsRenamed({ origin: "from", destination: "to" }) */
  withColumnsRenamed(names: Readonly<Record<string, string>>): DataFrame {
    checkColumnNames(Object.values(names));
    return this.#wrap({ kind: "rename", input: this.#relation, names: Object.entries(names) });
  }

  /** Renames all columns by position. @example pairs.toDF("word", "count") */
  toDF(...names: OneOrMany<string>[]): DataFrame {
    return this.#wrap({ kind: "toDF", input: this.#relation, names: checkColumnNames(names) });
  }

  /** Drops columns, if they exist. @example a.join(b, a.col("id").eq(b.col("id"))).drop(b.col("id")) */
  drop(...columns: OneOrMany<ColumnOrName>[]): DataFrame {
    const dropped = flatten(columns).map((column) => (typeof column === "string" ? column : expressionOf(column)));
    return this.#wrap({ kind: "drop", input: this.#relation, columns: dropped });
  }

  /** Sets the qualifier of the columns, as in `name.column`. @example people.alias("boss").select("boss.name") */
  alias(name: string): DataFrame {
    return this.#wrap({ kind: "alias", input: this.#relation, name: checkString("An alias", name) });
  }

  /**
   * Turns columns into rows. With `values` null, it unpivots every column that is not an id.
   *
   * @example
   * sales.unpivot("shop", ["jan", "feb"], "month", "amount");
   */
  unpivot(
    ids: OneOrMany<ColumnOrName>,
    values: OneOrMany<ColumnOrName> | null,
    nameColumn: string,
    valueColumn: string,
  ): DataFrame {
    return this.#wrap({
      kind: "unpivot",
      input: this.#relation,
      ids: boundExpressions(this.#state, [ids]),
      groups:
        values === null ? undefined : boundExpressions(this.#state, [values]).map((value) => ({ columns: [value] })),
      nameColumn: checkString("A column name", nameColumn),
      valueColumns: [checkString("A column name", valueColumn)],
      includeNulls: true,
    });
  }

  // Rows

  /** Keeps the rows for which a column or a SQL condition is true. @example flights.filter("delay > 15") */
  filter(condition: Column | string): DataFrame {
    if (typeof condition !== "string" && !(condition instanceof Column)) {
      throw invalidArgument("A condition", 'a Column, such as col("a").eq(1), or SQL text', condition);
    }
    const column = typeof condition === "string" ? new Column(parseExpression(condition)) : condition;
    return this.#wrap({ kind: "filter", input: this.#relation, condition: this.#bind(column) });
  }

  /** The same as `filter`. @example flights.where(col("delay").gt(15)) */
  where(condition: Column | string): DataFrame {
    return this.filter(condition);
  }

  /** Removes duplicate rows. @example flights.select("origin").distinct() */
  distinct(): DataFrame {
    return this.#wrap({ kind: "distinct", input: this.#relation, columns: "all" });
  }

  /** Keeps one row for each value of these columns: the first, if sorted. @example people.dropDuplicates(["email"]) */
  dropDuplicates(...columns: OneOrMany<string>[]): DataFrame {
    if (columns.length === 0) return this.distinct();
    return this.#wrap({ kind: "distinct", input: this.#relation, columns: checkColumnNames(columns) });
  }

  /** Sorts all rows. @example flights.orderBy("origin", "delay", { ascending: [true, false] }) */
  orderBy(...columns: SortArguments): DataFrame {
    return this.#wrap(sortOf(this.handle, columns, true));
  }

  /** The same as `orderBy`. @example flights.sort(col("delay").desc()) */
  sort(...columns: SortArguments): DataFrame {
    return this.orderBy(...columns);
  }

  /** Sorts each partition on its own. @example flights.repartition("origin").sortWithinPartitions("date") */
  sortWithinPartitions(...columns: SortArguments): DataFrame {
    return this.#wrap(sortOf(this.handle, columns, false));
  }

  /** Keeps the first rows. @example flights.orderBy("delay").limit(10) */
  limit(count: number): DataFrame {
    return this.#wrap(limited(this.#relation, checkCount("A limit", count)));
  }

  /** Skips the first rows. @example flights.orderBy("delay").offset(10).limit(10) */
  offset(count: number): DataFrame {
    return this.#wrap({ kind: "limit", input: this.#relation, offset: literalOf(checkCount("An offset", count)) });
  }

  /** Keeps each row with the given probability. @example flights.sample(0.01, { seed: 7 }) */
  sample(fraction: number, seed?: number | SampleOptions): DataFrame;
  sample(options: SampleOptions & { readonly fraction: number }): DataFrame;
  sample(withReplacement: boolean, fraction: number, seed?: number): DataFrame;
  sample(...args: unknown[]): DataFrame {
    return this.#wrap(sampleOf(this.#relation, args));
  }

  /** Splits the rows at random, by the weights. @example const [train, test] = rows.randomSplit([8, 2]) */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed?: number,
  ): { -readonly [Index in keyof Weights]: DataFrame } {
    return randomSplit(this, weights, seed) as { -readonly [Index in keyof Weights]: DataFrame };
  }

  /** Drops, fills and replaces missing values. @example people.na.fill(0) */
  get na(): MissingValues {
    return new MissingValues(this.handle);
  }

  /** The same as `na.drop`. @example people.dropna({ subset: "name" }) */
  dropna(options?: DropOptions): DataFrame;
  dropna(how: "any" | "all", thresh?: number | null, subset?: OneOrMany<string>): DataFrame;
  dropna(...args: unknown[]): DataFrame {
    return this.na.drop(...(args as Parameters<MissingValues["drop"]>));
  }

  /** The same as `na.fill`. @example people.fillna({ age: 0 }) */
  fillna(value: FillValue, subset?: Subset): DataFrame {
    return this.na.fill(value, subset);
  }

  /** The same as `na.replace`. @example people.replace("n/a", null) */
  replace(target: ReplaceTarget, value?: Replacement, subset?: Subset): DataFrame {
    return this.na.replace(target, value, subset);
  }

  /** Applies a function to this DataFrame, within a chain of calls. @example flights.transform(onlyLate).count() */
  transform<Args extends unknown[]>(step: (df: DataFrame, ...args: Args) => DataFrame, ...args: Args): DataFrame {
    return step(this, ...args);
  }

  // Joins and set operations

  /**
   * Joins on equal columns, which then appear once, or on a condition.
   *
   * @example
   * orders.join(customers, "customer_id", "left");
   * flights.join(airports, flights.col("origin").eq(airports.col("iata")));
   */
  join(other: DataFrame, on?: JoinOn | null, how: JoinHow = "inner"): DataFrame {
    return this.#wrap(joinOf(this.#relation, this.#relationOf(other), on, how, (column) => this.#bind(column)));
  }

  /** Pairs every row with every row of the other. @example sizes.crossJoin(colours) */
  crossJoin(other: DataFrame): DataFrame {
    return this.join(other, null, "cross");
  }

  /** UNION ALL: keeps duplicates, and matches columns by position. @example january.union(february) */
  union(other: DataFrame): DataFrame {
    return this.#setOperation("union", true, other);
  }

  /** The same as `union`. @example january.unionAll(february) */
  unionAll(other: DataFrame): DataFrame {
    return this.union(other);
  }

  /** A union with columns matched by name. @example older.unionByName(newer, { allowMissingColumns: true }) */
  unionByName(other: DataFrame, options: { readonly allowMissingColumns?: boolean } = {}): DataFrame {
    const { allowMissingColumns = false } = checkOptions("unionByName", options, ["allowMissingColumns"]);
    return this.#setOperation("union", true, other, { byName: { allowMissing: allowMissingColumns } });
  }

  /** The distinct rows that are in both. @example january.intersect(february) */
  intersect(other: DataFrame): DataFrame {
    return this.#setOperation("intersect", false, other);
  }

  /** INTERSECT ALL: the rows in both, with duplicates. @example january.intersectAll(february) */
  intersectAll(other: DataFrame): DataFrame {
    return this.#setOperation("intersect", true, other);
  }

  /** EXCEPT: the distinct rows that are not in the other. @example january.subtract(february) */
  subtract(other: DataFrame): DataFrame {
    return this.#setOperation("except", false, other);
  }

  /** EXCEPT ALL: each row of the other removes one equal row. @example january.exceptAll(february) */
  exceptAll(other: DataFrame): DataFrame {
    return this.#setOperation("except", true, other);
  }

  // Aggregates

  /** Groups the rows. @example flights.groupBy("origin").agg(F.avg("delay")) */
  groupBy(...columns: OneOrMany<ColumnOrName>[]): GroupedData {
    return new GroupedData(this.handle, boundExpressions(this.#state, columns), { kind: "groupBy" });
  }

  /** Groups by every prefix of the columns. @example sales.rollup("year", "month").sum("amount") */
  rollup(...columns: OneOrMany<ColumnOrName>[]): GroupedData {
    return new GroupedData(this.handle, boundExpressions(this.#state, columns), { kind: "rollup" });
  }

  /** Groups by every subset of the columns. @example sales.cube("shop", "year").sum("amount") */
  cube(...columns: OneOrMany<ColumnOrName>[]): GroupedData {
    return new GroupedData(this.handle, boundExpressions(this.#state, columns), { kind: "cube" });
  }

  /** Aggregates all rows into one. @example flights.agg(F.min("delay"), F.max("delay")) */
  agg(...aggregates: Aggregates): DataFrame {
    return this.groupBy().agg(...aggregates);
  }

  /** The count, mean, stddev, min and max of columns. @example flights.describe("delay").show() */
  describe(...columns: OneOrMany<string>[]): DataFrame {
    const names = checkColumnNames(columns);
    return (names.length > 0 ? this.select(names) : this).summary(DESCRIBE_STATISTICS);
  }

  /** As `describe` with quartiles, or the statistics named. @example flights.summary("min", "99%", "max").show() */
  summary(...statistics: OneOrMany<string>[]): DataFrame {
    const names = flatten(statistics).map((name) => checkString("A statistic", name));
    return derive(this.handle, summaryOf(names.length > 0 ? names : SUMMARY_STATISTICS));
  }

  // Partitioning and caching

  /** Partitions the rows round-robin, or by the hash of columns. @example flights.repartition(8, "origin") */
  repartition(countOrColumn: number | OneOrMany<ColumnOrName>, ...columns: OneOrMany<ColumnOrName>[]): DataFrame {
    return this.#wrap(partitioningOf(this.#relation, "hash", countOrColumn, columns));
  }

  /** Partitions the rows by ranges of the columns. @example flights.repartitionByRange(8, "date") */
  repartitionByRange(
    countOrColumn: number | OneOrMany<ColumnOrName>,
    ...columns: OneOrMany<ColumnOrName>[]
  ): DataFrame {
    return this.#wrap(partitioningOf(this.#relation, "range", countOrColumn, columns));
  }

  /** Merges partitions until there are at most `count`. @example await report.coalesce(1).write.csv("report") */
  coalesce(count: number): DataFrame {
    checkPartitions(count);
    return this.#wrap({ kind: "repartition", input: this.#relation, method: "coalesce", count, keys: [] });
  }

  /** Adds a planner hint, as in SQL. @example flights.join(airports.hint("broadcast"), "iata") */
  hint(name: string, ...parameters: OneOrMany<ColumnOrLiteral>[]): DataFrame {
    const converted = flatten(parameters).map((item) =>
      typeof item === "string" ? nameExpression(item) : valueExpression(item),
    );
    const hint = { name: checkString("The name of a hint", name).toLowerCase(), parameters: converted };
    return this.#wrap({ kind: "hint", input: this.#relation, hint });
  }

  /** The next action stores the rows, and later actions read them back. @example const late = slow.cache() */
  cache(): this {
    this.#state.cacheManager.cache(this.#relation);
    return this;
  }

  /** The same as `cache`. @example const late = slow.persist() */
  persist(): this {
    return this.cache();
  }

  /** Frees the cached rows. @example late.unpersist() */
  unpersist(): this {
    this.#state.cacheManager.uncache(this.#relation);
    return this;
  }

  // Views

  /** Creates a temporary view, and fails if the name is taken. @example flights.createTempView("flights") */
  createTempView(name: string): void {
    this.#createView(name, false, "fail");
  }

  /** Creates or replaces a temporary view. @example flights.createOrReplaceTempView("flights") */
  createOrReplaceTempView(name: string): void {
    this.#createView(name, false, "replace");
  }

  /** The same as `createOrReplaceTempView`. @example flights.registerTempTable("flights") */
  registerTempTable(name: string): void {
    this.createOrReplaceTempView(name);
  }

  /** Creates `global_temp.name`, and fails if it exists. @example flights.createGlobalTempView("flights") */
  createGlobalTempView(name: string): void {
    this.#createView(name, true, "fail");
  }

  /** Creates or replaces the view `global_temp.name`. @example flights.createOrReplaceGlobalTempView("flights") */
  createOrReplaceGlobalTempView(name: string): void {
    this.#createView(name, true, "replace");
  }

  // The schema and the plan

  /** The name, type and nullability of each column. @example const [{ name, type }] = await flights.schema() */
  async schema(): Promise<SchemaField[]> {
    return publicSchema(await schemaOf(this.#state, this.#relation));
  }

  /** The names of the columns. @example (await flights.columns()).includes("delay") */
  async columns(): Promise<string[]> {
    return (await schemaOf(this.#state, this.#relation)).map(({ name }) => name);
  }

  /** The name and type of each column. @example await flights.dtypes() // [["delay", "bigint"], …] */
  async dtypes(): Promise<[name: string, type: string][]> {
    return (await schemaOf(this.#state, this.#relation)).map(({ name, type }) => [name, typeName(type)]);
  }

  /** Prints the columns as a tree. @example await flights.printSchema() */
  printSchema(): Promise<void> {
    return printInOrder(this.#state, schemaOf(this.#state, this.#relation).then(schemaTreeString));
  }

  /** Prints the stages and the reason for each exchange. @example await flights.groupBy("origin").count().explain() */
  async explain(mode: boolean | ExplainMode | "formatted" = false): Promise<void> {
    await printInOrder(this.#state, explainString(this.#state, this.#relation, explainModeOf(mode)));
  }

  // Actions

  /** Prints the first rows as a table, in a notebook as HTML. @example await flights.show(5, { truncate: false }) */
  show(count?: number, options?: ShowOptions | boolean | number): Promise<void>;
  show(options: ShowOptions): Promise<void>;
  async show(count?: number | ShowOptions, options?: ShowOptions | boolean | number): Promise<void> {
    const { limit, style } = showStyleOf(count, options);
    await showRelation(this.#state, this.#relation, limit, style);
  }

  /** All rows, as plain objects. @example const rows = await airports.collect<{ iata: string; name: string }>() */
  async collect<T = Row>(): Promise<T[]> {
    return collectRecords(this.#state, this.#relation);
  }

  /** All rows as the `spark-sql` command prints them, with tabs between values. @example await df.collectText() */
  async collectText(): Promise<string[]> {
    return resultLines(await collectBatch(this.#state, "collect", this.#relation));
  }

  /** All rows in order, with few of them in memory at a time. @example for await (const row of df.toLocalIterator()) {} */
  async *toLocalIterator<T = Row>(): AsyncGenerator<T, void> {
    for await (const batch of streamBatches(this.#state, "toLocalIterator", this.#relation, recordReader<T>)) {
      for (const row of batch.rows) yield row;
    }
  }

  /** The first rows. @example const worst = await flights.orderBy(col("delay").desc()).take(3) */
  async take<T = Row>(count: number): Promise<T[]> {
    return this.limit(count).collect<T>();
  }

  /** The first row, or null if there is none. @example const row = await flights.first() */
  async first<T = Row>(): Promise<T | null> {
    return (await this.take<T>(1))[0] ?? null;
  }

  /** The same as `first`, or with a count as `take`. @example const rows = await flights.head(5) */
  head<T = Row>(): Promise<T | null>;
  head<T = Row>(count: number): Promise<T[]>;
  head<T = Row>(count?: number): Promise<T | null | T[]> {
    return count === undefined ? this.first<T>() : this.take<T>(count);
  }

  /** The last rows. @example const latest = await flights.orderBy("date").tail(3) */
  async tail<T = Row>(count: number): Promise<T[]> {
    checkCount("The number of rows", count);
    let rows: T[] = [];
    for await (const batch of streamBatches(this.#state, "tail", this.#relation, recordReader<T>)) {
      rows = rows.concat(batch.rows);
      if (rows.length > 2 * count) rows = rows.slice(rows.length - count);
    }
    return rows.slice(Math.max(0, rows.length - count));
  }

  /** The number of rows. @example await flights.count() */
  count(): Promise<number> {
    const items = [call("count", literalOf(1))];
    return collectValue(this.#state, "count", { kind: "project", input: this.#relation, items });
  }

  /** Whether there is no row. @example if (await late.isEmpty()) return */
  async isEmpty(): Promise<boolean> {
    return (await this.limit(1).count()) === 0;
  }

  /** Draws charts. @example await delays.plot.bar("origin", "late").save("late.svg") */
  get plot(): Plots {
    return new Plots(this.handle);
  }

  /** Writes files. @example await flights.write.mode("overwrite").parquet("out/flights") */
  get write(): DataFrameWriter {
    return new DataFrameWriter(this.#state, this.#relation);
  }

  /** The rows as an RDD of plain objects. @example await flights.rdd.map((row) => row.origin).take(3) */
  get rdd(): RDD<Row> {
    this.#rdd ??= rddOfRelation(this.#state, this.#relation, (relation) => this.#wrap(relation));
    return this.#rdd;
  }

  /** Calls a function with each row, on the workers. @example await flights.foreach((row) => console.log(row)) */
  foreach(...args: Parameters<RDD<Row>["foreach"]>): Promise<void> {
    return this.rdd.foreach(...args);
  }

  /** Calls a function with each partition's rows, on the workers. @example await flights.foreachPartition(upload) */
  foreachPartition(...args: Parameters<RDD<Row>["foreachPartition"]>): Promise<void> {
    return this.rdd.foreachPartition(...args);
  }

  /** @internal `console.log` is synchronous, so it cannot print rows. */
  [inspect.custom](): string {
    return "DataFrame (to see its rows: await df.show())";
  }

  #wrap(relation: Relation): DataFrame {
    return new DataFrame(this.#state, relation);
  }

  #bind(column: Column): Expression {
    return withBoundViews(this.#state, expressionOf(column));
  }

  #relationOf(other: DataFrame): Relation {
    if (!(other instanceof DataFrame)) throw invalidArgument("The other side", "a DataFrame", other);
    if (other.#state === this.#state) return other.#relation;
    throw new FavillaError("SESSION_NOT_SAME", "Both DataFrames must come from the same session.");
  }

  #setOperation(
    operator: "union" | "intersect" | "except",
    all: boolean,
    other: DataFrame,
    matching?: { byName: { allowMissing: boolean } },
  ): DataFrame {
    const right = this.#relationOf(other);
    return this.#wrap({ kind: "setOperation", operator, all, left: this.#relation, right, ...matching });
  }

  #createView(name: string, global: boolean, ifExists: ViewTarget["ifExists"]): void {
    this.#state.views.define({ name: viewNameOf(name), global, ifExists }, this.#relation);
  }
}
