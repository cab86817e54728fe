import fc from "fast-check";
import type { CallSignature } from "../../../engine/builtins/definition.ts";
import { findBuiltin } from "../../../engine/builtins/registry.ts";
import { AWKWARD_BIGINTS, AWKWARD_BYTES, AWKWARD_TEXT, casesOver } from "../../support/fast-paths.ts";

const nullable = <T>(values: fc.Arbitrary<T>) => fc.option(values, { freq: 5 });

const KEY = "0123456789abcdef";
/** Some are too long to be batched, or for the kernel of `sha2`. */
const MESSAGES = fc.oneof(
  { weight: 5, arbitrary: AWKWARD_BYTES },
  AWKWARD_BYTES.map((bytes) => Buffer.alloc(9 * bytes.length, bytes)),
);

/** What OpenSSL encrypts, and now and then with one bit changed or with its end cut off. */
function ciphertexts(mode: string, vectorBytes: number, associated = "") {
  const encrypt = findBuiltin("aes_encrypt")!.host!({} as CallSignature) as (...args: unknown[]) => Uint8Array;
  return fc
    .tuple(MESSAGES, fc.uint8Array({ minLength: vectorBytes, maxLength: vectorBytes }), fc.nat(7), fc.nat())
    .map(([message, vector, damage, at]) => {
      const bytes = encrypt(message, Buffer.from(KEY), mode, "DEFAULT", vector, Buffer.from(associated));
      if (damage === 0) bytes[at % bytes.length]! ^= 1;
      return damage === 1 ? bytes.subarray(0, at % bytes.length) : bytes;
    });
}

export const CASES = [
  ...casesOver([["binary", MESSAGES]], `aes_encrypt(c0, '${KEY}${KEY}', 'ECB')`),
  ...casesOver([["binary", ciphertexts("ECB", 0)]], `aes_decrypt(c0, '${KEY}', 'ECB')`),
  ...casesOver([["binary", ciphertexts("CBC", 16)]], `try_aes_decrypt(c0, '${KEY}', 'CBC')`),
  ...casesOver([["binary", ciphertexts("GCM", 12)]], `aes_decrypt(c0, '${KEY}')`),
  ...casesOver(
    [["binary", ciphertexts("GCM", 12, `${KEY}!`)]],
    `try_aes_decrypt(c0, '${KEY}', 'GCM', 'NONE', '${KEY}!')`,
  ),
  ...casesOver(
    [["binary", MESSAGES]],
    ...[0, 224, 384, 512].map((bits) => `sha2(c0, ${bits})`),
    "crc32(c0)",
    "sha2(c0, cast(128 + 128L as int))",
  ),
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
