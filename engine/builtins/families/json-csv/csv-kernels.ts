import { childTypes, type DataType } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { SPACE } from "../../../values/ascii.ts";
import type { CallSignature, Kernel } from "../../definition.ts";
import { constantWriter } from "../casts/text-writers.ts";
import { cellWriter, dialectOf, nestedWriter } from "./csv-records.ts";
import { fieldReader } from "./field-converters.ts";
import { type BytesReader, fieldBytesReader } from "./field-readers.ts";
import { type ColumnWriter, fieldBytesWriter, writeByte, writeText } from "./field-writers.ts";
import { booleanOption, type RecordOptions } from "./options.ts";
import { corruptField } from "./parse-mode.ts";

const LF = 0x0a;
const CR = 0x0d;

/** Undefined unless each mark is one ASCII character, and the delimiter is not one of the others. */
function markBytes(options: RecordOptions): Record<"delimiter" | "quote" | "escaper", number> | undefined {
  const { delimiter, quote, escaper } = dialectOf(options);
  const areBytes = [delimiter, quote, escaper].every((mark) => Buffer.byteLength(mark) === 1);
  if (!areBytes || delimiter === quote || delimiter === escaper) return undefined;
  return { delimiter: delimiter.charCodeAt(0), quote: quote.charCodeAt(0), escaper: escaper.charCodeAt(0) };
}

function cellReader(type: DataType, options: RecordOptions, conf: SqlConf): BytesReader {
  if (type.kind === "string") {
    return (bytes, start, end, output) => {
      output.appendBytes(bytes, start, end);
      return true;
    };
  }
  const [readBytes, readText] = [fieldBytesReader(type, options, conf), fieldReader(type, options, conf)];
  return (bytes, start, end, output) => {
    if (readBytes?.(bytes, start, end, output)) return true;
    const value = readText(bytes.toString(undefined, start, end));
    if (value !== undefined) output.append(value);
    return value !== undefined;
  };
}

function equalsBytes(bytes: Buffer, start: number, end: number, expected: Buffer): boolean {
  if (end - start !== expected.length) return false;
  for (let index = 0; index < expected.length; index++) if (bytes[start + index] !== expected[index]) return false;
  return true;
}

/** It declines a line with the wrong number of fields, an escape, an empty quoted field, or blanks that are ignored. */
export function fromCsvKernel({ type, options: given, conf }: CallSignature): Kernel | undefined {
  const options = given as RecordOptions;
  const marks = markBytes(options);
  const corrupt = corruptField(type, options);
  const fields = [...childTypes(type).entries()].filter(([position]) => position !== corrupt);
  if (!marks || fields.length === 0) return undefined;
  const { delimiter, quote, escaper } = marks;
  const positions = fields.map(([position]) => position);
  const readers = fields.map(([, field]) => cellReader(field, options, conf));
  const nullValue = Buffer.from(options.nullvalue ?? "");
  const trims = ["Leading", "Trailing"].some((side) => booleanOption(options, `ignore${side}WhiteSpace`));

  return ([lines], output) => {
    const { bytes, starts, ends } = lines!;
    return (row) => {
      const lineEnd = ends[row]!;
      let at = starts[row]!;
      for (let index = 0; index < readers.length; index++, at++) {
        if (at > lineEnd) return false;
        const isQuoted = at < lineEnd && bytes[at] === quote;
        const start = isQuoted ? ++at : at;
        if (isQuoted) while (at < lineEnd && bytes[at] !== quote && bytes[at] !== escaper) at++;
        else while (at < lineEnd && bytes[at] !== delimiter) at++;
        const end = at;
        if (isQuoted) {
          const isClosed = at < lineEnd && bytes[at++] === quote && (at === lineEnd || bytes[at] === delimiter);
          if (!isClosed || start === end) return false;
        } else if (trims && start < end && (bytes[start]! <= SPACE || bytes[end - 1]! <= SPACE)) return false;
        if (start === end || equalsBytes(bytes, start, end, nullValue)) continue;
        if (!readers[index]!(bytes, start, end, output.children[positions[index]!]!)) return false;
      }
      output.endStruct();
      return at > lineEnd;
    };
  };
}

function textWriter(type: DataType, options: RecordOptions, conf: SqlConf): ColumnWriter {
  if (type.kind !== "binary" && !["struct", "array", "map"].includes(type.kind))
    return fieldBytesWriter(type, options, conf);
  const textOf = nestedWriter(type, options, conf);
  return (column, output) => (row, position) => writeText(textOf(column.value(row)), output, position);
}

/** It writes each field's text, and then corrects the few that need quotes or trimming. */
export function toCsvKernel({ types, options: given, conf }: CallSignature): Kernel | undefined {
  const options = given as RecordOptions;
  const marks = markBytes(options);
  if (!marks) return undefined;
  const { delimiter, quote, escaper } = marks;
  const writers = childTypes(types[0]!).map((type) => textWriter(type, options, conf));
  const cellOf = cellWriter(options);
  const quotesAll = booleanOption(options, "quoteAll");

  return ([struct], output) => {
    const { children } = struct!;
    const writes = writers.map((writer, index) => writer(children[index]!, output));
    const writeNull = constantWriter(options.nullvalue ?? "", output);

    function finishCell(start: number, end: number): number {
      const { bytes } = output;
      let needsQuotes = quotesAll;
      let needsEscapes = false;
      for (let at = start; at < end; at++) {
        const byte = bytes[at]!;
        if (byte === delimiter || byte === quote || byte === LF || byte === CR) needsQuotes = true;
        if (byte === quote || byte === escaper) needsEscapes = true;
      }
      if (start === end || bytes[start]! <= SPACE || bytes[end - 1]! <= SPACE || (needsQuotes && needsEscapes))
        return writeText(cellOf(bytes.toString(undefined, start, end)), output, start);
      if (!needsQuotes) return end;
      const after = writeByte(quote, output, end + 1);
      output.bytes.copyWithin(start + 1, start, end)[start] = quote;
      return after;
    }

    return (row) => {
      let position = output.position;
      for (let index = 0; index < writes.length; index++) {
        if (index > 0) position = writeByte(delimiter, output, position);
        position = children[index]!.isNull(row)
          ? writeNull(position)
          : finishCell(position, writes[index]!(row, position));
      }
      output.endBytes(position);
      return true;
    };
  };
}
