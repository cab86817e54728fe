import type { ColumnBuilder } from "../../../../duckdb/vectors/column-builder.ts";
import { type DataType, isNumeric } from "../../../../plan/data-types.ts";
import type { ScanField } from "../../../../plan/files.ts";
import type { SqlConf } from "../../../../plan/sql-conf.ts";
import { fieldBytesReader } from "../field-readers.ts";
import { jsonReader } from "../json-converters.ts";
import type { JsonNode } from "../json-parser.ts";
import type { RecordOptions } from "../options.ts";
import {
  ANY_KIND,
  CONTAINER_KINDS,
  type JsonScanner,
  Kind,
  OtherKeys,
  type Shape,
  TEXT_KINDS,
  type Token,
} from "./json-scanner.ts";
import { appendAsString } from "./token-text.ts";

/** The counterpart of a `JsonReader` for the scanner's tokens. */
export interface TokenReader {
  readonly shape: Shape;
  /** Appends the value of a token that is not null. It returns false, perhaps midway, where `JsonReader` must decide. */
  append(token: Token, output: ColumnBuilder): boolean;
}

export interface TokenContext {
  readonly scanner: JsonScanner;
  readonly options: RecordOptions;
  readonly conf: SqlConf;
  /** As for `jsonParser`: a STRING gets any other kind of value as it was written. */
  readonly keepsSource: boolean;
}

const NUMBER_KINDS = Kind.integer | Kind.long | Kind.huge | Kind.fraction | Kind.scientific;
/** Up to this many keys, a search of the earlier ones is faster than a set. */
const FEW_KEYS = 16;

/** Reads a value of the type. The scanner skips the fields that are pruned, and they become null. */
export function tokenReader(type: DataType, context: TokenContext): TokenReader {
  if (type.kind === "struct") return structReader(type.fields, context);
  if (type.kind === "array") return arrayReader(tokenReader(type.element, context), context.scanner);
  if (type.kind === "map") return mapReader(tokenReader(type.value, context), context.scanner);
  return type.kind === "string" ? stringReader(context) : atomReader(type, context);
}

function structReader(fields: readonly ScanField[], context: TokenContext): TokenReader {
  const { scanner } = context;
  const shape = scanner.addShape(Kind.object | Kind.null);
  // Of two fields with one name, the last gets the value.
  const byName = new Map(fields.map(({ name }, position) => [name, position]));
  const positions = [...byName.values()].filter((position) => !fields[position]!.pruned);
  const readers = positions.map((position) => {
    const reader = tokenReader(fields[position]!.type, context);
    scanner.addField(shape, fields[position]!.name, reader.shape);
    return reader.append;
  });
  return {
    shape,
    append(token, output) {
      for (let index = 0; index < readers.length; index++) {
        const member = scanner.fieldOf(token, index);
        if (member === 0 || scanner.kindOf(member) === Kind.null) continue;
        if (!readers[index]!(member, output.children[positions[index]!]!)) return false;
      }
      output.endStruct();
      return true;
    },
  };
}

function arrayReader({ shape: items, append }: TokenReader, scanner: JsonScanner): TokenReader {
  const shape = scanner.addShape(Kind.array | Kind.null);
  scanner.setParts(shape, items);
  return {
    shape,
    append(token, output) {
      const elements = output.children[0]!;
      for (let element = scanner.firstOf(token); element !== 0; element = scanner.nextOf(element)) {
        if (scanner.kindOf(element) === Kind.null) elements.appendNull();
        else if (!append(element, elements)) return false;
      }
      output.endList();
      return true;
    },
  };
}

function mapReader({ shape: items, append }: TokenReader, scanner: JsonScanner): TokenReader {
  const shape = scanner.addShape(Kind.object | Kind.null);
  scanner.setParts(shape, items, OtherKeys.collect);
  const hashes: number[] = [];
  return {
    shape,
    append(token, output) {
      const entries = output.children[0]!;
      let count = 0;
      for (let key = scanner.firstOf(token); key !== 0; ) {
        const value = scanner.nextOf(key);
        hashes[count++] = hashOf(scanner.bytes, scanner.startOf(key), scanner.endOf(key));
        entries.children[0]!.appendBytes(scanner.bytes, scanner.startOf(key), scanner.endOf(key));
        if (scanner.kindOf(value) !== Kind.null && !append(value, entries.children[1]!)) return false;
        entries.endStruct();
        key = scanner.nextOf(value);
      }
      output.endList();
      return !hasRepeats(hashes, count);
    },
  };
}

/** FNV-1a. Two keys with one hash count as a repeated key, which only sends the row to the exact path. */
function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
  return hash;
}

function hasRepeats(values: readonly number[], count: number): boolean {
  if (count > FEW_KEYS) return new Set(values.slice(0, count)).size < count;
  for (let index = 1; index < count; index++)
    for (let earlier = 0; earlier < index; earlier++) if (values[earlier] === values[index]) return true;
  return false;
}

function stringReader({ scanner, keepsSource }: TokenContext): TokenReader {
  const shape = scanner.addShape(ANY_KIND);
  if (!keepsSource) return { shape, append: (token, output) => appendAsString(scanner, token, output) };
  return {
    shape,
    append(token, output) {
      output.appendBytes(scanner.bytes, scanner.startOf(token), scanner.endOf(token));
      return true;
    },
  };
}

/** The usual form of a value is read from its bytes. Any other goes to the type's `JsonReader`, as one node. */
function atomReader(type: DataType, { scanner, options, conf }: TokenContext): TokenReader {
  const shape = scanner.addShape(~CONTAINER_KINDS);
  const readNode = jsonReader(type, options, conf);
  const appendExact: TokenReader["append"] = (token, output) => {
    const value = readNode(nodeOf(scanner, token), { found: false });
    if (value !== undefined) output.append(value);
    return value !== undefined;
  };

  const readBytes = fieldBytesReader(type, options, conf);
  if (!readBytes) return { shape, append: appendExact };
  const usualKinds = type.kind === "boolean" ? Kind.boolean : isNumeric(type) ? NUMBER_KINDS : Kind.text;
  return {
    shape,
    append: (token, output) =>
      ((scanner.kindOf(token) & usualKinds) !== 0 &&
        readBytes(scanner.bytes, scanner.startOf(token), scanner.endOf(token), output)) ||
      appendExact(token, output),
  };
}

/** The node that `jsonParser` gives for a string, a number or a boolean. */
function nodeOf(scanner: JsonScanner, token: Token): JsonNode {
  const kind = scanner.kindOf(token);
  const text = scanner.textOf(token);
  if (kind & TEXT_KINDS) return { kind: "string", text };
  if (kind === Kind.boolean) return { kind: "boolean", text };
  if (kind & (Kind.fraction | Kind.scientific)) return { kind: "fraction", text };
  return { kind: "integer", text: text === "-0" ? "0" : text };
}
