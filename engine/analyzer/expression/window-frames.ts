import { isFoldable } from "../../builtins/properties.ts";
import { equalsStructurally } from "../../builtins/resolution/types.ts";
import { type DataType, INT, isIntegral, isNumeric, sqlTypeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Expression, FrameBound, WindowFrame } from "../../plan/expressions.ts";
import { type Literal, literal, type Ordering, type ResolvedWindowFrame, type Scalar } from "../../plan/scalars.ts";
import type { Value } from "../../plan/values.ts";
import type { ExpressionResolver, Scope } from "../scope.ts";

export const RUNNING_ROWS = {
  unit: "rows",
  start: { kind: "unboundedPreceding" },
  end: { kind: "currentRow" },
} as const;
export const RUNNING_RANGE = { ...RUNNING_ROWS, unit: "range" } as const;
const WHOLE_PARTITION = { ...RUNNING_ROWS, end: { kind: "unboundedFollowing" } } as const;

const BOUND_TEXT = {
  unboundedPreceding: "UNBOUNDED PRECEDING",
  unboundedFollowing: "UNBOUNDED FOLLOWING",
  currentRow: "CURRENT ROW",
};

interface ResolvedBound {
  readonly bound: FrameBound<Literal>;
  readonly text: string;
  /** The signed offset from the current row. Only the distances of bounds of one type can be compared. */
  readonly distance: number | undefined;
}

function mismatch(subclass: string, reason: string): FavillaError {
  return new FavillaError(`DATATYPE_MISMATCH.${subclass}`, reason);
}

export function isWholePartition({ start, end }: ResolvedWindowFrame): boolean {
  return start.kind === "unboundedPreceding" && end.kind === "unboundedFollowing";
}

export function resolveWindowFrame(
  written: WindowFrame<Expression> | undefined,
  orderBy: readonly Ordering[],
  scope: Scope,
  resolve: ExpressionResolver,
): { readonly frame: ResolvedWindowFrame; readonly text: string } {
  const { unit, ...bounds } = written ?? (orderBy.length > 0 ? RUNNING_RANGE : WHOLE_PARTITION);
  const [start, end] = [bounds.start, bounds.end].map((bound): ResolvedBound => {
    if (!("offset" in bound)) return { bound, text: BOUND_TEXT[bound.kind], distance: undefined };
    const { value, text } = resolve(bound.offset, scope);
    const type = unit === "rows" ? rowsOffsetType(value) : rangeOffsetType(value, orderBy);
    // Spark negates a preceding offset. Once it has cast that negation, it prints it as a following offset.
    const showsNegation = bound.kind === "preceding" && !equalsStructurally(value.type, type);
    const boundText = showsNegation ? `(- ${text}) FOLLOWING` : `${text} ${bound.kind.toUpperCase()}`;
    return { ...offsetBound(bound.kind, value, type, scope), text: boundText };
  }) as [ResolvedBound, ResolvedBound];
  const frame = { unit, start: start.bound, end: end.bound };
  const text = `${unit.toUpperCase()} BETWEEN ${start.text} AND ${end.text}`;
  if (frame.start.kind === "unboundedFollowing" || frame.end.kind === "unboundedPreceding") {
    throw mismatch("SPECIFIED_WINDOW_FRAME_INVALID_BOUND", `The frame ${text} ends before it starts.`);
  }
  if (start.distance !== undefined && end.distance !== undefined && start.distance > end.distance) {
    throw mismatch("SPECIFIED_WINDOW_FRAME_WRONG_COMPARISON", `The frame ${text} ends before it starts.`);
  }
  if (unit === "range" && orderBy.length === 0 && !isWholePartition(frame)) {
    throw mismatch("RANGE_FRAME_WITHOUT_ORDER", "A RANGE frame needs an ORDER BY in its window.");
  }
  return { frame, text };
}

function rowsOffsetType({ type }: Scalar): DataType {
  if (type.kind === "int") return INT;
  throw mismatch("SPECIFIED_WINDOW_FRAME_UNACCEPTED_TYPE", `A ROWS offset must be INT, not ${sqlTypeName(type)}.`);
}

function rangeOffsetType({ type }: Scalar, orderBy: readonly Ordering[]): DataType {
  if (orderBy.length === 0)
    throw mismatch("RANGE_FRAME_WITHOUT_ORDER", "A RANGE frame needs an ORDER BY in its window.");
  if (orderBy.length > 1)
    throw mismatch("RANGE_FRAME_MULTI_ORDER", "A RANGE frame with an offset needs one ORDER BY key.");
  const key = orderBy[0]!.value.type;
  if (isNumeric(key) && (isNumeric(type) || type.kind === "string")) return key;
  if (key.kind === "date" && isIntegral(type)) return INT;
  const isTimestamp = key.kind === "timestamp" || key.kind === "timestamp_ntz";
  const wholeDays = type.kind === "dayTimeInterval" && type.end === "day";
  if (key.kind === "date" && (type.kind === "yearMonthInterval" || wholeDays)) return type;
  if (isTimestamp && type.kind.endsWith("Interval")) return type;
  if ("start" in key && key.kind === type.kind) return type;
  const reason = `A RANGE offset of ${sqlTypeName(type)} does not fit an ORDER BY key of ${sqlTypeName(key)}.`;
  throw mismatch("RANGE_FRAME_INVALID_TYPE", reason);
}

function offsetBound(
  kind: "preceding" | "following",
  offset: Scalar,
  type: DataType,
  scope: Scope,
): Omit<ResolvedBound, "text"> {
  const { analyzer } = scope.context;
  const value: Value = isFoldable(offset) ? analyzer.evaluate(analyzer.builder.cast(offset, type)) : null;
  if (value === null) throw mismatch("SPECIFIED_WINDOW_FRAME_WITHOUT_FOLDABLE", "A frame's offset must be a constant.");
  if (typeof value !== "number" && typeof value !== "bigint") {
    return { bound: { kind, offset: literal(value, type) }, distance: undefined };
  }
  const distance = kind === "preceding" ? -Number(value) : Number(value);
  if (value >= 0) return { bound: { kind, offset: literal(value, type) }, distance };
  return { bound: { kind: kind === "preceding" ? "following" : "preceding", offset: literal(-value, type) }, distance };
}
