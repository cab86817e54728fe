import type { Schema } from "./data-types.ts";
import type { Origin } from "./errors.ts";
import type { Expression, SortOrder, WindowSpec } from "./expressions.ts";
import type { ReadRequest } from "./files.ts";
import type { SqlConf } from "./sql-conf.ts";
import type { Constant } from "./values.ts";

export type JoinType = "inner" | "cross" | "left" | "right" | "full" | "semi" | "anti";

/**
 * ROLLUP and CUBE are expanded to grouping sets. Several elements of one GROUP BY give the cross product of their sets.
 */
export type Grouping =
  | { readonly kind: "all" }
  | { readonly kind: "keys"; readonly keys: readonly Expression[] }
  | {
      readonly kind: "sets";
      /** Every key, in the order written, which fixes the bits of `grouping_id()`. */
      readonly keys: readonly Expression[];
      readonly sets: readonly (readonly Expression[])[];
    };

export interface Hint {
  readonly name: string;
  readonly parameters: readonly Expression[];
}

export interface CteDefinition {
  readonly name: string;
  readonly columns?: readonly string[] | undefined;
  readonly maxLevels?: number | undefined;
  readonly query: Relation;
}

export interface View {
  readonly name: string;
  readonly global: boolean;
  readonly query: Relation;
  /** The view was defined by the text of a query, so each use analyzes it anew. Any other view holds a fixed plan. */
  readonly isSql?: boolean | undefined;
  /** Other names for the columns of a SQL view. */
  readonly columns?: readonly string[] | undefined;
}

/**
 * Names something that only the driver holds. The driver keys it weakly by this object, so it is freed with the last plan
 * that uses it. A copy of the object names nothing.
 */
export interface DriverRef {
  readonly id: number;
}

export interface UnpivotGroup {
  readonly columns: readonly Expression[];
  readonly alias?: string | undefined;
}

interface RelationCommon {
  readonly origin?: Origin | undefined;
  /** Marks the root of a DataFrame, so that a column taken from that frame finds its side of a join. */
  readonly planId?: number;
  /** The settings with which a DataFrame or a view was made. They also hold for the nodes below that have none. */
  readonly conf?: SqlConf;
}

/** A query as the user wrote it, in SQL or with `DataFrame`. The nodes follow Spark Connect's relations. */
export type Relation = RelationCommon & (SourceRelation | QueryRelation | DataFrameRelation | MissingValuesRelation);

type SourceRelation =
  | { readonly kind: "oneRow" }
  // A view, a CTE, or files: parquet.`path`.
  | { readonly kind: "table"; readonly parts: readonly string[] }
  | { readonly kind: "tableFunction"; readonly name: string; readonly args: readonly Expression[] }
  | { readonly kind: "values"; readonly rows: readonly (readonly Expression[])[] }
  | { readonly kind: "localRows"; readonly schema: Schema; readonly rows: readonly (readonly Constant[])[] }
  | { readonly kind: "read"; readonly request: ReadRequest }
  // Rows that the driver can produce on demand: an RDD, a cached DataFrame, a large array.
  | { readonly kind: "external"; readonly ref: DriverRef }
  // Stands for the relation that a queued command returns when it ends.
  | { readonly kind: "commandResult"; readonly ref: DriverRef };

