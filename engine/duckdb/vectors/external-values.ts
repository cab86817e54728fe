import type { DataType, Schema } from "../../plan/data-types.ts";
import { dateText, fractionText, twoDigits } from "../../values/datetime-text.ts";
import { externalFieldNames, toExternalConverter } from "../../values/to-external.ts";
import type { ChunkReader } from "../connection.ts";
import type { Column } from "./column.ts";

// Reads vectors as the values of `toExternalConverter`, without the BigInts and arrays of the internal values. A number
// that is not a safe integer goes by way of that converter.

/** Is made once for a type, and called for each vector. */
type ExternalReader = (column: Column) => (row: number) => unknown;

const MICROS_PER_DAY = 86_400_000_000;
const REMEMBERED_DAYS = 4096;

export function externalReader(type: DataType): ExternalReader {
  const readerOf = nonNullReader(type);
  return (column) => {
    const read = readerOf(column);
    const { valid } = column;
    return valid === undefined ? read : (row) => (valid[row] === 0 ? null : read(row));
  };
}

/** Reads the rows of a chunk, or of a struct's fields, as objects. */
export function recordReader<Row = Record<string, unknown>>(schema: Schema): ChunkReader<Row> {
  const readers = schema.map(({ type }) => externalReader(type));
  // V8 builds an object literal several times faster than it assigns properties by name.
  const properties = externalFieldNames(schema).map((name, index) => `${keySource(name)}: readers[${index}](row)`);
  const bind = new Function("readers", `return (row) => ({ ${properties.join(", ")} });`);
  return (columns) => bind(readers.map((readerOf, index) => readerOf(columns[index]!)));
}

/** Only as a computed key is `__proto__` an ordinary property. */
function keySource(name: string): string {
  return name === "__proto__" ? '["__proto__"]' : JSON.stringify(name);
}

function nonNullReader(type: DataType): ExternalReader {
  switch (type.kind) {
    case "tinyint":
    case "smallint":
    case "int":
      return (column) => (row) => column.words[row];
    case "double":
      return (column) => (row) => column.doubles[row];
    case "string":
      return (column) => (row) => column.string(row);
    case "bigint":
      // A division or a product gives a heap number, where V8 would store a small integer inline.
      return integerReader(type, (value) => ((value | 0) === value ? value | 0 : value));
    case "decimal":
      return integerReader(type, decimalFormatter(type.scale));
    case "date":
      return integerReader(type, dateFormatter());
    case "timestamp":
      return integerReader(type, (micros) => new Date(Math.floor(micros / 1000)));
    case "timestamp_ntz":
      return integerReader(type, wallClockFormatter());
    case "array":
      return arrayReader(externalReader(type.element));
    case "map":
      return mapReader(externalReader(type.key), externalReader(type.value));
    case "struct": {
      const readerOf = recordReader(type.fields);
      return ({ children }) => readerOf(children);
    }
    default: {
      const convert = toExternalConverter(type);
      return (column) => (row) => convert(column.value(row));
    }
  }
}

function integerReader(type: DataType, fromSafeInteger: (value: number) => unknown): ExternalReader {
  const convert = toExternalConverter(type);
  return (column) => (row) => {
    const value = column.integer(row);
    return Number.isNaN(value) ? convert(column.value(row)) : fromSafeInteger(value);
  };
}

function arrayReader(elements: ExternalReader): ExternalReader {
  return ({ starts, ends, children }) => {
    const read = elements(children[0]!);
    return (row) => {
      const start = starts[row]!;
      const array = new Array<unknown>(ends[row]! - start);
      for (let index = 0; index < array.length; index++) array[index] = read(start + index);
      return array;
    };
  };
}

function mapReader(keys: ExternalReader, values: ExternalReader): ExternalReader {
  return ({ starts, ends, children: [entries] }) => {
    const [readKey, readValue] = [keys(entries!.children[0]!), values(entries!.children[1]!)];
    return (row) => {
      const map = new Map<unknown, unknown>();
      for (let entry = starts[row]!; entry < ends[row]!; entry++) map.set(readKey(entry), readValue(entry));
      return map;
    };
  };
}

function decimalFormatter(scale: number): (unscaled: number) => string {
  if (scale === 0) return String;
  return (unscaled) => {
    const digits = String(Math.abs(unscaled)).padStart(scale + 1, "0");
    return `${unscaled < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  };
}

/** Most columns repeat their dates, and the rows then share each text. */
function dateFormatter(): (days: number) => string {
  const texts = new Map<number, string>();
  return (days) => {
    let text = texts.get(days);
    if (text === undefined) {
      text = dateText(days);
      if (texts.size < REMEMBERED_DAYS) texts.set(days, text);
    }
    return text;
  };
}

function wallClockFormatter(): (micros: number) => string {
  const formatDate = dateFormatter();
  return (micros) => {
    const rest = micros % MICROS_PER_DAY;
    const days = (micros - rest) / MICROS_PER_DAY - (rest < 0 ? 1 : 0);
    const sinceMidnight = rest < 0 ? rest + MICROS_PER_DAY : rest;
    const seconds = Math.floor(sinceMidnight / 1e6);
    const minutes = Math.floor(seconds / 60);
    const time = `${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}:${twoDigits(seconds % 60)}`;
    return `${formatDate(days)}T${time}${fractionText(sinceMidnight - seconds * 1e6)}`;
  };
}
