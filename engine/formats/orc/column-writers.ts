import type { Column } from "../../duckdb/vectors/column.ts";
import { ColumnBuilder } from "../../duckdb/vectors/column-builder.ts";
import { BINARY, type DecimalType } from "../../plan/data-types.ts";
import { ByteWriter, zigzag } from "../codecs/bytes.ts";
import type { StreamKind } from "./constants.ts";
import { BitEncoder, RunLengthEncoder } from "./rle-encoders.ts";
import { type ColumnSummary, IntegerBounds } from "./statistics.ts";
import { dictionaryOf } from "./string-dictionary.ts";
import type { StripeTimestamps } from "./timestamps.ts";
import type { OrcType } from "./types.ts";

/** What a value is taken to need in memory, besides the bytes of a string. */
const BYTES_PER_VALUE = 8;

export interface EncodedColumn {
  readonly streams: Partial<Record<StreamKind, Uint8Array>>;
  readonly dictionarySize?: number;
  readonly summary: ColumnSummary;
}

/** Encodes the values of a column that are not null. */
interface ValueWriter {
  write(column: Column, start: number, end: number): void;
  /** The bytes of the strings that it holds. */
  size?(): number;
  finish(): Omit<EncodedColumn, "summary"> & Partial<Pick<ColumnSummary, "min" | "max">>;
}

/** Collects one column of a stripe, and those below it in the type tree. */
export class ColumnWriter {
  readonly #children: readonly ColumnWriter[];
  readonly #values: ValueWriter;
  readonly #presence = new BitEncoder();
  #rows = 0;
  #nulls = 0;

  constructor(node: OrcType, timestamps: StripeTimestamps) {
    this.#children = node.children.map((child) => new ColumnWriter(child, timestamps));
    this.#values = valueWriter(node, this.#children, timestamps);
  }

  get memoryBytes(): number {
    const own = this.#rows * BYTES_PER_VALUE + (this.#values.size?.() ?? 0);
    return this.#children.reduce((total, child) => total + child.memoryBytes, own);
  }

  write(column: Column, start: number, end: number): void {
    const { valid } = column;
    this.#rows += end - start;
    let first = start;
    for (let row = start; valid && row < end; row++) {
      if (valid[row] !== 0) continue;
      this.#writePresent(column, first, row);
      this.#presence.write(0);
      this.#nulls++;
      first = row + 1;
    }
    this.#writePresent(column, first, end);
  }

