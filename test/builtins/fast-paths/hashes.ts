import fc from "fast-check";
import { AWKWARD_BIGINTS, AWKWARD_BYTES, AWKWARD_TEXT, casesOver } from "../../support/fast-paths.ts";

const nullable = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 5 });

export const CASES = [
  ...casesOver([["binary", AWKWARD_BYTES]], "sha2(c0, 256)", "sha2(c0, 0)", "crc32(c0)"),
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
      ["decimal(38,2)", fc.oneof(fc.bigInt(-300n, 300n), AWKWARD_BIGINTS, fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n))],
      ["interval", fc.tuple(fc.integer(), fc.integer(), AWKWARD_BIGINTS)],
      ["array<struct<a:int,b:string>>", fc.array(nullable(fc.tuple(nullable(fc.integer()), nullable(AWKWARD_TEXT))))],
    ],
    "hash(c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, 'constant')",
    "xxhash64(c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, 'constant')",
  ),
];
