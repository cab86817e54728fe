import type { Column } from "../../../duckdb/vectors/column.ts";
import { type ColumnBuilder, copyBytes } from "../../../duckdb/vectors/column-builder.ts";
import { isIntegral } from "../../../plan/data-types.ts";
import type { SqlConf } from "../../../plan/sql-conf.ts";
import { writeBytes } from "../../../values/ascii.ts";
import { MAX_DATETIME_BYTES, writeDate, writeWallClock } from "../../../values/datetime-bytes.ts";
import { MutableDecimal } from "../../../values/mutable-decimal.ts";
import { castText } from "../../../values/text.ts";
import { toWallClockSeconds } from "../../../values/zones.ts";
import { exactLoader } from "../../host/decimal-kernels.ts";
import { zoneForType } from "../datetime/add-interval.ts";
import { fractionAt, secondsAt } from "../datetime/timestamp-kernels.ts";

/** Writes the text of a row at a position in the output's bytes, and returns where it ends. */
export type TextWriter = (row: number, position: number) => number;

/** A sign, a zero, a point and 38 digits. */
const MAX_DECIMAL_BYTES = 41;

const number = new MutableDecimal();

/** The output's bytes, with room for `count` more at a position in the current row. */
export function reserveAt(output: ColumnBuilder, position: number, count: number): Buffer {
  return output.reserve(position - output.position + count);
}

export function constantWriter(text: string, output: ColumnBuilder): (position: number) => number {
  const bytes = Buffer.from(text);
  return (position) => writeBytes(reserveAt(output, position, bytes.length), position, bytes);
}

/** Writes `castText` of each row. */
export function castTextWriter(column: Column, output: ColumnBuilder, conf: SqlConf): TextWriter {
  const write = valueWriter(column, output, conf);
  if (!column.valid) return write;
  const writeNull = constantWriter("null", output);
  return (row, position) => (column.isNull(row) ? writeNull(position) : write(row, position));
}

function valueWriter(column: Column, output: ColumnBuilder, conf: SqlConf): TextWriter {
  const { type, starts, ends, children } = column;
  const writerOf = (child: Column): TextWriter => castTextWriter(child, output, conf);
  const writeExact: TextWriter = (row, position) => {
    const text = castText(column.value(row), type, conf);
    return position + reserveAt(output, position, 3 * text.length).write(text, position);
  };
  if (isIntegral(type) || type.kind === "decimal") {
    const load = exactLoader(column, number);
    return (row, position) => {
      load(row);
      return number.write(reserveAt(output, position, MAX_DECIMAL_BYTES), position);
    };
  }
  switch (type.kind) {
    case "string":
      return (row, position) => {
        const bytes = reserveAt(output, position, ends[row]! - starts[row]!);
        return copyBytes(column.bytes, starts[row]!, ends[row]!, bytes, position);
      };
    case "date":
      return (row, position) =>
        writeDate(reserveAt(output, position, MAX_DATETIME_BYTES), position, column.words[row]!);
    case "timestamp":
    case "timestamp_ntz": {
      const zone = zoneForType(type, conf.timeZone);
      return (row, position) => {
        const seconds = secondsAt(column, row);
        if (Number.isNaN(seconds)) return writeExact(row, position);
        const bytes = reserveAt(output, position, MAX_DATETIME_BYTES);
        return writeWallClock(bytes, position, toWallClockSeconds(seconds, zone), fractionAt(column, row, seconds));
      };
    }
    case "array":
      return enclosed("[", listWriter(column, writerOf(children[0]!), output), "]", output);
    case "map": {
      const writeEntry = joined(children[0]!.children.map(writerOf), " -> ", output);
      return enclosed("{", listWriter(column, writeEntry, output), "}", output);
    }
    case "struct":
      return enclosed("{", joined(children.slice(0, type.fields.length).map(writerOf), ", ", output), "}", output);
    default:
      return writeExact;
  }
}

function enclosed(open: string, write: TextWriter, close: string, output: ColumnBuilder): TextWriter {
  const [writeOpen, writeClose] = [constantWriter(open, output), constantWriter(close, output)];
  return (row, position) => writeClose(write(row, writeOpen(position)));
}

function joined(writers: readonly TextWriter[], separator: string, output: ColumnBuilder): TextWriter {
  const separate = constantWriter(separator, output);
  return (row, start) => {
    let position = start;
    for (let index = 0; index < writers.length; index++) {
      position = writers[index]!(row, index === 0 ? position : separate(position));
    }
    return position;
  };
}

function listWriter({ starts, ends }: Column, writeElement: TextWriter, output: ColumnBuilder): TextWriter {
  const separate = constantWriter(", ", output);
  return (row, start) => {
    let position = start;
    for (let index = starts[row]!; index < ends[row]!; index++) {
      position = writeElement(index, index === starts[row] ? position : separate(position));
    }
    return position;
  };
}
