import type { Value } from "../../plan/values.ts";
import { type Integer, unzigzag, zigzag } from "../codecs/bytes.ts";
import type { ValueRange } from "../scan/pruning.ts";
import { FIRST_GREGORIAN_DAY } from "../schema/rebase-datetime.ts";
import { STATISTICS } from "./constants.ts";
import { encodeMessage, type ProtobufMessage } from "./protobuf.ts";
import type { OrcType } from "./types.ts";

const MINIMUM = 1;
const MAXIMUM = 2;
/** The C++ writer compares strings only up to a NUL, and bytes that are not UTF-8 lose their order when decoded. */
const UNORDERED = /[\0\ufffd]/;

export interface ColumnSummary {
  readonly values: number;
  readonly hasNull: boolean;
  readonly min: Integer | undefined;
  readonly max: Integer | undefined;
}

function boundsField({ kind }: OrcType): number | undefined {
  if (kind === "date") return STATISTICS.dates;
  return ["byte", "short", "int", "long"].includes(kind) ? STATISTICS.integers : undefined;
}

/** The trustworthy part of a column's statistics. Old writers ordered strings wrongly and did not record nulls. */
export function rangeOf(node: OrcType, statistics: ProtobufMessage | undefined, writerVersion: number): ValueRange {
  if (!statistics) return {};
  const hasNull = statistics.integer(STATISTICS.hasNull);
  const count = statistics.integer(STATISTICS.values);
  const presence = {
    hasNulls: hasNull === undefined ? undefined : hasNull !== 0,
    hasValues: count === undefined ? undefined : count !== 0,
  };
  if (node.kind === "string" && writerVersion > 0) {
    const [strings] = statistics.messages(STATISTICS.strings);
    const [min, max] = [MINIMUM, MAXIMUM]
      .map((field) => strings?.texts(field)[0])
      .map((text) => (text === undefined || UNORDERED.test(text) ? undefined : text));
    return { ...presence, min, max };
  }
  const field = boundsField(node);
  const [bounds] = field ? statistics.messages(field) : [];
  const [min, max] = [MINIMUM, MAXIMUM].map((bound): Value | undefined => {
    const stored = bounds?.integer(bound);
    return stored === undefined ? undefined : (node.kind === "long" ? BigInt : Number)(unzigzag(stored));
  });
  // Rebasing can move a Julian date outside its stored bounds.
  return node.kind === "date" && !((min as number) >= FIRST_GREGORIAN_DAY) ? presence : { ...presence, min, max };
}

/** Whether the statistics of the root count the stripe's rows. Some early writers left a stripe's statistics empty. */
export function countsRows(root: ProtobufMessage | undefined, rows: number): boolean {
  return root?.integer(STATISTICS.hasNull) === 1 || Number(root?.integer(STATISTICS.values) ?? rows) === rows;
}

/** The least and the greatest of some 64-bit integers, which are given as two words. */
export class IntegerBounds {
  /** They start as the greatest and the least possible value. */
  readonly #bounds = BigInt64Array.of(2n ** 63n - 1n, -(2n ** 63n));
  readonly #words = new Int32Array(this.#bounds.buffer);

  add(low: number, high: number): void {
    const words = this.#words;
    if (high < words[1]! || (high === words[1] && low >>> 0 < words[0]! >>> 0)) {
      words[0] = low;
      words[1] = high;
    }
    if (high > words[3]! || (high === words[3] && low >>> 0 > words[2]! >>> 0)) {
      words[2] = low;
      words[3] = high;
    }
  }

  finish(): Pick<ColumnSummary, "min" | "max"> {
    const [min, max] = this.#bounds;
    return min! <= max! ? { min, max } : { min: undefined, max: undefined };
  }
}

function boundsOf(numbers: readonly Integer[]): Pick<ColumnSummary, "min" | "max"> {
  let [min] = numbers;
  let max = min;
  for (const number of numbers) {
    if (number < min!) min = number;
    if (number > max!) max = number;
  }
  return { min, max };
}

export function mergeSummaries(summaries: readonly ColumnSummary[]): ColumnSummary {
  return {
    values: summaries.reduce((total, { values }) => total + values, 0),
    hasNull: summaries.some(({ hasNull }) => hasNull),
    ...boundsOf(summaries.flatMap(({ min, max }) => (min === undefined ? [] : [min, max!]))),
  };
}

export function encodeSummary(node: OrcType, { values, hasNull, min, max }: ColumnSummary): Uint8Array {
  const field = boundsField(node);
  const bounds = field &&
    min !== undefined && { [field]: encodeMessage({ [MINIMUM]: zigzag(min), [MAXIMUM]: zigzag(max!) }) };
  return encodeMessage({ [STATISTICS.values]: values, [STATISTICS.hasNull]: Number(hasNull), ...bounds });
}
