import { estimateScan } from "../../formats/scan/estimates.ts";
import { childTypes, type DataType } from "../../plan/data-types.ts";
import { type Binding, type Operator, type OperatorOf, outputOf } from "../../plan/operators.ts";
import { type Attribute, reference, type Scalar } from "../../plan/scalars.ts";
import { referencesOf } from "../../plan/traversal.ts";
import { type EquiJoinKey, joinKeysOf } from "../expressions/join-keys.ts";
import { conjunctsOf } from "../expressions/predicates.ts";
import { type ColumnEstimate, type ColumnEstimates, selectivityOf, withListedCounts } from "./selectivity.ts";

export interface Estimate {
  readonly rows: number;
  /** Has an entry for each column of the operator, and perhaps for others. */
  readonly columns: ColumnEstimates;
}

/** The measured size of a materialized stage. `columns` has the known estimates, by position. */
export interface RuntimeStatistics {
  readonly rows: number;
  readonly bytes: number;
  readonly types: readonly DataType[];
  readonly columns?: readonly (ColumnEstimate | undefined)[];
}

/** Widths are scaled in proportion, so none may be zero, even for an empty stage. */
const MIN_WIDTH = 0.1;
const ELEMENTS_PER_ARRAY = 4;
const ASSUMED_LEVELS = 10;
const ROWS_PER_LEVEL = 1000;
const RESIDUAL_SELECTIVITY = 0.5;

/** Estimates the output of operators from file statistics and from the stages that have run. */
export class Estimator {
  readonly #measure: (externalId: number) => RuntimeStatistics;
  readonly #known = new WeakMap<Operator, Estimate>();

  constructor(measure: (externalId: number) => RuntimeStatistics) {
    this.#measure = measure;
  }

  of(node: Operator): Estimate {
    if (!this.#known.has(node)) this.#known.set(node, this.#derive(node));
    return this.#known.get(node)!;
  }

  rows(node: Operator): number {
    return this.of(node).rows;
  }

  /** The size of the operator's rows in a shuffle. */
  bytes(node: Operator): number {
    const { rows, columns } = this.of(node);
    return rows * outputOf(node).reduce((sum, { id, type }) => sum + (columns.get(id)?.width ?? widthOf(type)), 0);
  }

  /** The number of distinct combinations of these values among the operator's rows. */
  distinctCount(node: Operator, values: readonly Scalar[]): number {
    const input = this.of(node);
    const counts = values
      .map((value) => estimateScalar(value, input))
      .map(({ distinctCount, listedCount = distinctCount }) => Math.min(distinctCount, listedCount));
    return Math.min(
      input.rows,
      counts.reduce((product, count) => product * count, 1),
    );
  }

  #derive(node: Operator): Estimate {
    switch (node.kind) {
      case "values":
        return withoutStatistics(node.output, node.rows.length);
      case "range":
        return withoutStatistics([node.attribute], Number(rangeLength(node)));
      case "scan":
        return scanEstimate(node);
      case "external":
        return externalEstimate(node, this.#measure(node.id));
      case "project":
        return estimateBindings(this.of(node.input), node.columns, this.rows(node.input));
      case "filter": {
        const { rows, columns } = this.of(node.input);
        return {
          rows: rows * selectivityOf(node.condition, columns),
          columns: withListedCounts(node.condition, columns),
        };
      }
      case "aggregate": {
        const rows =
          node.keys.length > 0
            ? this.distinctCount(
                node.input,
                node.keys.map(({ value }) => value),
              )
            : 1;
        return merged(
          rows,
          estimateBindings(this.of(node.input), node.keys, rows),
          withoutStatistics(outputOf(node).slice(node.keys.length), rows),
        );
      }
      case "expand": {
        const first = node.output.map((attribute, index) => ({ attribute, value: node.projections[0]![index]! }));
        return estimateBindings(this.of(node.input), first, this.rows(node.input) * node.projections.length);
      }
      case "window":
      case "explode": {
        const rows = this.rows(node.input) * (node.kind === "explode" ? ELEMENTS_PER_ARRAY : 1);
        return merged(rows, withoutStatistics(outputOf(node), rows), this.of(node.input));
      }
      case "join":
        return this.#join(node);
      case "union":
        return this.#union(node);
      case "setOperation":
        return withoutStatistics(node.output, this.rows(node.left));
      case "recursion":
        return withoutStatistics(node.output, this.rows(node.anchor) + ASSUMED_LEVELS * this.rows(node.step));
      case "previousLevel":
        return withoutStatistics(node.output, ROWS_PER_LEVEL);
      case "limit":
        return merged(Math.min(this.rows(node.input), node.count ?? Number.POSITIVE_INFINITY), this.of(node.input));
      case "sort":
      case "repartition":
        return this.of(node.input);
    }
  }

  /** Inputs that come from tables of one size are assumed to share their values, as when they join one dimension. */
  #union(node: OperatorOf<"union">): Estimate {
    const rows = node.inputs.reduce((sum, input) => sum + this.rows(input), 0);
    const inputs = node.inputs.map((input) =>
      outputOf(input).map((column) => estimateScalar(reference(column), this.of(input))),
    );
    const entries = node.output.map(({ id }, index): [number, ColumnEstimate] => {
      const parts = inputs.map((columns) => columns[index]!);
      const largest = (property: "width" | "tableRows" | "distinctCount"): number =>
        parts.reduce((most, part) => Math.max(most, part[property]), 0);
      const isShared = parts.every(({ tableRows }) => tableRows === parts[0]!.tableRows);
      const distinctCount = isShared
        ? largest("distinctCount")
        : parts.reduce((sum, part) => sum + part.distinctCount, 0);
      const tableRows = Math.max(largest("tableRows"), distinctCount);
      return [id, { width: largest("width"), distinctCount, tableRows, measured: false }];
    });
    return { rows, columns: new Map(entries) };
  }

