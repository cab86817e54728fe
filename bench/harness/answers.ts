import type { Cell, Timing } from "./protocol.ts";

export type Answer = Timing["answer"];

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

/** The error that an engine gave in place of a script's rows. */
export function failureOf(answer: Answer): string | undefined {
  const cell = answer[0]?.[0];
  return typeof cell === "string" && cell.startsWith("failed: ") ? cell : undefined;
}

export function sameRow(left: readonly Cell[], right: readonly Cell[]): boolean {
  return left.length === right.length && left.every((cell, index) => sameCell(cell, right[index]!));
}

/**
 * How two answers differ, or undefined if they agree. `peerGroups` has the length of each run of rows that tie under
 * the query's ORDER BY. Rows may change places only within their run. Without it, they may come in any order.
 */
export function differenceOf(
  actual: Answer,
  expected: Answer,
  peerGroups: readonly number[] = [expected.length],
): string | undefined {
  if (actual.length !== expected.length) return `${actual.length} rows instead of ${expected.length}`;
  const covered = peerGroups.reduce((sum, length) => sum + length, 0);
  if (covered !== expected.length) throw new Error(`The peer groups cover ${covered} of ${expected.length} rows.`);

  let position = 0;
  for (const length of peerGroups) {
    const unmatched = expected.slice(position, position + length).reverse();
    for (const row of actual.slice(position, position + length)) {
      position++;
      const match = unmatched.findLastIndex((candidate) => sameRow(row, candidate));
      if (match < 0) return `${JSON.stringify(row)} as row ${position} instead of ${JSON.stringify(unmatched.at(-1))}`;
      unmatched.splice(match, 1);
    }
  }
  return undefined;
}
