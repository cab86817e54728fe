import { isSelective } from "../../builtins/properties.ts";
import type { Scalar } from "../../plan/scalars.ts";
import { comparisonsOf } from "../expressions/comparisons.ts";
import { conjunctsOf, operandsOf } from "../expressions/predicates.ts";

/** What is known or assumed about the values of a column. */
export interface ColumnEstimate {
  /** Compressed bytes a row. */
  readonly width: number;
  /** The number of distinct values before any filter. Unless `measured` is set, the column is assumed to be unique. */
  readonly distinctCount: number;
  readonly measured: boolean;
  /** The number of values that a filter has listed for the column. */
  readonly listedCount?: number;
  /** The row count of the column's base table. */
  readonly tableRows: number;
  readonly range?: readonly [low: number, high: number] | undefined;
}

export type ColumnEstimates = ReadonlyMap<number, ColumnEstimate>;

const EQUALITY = 0.1;
const INEQUALITY = 1 / 3;
const UNKNOWN = 0.5;
const FLOOR = 1e-9;

/**
 * The fraction of rows expected to pass a condition. Conjuncts count as independent, except for bounds on one column.
 */
export function selectivityOf(condition: Scalar, columns: ColumnEstimates): number {
  const intervals = new Map<number, { low: number; high: number }>();
  let fraction = 1;

  for (const conjunct of conjunctsOf(condition)) {
    const comparisons = comparisonsOf(conjunct);
    if (comparisons.length === 0) fraction *= defaultSelectivity(conjunct, columns);
    for (const { column, test, values } of comparisons) {
      const estimate = columns.get(column.id);
      const value = Number(values[0]?.value);
      if (test === "=" || test === "in") {
        fraction *= Math.min(1, values.length * (estimate?.measured ? 1 / estimate.distinctCount : EQUALITY));
      } else if (estimate?.range && Number.isFinite(value)) {
        const [low, high] = estimate.range;
        const position = (value + (test === "<=" || test === ">" ? 1 : 0) - low) / (high - low + 1);
        const interval = intervals.get(column.id) ?? { low: 0, high: 1 };
        if (test.startsWith("<")) interval.high = Math.min(interval.high, position);
        else interval.low = Math.max(interval.low, position);
        intervals.set(column.id, interval);
      } else {
        fraction *= INEQUALITY;
      }
    }
  }
  for (const { low, high } of intervals.values()) fraction *= Math.max(0, high - low);
  return Math.max(FLOOR, fraction);
}

/** Notes the columns that the condition restricts to a list of values. */
export function withListedCounts(condition: Scalar, columns: ColumnEstimates): ColumnEstimates {
  const listed = conjunctsOf(condition).flatMap((conjunct): [number, ColumnEstimate][] => {
    const options = operandsOf(conjunct, "or").map((operand) => comparisonsOf(operand)[0]);
    const id = options[0]?.column.id ?? -1;
    const estimate = columns.get(id);
    const isList = options.every((option) => option?.column.id === id && (option.test === "=" || option.test === "in"));
    return estimate && isList
      ? [[id, { ...estimate, listedCount: options.flatMap((option) => option!.values).length }]]
      : [];
  });
  return listed.length > 0 ? new Map([...columns, ...listed]) : columns;
}

function defaultSelectivity(condition: Scalar, columns: ColumnEstimates): number {
  if (condition.kind === "literal") return condition.value === true ? 1 : 0;
  if (condition.kind !== "call") return UNKNOWN;
  switch (condition.name) {
    case "not":
      return Math.max(EQUALITY, 1 - selectivityOf(condition.args[0]!, columns));
    case "or":
      return 1 - operandsOf(condition, "or").reduce((rest, operand) => rest * (1 - selectivityOf(operand, columns)), 1);
    case "isnotnull":
      return 1 - EQUALITY;
    default:
      return isSelective(condition) ? EQUALITY : UNKNOWN;
  }
}