  /** In the order of column ids. */
  finish(): EncodedColumn[] {
    const { streams, min, max, ...rest } = this.#values.finish();
    const hasNull = this.#nulls > 0;
    const own = {
      ...rest,
      streams: { ...(hasNull && { present: this.#presence.finish() }), ...streams },
      summary: { values: this.#rows - this.#nulls, hasNull, min, max },
    };
    return [own, ...this.#children.flatMap((child) => child.finish())];
  }

  #writePresent(column: Column, start: number, end: number): void {
    if (start === end) return;
    this.#presence.writeOnes(end - start);
    this.#values.write(column, start, end);
  }
}

function valueWriter(node: OrcType, children: readonly ColumnWriter[], timestamps: StripeTimestamps): ValueWriter {
  const writeFields = (column: Column, start: number, end: number): void => {
    for (let index = 0; index < children.length; index++) children[index]!.write(column.children[index]!, start, end);
  };
  switch (node.kind) {
    case "struct":
      return { write: writeFields, finish: () => ({ streams: {} }) };
    case "list":
      return listWriter((elements, start, end) => children[0]!.write(elements, start, end));
    case "map":
      return listWriter(writeFields);
    case "boolean": {
      const bits = new BitEncoder();
      return {
        write({ words }, start, end) {
          for (let row = start; row < end; row++) bits.write(words[row] === 0 ? 0 : 1);
        },
        finish: () => ({ streams: { data: bits.finish() } }),
      };
    }
    case "float":
    case "double": {
      const data = new ByteWriter();
      const isFloat = node.kind === "float";
      return {
        write({ doubles }, start, end) {
          if (isFloat) for (let row = start; row < end; row++) data.float(doubles[row]!);
          else for (let row = start; row < end; row++) data.double(doubles[row]!);
        },
        finish: () => ({ streams: { data: data.finish() } }),
      };
    }
    case "string":
    case "binary":
      return bytesWriter(node.kind === "string");
    case "decimal":
      return decimalWriter(node.type as DecimalType);
    case "timestamp":
      return timestamps.columnWriter();
    default:
      return integerWriter(new RunLengthEncoder(node.kind === "byte" ? "bytes" : "signed"));
  }
}

function integerWriter(data: RunLengthEncoder): ValueWriter {
  const bounds = new IntegerBounds();
  return {
    write({ words, width }, start, end) {
      for (let at = start * width; at < end * width; at += width) {
        const low = words[at]!;
        const high = width === 1 ? low >> 31 : words[at + 1]!;
        data.writeWords(low, high);
        bounds.add(low, high);
      }
    },
    finish: () => ({ streams: { data: data.finish() }, ...bounds.finish() }),
  };
}

function decimalWriter({ scale }: DecimalType): ValueWriter {
  const data = new ByteWriter();
  const scales = new RunLengthEncoder("signed");
  return {
    write(column, start, end) {
      const { words, width } = column;
      for (let row = start; row < end; row++) {
        if (width === 1) data.zigzagWords(words[row]!, words[row]! >> 31);
        else if (width === 2 || !Number.isNaN(column.integer(row)))
          data.zigzagWords(words[row * width]!, words[row * width + 1]!);
        else data.varint(zigzag(column.value(row) as bigint));
        scales.writeWords(scale, 0);
      }
    },
    finish: () => ({ streams: { data: data.finish(), secondary: scales.finish() } }),
  };
}

function listWriter(writeElements: ValueWriter["write"]): ValueWriter {
  const lengths = new RunLengthEncoder("unsigned");
  return {
    write({ starts, ends, children: [elements] }, start, end) {
      // Lists that are adjacent in the child vector are written in one call.
      let first = starts[start]!;
      for (let row = start; row < end; row++) {
        lengths.writeWords(ends[row]! - starts[row]!, 0);
        if (row + 1 < end && starts[row + 1] === ends[row]) continue;
        writeElements(elements!, first, ends[row]!);
        if (row + 1 < end) first = starts[row + 1]!;
      }
    },
    finish: () => ({ streams: { length: lengths.finish() } }),
  };
}

function bytesWriter(mayUseDictionary: boolean): ValueWriter {
  const values = new ColumnBuilder(BINARY);
  return {
    write({ bytes, starts, ends }, start, end) {
      for (let row = start; row < end; row++) values.appendBytes(bytes, starts[row]!, ends[row]!);
    },
    size: () => values.position,
    finish() {
      const dictionary = mayUseDictionary ? dictionaryOf(values) : undefined;
      if (!dictionary) return { streams: { data: bytesOf(values), length: lengthsOf(values) } };
      const entries = new ColumnBuilder(BINARY);
      const { bytes, words: ends } = values;
      for (const row of dictionary.entries) entries.appendBytes(bytes, row === 0 ? 0 : ends[row - 1]!, ends[row]!);
      const indexes = new RunLengthEncoder("unsigned");
      for (let row = 0; row < values.length; row++) indexes.writeWords(dictionary.indexes[row]!, 0);
      return {
        streams: { data: indexes.finish(), length: lengthsOf(entries), dictionary: bytesOf(entries) },
        dictionarySize: entries.length,
      };
    },
  };
}

function bytesOf({ bytes, position }: ColumnBuilder): Uint8Array {
  return bytes.subarray(0, position);
}

function lengthsOf({ words: ends, length }: ColumnBuilder): Uint8Array {
  const lengths = new RunLengthEncoder("unsigned");
  for (let row = 0, start = 0; row < length; start = ends[row++]!) lengths.writeWords(ends[row]! - start, 0);
  return lengths.finish();
}