  #join(node: OperatorOf<"join">): Estimate {
    const [left, right] = [this.of(node.left), this.of(node.right)];
    const keys = joinKeysOf(node);
    const residual = conjunctsOf(node.condition).length > keys.length ? RESIDUAL_SELECTIVITY : 1;
    const matchesPerRow = (right.rows * residual) / joinKeyCardinality(keys, left, right);
    const matches = left.rows * matchesPerRow;
    const rows = {
      inner: matches,
      left: Math.max(matches, left.rows),
      right: Math.max(matches, right.rows),
      full: Math.max(matches, left.rows + right.rows),
      semi: left.rows * Math.min(1, matchesPerRow),
      anti: left.rows * Math.max(RESIDUAL_SELECTIVITY, 1 - matchesPerRow),
    }[node.type];
    return merged(Math.min(rows, Number.MAX_SAFE_INTEGER), left, right);
  }
}

/** The number of distinct join keys. It assumes a foreign-key join: the keys are unique in a base table of one side. */
export function joinKeyCardinality(keys: readonly EquiJoinKey[], left: Estimate, right: Estimate): number {
  if (keys.length === 0) return 1;
  const pairs = keys.map((key) => [estimateScalar(key.left, left), estimateScalar(key.right, right)] as const);
  const combinations = pairs.reduce((product, [a, b]) => product * Math.min(a.distinctCount, b.distinctCount), 1);
  const tableSizes = [0, 1].map((side) => Math.max(...pairs.map((pair) => pair[side]!.tableRows)));
  return Math.max(1, Math.min(combinations, ...tableSizes));
}

export function rangeLength({ start, end, step }: OperatorOf<"range">): bigint {
  const [distance, stride] =
    BigInt(step) > 0n ? [BigInt(end) - BigInt(start), BigInt(step)] : [BigInt(start) - BigInt(end), -BigInt(step)];
  return distance > 0n ? (distance + stride - 1n) / stride : 0n;
}

/** The input size of a range, which decides its number of tasks. */
export function rangeBytes(node: OperatorOf<"range">): number {
  return Number(rangeLength(node)) * BigInt64Array.BYTES_PER_ELEMENT;
}

