import { followsFileOrder } from "../../builtins/properties.ts";
import { estimateScan } from "../../formats/scan/estimates.ts";
import type { Operator, OperatorOf } from "../../plan/operators.ts";

/** Numbering rows takes one thread, which a larger scan cannot afford. Spark promises no order across its tasks either. */
const MAX_ORDERED_FILE_ROWS = 500_000;

/** Whether the stored rows that a leaf reads are in an order that the query must keep. */
export type IsOrdered = (leaf: OperatorOf<"external">) => boolean;

/**
 * Whether a program can rely on the order of an operator's rows, as it does in Spark: after a sort, over stored rows that
 * have an order, and in a union, whose inputs follow each other. `countsFiles` adds the order of rows in small files.
 */
export function hasRowOrder(node: Operator, isOrdered: IsOrdered, countsFiles = false): boolean {
  switch (node.kind) {
    case "sort":
    case "union":
      return true;
    case "external":
      return isOrdered(node);
    case "scan":
      return countsFiles && estimateScan(node.source, [], []).rows <= MAX_ORDERED_FILE_ROWS;
    case "project":
    case "filter":
    case "explode":
    case "expand":
    case "limit":
    case "repartition":
      return hasRowOrder(node.input, isOrdered, countsFiles);
    default:
      return false;
  }
}

/** Whether the rows that an aggregation reads have an order which its results can show. */
export function hasOrderedInput({ input, aggregates }: OperatorOf<"aggregate">, isOrdered: IsOrdered): boolean {
  const countsFiles = aggregates.some(({ value }) => followsFileOrder(value));
  return hasRowOrder(input, isOrdered, countsFiles);
}
