import type { Kernel } from "../../definition.ts";

/** Counts code points. DuckDB counts bytes, and JavaScript libraries count UTF-16 units. */
export function editDistance(left: string, right: string): number {
  const columns = codePoints(right);
  const distances = [0, ...columns.map((_, index) => index + 1)];
  for (const character of codePoints(left)) {
    let diagonal = distances[0]!++;
    for (let index = 0; index < columns.length; index++) {
      const above = distances[index + 1]!;
      distances[index + 1] = Math.min(
        distances[index]! + 1,
        above + 1,
        diagonal + (character === columns[index] ? 0 : 1),
      );
      diagonal = above;
    }
  }
  return distances.at(-1)!;
}

function codePoints(text: string): number[] {
  const codes: number[] = [];
  for (const character of text) codes.push(character.codePointAt(0)!);
  return codes;
}

/**
 * Myers' bit-parallel algorithm, for ASCII. It computes 32 rows of the distance matrix at a time, and holds each column of
 * them as two words: where the distance rises from the row above, and where it falls.
 */
export function editDistanceKernel(): Kernel {
  /** For each character, the rows of the current block that have it. */
  const matches = new Int32Array(128);
  /** How the distance changes from each column to the next, in the last row so far. */
  let steps = new Int8Array(256);

  const advance = (rows: number, bytes: Uint8Array, start: number, end: number): void => {
    let rises = -1;
    let falls = 0;
    for (let at = start; at < end; at++) {
      const step = steps[at - start]!;
      const vertical = matches[bytes[at]!]! | falls;
      const equal = matches[bytes[at]!]! | (step >>> 31);
      const horizontal = (((equal & rises) + rises) ^ rises) | equal;
      const risesRight = falls | ~(horizontal | rises);
      const fallsRight = rises & horizontal;
      steps[at - start] = ((risesRight >>> (rows - 1)) & 1) - ((fallsRight >>> (rows - 1)) & 1);
      const risesAbove = (risesRight << 1) | (-step >>> 31);
      rises = (fallsRight << 1) | (step >>> 31) | ~(vertical | risesAbove);
      falls = risesAbove & vertical;
    }
  };

  return ([left, right], output) =>
    (row) => {
      if (!left!.isAscii(row) || !right!.isAscii(row)) return false;
      const { bytes } = left!;
      const end = left!.ends[row]!;
      const columns = right!.ends[row]! - right!.starts[row]!;
      if (columns > steps.length) steps = new Int8Array(2 * columns);
      for (let column = 0; column < columns; column++) steps[column] = 1;
      for (let block = left!.starts[row]!; block < end; block += 32) {
        const rows = Math.min(32, end - block);
        for (let index = 0; index < rows; index++) matches[bytes[block + index]!]! |= 1 << index;
        advance(rows, right!.bytes, right!.starts[row]!, right!.ends[row]!);
        for (let index = 0; index < rows; index++) matches[bytes[block + index]!] = 0;
      }
      let distance = end - left!.starts[row]!;
      for (let column = 0; column < columns; column++) distance += steps[column]!;
      output.appendInteger(distance);
      return true;
    };
}
