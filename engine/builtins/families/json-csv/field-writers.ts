import type { Column } from "../../../duckdb/vectors/column.ts";
import type { ColumnBuilder } from "../../../duckdb/vectors/column-builder.ts";
import { type DataType, isIntegral } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { MINUS, writeDigits } from "../../../values/ascii.ts";
import { SECONDS_PER_DAY } from "../../../values/calendar.ts";
import { DatetimeFormatter } from "../../../values/datetime-formatter.ts";
import { castTextWriter, constantWriter, reserveAt, type TextWriter } from "../casts/text-writers.ts";
import { zoneForType } from "../datetime/add-interval.ts";
import { fractionAt, secondsAt } from "../datetime/timestamp-kernels.ts";
import { fieldWriter, writePatternOf } from "./field-converters.ts";
import type { RecordOptions } from "./options.ts";

/** Prepares to write the rows of one vector. The writer gets no null row. */
export type ColumnWriter = (column: Column, output: ColumnBuilder) => TextWriter;

/** A decimal of a larger scale may be written with an exponent. */
const MAX_PLAIN_SCALE = 6;
const MAX_INT_BYTES = 11;
/** Up to this length, a loop copies ASCII faster than a call into Node. */
const SHORT_TEXT = 32;

export function writeByte(byte: number, output: ColumnBuilder, position: number): number {
  reserveAt(output, position, 1)[position] = byte;
  return position + 1;
}

export function writeText(text: string, output: ColumnBuilder, position: number): number {
  const bytes = reserveAt(output, position, 3 * text.length);
  let seen = text.length > SHORT_TEXT ? 0x80 : 0;
  for (let index = 0; seen < 0x80 && index < text.length; index++) {
    seen = text.charCodeAt(index);
    bytes[position + index] = seen;
  }
  return position + (seen < 0x80 ? text.length : bytes.write(text, position));
}

/** The fast path of `fieldWriter`. */
export function fieldBytesWriter(type: DataType, options: RecordOptions, conf: SqlConf): ColumnWriter {
  const textOf = fieldWriter(type, options, conf);
  const exact: ColumnWriter = (column, output) => (row, position) =>
    writeText(textOf(column.value(row)), output, position);
  const pattern = writePatternOf(type, options);
  if (pattern !== undefined) {
    const formatter = new DatetimeFormatter(pattern);
    const zone = zoneForType(type, options.timezone ?? conf.timeZone);
    const isDate = type.kind === "date";
    return (column, output) => {
      const writeExact = exact(column, output);
      return (row, position) => {
        const seconds = isDate ? column.words[row]! * SECONDS_PER_DAY : secondsAt(column, row);
        if (Number.isNaN(seconds)) return writeExact(row, position);
        const bytes = reserveAt(output, position, formatter.maxBytes);
        return formatter.write(bytes, position, seconds, isDate ? 0 : fractionAt(column, row, seconds), zone);
      };
    };
  }
  if (type.kind === "boolean") return booleanWriter;
  if (isIntegral(type)) return (column, output) => integerWriter(column, output, conf);
  const isCastText = type.kind === "string" || (type.kind === "decimal" && type.scale <= MAX_PLAIN_SCALE);
  return isCastText ? (column, output) => castTextWriter(column, output, conf) : exact;
}

function booleanWriter({ words }: Column, output: ColumnBuilder): TextWriter {
  const [writeFalse, writeTrue] = [constantWriter("false", output), constantWriter("true", output)];
  return (row, position) => (words[row] === 0 ? writeFalse(position) : writeTrue(position));
}

function integerWriter(column: Column, output: ColumnBuilder, conf: SqlConf): TextWriter {
  const writeLong = castTextWriter(column, output, conf);
  return (row, position) => {
    const value = column.integer(row);
    if (!(Math.abs(value) < 2 ** 31)) return writeLong(row, position);
    const bytes = reserveAt(output, position, MAX_INT_BYTES);
    bytes[position] = MINUS;
    return writeDigits(bytes, value < 0 ? position + 1 : position, Math.abs(value), 1);
  };
}