function widthOf(type: DataType): number {
  const members = childTypes(type).reduce((sum, child) => sum + widthOf(child), 0);
  if (members > 0) return type.kind === "struct" ? members : members * ELEMENTS_PER_ARRAY;
  if (type.kind === "string" || type.kind === "binary") return 16;
  return { boolean: 1, tinyint: 1, smallint: 2, int: 3, date: 2, double: 8 }[type.kind as string] ?? 5;
}

function assumeUnique(type: DataType, rows: number): ColumnEstimate {
  const tableRows = Math.max(1, rows);
  return {
    width: widthOf(type),
    distinctCount: type.kind === "boolean" ? 2 : tableRows,
    measured: false,
    tableRows,
  };
}

function withoutStatistics(attributes: readonly Attribute[], rows: number): Estimate {
  return { rows, columns: new Map(attributes.map(({ id, type }) => [id, assumeUnique(type, rows)])) };
}

function merged(rows: number, ...parts: Estimate[]): Estimate {
  return {
    rows,
    columns: parts.length === 1 ? parts[0]!.columns : new Map(parts.flatMap(({ columns }) => [...columns])),
  };
}

function estimateBindings(input: Estimate, bindings: readonly Binding[], rows: number): Estimate {
  return {
    rows,
    columns: new Map(bindings.map(({ attribute, value }) => [attribute.id, estimateScalar(value, input)])),
  };
}

/** A computed value has no more distinct values than the columns that it is computed from. */
function estimateScalar(value: Scalar, input: Estimate): ColumnEstimate {
  const assumed = assumeUnique(value.type, input.rows);
  if (value.kind === "column") return input.columns.get(value.id) ?? assumed;
  if (value.kind === "literal") return { ...assumed, width: MIN_WIDTH, distinctCount: 1 };
  const sources = referencesOf(value).flatMap(({ id }) => input.columns.get(id) ?? []);
  if (sources.length === 0) return assumed;
  const tableRows = Math.max(...sources.map((source) => source.tableRows));
  return {
    ...assumed,
    tableRows,
    distinctCount: Math.min(
      tableRows,
      sources.reduce((product, { distinctCount }) => product * distinctCount, 1),
    ),
  };
}

function scanEstimate({ source, columns }: OperatorOf<"scan">): Estimate {
  const { rows } = estimateScan(
    source,
    columns.map(({ index }) => index),
    [],
  );
  const entries = columns.map(({ attribute, index }): [number, ColumnEstimate] => {
    const assumed = assumeUnique(attribute.type, rows);
    const statistics = typeof index === "string" ? undefined : source.statistics?.columns[index];
    if (!statistics) return [attribute.id, assumed];
    const [low, high] = [Number(statistics.min ?? Number.NaN), Number(statistics.max ?? Number.NaN)];
    const range = attribute.type.kind !== "string" && low <= high ? ([low, high] as const) : undefined;
    const distinctCount = range ? high - low + 1 : statistics.distinct;
    const width = Math.max(MIN_WIDTH, statistics.bytes / assumed.tableRows);
    // A column that is stored in n bits a row seldom has many more than 2^n distinct values.
    const byWidth = 2 ** Math.ceil(8 * width + 1);
    const capped = Math.max(1, Math.min(distinctCount ?? byWidth, assumed.tableRows));
    return [attribute.id, { ...assumed, width, range, distinctCount: capped, measured: distinctCount !== undefined }];
  });
  return { rows, columns: new Map(entries) };
}

function externalEstimate(node: OperatorOf<"external">, { rows, bytes, types, columns }: RuntimeStatistics): Estimate {
  const estimates = types.map((type, index) => columns?.[index] ?? assumeUnique(type, rows));
  const scale = bytes / Math.max(1, rows) / estimates.reduce((sum, { width }) => sum + width, 0);
  const scaled = estimates.map((estimate) => ({ ...estimate, width: Math.max(MIN_WIDTH, estimate.width * scale) }));
  return { rows, columns: new Map(node.columns.map(({ attribute, index }) => [attribute.id, scaled[index]!])) };
}
