import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { type DataType, isDatetime, isFloating, isNumeric, type StructType } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { COLON, COMMA, SPACE, writeBytes } from "../../../values/ascii.ts";
import type { CallSignature, Kernel } from "../../definition.ts";
import { constantWriter, reserveAt, type TextWriter } from "../casts/text-writers.ts";
import { writePatternOf } from "./field-converters.ts";
import { type ColumnWriter, fieldBytesWriter, writeByte, writeText } from "./field-writers.ts";
import { jsonWriter } from "./json-converters.ts";
import { jsonText } from "./json-parser.ts";
import { booleanOption, type RecordOptions } from "./options.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

function quoted(text: string): string {
  return jsonText({ kind: "string", text });
}

/** What is written for each byte that needs an escape. */
const ESCAPES = Array.from({ length: BACKSLASH + 1 }, (_, byte) =>
  Buffer.from(quoted(String.fromCharCode(byte)).slice(1, -1)),
);

/** Writes UTF-8 as a JSON string at a position in the output's bytes, and returns where it ends. */
export function writeQuoted(source: Buffer, start: number, end: number, output: ColumnBuilder, to: number): number {
  let target = reserveAt(output, to, end - start + 2);
  target[to++] = QUOTE;
  for (let at = start; at < end; at++) {
    const byte = source[at]!;
    if (byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH) target[to++] = byte;
    else {
      target = reserveAt(output, to, ESCAPES[byte]!.length + end - at);
      to = writeBytes(target, to, ESCAPES[byte]!);
    }
  }
  target[to++] = QUOTE;
  return to;
}

export function hasPlainLayout(options: RecordOptions): boolean {
  return !booleanOption(options, "pretty") && !booleanOption(options, "sortKeys");
}

export function toJsonKernel({ types, options: given, conf }: CallSignature): Kernel | undefined {
  const options = given as RecordOptions;
  if (!hasPlainLayout(options)) return undefined;
  const writer = valueWriter(types[0]!, options, conf);
  return ([column], output) => {
    const write = writer(column!, output);
    return (row) => {
      output.endBytes(write(row, output.position));
      return true;
    };
  };
}

/** Writes what `jsonWriter` and `jsonText` give together. */
function valueWriter(type: DataType, options: RecordOptions, conf: SqlConf): ColumnWriter {
  const partWriter = (part: DataType): ColumnWriter => orNull(valueWriter(part, options, conf));
  if (type.kind === "string") return stringWriter;
  if (type.kind === "struct") return structWriter(type, partWriter, booleanOption(options, "ignoreNullFields", true));
  if (type.kind === "array") return listWriter(OPEN_ARRAY, partWriter(type.element), CLOSE_ARRAY);
  if (type.kind === "map" && type.key.kind === "string")
    return listWriter(OPEN_OBJECT, entryWriter(partWriter(type.value)), CLOSE_OBJECT);

  const nodeOf = jsonWriter(type, options, conf);
  const exact: ColumnWriter = (column, output) => (row, position) =>
    writeText(jsonText(nodeOf(column.value(row))), output, position);
  const pattern = writePatternOf(type, options) ?? "";
  const needsNoEscape = isDatetime(type) && quoted(pattern) === `"${pattern}"`;
  if (!needsNoEscape && !isNumeric(type) && type.kind !== "boolean") return exact;
  const bare = fieldBytesWriter(type, options, conf);
  if (!needsNoEscape && !isFloating(type)) return bare;
  return (column, output) => {
    const write = bare(column, output);
    return (row, position) =>
      !needsNoEscape && Number.isFinite(column.doubles[row])
        ? write(row, position)
        : writeByte(QUOTE, output, write(row, writeByte(QUOTE, output, position)));
  };
}

function orNull(writer: ColumnWriter): ColumnWriter {
  return (column, output) => {
    const write = writer(column, output);
    if (!column.valid) return write;
    const writeNull = constantWriter("null", output);
    return (row, position) => (column.isNull(row) ? writeNull(position) : write(row, position));
  };
}

function stringWriter({ bytes, starts, ends }: Column, output: ColumnBuilder): TextWriter {
  return (row, position) => writeQuoted(bytes, starts[row]!, ends[row]!, output, position);
}

function structWriter(
  { fields }: StructType,
  writerOf: (type: DataType) => ColumnWriter,
  skipsNulls: boolean,
): ColumnWriter {
  const writers = fields.map(({ type }) => writerOf(type));
  const labels = fields.map(({ name }) => Buffer.from(`,${quoted(name)}:`));
  return ({ children }, output) => {
    const writes = writers.map((writer, index) => writer(children[index]!, output));
    return (row, start) => {
      let position = start;
      for (let index = 0; index < writes.length; index++) {
        if (skipsNulls && children[index]!.isNull(row)) continue;
        const label = labels[index]!;
        position = writes[index]!(row, writeBytes(reserveAt(output, position, label.length), position, label));
      }
      return enclose(OPEN_OBJECT, CLOSE_OBJECT, output, start, position);
    };
  };
}

function entryWriter(valueWriterOf: ColumnWriter): ColumnWriter {
  return ({ children }, output) => {
    const [writeKey, writeValue] = [stringWriter(children[0]!, output), valueWriterOf(children[1]!, output)];
    return (row, position) => writeValue(row, writeByte(COLON, output, writeKey(row, position)));
  };
}

function listWriter(open: number, itemWriter: ColumnWriter, close: number): ColumnWriter {
  return ({ starts, ends, children }, output) => {
    const writeItem = itemWriter(children[0]!, output);
    return (row, start) => {
      let position = start;
      for (let index = starts[row]!; index < ends[row]!; index++)
        position = writeItem(index, writeByte(COMMA, output, position));
      return enclose(open, close, output, start, position);
    };
  };
}

/** Each item from `start` to `end` was written after a comma. The first comma becomes the opening bracket. */
function enclose(open: number, close: number, output: ColumnBuilder, start: number, end: number): number {
  const bytes = reserveAt(output, end, 2);
  const last = Math.max(end, start + 1);
  bytes[start] = open;
  bytes[last] = close;
  return last + 1;
}
