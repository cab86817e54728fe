import type { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import type { DataType } from "../../plan/data-types.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { fitsPrecision } from "../../values/decimals.ts";
import type { Zone } from "../../values/zones.ts";
import { type ByteReader, unzigzag } from "../codecs/bytes.ts";
import {
  rebaseJulianToGregorianDays,
  rebaseJulianToGregorianMicros,
  START_OF_1900_SECONDS,
} from "../schema/rebase-datetime.ts";
import { requestedType } from "../schema/schemas.ts";
import { choose, type Decoder, readCount, readItems, readLength, skipperOf } from "./primitives.ts";
import type { AvroNode } from "./schema.ts";

// Decodes Avro's binary encoding straight into columns. The package avsc (5.7) is not used, because it makes an object
// of each row, reorders or drops map keys such as "1" and "__proto__", refuses field names outside ASCII, accepts an int
// of more than 32 bits, and lets five bytes claim an array of millions of items.

/** Up to this many keys of a map are compared with each other, and more go through a set. */
const MAX_COMPARED_KEYS = 16;
/** A longer decimal may not be a safe integer. */
const MAX_SHORT_DECIMAL_BYTES = 6;

export interface DecoderContext {
  /** The writer's zone, if dates and timestamps are in the hybrid calendar. */
  readonly rebaseZone: Zone | undefined;
  /** Called with the item count of each array and map. Items may take no bytes, so the input does not bound them. */
  countItems(items: number): void;
}

/** The builder that gets a value, and those for its fields, its items or its values. A part without one is skipped. */
export interface Target {
  readonly output: ColumnBuilder;
  readonly parts: readonly (Target | undefined)[];
}

/** Leaves out the nested fields that are not needed to read the builder's type as `wanted`. */
export function targetOf(output: ColumnBuilder, wanted: DataType, conf: SqlConf): Target {
  const { type, children } = output;
  const asked = wanted.kind === type.kind ? wanted : type;
  if (asked.kind === "array") return { output, parts: [targetOf(children[0]!, asked.element, conf)] };
  if (asked.kind === "map") return { output, parts: [targetOf(children[0]!.children[1]!, asked.value, conf)] };
  if (asked.kind !== "struct" || type.kind !== "struct") return { output, parts: [] };
  const parts = type.fields.map((field, index) => {
    const fieldType = asked === type ? field.type : requestedType(asked.fields, field.name, conf);
    return fieldType && targetOf(children[index]!, fieldType, conf);
  });
  return { output, parts };
}

/** Returns a function that appends the next value to the target. */
export function decoderOf(node: AvroNode, target: Target | undefined, context: DecoderContext): Decoder {
  if (!target) return skipperOf(node, context.countItems);
  const { output, parts } = target;
  switch (node.kind) {
    case "null":
      return () => output.appendNull();
    case "boolean":
      return (input) => output.appendInteger(input.byte() === 0 ? 0 : 1);
    case "int":
      return node.type.kind === "date" && context.rebaseZone
        ? (input) => output.appendInteger(rebaseJulianToGregorianDays(readInt(input)))
        : (input) => output.appendInteger(readInt(input));
    case "long": {
      const zone = node.type.kind === "timestamp" ? context.rebaseZone : undefined;
      if (zone || node.isMillis) return timestampDecoder(output, node.isMillis ? 1000 : 1, zone);
      return (input) => {
        const low = input.varintLow();
        const { high } = input;
        const sign = (low << 31) >> 31;
        output.appendWords(((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign);
      };
    }
    case "float":
      return (input) => output.appendDouble(input.float());
    case "double":
      return (input) => output.appendDouble(input.double());
    case "string":
    case "bytes":
    case "fixed": {
      const size = node.kind === "fixed" ? node.size : -1;
      if (node.type.kind === "decimal") return decimalDecoder(output, size, node.type.precision);
      return (input) => appendBytes(input, size < 0 ? readLength(input) : size, output);
    }
    case "enum": {
      const symbols = node.symbols.map((symbol) => Buffer.from(symbol));
      return (input) => {
        const symbol = choose(symbols, input);
        output.appendBytes(symbol, 0, symbol.length);
      };
    }
    case "array": {
      const readItem = decoderOf(node.item, parts[0], context);
      return (input) => {
        readItems(input, context.countItems, readItem);
        output.endList();
      };
    }
    case "map":
      return mapDecoder(node.item, target, context);
    case "record": {
      const fields = node.members.map((member, index) => decoderOf(member, parts[index], context));
      return (input) => {
        for (let index = 0; index < fields.length; index++) fields[index]!(input);
        output.endStruct();
      };
    }
    case "union": {
      const present = node.members.filter(({ kind }) => kind !== "null");
      const branches = node.members.map((member): Decoder => {
        if (member.kind === "null" || present.length === 1 || node.type.kind !== "struct")
          return decoderOf(member, target, context);
        const readMember = decoderOf(member, parts[present.indexOf(member)], context);
        return (input) => {
          readMember(input);
          output.endStruct();
        };
      });
      return (input) => choose(branches, input)(input);
    }
  }
}

function readInt(input: ByteReader): number {
  const value = readCount(input);
  if ((value | 0) !== value) throw new Error("an int has more than 32 bits");
  return value;
}

function appendBytes(input: ByteReader, length: number, output: ColumnBuilder): void {
  const start = input.skip(length);
  output.appendBytes(input.chunk, start, start + length);
}

function timestampDecoder(output: ColumnBuilder, microsPerUnit: number, rebaseZone: Zone | undefined): Decoder {
  return (input) => {
    const stored = unzigzag(input.varint());
    const micros = Number(stored) * microsPerUnit;
    if (micros >= START_OF_1900_SECONDS * 1e6 && micros < 2 ** 53) return output.appendInteger(micros);
    const exact = BigInt(stored) * BigInt(microsPerUnit);
    if (BigInt.asIntN(64, exact) !== exact) throw new Error("a timestamp has more than 64 bits");
    output.append(rebaseZone ? rebaseJulianToGregorianMicros(exact, rebaseZone) : exact);
  };
}

/** A decimal is stored in two's complement, most significant byte first. `size` is -1 if each value has its own. */
function decimalDecoder(output: ColumnBuilder, size: number, precision: number): Decoder {
  const limit = Math.min(10 ** precision, 2 ** (8 * MAX_SHORT_DECIMAL_BYTES));
  return (input) => {
    const length = size < 0 ? readLength(input) : size;
    const start = input.skip(length);
    const { chunk } = input;
    let value = length === 0 ? 0 : (chunk[start]! << 24) >> 24;
    for (let at = start + 1; at < start + length; at++) value = value * 256 + chunk[at]!;
    if (Math.abs(value) < limit) return output.appendInteger(value);
    const exact = BigInt.asIntN(8 * length, BigInt(`0x${chunk.toString("hex", start, start + length)}`));
    if (!fitsPrecision(exact, precision)) throw new Error("a decimal has more digits than its type");
    output.append(exact);
  };
}

function mapDecoder(value: AvroNode, { output, parts }: Target, context: DecoderContext): Decoder {
  const entries = output.children[0]!;
  const keys = entries.children[0]!;
  const readValue = decoderOf(value, parts[0], context);
  const skipValue = skipperOf(value, context.countItems);
  const readEntry: Decoder = (input) => {
    appendBytes(input, readLength(input), keys);
    readValue(input);
    entries.endStruct();
  };

  /** If a key repeats, its last value wins. */
  const readDistinct = (input: ByteReader): void => {
    const positions = new Map<string, number>();
    readItems(input, context.countItems, () => {
      positions.set(input.text(readLength(input)), input.position);
      skipValue(input);
    });
    const end = input.position;
    for (const [key, position] of positions) {
      keys.appendText(key);
      input.position = position;
      readValue(input);
      entries.endStruct();
    }
    input.position = end;
  };

  return (input) => {
    const start = input.position;
    readItems(input, context.countItems, readEntry);
    if (hasRepeatedKey(keys, output.position)) {
      entries.truncate(output.position);
      input.position = start;
      readDistinct(input);
    }
    output.endList();
  };
}

/** Looks at the rows from `first` on. Keys that are not UTF-8 may be equal once their invalid bytes are replaced. */
function hasRepeatedKey({ bytes, words: ends, length }: ColumnBuilder, first: number): boolean {
  if (length - first < 2) return false;
  if (length - first > MAX_COMPARED_KEYS || !isAscii(bytes, ends[first - 1] ?? 0, ends[length - 1]!)) {
    const seen = new Set<string>();
    for (let row = first; row < length; row++) seen.add(bytes.toString("utf8", ends[row - 1] ?? 0, ends[row]));
    return seen.size < length - first;
  }
  for (let row = first + 1; row < length; row++) {
    const start = ends[row - 1]!;
    const size = ends[row]! - start;
    for (let other = first; other < row; other++) {
      const otherStart = other === 0 ? 0 : ends[other - 1]!;
      if (ends[other]! - otherStart !== size) continue;
      let same = 0;
      while (same < size && bytes[start + same] === bytes[otherStart + same]) same++;
      if (same === size) return true;
    }
  }
  return false;
}

function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! >= 0x80) return false;
  return true;
}
