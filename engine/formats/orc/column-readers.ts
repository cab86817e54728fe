import type { DecimalType } from "../../plan/data-types.ts";
import type { Value } from "../../plan/values.ts";
import { fitsPrecision, rescale } from "../../values/decimals.ts";
import { toInstant } from "../../values/zones.ts";
import { type ByteReader, type Integer, unzigzag } from "../codecs/bytes.ts";
import { checkBlockSize, limitExceeded } from "../limits.ts";
import { rebaseJulianToGregorianDays, rebaseJulianToGregorianLocalMicros } from "../schema/rebase-datetime.ts";
import { ENCODINGS, type StreamKind } from "./constants.ts";
import { booleanDecoder, byteDecoder, type Decoder, integerDecoder } from "./rle-decoders.ts";
import type { StripeData } from "./stripes.ts";
import { timestampDecoder } from "./timestamps.ts";
import type { OrcType } from "./types.ts";

/** Run-length encoding lets a few bytes claim any number of elements, so their number has a limit of its own. */
const MAX_ELEMENTS = 16_000_000;
const MAX_STORED_SCALE = 76;
const MAX_DAYS = 100_000_000;

/** Decodes a column. A child column stores values only for the rows in which its parent is not null. */
export function columnReader(node: OrcType, data: StripeData, children = node.children): Decoder<Value> {
  if (node.isPruned) return (count) => Array(count).fill(null);
  const values = valueReader(node, data, children);
  if (!data.has(node, "present")) return values;
  const presence = booleanDecoder(data.stream(node, "present"));
  return (count) => {
    const present = presence(count);
    const dense = values(present.reduce((total, isPresent) => total + Number(isPresent), 0));
    let next = 0;
    return present.map((isPresent) => (isPresent ? dense[next++]! : null));
  };
}

function mapped<From, To>(decoder: Decoder<From>, convert: (value: From) => To): Decoder<To> {
  return (count) => decoder(count).map((value) => convert(value));
}

function zipped<A, B>(first: Decoder<A>, second: Decoder<B>, combine: (a: A, b: B) => Value): Decoder<Value> {
  return (count) => {
    const others = second(count);
    return first(count).map((value, index) => combine(value, others[index]!));
  };
}

function integers(node: OrcType, data: StripeData, kind: StreamKind, signed: boolean): Decoder<Integer> {
  return integerDecoder(data.stream(node, kind), data.encoding(node).kind >= ENCODINGS.directV2 ? 2 : 1, signed);
}

function within(limit: number): (value: Integer) => number {
  return (value) => {
    if (value < -limit || value >= limit) throw new Error("a value does not fit its type");
    return value as number;
  };
}

function valueReader(node: OrcType, data: StripeData, children: readonly OrcType[]): Decoder<Value> {
  const { isProleptic } = data.tail;
  const input = (): ByteReader => data.stream(node, "data");
  const signed = (): Decoder<Integer> => integers(node, data, "data", true);
  switch (node.kind) {
    case "boolean":
      return booleanDecoder(input());
    case "byte":
      return mapped(byteDecoder(input()), (byte) => (byte << 24) >> 24);
    case "short":
      return mapped(signed(), within(2 ** 15));
    case "int":
      return mapped(signed(), within(2 ** 31));
    case "long":
      return mapped(signed(), (value) => BigInt.asIntN(64, BigInt(value)));
    case "date": {
      const days = mapped(signed(), within(MAX_DAYS));
      return isProleptic ? days : mapped(days, rebaseJulianToGregorianDays);
    }
    case "float":
    case "double":
      return floatReader(input(), node.kind === "float" ? 4 : 8);
    case "string":
    case "varchar":
    case "char":
      return bytesReader(node, data, (bytes, start, end) => bytes.toString("utf8", start, end));
    case "binary":
      return bytesReader(node, data, (bytes, start, end) => bytes.subarray(start, end));
    case "decimal":
      return decimalReader(node, data);
    case "timestamp":
    case "instant": {
      const decode = timestampDecoder(node.kind === "instant" ? undefined : data.timeZone);
      const rebase = isProleptic ? (micros: bigint): bigint => micros : rebaseJulianToGregorianLocalMicros;
      const zone = node.kind === "timestamp" && !node.isWallClock ? data.readerZone : undefined;
      const clocks = zipped(signed(), integers(node, data, "secondary", false), (seconds, nanos) =>
        rebase(decode(seconds, nanos)),
      );
      return zone ? mapped(clocks, (clock) => toInstant(clock as bigint, zone)) : clocks;
    }
    case "struct":
      return structReader(children.map((child) => columnReader(child, data)));
    case "list":
      return listReader(node, data, columnReader(children[0]!, data));
    case "map":
      return listReader(
        node,
        data,
        mapped(structReader(children.map((child) => columnReader(child, data))), checkEntry),
      );
    case "union":
      return unionReader(
        byteDecoder(input()),
        children.map((child) => columnReader(child, data)),
      );
  }
}