type QueryRelation =
  // If the items contain an aggregate, the whole input is aggregated as one group.
  | { readonly kind: "project"; readonly input: Relation; readonly items: readonly Expression[] }
  | { readonly kind: "filter"; readonly input: Relation; readonly condition: Expression }
  | {
      readonly kind: "aggregate";
      readonly input: Relation;
      readonly grouping: Grouping;
      readonly items: readonly Expression[];
      readonly having?: Expression | undefined;
      /** In SQL an integer key is a position in `items`. */
      readonly ordinals?: boolean;
    }
  | {
      readonly kind: "join";
      readonly type: JoinType;
      readonly left: Relation;
      readonly right: Relation;
      readonly condition?: Expression | undefined;
      readonly using?: readonly string[] | "natural" | undefined;
      readonly lateral?: boolean;
    }
  | {
      readonly kind: "setOperation";
      readonly operator: "union" | "intersect" | "except";
      readonly all: boolean;
      readonly left: Relation;
      readonly right: Relation;
      readonly byName?: { readonly allowMissing: boolean };
    }
  // ORDER BY ALL is one order on the name `all`. `global` is false for SORT BY.
  | {
      readonly kind: "sort";
      readonly input: Relation;
      readonly orders: readonly SortOrder[];
      readonly global: boolean;
      readonly ordinals?: boolean;
    }
  | {
      readonly kind: "limit";
      readonly input: Relation;
      readonly count?: Expression | undefined;
      readonly offset?: Expression | undefined;
    }
  // SELECT DISTINCT has no `columns`, and `dropDuplicates` has.
  | { readonly kind: "distinct"; readonly input: Relation; readonly columns?: readonly string[] | "all" | undefined }
  // An unnamed subquery in FROM is an alias with no `name`.
  | {
      readonly kind: "alias";
      readonly input: Relation;
      readonly name?: string | undefined;
      readonly columns?: readonly string[] | undefined;
    }
  | {
      readonly kind: "with";
      readonly input: Relation;
      readonly tables: readonly CteDefinition[];
      readonly recursive?: boolean;
    }
  // The session's views as they were when the query was written.
  | { readonly kind: "withViews"; readonly input: Relation; readonly views: readonly View[] }
  | {
      readonly kind: "withWindows";
      readonly input: Relation;
      readonly windows: readonly { readonly name: string; readonly spec: WindowSpec | string }[];
    }
  | {
      readonly kind: "withParameters";
      readonly input: Relation;
      readonly parameters: readonly (readonly [key: string | number, value: Expression])[];
    }
  | {
      readonly kind: "lateralView";
      readonly input: Relation;
      readonly generator: Expression;
      readonly outer: boolean;
      readonly name?: string | undefined;
      readonly columns: readonly string[];
    }
  // Without `groupBy` the keys are the columns not otherwise used. Without `values` the data supplies them.
  | {
      readonly kind: "pivot";
      readonly input: Relation;
      readonly groupBy?: readonly Expression[] | undefined;
      readonly column: Expression;
      readonly values?: readonly Expression[] | undefined;
      readonly aggregates: readonly Expression[];
    }
  // Either of `ids` and `groups` may be left out, and is then every column that the other does not use.
  | {
      readonly kind: "unpivot";
      readonly input: Relation;
      readonly ids?: readonly Expression[] | undefined;
      readonly groups?: readonly UnpivotGroup[] | undefined;
      readonly nameColumn: string;
      readonly valueColumns: readonly string[];
      readonly includeNulls: boolean;
    }
  | { readonly kind: "hint"; readonly input: Relation; readonly hint: Hint }
  | {
      readonly kind: "sample";
      readonly input: Relation;
      readonly fraction: number;
      readonly withReplacement: boolean;
      readonly seed?: number | undefined;
    }
  | {
      readonly kind: "repartition";
      readonly input: Relation;
      readonly method: "roundRobin" | "hash" | "range" | "coalesce";
      readonly count?: number | undefined;
      readonly keys: readonly SortOrder[];
    };

/** DataFrame operations that have no clause in a SELECT. */
export type DataFrameRelation =
  | {
      readonly kind: "withColumns";
      readonly input: Relation;
      readonly columns: readonly (readonly [name: string, value: Expression])[];
      /** The columns must exist already, as for `|> SET`. */
      readonly replaces?: boolean;
    }
  | {
      readonly kind: "rename";
      readonly input: Relation;
      readonly names: readonly (readonly [from: string, to: string])[];
    }
  | { readonly kind: "toDF"; readonly input: Relation; readonly names: readonly string[] }
  | { readonly kind: "drop"; readonly input: Relation; readonly columns: readonly (string | Expression)[] }
  // Stands for the relation that the driver derives from the input's schema, as for `describe`.
  | { readonly kind: "derived"; readonly input: Relation; readonly ref: DriverRef };

/** The methods of `df.na`. Without `subset` they work on every column. Names are as the user wrote them. */
export type MissingValuesRelation = { readonly input: Relation } & (
  | {
      readonly kind: "dropNa";
      readonly subset?: readonly string[] | undefined;
      /** By default, a row must have a value in each of the columns. */
      readonly minNonNulls?: number | undefined;
    }
  | {
      readonly kind: "fillNa";
      readonly fill:
        | { readonly value: Expression; readonly subset?: readonly string[] | undefined }
        | { readonly byColumn: readonly (readonly [name: string, value: Expression])[] };
    }
  | {
      readonly kind: "replace";
      readonly subset?: readonly string[] | undefined;
      readonly replacements: readonly (readonly [from: Expression, to: Expression])[];
    }
);
