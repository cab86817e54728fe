import {
  arrayOf,
  BIGINT,
  BINARY,
  BOOLEAN,
  childTypes,
  DATE,
  type DataType,
  DOUBLE,
  decimalOf,
  FLOAT,
  fieldOf,
  INT,
  MAX_DECIMAL_PRECISION,
  mapOf,
  SMALLINT,
  STRING,
  sqlTypeName,
  structOf,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  TINYINT,
  typeName,
} from "../../plan/data-types.ts";
import { FavillaError, unsupported } from "../../plan/errors.ts";
import type { SqlConf } from "../../plan/sql-conf.ts";
import { checkNesting } from "../limits.ts";
import { CATALYST_TYPE_ATTRIBUTE, parseIntervalAttribute } from "../schema/catalyst-attribute.ts";
import { requestedType } from "../schema/schemas.ts";
import { KINDS, TYPE } from "./constants.ts";
import { encodeMessage, type ProtobufMessage } from "./protobuf.ts";

/** A node of a file's type tree. Ids count the nodes in pre-order, and say which column a stream belongs to. */
export interface OrcType {
  readonly id: number;
  readonly kind: (typeof KINDS)[number];
  readonly type: DataType;
  readonly children: readonly OrcType[];
  /** The scan does not read this field. Its streams are not fetched, and its values are null. */
  readonly isPruned?: boolean;
  /** The scan reads this timestamp as a TIMESTAMP_NTZ. */
  readonly isWallClock?: boolean;
}

/** Marks the nested fields that are not needed to read the node as `wanted`. */
export function pruneFields(node: OrcType, wanted: DataType | undefined, conf: SqlConf): OrcType {
  const { kind, type } = node;
  if (!wanted) return { ...node, children: [], isPruned: true };
  if (wanted.kind === "timestamp_ntz") return { ...node, isWallClock: true };
  if (wanted.kind !== type.kind || kind === "union") return node;
  const wantedAt = (index: number): DataType | undefined =>
    type.kind === "struct" && wanted.kind === "struct"
      ? requestedType(wanted.fields, type.fields[index]!.name, conf)
      : childTypes(wanted)[index];
  return { ...node, children: node.children.map((child, index) => pruneFields(child, wantedAt(index), conf)) };
}

const PLAIN_TYPES: Partial<Record<OrcType["kind"], DataType>> = {
  boolean: BOOLEAN,
  byte: TINYINT,
  short: SMALLINT,
  int: INT,
  long: BIGINT,
  float: FLOAT,
  double: DOUBLE,
  string: STRING,
  varchar: STRING,
  char: STRING,
  binary: BINARY,
  date: DATE,
  timestamp: TIMESTAMP,
  instant: TIMESTAMP,
};

const STORED_AS: Partial<Record<DataType["kind"], OrcType["kind"]>> = {
  // ORC has no such type. Spark reads the all-null columns of pandas as INT, and so writes them as that.
  void: "int",
  tinyint: "byte",
  smallint: "short",
  bigint: "long",
  array: "list",
  timestamp_ntz: "long",
  dayTimeInterval: "long",
  yearMonthInterval: "int",
};

function needsAttribute({ kind }: DataType): boolean {
  return kind === "timestamp_ntz" || kind === "dayTimeInterval" || kind === "yearMonthInterval";
}

export function flatten(node: OrcType): OrcType[] {
  return [node, ...node.children.flatMap(flatten)];
}

export function readTypes(messages: readonly ProtobufMessage[], url: string): OrcType {
  let next = 0;
  const read = (id: number, depth: number): OrcType => {
    checkNesting(url, depth);
    const message = messages[id];
    if (!message || id !== next++) throw new Error("its types do not form a tree");
    const kind = KINDS[message.count(TYPE.kind)];
    if (!kind) throw unsupported(`The ORC type number ${message.count(TYPE.kind)} in ${url}`);
    const children = message.counts(TYPE.children).map((child) => read(child, depth + 1));
    return { id, kind, children, type: attributeType(message, kind) ?? sparkType(kind, message, children) };
  };
  return read(0, 0);
}

function attributeType(message: ProtobufMessage, kind: OrcType["kind"]): DataType | undefined {
  if (kind !== "int" && kind !== "long") return undefined;
  const attribute = message.messages(TYPE.attributes).find((pair) => pair.texts(1)[0] === CATALYST_TYPE_ATTRIBUTE);
  const text = attribute?.texts(2)[0];
  return text === "timestamp_ntz" && kind === "long" ? TIMESTAMP_NTZ : parseIntervalAttribute(text, PLAIN_TYPES[kind]!);
}

function sparkType(kind: OrcType["kind"], message: ProtobufMessage, children: readonly OrcType[]): DataType {
  const types = children.map(({ type }) => type);
  const names = message.texts(TYPE.names);
  if (kind === "struct" && names.length === types.length)
    return structOf(types.map((type, index) => fieldOf(names[index]!, type)));
  // Spark refuses unions. They read as a tag and one field for each choice, of which at most one is not null.
  if (kind === "union")
    return structOf([fieldOf("tag", INT), ...types.map((type, index) => fieldOf(`field${index}`, type))]);
  if (kind === "list" && types.length === 1) return arrayOf(types[0]!);
  if (kind === "map" && types.length === 2) return mapOf(types[0]!, types[1]!);
  if (kind === "decimal") {
    const [precision, scale] = [message.count(TYPE.precision), message.count(TYPE.scale)];
    // The earliest files give no precision, and ORC's own readers then assume these.
    if (precision === 0) return decimalOf(MAX_DECIMAL_PRECISION, 10);
    if (precision <= MAX_DECIMAL_PRECISION && scale <= precision) return decimalOf(precision, scale);
  }
  const plain = types.length === 0 && PLAIN_TYPES[kind];
  if (!plain) throw new Error(`its type ${kind} is malformed`);
  return plain;
}

export function typeTreeOf(root: DataType): OrcType {
  let next = 0;
  const build = (type: DataType): OrcType => {
    const kind = STORED_AS[type.kind] ?? KINDS.find((candidate) => candidate === type.kind);
    if (!kind)
      throw new FavillaError("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", `ORC cannot hold the type ${sqlTypeName(type)}.`);
    return { id: next++, kind, type, children: childTypes(type).map(build) };
  };
  return build(root);
}

export function encodeType({ kind, type, children }: OrcType): Uint8Array {
  return encodeMessage({
    [TYPE.kind]: KINDS.indexOf(kind),
    [TYPE.children]: children.map(({ id }) => id),
    [TYPE.names]: type.kind === "struct" ? type.fields.map(({ name }) => name) : [],
    [TYPE.precision]: type.kind === "decimal" ? type.precision : undefined,
    [TYPE.scale]: type.kind === "decimal" ? type.scale : undefined,
    [TYPE.attributes]: needsAttribute(type)
      ? encodeMessage({ 1: CATALYST_TYPE_ATTRIBUTE, 2: typeName(type) })
      : undefined,
  });
}
