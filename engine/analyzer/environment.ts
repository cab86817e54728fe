import type { Schema } from "../plan/data-types.ts";
import type { FileSource, ReadRequest } from "../plan/files.ts";
import type { AnalyzedQuery } from "../plan/operators.ts";
import type { DriverRef, Relation, View } from "../plan/relations.ts";
import type { Scalar } from "../plan/scalars.ts";
import type { SqlConf } from "../plan/sql-conf.ts";
import type { UserFunction } from "../plan/user-code.ts";
import type { Value, ValueRow } from "../plan/values.ts";

/** What the analyzer asks of the session. */
export interface AnalyzerEnvironment {
  /** The settings of the action. */
  readonly conf: SqlConf;
  /** The start of the query, in microseconds since 1970. */
  readonly now: bigint;
  /** All views of the session. A query that has no `withViews` node resolves its table names against these. */
  readonly views: readonly View[];
  /**
   * The query that `reference` reads of a SQL view, where `views` are in scope. Each reference has a copy with its own
   * seeds and files, unless the view is cached.
   */
  expandView(view: View, reference: Relation, views: readonly View[]): Relation;
  /** The root of a cached `spark.table(name)` of this view. Every other use of the view reads its rows too. */
  cachedTable(view: View, views: readonly View[]): Relation | undefined;
  /**
   * The columns that a SQL view had when it was created. `current` are those that its query has over `views`. If only
   * another analysis can tell, the result is a function that runs it.
   */
  viewSchema(view: View, views: readonly View[], current: Schema): Schema | (() => Promise<Schema>);
  /** Gives the same seed each time for one node, so that a DataFrame keeps its random values from action to action. */
  seedOf(node: object): number;
  userFunction(name: string): UserFunction | undefined;
  /** The id of the external that holds the rows of a cached DataFrame. `root` is its root node, and not a copy. */
  cached(root: Relation): number | undefined;
  derive(ref: DriverRef, schema: Schema, input: Relation): Relation;
  externalSchema(ref: DriverRef): Promise<Schema>;
  commandResult(ref: DriverRef): Promise<Relation>;
  source(request: ReadRequest): Promise<FileSource>;
  /** The value or the error of each constant. */
  evaluate(constants: readonly Scalar[]): Promise<readonly PromiseSettledResult<Value>[]>;
  collect(query: AnalyzedQuery): Promise<ValueRow[]>;
  /** Each pass repeats its warnings, and the session reports them once. */
  warn(message: string): void;
}
