import fc from "fast-check";
import type { CallOptions } from "../../engine/plan/scalars.ts";
import type { Value } from "../../engine/plan/values.ts";

/** A call whose fast paths, a kernel or native SQL, must agree with its `host`. */
export interface FastPathCase {
  /** A call over the columns `c0`, `c1` and so on. Operators, casts and literals may be part of it. */
  readonly sql: string;
  /** The type of each column, and its values as the engine holds them. The test adds nulls. */
  readonly columns: readonly (readonly [type: string, values: fc.Arbitrary<Value>])[];
  /** The built-in to compare, if it is not the outermost one that has a `host`. */
  readonly name?: string;
  readonly timeZone?: string;
  /** The options of a JSON or CSV function, in lower case. Only the analyzer could evaluate a `map()` of them. */
  readonly options?: CallOptions;
}

/** Several calls over the same columns. */
export function casesOver(columns: FastPathCase["columns"], ...calls: string[]): FastPathCase[] {
  return calls.map((sql) => ({ sql, columns }));
}

/** Strings made of the given pieces, on both sides of the length that DuckDB stores inline. */
export function textOf(pieces: readonly string[], maxPieces = 24): fc.Arbitrary<string> {
  return fc.array(fc.constantFrom(...pieces), { maxLength: maxPieces, size: "max" }).map((parts) => parts.join(""));
}

const ASCII_PIECES = [..."abzABZ019 .,-_/:%+\\\"'", "  ", "\t", "\n", "\r", "\0", "\x7f"];

/** Half of these are ASCII. The others have characters of every length in UTF-8, and ones with special case mappings. */
export const AWKWARD_TEXT = fc.oneof(
  textOf(ASCII_PIECES, 40),
  textOf([...ASCII_PIECES, ..."éÉßİΣ\u0085\u00a0\u2028ﬁ€😀"]),
);

export const AWKWARD_BYTES = fc.uint8Array({ maxLength: 140, size: "max" });

export const AWKWARD_BIGINTS = fc.oneof(
  fc.bigInt(-1000n, 1000n),
  fc.bigInt(-(2n ** 54n), 2n ** 54n),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.constantFrom(-(2n ** 63n), 2n ** 63n - 1n, 2n ** 53n, 2n ** 32n, 2n ** 31n, -(2n ** 31n) - 1n),
);
