import { BIGINT, BINARY, type DataType, INT, STRING } from "../../../plan/data-types.ts";
import type { Value } from "../../../plan/values.ts";
import { type ScalarFunction, scalar } from "../../definition.ts";
import { literalValue } from "../../resolution/arguments.ts";
import { dataTypeMismatch } from "../../resolution/errors.ts";
import { ANY } from "../../resolution/parameters.ts";
import { containsMap } from "../../resolution/types.ts";
import { crc32Kernel } from "./crc32.ts";
import { hashKernel, type RunningHashClass } from "./hash-kernel.ts";
import { MURMUR3, RunningMurmur3 } from "./murmur3.ts";
import { RunningXxHash64 } from "./running-xxhash64.ts";
import { sha2Kernel } from "./sha2.ts";
import { type HashAlgorithm, hashValue } from "./value-hash.ts";
import { XXHASH64 } from "./xxhash64.ts";

const SHA2_BITS: readonly number[] = [224, 256, 384, 512];

function rowHash<Hash extends Value>(
  name: string,
  summary: string,
  type: DataType,
  algorithm: HashAlgorithm<Hash>,
  seed: Hash,
  Running: RunningHashClass,
): ScalarFunction {
  return scalar({
    names: [name],
    usage: "expr, ...",
    summary,
    parameters: [ANY],
    arity: [1, Infinity],
    returns(call) {
      if (call.args.some((value) => containsMap(value.type))) {
        throw dataTypeMismatch(call, "HASH_MAP_TYPE", "equal maps can differ in order, so a map has no hash.");
      }
      return call.build(type, { nullable: false });
    },
    hostAcceptsNulls: true,
    host:
      ({ types }) =>
      (...values: Value[]) =>
        values.reduce<Hash>((hash, value, index) => hashValue(algorithm, value, types[index]!, hash), seed),
    kernel: () => hashKernel(Running, Number(seed)),
  });
}

function digest(names: ScalarFunction["names"], summary: string): ScalarFunction {
  return scalar({
    names,
    usage: "expr",
    summary,
    parameters: [BINARY],
    returns: STRING,
    nullIntolerant: true,
    sql: ([bytes]) => `${names[0]}(${bytes})`,
  });
}

export const HASH_FUNCTIONS: readonly ScalarFunction[] = [
  rowHash("hash", "Spark's 32-bit Murmur3 hash of the arguments.", INT, MURMUR3, 42, RunningMurmur3),
  rowHash("xxhash64", "Spark's 64-bit xxHash of the arguments.", BIGINT, XXHASH64, 42n, RunningXxHash64),
  digest(["md5"], "The MD5 digest, in hexadecimal."),
  digest(["sha1", "sha"], "The SHA-1 digest, in hexadecimal."),
  scalar({
    names: ["sha2"],
    usage: "expr, bits",
    summary: "The SHA-2 digest of 224, 256 (or 0), 384 or 512 bits, in hexadecimal. It is null for any other length.",
    parameters: [BINARY, INT],
    returns: STRING,
    nullable: true,
    nullIntolerant: true,
    sql([bytes], context) {
      const bits = literalValue(context.scalars[1]);
      return bits === 256 || bits === 0 ? `sha256(${bytes})` : context.host();
    },
    host() {
      const { hash } = process.getBuiltinModule("node:crypto");
      return (bytes: Uint8Array, bits: number) =>
        SHA2_BITS.includes(bits || 256) ? hash(`sha${bits || 256}`, bytes) : null;
    },
    kernel: () => sha2Kernel,
  }),
  scalar({
    names: ["crc32"],
    usage: "expr",
    summary: "The CRC-32 checksum.",
    parameters: [BINARY],
    returns: BIGINT,
    nullIntolerant: true,
    host() {
      const { crc32 } = process.getBuiltinModule("node:zlib");
      return (bytes: Uint8Array) => BigInt(crc32(bytes));
    },
    kernel: crc32Kernel,
  }),
];
