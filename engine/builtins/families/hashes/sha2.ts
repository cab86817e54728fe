import type { Kernel } from "../../definition.ts";
import { HashModule } from "./hash-module.ts";

/** From this length on, OpenSSL's speed makes up for the cost of calling it. */
const OPENSSL_BYTES = 512;

interface Constants {
  readonly rounds: Uint8Array;
  /** The initial state for each length of digest, in bits. */
  readonly initial: ReadonlyMap<number, Uint8Array>;
}

let constants: Constants | undefined;

/** The first 64 bits of the fraction of a root, by Newton's method from above. */
function rootFraction(value: number, degree: bigint): bigint {
  const scaled = BigInt(value) << (64n * degree);
  let root = BigInt(Math.ceil(value ** (1 / Number(degree)) * 2 ** 32) + 1) << 32n;
  while (root ** degree > scaled) root = ((degree - 1n) * root + scaled / root ** (degree - 1n)) / degree;
  return BigInt.asUintN(64, root);
}

/** FIPS 180-4 derives the constants from the square and cube roots of the first primes. */
function deriveConstants(): Constants {
  const primes: number[] = [];
  for (let number = 2; primes.length < 80; number++)
    if (primes.every((prime) => number % prime !== 0)) primes.push(number);
  const first = primes.slice(0, 8).map((prime) => rootFraction(prime, 2n));
  const second = primes.slice(8, 16).map((prime) => rootFraction(prime, 2n));
  const wide = (words: bigint[]) => new Uint8Array(BigUint64Array.from(words).buffer);
  const narrow = (words: bigint[]) =>
    new Uint8Array(Uint32Array.from(words, (word) => Number(word & 0xffffffffn)).buffer);
  return {
    rounds: wide(primes.map((prime) => rootFraction(prime, 3n))),
    initial: new Map([
      [224, narrow(second)],
      [256, narrow(first.map((word) => word >> 32n))],
      [384, wide(second)],
      [512, wide(first)],
    ]),
  };
}

export const sha2Kernel: Kernel = ([input, lengths], output) => {
  constants ??= deriveConstants();
  const bits = lengths!.integer(0) || 256;
  const initial = constants.initial.get(bits);
  if (!lengths!.isConstant || !initial) return undefined;
  const module = HashModule.forVector();
  module.bytes.set(constants.rounds, module.exports.roundConstants.value);
  module.bytes.set(initial, module.shared);
  const digest = bits > 256 ? module.exports.sha512 : module.exports.sha256;
  const { bytes, starts, ends } = input!;
  return (row) => {
    const length = ends[row]! - starts[row]!;
    if (length >= OPENSSL_BYTES) return false;
    const address = module.load(bytes, starts[row]!, ends[row]!);
    digest(module.shared, address, length);
    output.appendBytes(module.bytes, address, address + bits / 4);
    return true;
  };
};
