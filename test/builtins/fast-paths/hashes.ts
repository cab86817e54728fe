import fc from "fast-check";
import { AWKWARD_BIGINTS, AWKWARD_BYTES, AWKWARD_TEXT, casesOver } from "../../support/fast-paths.ts";

const nullable = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 5 });

export const CASES = [
  ...casesOver([["binary", AWKWARD_BYTES]], "sha2(c0, 256)"),
  ...casesOver(
    [
      ["string", AWKWARD_TEXT],
      ["binary", AWKWARD_BYTES],
      ["bigint", AWKWARD_BIGINTS],
      ["tinyint", fc.integer({ min: -128, max: 127 })],
      ["boolean", fc.boolean()],
      ["double", fc.double()],
      ["float", fc.float()],
      ["decimal(7,2)", fc.bigInt(-9999999n, 9999999n)],
      ["array<struct<a:int,b:string>>", fc.array(nullable(fc.tuple(nullable(fc.integer()), nullable(AWKWARD_TEXT))))],
    ],
    "hash(c0, c1, c2, c3, c4, c5, c6, c7, c8, 'constant')",
    "xxhash64(c0, c1, c2, c3, c4, c5, c6, c7, c8, 'constant')",
  ),
];
