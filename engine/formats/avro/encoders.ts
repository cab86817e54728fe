import type { Column } from "../../duckdb/vectors/column.ts";
import { type DataType, type Schema, typeName } from "../../plan/data-types.ts";
import { FavillaError } from "../../plan/errors.ts";
import type { Json } from "../../plan/values.ts";
import type { ByteWriter } from "../codecs/bytes.ts";
import { CATALYST_TYPE_ATTRIBUTE } from "../schema/catalyst-attribute.ts";

type ValueWriter = (output: ByteWriter, column: Column, row: number) => void;

/** A type's Avro schema, and the function that writes its values. */
interface Encoding {
  readonly schema: Json;
  readonly write: ValueWriter;
}

/** The stored indexes of the branches of `[type, "null"]`. */
const [VALUE_BRANCH, NULL_BRANCH] = [0, 2];

/** A number from 0 to 2 ** 32 - 1. */
export function writeCount(output: ByteWriter, count: number): void {
  output.zigzagWords(count | 0, 0);
}

export function writeBytes(output: ByteWriter, bytes: Uint8Array, start = 0, end = bytes.length): void {
  writeCount(output, end - start);
  output.copy(bytes, start, end);
}

const writeString: ValueWriter = (output, { bytes, starts, ends }, row) =>
  writeBytes(output, bytes, starts[row], ends[row]);

const writeInt: ValueWriter = (output, { words }, row) => output.zigzagWords(words[row]!, words[row]! >> 31);

const writeLong: ValueWriter = (output, { words }, row) => output.zigzagWords(words[2 * row]!, words[2 * row + 1]!);

/** A nested record is named after its field, in the namespace of its parent, as Spark does. */
export function recordEncoding(fields: Schema, name: string, namespace: string): Encoding {
  const members = fields.map((field) =>
    optional(field.type, checkedName(field.name), namespace ? `${namespace}.${name}` : name),
  );
  return {
    schema: {
      type: "record",
      name: checkedName(name),
      namespace: namespace || undefined,
      fields: fields.map((field, index) => ({ name: field.name, type: members[index]!.schema })),
    },
    write(output, { children }, row) {
      for (let index = 0; index < members.length; index++) members[index]!.write(output, children[index]!, row);
    },
  };
}

function checkedName(name: string): string {
  if (/^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name)) return name;
  throw new FavillaError(
    "INVALID_COLUMN_NAME_AS_PATH",
    `Avro cannot hold the name \`${name}\`: it allows letters, digits and underscores. Rename it.`,
  );
}

function optional(type: DataType, name: string, namespace: string): Encoding {
  if (type.kind === "void") return { schema: "null", write() {} };
  const { schema, write } = required(type, name, namespace);
  return {
    schema: [schema, "null"],
    write(output, column, row) {
      const isNull = column.isNull(row);
      output.byte(isNull ? NULL_BRANCH : VALUE_BRANCH);
      if (!isNull) write(output, column, row);
    },
  };
}

function required(type: DataType, name: string, namespace: string): Encoding {
  switch (type.kind) {
    case "boolean":
      return { schema: "boolean", write: (output, { words }, row) => output.byte(words[row] === 0 ? 0 : 1) };
    case "tinyint":
    case "smallint":
    case "int":
      return { schema: "int", write: writeInt };
    case "bigint":
      return { schema: "long", write: writeLong };
    case "float":
      return { schema: "float", write: (output, { doubles }, row) => output.float(doubles[row]!) };
    case "double":
      return { schema: "double", write: (output, { doubles }, row) => output.double(doubles[row]!) };
    case "string":
      return { schema: "string", write: writeString };
    case "binary":
      return { schema: "bytes", write: writeString };
    case "decimal":
      return {
        schema: { type: "bytes", logicalType: "decimal", precision: type.precision, scale: type.scale },
        write: writeUnscaled,
      };
    case "date":
      return { schema: { type: "int", logicalType: "date" }, write: writeInt };
    case "timestamp":
      return { schema: { type: "long", logicalType: "timestamp-micros" }, write: writeLong };
    case "timestamp_ntz":
      return { schema: { type: "long", logicalType: "local-timestamp-micros" }, write: writeLong };
    case "array": {
      const item = optional(type.element, name, namespace);
      return { schema: { type: "array", items: item.schema }, write: itemsWriter(item.write) };
    }
    case "map": {
      const item = optional(type.value, name, namespace);
      const writeEntry: ValueWriter = (output, { children }, row) => {
        writeString(output, children[0]!, row);
        item.write(output, children[1]!, row);
      };
      return { schema: { type: "map", values: item.schema }, write: itemsWriter(writeEntry) };
    }
    case "struct":
      return recordEncoding(type.fields, name, namespace);
    default:
      return {
        schema: { type: type.kind === "yearMonthInterval" ? "int" : "long", [CATALYST_TYPE_ATTRIBUTE]: typeName(type) },
        write: type.kind === "yearMonthInterval" ? writeInt : writeLong,
      };
  }
}

function itemsWriter(writeItem: ValueWriter): ValueWriter {
  return (output, { starts, ends, children }, row) => {
    const end = ends[row]!;
    if (end > starts[row]!) writeCount(output, end - starts[row]!);
    for (let item = starts[row]!; item < end; item++) writeItem(output, children[0]!, item);
    output.byte(0);
  };
}

/** Two's complement in as few bytes as possible, most significant first. */
const writeUnscaled: ValueWriter = (output, { words, width }, row) => {
  const first = row * width;
  const sign = words[first + width - 1]! >> 31;
  let top = width - 1;
  while (top > 0 && words[first + top] === sign) top--;
  const bits = 32 * top + 32 - Math.clz32(words[first + top]! ^ sign);
  const length = (bits >> 3) + 1;
  writeCount(output, length);
  for (let at = length - 1; at >= 0; at--) output.byte((words[first + (at >> 2)]! >> (8 * (at & 3))) & 255);
};
