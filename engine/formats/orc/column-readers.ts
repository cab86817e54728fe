import { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { BINARY, type DecimalType } from "../../plan/data-types.ts";
import { fitsPrecision, rescale } from "../../values/decimals.ts";
import { type Integer, unzigzag } from "../codecs/bytes.ts";
import { checkBlockSize, limitExceeded } from "../limits.ts";
import { rebaseJulianToGregorianDays } from "../schema/rebase-datetime.ts";
import { ENCODINGS, type StreamKind } from "./constants.ts";
import { BitDecoder, ByteDecoder, IntegerDecoder } from "./rle-decoders.ts";
import type { StripeData } from "./stripes.ts";
import { timestampAppender } from "./timestamps.ts";
import type { OrcType } from "./types.ts";

/** Run-length encoding lets a few bytes claim any number of elements, so their number has a limit of its own. */
const MAX_ELEMENTS = 32_000_000;
const MAX_STORED_SCALE = 76;
const MAX_DAYS = 100_000_000;
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => 10 ** exponent);

/** Appends the next `count` values of a column to its builder. */
export type ColumnReader = (count: number) => void;

/** A child column stores values only for the rows in which its parent is not null. */
export function columnReader(
  node: OrcType,
  data: StripeData,
  output: ColumnBuilder,
  children = node.children,
): ColumnReader {
  const readValues = valueReader(node, data, output, children);
  if (!data.has(node, "present")) return readValues;
  const presence = new BitDecoder(data.stream(node, "present"));
  return (count) => {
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
  };
}

/** Reads structs of these fields. `endStruct` gives a pruned field its nulls. */
export function structReader(fields: readonly OrcType[], data: StripeData, output: ColumnBuilder): ColumnReader {
  const readers = fields.flatMap((field, index) =>
    field.isPruned ? [] : columnReader(field, data, output.children[index]!),
  );
  return (count) => {
    for (const read of readers) read(count);
    for (let left = count; left > 0; left--) output.endStruct();
  };
}

function integers(node: OrcType, data: StripeData, kind: StreamKind, isSigned: boolean): IntegerDecoder {
  return new IntegerDecoder(data.stream(node, kind), data.encoding(node).kind >= ENCODINGS.directV2 ? 2 : 1, isSigned);
}

function within(limit: number, value: number): number {
  if (value < -limit || value >= limit) throw new Error("a value does not fit its type");
  return value;
}

function nextLength(lengths: IntegerDecoder): number {
  const length = lengths.next();
  if (length < 0) throw new Error("a length is negative");
  return length;
}

// Each case has its own loop, so that V8 can inline the calls in it.
function valueReader(
  node: OrcType,
  data: StripeData,
  output: ColumnBuilder,
  children: readonly OrcType[],
): ColumnReader {
  switch (node.kind) {
    case "boolean": {
      const bits = new BitDecoder(data.stream(node, "data"));
      return (count) => {
        for (let left = count; left > 0; left--) output.appendInteger(bits.next());
      };
    }
    case "byte": {
      const bytes = new ByteDecoder(data.stream(node, "data"));
      return (count) => {
        for (let left = count; left > 0; left--) output.appendInteger((bytes.next() << 24) >> 24);
      };
    }
    case "short":
    case "int":
    case "date": {
      const values = integers(node, data, "data", true);
      const limit = { short: 2 ** 15, int: 2 ** 31, date: MAX_DAYS }[node.kind];
      const isHybrid = node.kind === "date" && !data.tail.isProleptic;
      return (count) => {
        for (let left = count; left > 0; left--) {
          const value = within(limit, values.next());
          output.appendInteger(isHybrid ? rebaseJulianToGregorianDays(value) : value);
        }
      };
    }
    case "long": {
      const values = integers(node, data, "data", true);
      return (count) => {
        for (let left = count; left > 0; left--) output.appendWords(values.nextLow(), values.high);
      };
    }
    case "float":
    case "double": {
      const input = data.stream(node, "data");
      const isFloat = node.kind === "float";
      return (count) => {
        for (let left = count; left > 0; left--) output.appendDouble(isFloat ? input.float() : input.double());
      };
    }
    case "string":
    case "varchar":
    case "char":
    case "binary": {
      const { kind } = data.encoding(node);
      const hasDictionary = kind === ENCODINGS.dictionary || kind === ENCODINGS.dictionaryV2;
      return hasDictionary ? dictionaryReader(node, data, output) : bytesReader(node, data, output, "data");
    }
    case "decimal":
      return decimalReader(node, data, output);
    case "timestamp":
    case "instant": {
      const seconds = integers(node, data, "data", true);
      const nanos = integers(node, data, "secondary", false);
      const append = timestampAppender(node, data, output);
      return (count) => {
        for (let left = count; left > 0; left--) append(seconds.next(), nanos.next());
      };
    }
    case "struct":
      return structReader(children, data, output);
    case "list":
      return listReader(node, data, output, columnReader(children[0]!, data, output.children[0]!));
    case "map": {
      const entries = output.children[0]!;
      const readEntries = structReader(children, data, entries);
      return listReader(node, data, output, (count) => {
        readEntries(count);
        if (entries.children[0]!.nulls.length > 0) throw new Error("a map has a null key");
      });
    }
    case "union":
      return unionReader(node, data, output);
  }
}

