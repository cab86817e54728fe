import { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { BINARY, type DecimalType } from "../../plan/data-types.ts";
import { limitExceeded } from "../limits.ts";
import { ENCODINGS, type StreamKind } from "./constants.ts";
import { BitDecoder, ByteDecoder, IntegerDecoder } from "./rle-decoders.ts";
import type { StripeData } from "./stripes.ts";
import { TimestampDecoder } from "./timestamps.ts";
import type { OrcType } from "./types.ts";
import {
  checkBatchSize,
  endStructs,
  readBooleans,
  readDecimals,
  readFloats,
  readFromDictionary,
  readInts,
  readLengths,
  readLongs,
  readNullable,
  readShortDecimals,
  readTinyints,
} from "./value-loops.ts";

/** Run-length encoding lets a few bytes claim any number of elements, so their number has a limit of its own. */
const MAX_ELEMENTS = 32_000_000;
const MAX_DAYS = 100_000_000;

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
  return (count) => readNullable(presence, readValues, output, count);
}

/** Reads structs of these fields. `endStruct` gives a pruned field its nulls. */
export function structReader(fields: readonly OrcType[], data: StripeData, output: ColumnBuilder): ColumnReader {
  const readers = fields.flatMap((field, index) =>
    field.isPruned ? [] : columnReader(field, data, output.children[index]!),
  );
  return (count) => {
    for (const read of readers) read(count);
    endStructs(output, count);
  };
}

function integers(node: OrcType, data: StripeData, kind: StreamKind, isSigned: boolean): IntegerDecoder {
  return new IntegerDecoder(data.stream(node, kind), data.encoding(node).kind >= ENCODINGS.directV2 ? 2 : 1, isSigned);
}

function valueReader(
  node: OrcType,
  data: StripeData,
  output: ColumnBuilder,
  children: readonly OrcType[],
): ColumnReader {
  switch (node.kind) {
    case "boolean": {
      const bits = new BitDecoder(data.stream(node, "data"));
      return (count) => readBooleans(bits, output, count);
    }
    case "byte": {
      const bytes = new ByteDecoder(data.stream(node, "data"));
      return (count) => readTinyints(bytes, output, count);
    }
    case "short":
    case "int":
    case "date": {
      const values = integers(node, data, "data", true);
      const limit = { short: 2 ** 15, int: 2 ** 31, date: MAX_DAYS }[node.kind];
      const isHybrid = node.kind === "date" && !data.tail.isProleptic;
      return (count) => readInts(values, limit, isHybrid, output, count);
    }
    case "long": {
      const values = integers(node, data, "data", true);
      return (count) => readLongs(values, output, count);
    }
    case "float":
    case "double": {
      const input = data.stream(node, "data");
      return (count) => readFloats(input, node.kind === "float", output, count);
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
      const decoder = new TimestampDecoder(node, data);
      return (count) => decoder.read(seconds, nanos, output, count);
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

function bytesReader(node: OrcType, data: StripeData, output: ColumnBuilder, kind: StreamKind): ColumnReader {
  const lengths = integers(node, data, "length", false);
  const input = data.stream(node, kind);
  return (count) => {
    const start = output.position;
    readLengths(lengths, output, count);
    checkBatchSize(data.tail.file.url, output.position);
    input.copyTo(output.reserve(0), start, output.position - start);
  };
}

function dictionaryReader(node: OrcType, data: StripeData, output: ColumnBuilder): ColumnReader {
  const size = data.encoding(node).dictionarySize;
  if (size > MAX_ELEMENTS) throw limitExceeded(data.tail.file.url, `a dictionary of more than ${MAX_ELEMENTS} entries`);
  const dictionary = new ColumnBuilder(BINARY);
  bytesReader(node, data, dictionary, "dictionary")(size);
  const indexes = integers(node, data, "data", false);
  return (count) => readFromDictionary(indexes, dictionary, data.tail.file.url, output, count);
}

function decimalReader(node: OrcType, data: StripeData, output: ColumnBuilder): ColumnReader {
  const input = data.stream(node, "data");
  if (data.tail.hasShortDecimals && (node.type as DecimalType).precision <= 18) {
    const values = new IntegerDecoder(input, 2, true);
    return (count) => readShortDecimals(values, output, count);
  }
  const scales = integers(node, data, "secondary", true);
  return (count) => readDecimals(input, scales, output, count);
}

function listReader(node: OrcType, data: StripeData, output: ColumnBuilder, readElements: ColumnReader): ColumnReader {
  const lengths = integers(node, data, "length", false);
  return (count) => {
    const start = output.position;
    readLengths(lengths, output, count);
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
