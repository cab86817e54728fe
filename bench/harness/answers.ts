import type { Cell, Timing } from "./protocol.ts";

type Answer = Timing["answer"];

/** Engines round an average of decimals at different digits: Spark at the sixth, DuckDB as a double does. */
const ABSOLUTE_TOLERANCE = 2e-6;
const RELATIVE_TOLERANCE = 1e-9;

function numberOf(cell: Cell): number {
  return cell === null || cell === "" ? Number.NaN : Number(cell);
}

function sameCell(left: Cell, right: Cell): boolean {
  const [a, b] = [numberOf(left), numberOf(right)];
  return left === right || Math.abs(a - b) <= ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * Math.abs(b);
}

function sameRow(left: readonly Cell[], right: readonly Cell[]): boolean {
  return left.length === right.length && left.every((cell, index) => sameCell(cell, right[index]!));
}

/** How two answers differ, or nothing if they have the same rows. Ties may come in any order, so order is not compared. */
export function differenceOf(actual: Answer, expected: Answer): string | undefined {
  if (actual.length !== expected.length) return `${actual.length} rows instead of ${expected.length}`;
  const unmatched = expected.toReversed();
  for (const row of actual) {
    const match = unmatched.findLastIndex((candidate) => sameRow(row, candidate));
    if (match < 0) return `the row ${JSON.stringify(row)} instead of ${JSON.stringify(unmatched.at(-1))}`;
    unmatched.splice(match, 1);
  }
  return undefined;
}