function checkEntry(entry: readonly Value[]): Value {
  if (entry[0] === null) throw new Error("a map has a null key");
  return entry;
}

function floatReader(input: ByteReader, size: 4 | 8): Decoder<Value> {
  return (count) => {
    const bytes = input.bytes(count * size);
    return Array.from({ length: count }, (_, index) =>
      size === 4 ? bytes.readFloatLE(index * 4) : bytes.readDoubleLE(index * 8),
    );
  };
}

function totalOf(lengths: readonly Integer[]): number {
  if (lengths.some((length) => length < 0)) throw new Error("a length is negative");
  return lengths.reduce<number>((total, length) => total + Number(length), 0);
}

function bytesReader(
  node: OrcType,
  data: StripeData,
  slice: (bytes: Buffer, start: number, end: number) => Value,
): Decoder<Value> {
  const { url } = data.tail.file;
  const { kind, dictionarySize } = data.encoding(node);
  const hasDictionary = kind === ENCODINGS.dictionary || kind === ENCODINGS.dictionaryV2;
  const lengthsOf = integers(node, data, "length", false);
  const input = data.stream(node, hasDictionary ? "dictionary" : "data");
  const direct: Decoder<Value> = (count) => {
    const lengths = lengthsOf(count) as number[];
    const total = totalOf(lengths);
    checkBlockSize(url, total);
    const bytes = input.bytes(total);
    let end = 0;
    return lengths.map((length) => {
      end += length;
      return slice(bytes, end - length, end);
    });
  };
  if (!hasDictionary) return direct;
  if (dictionarySize > MAX_ELEMENTS) throw limitExceeded(url, `a dictionary of more than ${MAX_ELEMENTS} entries`);
  const dictionary = direct(dictionarySize);
  return mapped(integers(node, data, "data", false), (index) => {
    const value = dictionary[index as number];
    if (value === undefined) throw new Error("a value is missing from its dictionary");
    return value;
  });
}

function decimalReader(node: OrcType, data: StripeData): Decoder<Value> {
  const { precision, scale } = node.type as DecimalType;
  const checked = (unscaled: bigint): bigint => {
    if (!fitsPrecision(unscaled, precision)) throw new Error("a decimal does not fit its type");
    return unscaled;
  };
  const input = data.stream(node, "data");
  if (data.tail.hasShortDecimals && precision <= 18)
    return mapped(integerDecoder(input, 2, true), (value) => checked(BigInt(value)));
  return mapped(mapped(integers(node, data, "secondary", true), within(MAX_STORED_SCALE)), (stored) =>
    checked(rescale(BigInt(unzigzag(input.varint())), stored, scale)),
  );
}

function structReader(fields: readonly Decoder<Value>[]): Decoder<Value[]> {
  return (count) => {
    const columns = fields.map((field) => field(count));
    return Array.from({ length: count }, (_, index) => columns.map((column) => column[index]!));
  };
}

function listReader(node: OrcType, data: StripeData, elements: Decoder<Value>): Decoder<Value> {
  const lengthsOf = integers(node, data, "length", false);
  return (count) => {
    const lengths = lengthsOf(count) as number[];
    const total = totalOf(lengths);
    if (total > MAX_ELEMENTS)
      throw limitExceeded(data.tail.file.url, `more than ${MAX_ELEMENTS} elements in a batch of rows`);
    const values = elements(total);
    let end = 0;
    return lengths.map((length) => {
      end += length;
      return values.slice(end - length, end);
    });
  };
}

function unionReader(tagsOf: Decoder<number>, choices: readonly Decoder<Value>[]): Decoder<Value> {
  return (count) => {
    const tags = tagsOf(count);
    if (tags.some((tag) => tag >= choices.length)) throw new Error("a union has an unknown tag");
    const values = choices.map((choice, index) => choice(tags.filter((tag) => tag === index).length).reverse());
    return tags.map((tag) => [tag, ...values.map((stack, index) => (index === tag ? stack.pop()! : null))]);
  };
}
