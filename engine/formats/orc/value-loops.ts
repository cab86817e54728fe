import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import type { DecimalType } from "../../plan/data-types.ts";
import { fitsPrecision, rescale } from "../../values/decimals.ts";
import { type ByteReader, unzigzag } from "../codecs/bytes.ts";
import { checkBlockSize } from "../limits.ts";
import { rebaseJulianToGregorianDays } from "../schema/rebase-datetime.ts";
import type { BitDecoder, ByteDecoder, IntegerDecoder } from "./rle-decoders.ts";

// Each of these appends `count` values. They are not closures, because V8 drops a closure's optimized code when the last
// one is collected, and every query would then compile its loops again.

const MAX_STORED_SCALE = 76;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => 10 ** exponent);

/** A column's strings in one batch may take twice the limit of a block, which allows 2,048 values of 256 KB. */
export function checkBatchSize(url: string, bytes: number): void {
  checkBlockSize(url, bytes / 2);
}

function within(limit: number, value: number): number {
  if (value < -limit || value >= limit) throw new Error("a value does not fit its type");
  return value;
}

export function readNullable(
  presence: BitDecoder,
  readValues: (count: number) => void,
  output: ColumnBuilder,
  count: number,
): void {
  let present = 0;
  for (let left = count; left > 0; left--) {
    if (presence.next() === 1) {
      present++;
      continue;
    }
    if (present > 0) readValues(present);
    present = 0;
    output.appendNull();
  }
  if (present > 0) readValues(present);
}

export function endStructs(output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--) output.endStruct();
}

export function readBooleans(bits: BitDecoder, output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--) output.appendInteger(bits.next());
}

export function readTinyints(bytes: ByteDecoder, output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--) output.appendInteger((bytes.next() << 24) >> 24);
}

export function readInts(
  values: IntegerDecoder,
  limit: number,
  isHybridDate: boolean,
  output: ColumnBuilder,
  count: number,
): void {
  for (let left = count; left > 0; left--) {
    const value = within(limit, values.next());
    output.appendInteger(isHybridDate ? rebaseJulianToGregorianDays(value) : value);
  }
}

export function readLongs(values: IntegerDecoder, output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--) output.appendWords(values.nextLow(), values.high);
}

export function readFloats(input: ByteReader, isSingle: boolean, output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--) output.appendDouble(isSingle ? input.float() : input.double());
}

/** Adds strings or lists of these lengths. The caller checks their total, and then appends their content. */
export function readLengths(lengths: IntegerDecoder, output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--) {
    const length = lengths.next();
    if (length < 0) throw new Error("a length is negative");
    output.endBytes(output.position + length);
  }
}

export function readFromDictionary(
  indexes: IntegerDecoder,
  dictionary: ColumnBuilder,
  url: string,
  output: ColumnBuilder,
  count: number,
): void {
  const { bytes, words: ends, length } = dictionary;
  for (let left = count; left > 0; left--) {
    const index = indexes.next();
    if (index < 0 || index >= length) throw new Error("a value is missing from its dictionary");
    output.appendBytes(bytes, index === 0 ? 0 : ends[index - 1]!, ends[index]!);
    checkBatchSize(url, output.position);
  }
}

/** Each value has its own scale. */
export function readDecimals(input: ByteReader, scales: IntegerDecoder, output: ColumnBuilder, count: number): void {
  const { precision, scale } = output.type as DecimalType;
  const limit = POWERS_OF_TEN[precision] ?? 2 ** 53;
  for (let left = count; left > 0; left--) {
    const unscaled = unzigzag(input.varint());
    const storedScale = within(MAX_STORED_SCALE, scales.next());
    const value = Number(unscaled) * (POWERS_OF_TEN[scale - storedScale] ?? Number.NaN);
    if (Math.abs(value) < limit) output.appendInteger(value);
    else appendExactDecimal(rescale(BigInt(unscaled), storedScale, scale), output);
  }
}

export function readShortDecimals(values: IntegerDecoder, output: ColumnBuilder, count: number): void {
  for (let left = count; left > 0; left--)
    appendExactDecimal(BigInt(values.nextLow() >>> 0) + (BigInt(values.high) << 32n), output);
}

function appendExactDecimal(unscaled: bigint, output: ColumnBuilder): void {
  if (!fitsPrecision(unscaled, (output.type as DecimalType).precision))
    throw new Error("a decimal does not fit its type");
  output.append(unscaled);
}