/** A batch has about twice the rows that a block of the same values would. */
function checkBatchSize({ tail }: StripeData, bytes: number): void {
  checkBlockSize(tail.file.url, bytes / 2);
}

function bytesReader(node: OrcType, data: StripeData, output: ColumnBuilder, kind: StreamKind): ColumnReader {
  const lengths = integers(node, data, "length", false);
  const input = data.stream(node, kind);
  return (count) => {
    const start = output.position;
    for (let left = count; left > 0; left--) output.endBytes(output.position + nextLength(lengths));
    checkBatchSize(data, output.position);
    input.copyTo(output.reserve(0), start, output.position - start);
  };
}

function dictionaryReader(node: OrcType, data: StripeData, output: ColumnBuilder): ColumnReader {
  const size = data.encoding(node).dictionarySize;
  if (size > MAX_ELEMENTS) throw limitExceeded(data.tail.file.url, `a dictionary of more than ${MAX_ELEMENTS} entries`);
  const dictionary = new ColumnBuilder(BINARY);
  bytesReader(node, data, dictionary, "dictionary")(size);
  const { bytes, words: ends } = dictionary;
  const indexes = integers(node, data, "data", false);
  return (count) => {
    for (let left = count; left > 0; left--) {
      const index = indexes.next();
      if (index < 0 || index >= size) throw new Error("a value is missing from its dictionary");
      output.appendBytes(bytes, index === 0 ? 0 : ends[index - 1]!, ends[index]!);
      checkBatchSize(data, output.position);
    }
  };
}

function decimalReader(node: OrcType, data: StripeData, output: ColumnBuilder): ColumnReader {
  const { precision, scale } = node.type as DecimalType;
  const limit = Math.min(10 ** precision, 2 ** 53);
  const append = (unscaled: Integer, storedScale: number): void => {
    const missing = scale - storedScale;
    const value = Number(unscaled) * (POWERS_OF_TEN[missing] ?? Number.NaN);
    if (Math.abs(value) < limit) {
      output.appendInteger(value);
      return;
    }
    const exact = rescale(BigInt(unscaled), storedScale, scale);
    if (!fitsPrecision(exact, precision)) throw new Error("a decimal does not fit its type");
    output.append(exact);
  };
  const input = data.stream(node, "data");
  if (data.tail.hasShortDecimals && precision <= 18) {
    const values = new IntegerDecoder(input, 2, true);
    return (count) => {
      for (let left = count; left > 0; left--)
        append(BigInt(values.nextLow() >>> 0) + (BigInt(values.high) << 32n), scale);
    };
  }
  const scales = integers(node, data, "secondary", true);
  return (count) => {
    for (let left = count; left > 0; left--) append(unzigzag(input.varint()), within(MAX_STORED_SCALE, scales.next()));
  };
}

function listReader(node: OrcType, data: StripeData, output: ColumnBuilder, readElements: ColumnReader): ColumnReader {
  const lengths = integers(node, data, "length", false);
  return (count) => {
    const start = output.position;
    for (let left = count; left > 0; left--) output.endBytes(output.position + nextLength(lengths));
    if (output.position > MAX_ELEMENTS)
      throw limitExceeded(data.tail.file.url, `more than ${MAX_ELEMENTS} elements in a batch of rows`);
    readElements(output.position - start);
  };
}

function unionReader(node: OrcType, data: StripeData, output: ColumnBuilder): ColumnReader {
  const tags = new ByteDecoder(data.stream(node, "data"));
  const choices = node.children.map((child, index) => columnReader(child, data, output.children[index + 1]!));
  return (count) => {
    for (let left = count; left > 0; left--) {
      const tag = tags.next();
      if (tag >= choices.length) throw new Error("a union has an unknown tag");
      output.children[0]!.appendInteger(tag);
      choices[tag]!(1);
      output.endStruct();
    }
  };
}
